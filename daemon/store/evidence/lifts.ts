// Soundings come after the rows that they bear on, so the measured height of the layer is put into stored gains.
import type { Store } from '../database.js';
import type { Span } from '../readings.js';
import { renewGainSums } from '../summaries.js';

/** The height above the usual at both ends of a span, and how much less its variance is for being measured. */
export interface Lift extends Span {
  fromKm: number;
  toKm: number;
  gainedKm2: number;
}

export function applyLift(store: Store, arc: number, lift: Lift): void {
  const now = 'round(10 * (@fromKm + (@toKm - @fromKm) * (time_ms - @fromMs) / (@toMs - @fromMs)))';
  const { changes } = store.run(
    `UPDATE content_rows SET lift_e1 = ${now},
       gain = gain * (1e7 + tilt_e6 * coalesce(lift_e1, 0)) / (1e7 + tilt_e6 * ${now}),
       model_e4 = iif(lift_e1 IS NULL, round(sqrt(max(0, pow(model_e4, 2) - pow(tilt_e6 / 100.0, 2) * @gainedKm2))), model_e4)
     WHERE arc = @arc AND time_ms >= @fromMs AND time_ms < @toMs AND tilt_e6 IS NOT NULL AND lift_e1 IS NOT ${now}`,
    { arc, ...lift },
  );
  if (changes > 0) renewGainSums(store, arc, lift);
}

export const liftedToMs = (store: Store, arc: number): number | undefined =>
  store.scalar('SELECT lifted_to_ms FROM arc_rows WHERE id = ?', arc) ?? undefined;

export function setLiftedTo(store: Store, arc: number, timeMs: number): void {
  store.run('UPDATE arc_rows SET lifted_to_ms = ? WHERE id = ?', timeMs, arc);
}

export function liftAgain(store: Store, { fromMs, toMs }: Span): void {
  store.run('UPDATE arc_rows SET lifted_to_ms = @fromMs WHERE lifted_to_ms > @fromMs AND start_ms < @toMs', {
    fromMs,
    toMs,
  });
}
