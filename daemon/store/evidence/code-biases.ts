import { BIAS_REACH_MS, type CodeBias } from '../../physics/gnss/published.js';
import type { Store } from '../database.js';

export function saveCodeBiases(store: Store, biases: CodeBias[]): void {
  for (const { fromMs, owner, first, second, toMs, ns, sigmaNs } of biases)
    store.run(
      'INSERT OR REPLACE INTO code_biases VALUES (?, ?, ?, ?, ?, ?, ?)',
      fromMs,
      owner,
      first,
      second,
      toMs,
      ns,
      sigmaNs,
    );
  if (biases.length > 0) store.setMeta('code_biases', codeBiasesRevision(store) + 1);
}

export const codeBiasesRevision = (store: Store): number => store.meta('code_biases') ?? 0;

export function codeBiasesNear(store: Store, owner: string, timeMs: number): CodeBias[] {
  return store.all(
    `SELECT owner, first, second, from_ms AS fromMs, to_ms AS toMs, ns, sigma_ns AS sigmaNs FROM code_biases
     WHERE owner = ? AND from_ms <= ? AND to_ms >= ?`,
    owner,
    timeMs + BIAS_REACH_MS,
    timeMs - BIAS_REACH_MS,
  );
}
