// What a station learns from its levelled days: how far each source of evidence is out, by the time of day.

import { DAY_MS, HOUR_MS } from '../../../drivers/units.js';
import { clamp, groupBy, inner, mean, median, sum, wrap } from '../numbers.js';
import type { Anchor, Evidence } from './offset-fit.js';
import { totalSigma, weatherCovariance } from './offset-fit.js';

/** How far levelled content lay from a source: the logarithm of their ratio if it is proportional, or else TECU. */
export interface Lesson {
  timeMs: number;
  miss: number;
  /** The error of the level that it rests on, in the same unit. */
  levelSigma: number;
}

export interface Habit {
  miss: number;
  /** How many fresh days it is worth. */
  days: number;
  ageDays: number;

  levelSigma: number;
}

/** Older lessons are not read. */
export const MEMORY_MS = 60 * DAY_MS;
const FADING_DAYS = 12;
/** In this time the season moves a habit by as much as a day's weather does. */
const SEASON_DAYS = 25;
const SAME_HOUR_MS = 0.8 * HOUR_MS;
/** The assumed weather counts for this many days, against what is seen. */
const ASSUMED_DAYS = 2;
const HALF_DAY_H = [6, 9, 12];
const LATELY_HOURS = 8;
const RECENT_MS = 15 * DAY_MS;

export function lessonOf(anchor: Anchor, proportional: boolean | undefined, offset: number, sigma: number): Lesson[] {
  const { timeMs, value, gain, stecTecu } = anchor;
  const [contentTecu, sigmaTecu] = [(value + offset) * gain, Math.abs(sigma * gain)];
  if (!proportional) return [{ timeMs, miss: contentTecu - stecTecu, levelSigma: sigmaTecu }];
  return contentTecu > 0
    ? [{ timeMs, miss: Math.log(contentTecu / stecTecu), levelSigma: sigmaTecu / contentTecu }]
    : [];
}

/** From the same time of day on earlier days. One day alone teaches nothing, and a day unlike the rest is held in. */
export function habitAt(lessons: Lesson[], timeMs: number, usualScatter: number): Habit | undefined {
  const near = lessons.filter((each) => Math.abs(wrap(each.timeMs - timeMs, DAY_MS)) <= SAME_HOUR_MS);
  const days = [...groupBy(near, (each) => Math.round((timeMs - each.timeMs) / DAY_MS))];
  if (days.length < 2) return undefined;
  const raw = days.map(([, ofDay]) => median(ofDay.map(({ miss }) => miss)));
  const middle = median(raw);
  const reach = 2 * Math.max(usualScatter, 1.5 * median(raw.map((miss) => Math.abs(miss - middle))));
  const misses = raw.map((miss) => clamp(miss, middle - reach, middle + reach));
  const ages = days.map(([age]) => age);
  const fresh = ages.map((age) => Math.exp(-(age - Math.min(...ages)) / FADING_DAYS));
  const weights = fresh.map((weight) => weight / sum(fresh));
  const miss = inner(weights, misses);
  return {
    miss,
    days: 1 / inner(weights, weights),
    ageDays: inner(weights, ages),
    levelSigma: inner(
      weights,
      days.map(([, ofDay]) => ofDay[0]!.levelSigma),
    ),
  };
}

/** How much a source's errors have changed within a day, once its habit is allowed for, over what is assumed of them. */
function restlessness(lessons: Lesson[], anchors: Anchor[]): number {
  const hourOf = ({ timeMs }: Lesson): number => Math.floor(timeMs / HOUR_MS);
  const recent = lessons.filter(({ timeMs }) => timeMs > lessons.at(-1)!.timeMs - RECENT_MS);
  const surprises = new Map<number, number>();
  for (const same of groupBy(recent, (each) => hourOf(each) % 24).values()) {
    const usual = mean(same.map(({ miss }) => miss));
    if (same.length > 1)
      for (const each of same)
        surprises.set(hourOf(each), (each.miss - usual) * Math.sqrt(same.length / (same.length - 1)));
  }
  const ratios = HALF_DAY_H.flatMap((lagH) => {
    const assumed = mean(
      anchors.map((a) => a.sigma ** 2 + weatherCovariance(a, a, 0) - weatherCovariance(a, a, lagH * HOUR_MS)),
    );
    return [...surprises].flatMap(([hour, surprise]) =>
      surprises.has(hour + lagH) ? (surprises.get(hour + lagH)! - surprise) ** 2 / (2 * assumed) : [],
    );
  });
  const days = Math.max(0, ratios.length / HALF_DAY_H.length / 24 - 1);
  // One storm must not leave the station unsure for weeks.
  const seen = days > 0 ? mean(ratios.map((each) => Math.min(each, 16))) : 0;
  return Math.sqrt((ASSUMED_DAYS + days * seen) / (ASSUMED_DAYS + days));
}

function taughtAnchor(anchor: Anchor, proportional: boolean | undefined, lessons: Lesson[], restless: number): Anchor {
  const { shared = {} } = anchor;
  const [sigma, weather] = [restless * anchor.sigma, restless * (anchor.weather ?? 0)];
  const slowWeather = anchor.slowWeather ?? 0;
  const usual = Math.hypot(sigma, weather, slowWeather);
  const habit = habitAt(lessons, anchor.timeMs, usual);
  if (!habit) return anchor;
  const drift = Math.hypot((usual * habit.ageDays) / SEASON_DAYS, habit.levelSigma);
  const unknownVar = sum(Object.values(shared).map((each) => each * each));
  const trust = unknownVar / (unknownVar + usual ** 2 / habit.days + drift ** 2);
  const widening = Math.sqrt(1 + trust ** 2 / habit.days);
  return {
    ...anchor,
    stecTecu: proportional ? anchor.stecTecu * Math.exp(trust * habit.miss) : anchor.stecTecu + trust * habit.miss,
    sigma: widening * sigma,
    weather: Math.hypot(widening * weather, (trust * drift) / 2),
    slowWeather: widening * slowWeather,
    shared: {
      ...Object.fromEntries(Object.entries(shared).map(([name, each]) => [name, (1 - trust) * each])),
      drift: trust * drift,
    },
  };
}

/** The evidence, with what the station has learnt of its errors taken out of it. */
export function taught(evidence: Evidence, lessons: Lesson[]): Evidence {
  const restless = restlessness(lessons, evidence.anchors);
  const all = evidence.anchors.map((anchor) => taughtAnchor(anchor, evidence.proportional, lessons, restless));
  const changed = all.filter((anchor, i) => anchor !== evidence.anchors[i]);
  const anchors = evidence.unplaced ? changed : all;
  const [first] = changed;
  if (!first) return { ...evidence, anchors };
  const lately = lessons.slice(-LATELY_HOURS).flatMap(({ timeMs, miss }) => {
    const habit = habitAt(
      lessons.filter((each) => each.timeMs < timeMs - DAY_MS / 2),
      timeMs,
      totalSigma(first),
    );
    return habit ? { ...first, shared: {}, timeMs, miss: miss - habit.miss } : [];
  });
  return { ...evidence, anchors, lately, heavyTailed: true, basis: [...evidence.basis, 'learnt'] };
}
