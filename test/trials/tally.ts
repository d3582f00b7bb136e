// How well a trial's rows agree with the truth.
import { median } from '../../daemon/physics/numbers.js';

/** Judged where content is lowest, since a share of the content is least there. */
function hasWrongCount(rows) {
  const low = rows.toSorted((a, b) => a.truth - b.truth).slice(0, Math.ceil(rows.length / 4));
  const halfTurns = ({ error, record }) => Math.abs(error / (180 * record.point.gain));
  return median(low.map(halfTurns)) > 0.5;
}

export class Tally {
  runs = [];
  levelled = 0;
  wrong = 0;
  alarms = 0;
  errors = [];
  sigmas = [];

  /** Each run counts alike, however many rows it has. */
  add(known) {
    if (known.length === 0) return;
    const absolute = known.filter(({ arc }) => arc.absolute);
    const within = absolute.filter(({ error, sigmaTecu }) => Math.abs(error) <= 2 * sigmaTecu);
    this.runs.push({ absolute: absolute.length / known.length, within: within.length / known.length });
    for (const arc of new Set(known.map((row) => row.arc))) {
      this.alarms += Number(/likely mistake/.test(arc.reason));
      this.levelled += Number(arc.absolute);
      if (arc.absolute && arc.method === 'faraday')
        this.wrong += Number(hasWrongCount(absolute.filter((row) => row.arc === arc)));
    }
    if (absolute.length === 0) return;
    this.errors.push(median(absolute.map(({ error, truth }) => Math.abs(error / truth))));
    this.sigmas.push(median(absolute.map(({ sigmaTecu, truth }) => sigmaTecu / truth)));
  }

  get figures() {
    const total = (key) => this.runs.reduce((sum, run) => sum + run[key], 0);
    return {
      absolute: total('absolute') / this.runs.length,
      withinTwoSigma: total('within') / total('absolute'),
      error: median(this.errors),
      sigma: median(this.sigmas),
    };
  }
}
