// The paper's figure 3.

import type { PassListing, PassView } from '../passes.js';
import { Chart } from './chart.js';
import { byId, fetchJson, fillOptions } from './dom.js';
import type { Trace } from './picture.js';
import { timeText } from './times.js';

export class Passes {
  private readonly select = byId<HTMLSelectElement>('passes');
  private readonly rate = new Chart(byId('rate'), { height: 220, decimals: 1 });
  private readonly split = new Chart(byId('split'), { height: 220, decimals: 2 });

  constructor(onChoice: () => void) {
    this.select.addEventListener('change', onChoice);
  }

  async show(query: string): Promise<void> {
    const passes = await fetchJson<PassListing[]>(`api/passes?${query}`);
    byId('pass-card').hidden = passes.length === 0;
    fillOptions(
      this.select,
      passes.map(({ id, target, from_ms }) => [String(id), `${target}, ${timeText(from_ms).slice(0, 16)}`]),
    );
    if (passes.length === 0) return;
    const pass = await fetchJson<PassView>(`api/pass?id=${this.select.value}`);
    const fitted = pass.level === 'absolute' && pass.vtec_tecu !== null;
    byId('fitted').className = fitted ? '' : 'relative';
    byId('fitted').textContent = fitted
      ? `Vertical content ${pass.vtec_tecu!.toFixed(1)} ± ${pass.vtec_sigma_tecu!.toFixed(1)} TECU`
      : 'Relative: the elevation has changed too little for a fit';
    const trace = (label: string, colour: string, values: Trace['values'], style: Trace['style']): Trace => ({
      label,
      colour,
      timeMs: pass.time_ms,
      values,
      style,
    });
    const span = { fromMs: pass.from_ms, toMs: pass.to_ms };
    this.rate.show({ ...span, traces: [trace('Halfway', 'group-phase', pass.range_rate_mps, 'line')] });
    this.split.show({
      ...span,
      traces: [
        trace('Fitted content', 'faint', pass.fitted_mps, 'line'),
        trace(
          'Fitted content',
          'faint',
          pass.fitted_mps.map((value) => value && -value),
          'line',
        ),
        trace('Range rate', 'faraday', pass.carrier_mps, 'dots'),
        trace('Differenced range', 'dual-range', pass.differenced_mps, 'dots'),
      ],
    });
  }
}
