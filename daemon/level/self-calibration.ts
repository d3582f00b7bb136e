// Keeps each GNSS receiver's code biases up with its data. A day's are fitted to the 36 hours up to its end, straight
// from the stored arcs, so they follow a drift and need nothing saved across a restart.
import { formatTime } from '../../drivers/time/iso.js';
import { DAY_MS, HOUR_MS, LIGHT_MPS } from '../../drivers/units.js';
import type { ArcSettings } from '../physics/arc-settings.js';
import { delayMPerTecu } from '../physics/equations.js';
import { type BiasedArc, type BiasFit, fitBiases, type Known } from '../physics/gnss/bias-fit.js';
import { pairBias } from '../physics/gnss/published.js';
import { sum } from '../physics/numbers.js';
import { type Arc, arcsIn, markArcs } from '../store/arcs.js';
import type { Store } from '../store/database.js';
import { addEventOnce } from '../store/events.js';
import { codeBiasesNear, codeBiasesRevision } from '../store/evidence/code-biases.js';
import { pointsAcross, rayAt } from './arc-points.js';

type GnssArc = Arc & { settings: Extract<ArcSettings, { method: 'dual-range' }> & { signals: string } };

const WINDOW_MS = 36 * HOUR_MS;
const SAMPLE_MS = 600_000;
const LOWEST_DEG = 20;
/** A day of GPS time starts a little before UTC's. */
const DAY_LEAD_MS = 60_000;
/** The fit is made again when its rows have grown by this share, and no sooner than so many times its own length. */
const GROWTH = 0.007;
const REST_RATIO = 10;
const MOST_SESSIONS = 6;
const DAYS_KEPT = 4;
/** Each GLONASS channel has its own delay in the receiver. */
const CHANNEL_SIGMA_NS = 3;

const isGnss = (arc: Arc): arc is GnssArc =>
  arc.settings.method === 'dual-range' && arc.settings.signals !== undefined && arc.count > 0 && arc.generation > 0;
const dayOf = ({ endMs }: Arc): number => Math.floor((endMs + DAY_LEAD_MS) / DAY_MS);
const keyOf = ({ target, settings }: GnssArc): string =>
  `${target} ${settings.signals} ${settings.links[0].frequencyMhz}`;

/** When the whole receiver stopped and began again, as it must for a new cable. */
function interruptionsMs(arcs: Arc[]): number[] {
  const gaps: { atMs: number; lengthMs: number }[] = [];
  let reachedMs: number | undefined;
  for (const { startMs, endMs } of arcs.filter((arc) => arc.endMs - arc.startMs >= SAMPLE_MS)) {
    if (reachedMs !== undefined && startMs >= reachedMs - SAMPLE_MS / 2)
      gaps.push({ atMs: startMs, lengthMs: startMs - reachedMs });
    reachedMs = Math.max(reachedMs ?? endMs, endMs);
  }
  return gaps
    .sort((a, b) => b.lengthMs - a.lengthMs)
    .slice(0, MOST_SESSIONS)
    .map(({ atMs }) => atMs)
    .sort((a, b) => a - b);
}

const sessionOf = (breaksMs: number[], { startMs, endMs }: Arc): number =>
  breaksMs.filter((atMs) => atMs <= (startMs + endMs) / 2).length;

interface Solved {
  fit: BiasFit;
  breaksMs: number[];
  rows: number;
  revision: number;
  restsUntilMs: number;
}

function solve(store: Store, arcs: GnssArc[], toMs: number): Pick<Solved, 'fit' | 'breaksMs'> {
  const breaksMs = interruptionsMs(arcs);
  const published = new Map<string, ReturnType<typeof pairBias>>();
  const biased = arcs.map((arc): BiasedArc => {
    const { target, settings, own } = arc;
    const mPerTecu = delayMPerTecu(settings.links[0]) - delayMPerTecu(settings.links[1]);
    const listed = (owner: string, extraNs = 0): Known | undefined => {
      const [name, timeMs] = [`${owner} ${settings.signals}`, toMs - DAY_MS / 4];
      if (!published.has(name))
        published.set(name, pairBias(codeBiasesNear(store, owner, timeMs), settings.signals, timeMs));
      const [bias, tecuPerNs] = [published.get(name), LIGHT_MPS / 1e9 / mPerTecu];
      return bias && { tecu: bias.ns * tecuPerNs, sigma: Math.abs(Math.hypot(bias.sigmaNs, extraNs) * tecuPerNs) };
    };
    const span = { fromMs: Math.max(arc.startMs, toMs - WINDOW_MS), toMs: Math.min(arc.endMs + 1, toMs) };
    const points = pointsAcross(store, arc, Math.round((span.toMs - span.fromMs) / SAMPLE_MS), span).flatMap(
      (point) => {
        const ray = point.elevationDeg! >= LOWEST_DEG && rayAt(arc, point);
        return ray ? { timeMs: point.timeMs, tecu: point.value + own.offset, ray } : [];
      },
    );
    return {
      key: keyOf(arc),
      group: `${target[0]} ${settings.signals}`,
      session: sessionOf(breaksMs, arc),
      levelSigma: own.sigma,
      points,
      satellite: listed(target, target[0] === 'R' ? CHANNEL_SIGMA_NS : 0),
      receiver: listed(target[0]!),
      configured: own.absolute ? { tecu: 0, sigma: Math.abs(settings.offsetSigmaM / mPerTecu) + 0.01 } : undefined,
    };
  });
  return { fit: fitBiases(arcs.at(-1)!.settings.site, biased), breaksMs };
}

