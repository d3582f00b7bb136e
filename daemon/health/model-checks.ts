import type { Models } from '../derive/models.js';
import { yearOf } from '../physics/ray/field.js';

export interface Finding {
  subject: string;
  state: 'ok' | 'warning' | 'fault';
  /** What was found and, unless all is well, its cure. */
  message: string;
}

const WARN_YEARS = 0.5;

/** Whether the field model and the orbits are fit for use now. */
export function modelFindings(models: Models, nowMs: number): Finding[] {
  const { name, epochs, lastYear } = models.field.model;
  // The years in the built-in model's name are those of its editions, and would read as its span.
  const title = name.replace(/ \d{4}-\d{4}$/, '');
  const leftYears = lastYear - yearOf(nowMs);
  const cure = leftYears > WARN_YEARS ? '' : '. Set field_model to a newer IGRF or WMM file, or upgrade ionod';
  const field: Finding = {
    subject: 'field model',
    state: leftYears < 0 ? 'fault' : cure ? 'warning' : 'ok',
    message: `${title} ${leftYears < 0 ? 'covered' : 'covers'} the years ${Math.floor(epochs[0]?.year ?? 0)} to ${Math.ceil(lastYear) - 1}${cure}`,
  };
  const orbits = Object.entries(models.setup.targets).flatMap(([target, { orbit: file }]): Finding[] => {
    const { orbit } = models.pointing(target).target;
    if (!orbit) return [];
    const stale = orbit.isStale(nowMs);
    const message = `the elements are ${orbit.ageDays(nowMs).toFixed(0)} days from today${stale ? `. Put fresh ones in ${file}` : ''}`;
    return [{ subject: `orbit of ${target}`, state: stale ? 'fault' : 'ok', message }];
  });
  const unread = models.faults.map((fault): Finding => ({ ...fault, state: 'fault' }));
  return [...unread, ...(models.field.model.epochs.length > 0 ? [field] : []), ...orbits];
}