export class SelfCalibration {
  private readonly solved = new Map<string, Solved>();
  /** Days whose data has grown, by one arc of each. */
  private readonly waiting = new Map<string, Arc>();

  /** With `paced`, a growing day is not fitted at every chance. */
  constructor(private readonly paced = false) {}

  private static nameOf = (arc: Arc): string => JSON.stringify([arc.generation, arc.device, dayOf(arc)]);

  /** Call before an arc is levelled. A new fit has the other arcs of its day levelled again. */
  prepare(store: Store, arc: Arc): void {
    if (!isGnss(arc) || !arc.own.uncalibrated) return;
    const name = SelfCalibration.nameOf(arc);
    const old = this.solved.get(name);
    if (old && this.paced) this.waiting.set(name, arc);
    if (!old) this.renew(store, arc);
  }

  /** Fits again the days that have grown, or have new published biases. */
  catchUp(store: Store): void {
    for (const [name, arc] of this.waiting) {
      if (performance.now() < (this.solved.get(name)?.restsUntilMs ?? 0)) continue;
      this.waiting.delete(name);
      if (arc.generation === store.generation) this.renew(store, arc);
    }
  }

  biasOf(arc: Arc): Known | undefined {
    const solved = this.solved.get(SelfCalibration.nameOf(arc));
    return isGnss(arc) && arc.own.uncalibrated
      ? solved?.fit.biasOf(keyOf(arc), sessionOf(solved.breaksMs, arc))
      : undefined;
  }

  private renew(store: Store, like: Arc): void {
    const [name, startMs, revision] = [SelfCalibration.nameOf(like), performance.now(), codeBiasesRevision(store)];
    const dayEndMs = (dayOf(like) + 1) * DAY_MS - DAY_LEAD_MS;
    const arcsSince = (fromMs: number): GnssArc[] =>
      arcsIn(store, { fromMs, toMs: dayEndMs }, like.generation)
        .filter(isGnss)
        .filter(({ device, own }) => device === like.device && (own.uncalibrated || own.absolute));
    const toMs = Math.min(
      dayEndMs,
      arcsSince(like.endMs).reduce((latest, { endMs }) => Math.max(latest, endMs + 1), 0),
    );
    const within = toMs > 0 ? arcsSince(toMs - WINDOW_MS + 1) : [];
    const [rows, old] = [sum(within.map(({ count }) => count)), this.solved.get(name)];
    if (rows === 0 || (old?.revision === revision && Math.abs(rows / old.rows - 1) < GROWTH)) return;
    const { fit, breaksMs } = store.read(() => solve(store, within, toMs));
    this.solved.delete(name);
    this.solved.set(name, {
      fit,
      breaksMs,
      rows,
      revision,
      restsUntilMs: startMs + REST_RATIO * (performance.now() - startMs),
    });
    if (this.solved.size > DAYS_KEPT) this.solved.delete(this.solved.keys().next().value!);
    store.write(() => {
      markArcs(
        store,
        within.filter((arc) => dayOf(arc) === dayOf(like) && arc.own.uncalibrated),
      );
      for (const { session, tecu } of fit.steps) {
        const atMs = breaksMs[session - 1]!;
        const message = `the receiver's code bias stepped by ${Math.abs(tecu).toFixed(0)} TECU at ${formatTime(atMs)}, as with a new cable or antenna. That is allowed for`;
        addEventOnce(store, {
          startMs: atMs,
          endMs: atMs,
          severity: 'info',
          kind: 'bias_step',
          subject: like.device,
          message,
        });
      }
    });
  }
}
