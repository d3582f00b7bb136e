// One receiver's code biases, from its own arcs. A bias stays put as its satellite climbs and sinks, and content does
// not; so with vertical content taken as smooth over the station, hour by hour, least squares can part the two.
import { HOUR_MS } from '../../../drivers/units.js';
import { usualVtecTecu } from '../climate/ntcm-g.js';
import { regionOf } from '../climate/region.js';
import type { Ray } from '../levelling/evidence.js';
import { groupBy, mean, median, rms, sum, wrap } from '../numbers.js';
import { RAD_PER_DEG, type Site } from '../ray/geometry.js';
import { PLASMASPHERE_TECU } from '../ray/profile.js';
import { NormalEquations, type Solution, type Terms } from './normal-equations.js';

export interface Known {
  tecu: number;
  sigma: number;
}

/** Content as the codes give it: too high by the bias, and out by the error of levelling the carrier to them. */
export interface BiasedArc {
  /** The satellite with its pair of signals, and the system with that pair. */
  key: string;
  group: string;
  /** How many times the whole receiver was interrupted before it. */
  session: number;
  levelSigma: number;
  points: { timeMs: number; tecu: number; ray: Ray }[];
  /** Of the satellite and of the receiver as published, and of both together as configured. */
  satellite?: Known | undefined;
  receiver?: Known | undefined;
  configured?: Known | undefined;
}

export interface BiasFit {
  biasOf(key: string, session: number): Known | undefined;
  /** The sessions at whose start the receiver's bias stepped. */
  steps: { session: number; tecu: number }[];
}

/** Vertical content is a quadratic in the distances north and east, in thousands of km. */
const SHAPES = 6;
const UNKNOWN_TECU = 300;
/** The misfit of one ray lasts about this many samples. */
const ALIKE_SAMPLES = 4;
const LEAST_MISFIT_TECU = 0.4;
const STEP_SIGMAS = 4;

function shapesAt(site: Site, { pierce }: Ray): number[] {
  const north = 0.118 * (pierce.latitudeDeg - site.latitudeDeg);
  const east = 0.118 * wrap(pierce.longitudeDeg - site.longitudeDeg, 360) * Math.cos(pierce.latitudeDeg * RAD_PER_DEG);
  return [1, north, east, north * north, north * east, east * east];
}

/** Made outside the fit, or it would keep all the fit's equations alive. */
const lookUpIn =
  (found: Map<string, Known>): BiasFit['biasOf'] =>
  (key, session) =>
    found.get(`${session} ${key}`);

export function fitBiases(site: Site, arcs: BiasedArc[]): BiasFit {
  const hours = arcs.flatMap(({ points }) => points.map(({ timeMs }) => Math.floor(timeMs / HOUR_MS)));
  const firstHour = hours.reduce((a, b) => Math.min(a, b), hours[0] ?? 0);
  const knots = hours.reduce((a, b) => Math.max(a, b), firstHour) - firstHour + 2;
  const indices = new Map<string, number>();
  const unknown = (name: string): number =>
    indices.get(name) ?? indices.set(name, SHAPES * knots + indices.size).get(name)!;
  const [common, plasma] = [unknown('common'), unknown('plasma')];
  const biasTerms = ({ key, group }: BiasedArc, session: number): Terms => [
    [unknown(key), 1],
    ...Array.from({ length: session }, (_, i): Terms[number] => [unknown(`step ${i + 1} ${group}`), 1]),
  ];
  const rows = arcs.map((arc) => {
    unknown(arc.group);
    const bias = biasTerms(arc, arc.session);
    return arc.points.map(({ timeMs, tecu, ray }) => {
      const hour = timeMs / HOUR_MS - firstHour;
      const [knot, late] = [Math.floor(hour), hour % 1];
      const sky = shapesAt(site, ray).flatMap(
        (shape, k): Terms => [
          [SHAPES * knot + k, ray.layerFactor * shape * (1 - late)],
          [SHAPES * (knot + 1) + k, ray.layerFactor * shape * late],
        ],
      );
      return {
        terms: [...sky, ...bias, [common, 1], [plasma, ray.plasmaFactor]] as Terms,
        value: tecu,
        knot,
        slant: ray.layerFactor,
      };
    });
  });
  const size = SHAPES * knots + indices.size;
  const { tropical, auroral } = regionOf(site);
  const curve = 0.04 + 0.25 * tropical + 0.15 * auroral;
  /** As shares of the content. */
  const shapeSigmas = [5, 0.4, 0.4, curve, curve / 2, curve / 2];

  function solved(levels: number[], misfits: number[], stepSigma: (session: number) => number): Solution {
    const normals = new NormalEquations(size);
    const near = (index: number, value: number, sigma: number): void =>
      normals.add({ terms: [[index, 1]], value, sigma });
    for (let knot = 0; knot < knots; knot++) {
      for (const [k, share] of shapeSigmas.entries()) {
        const [index, sigma] = [SHAPES * knot + k, share * levels[knot]!];
        // The same curvature stands for hours, and is not drawn afresh at each knot.
        near(index, 0, sigma * Math.sqrt(Math.min(knots, 6)));
        if (knot > 0)
          normals.add({
            terms: [
              [index, 1],
              [index - SHAPES, -1],
            ],
            value: 0,
            sigma: sigma / 2,
          });
      }
    }
    for (const [name, index] of indices)
      near(index, 0, name.startsWith('step') ? stepSigma(Number(name.split(' ')[1])) : UNKNOWN_TECU);
    near(plasma, PLASMASPHERE_TECU, 1);
    // What the layer's unknown height does to all biases alike, which no amount of data shows.
    near(common, 0, 0.7 + (0.04 + 0.04 * tropical) * mean(levels));
    for (const [{ key, group, satellite, configured }] of groupBy(arcs, (arc) => arc.key).values() as Iterable<
      [BiasedArc]
    >) {
      if (configured) near(unknown(key), configured.tecu, configured.sigma);
      else if (satellite)
        normals.add({
          terms: [
            [unknown(key), 1],
            [unknown(group), -1],
          ],
          value: satellite.tecu,
          sigma: satellite.sigma,
        });
    }
    for (const [{ group, receiver }] of groupBy(arcs, (arc) => arc.group).values() as Iterable<[BiasedArc]>)
      if (receiver) near(unknown(group), receiver.tecu, receiver.sigma);
    for (const [i, own] of rows.entries()) {
      const sigmas = own.map(({ knot, slant }) => misfits[knot]! * slant);
      const equations = own.map((row, k) => ({ ...row, sigma: sigmas[k]! * Math.sqrt(ALIKE_SAMPLES) }));
      if (own.length > 0) normals.addAlike(equations, Math.hypot(arcs[i]!.levelSigma, mean(sigmas) / 2, 0.1));
    }
    return normals.solve();
  }

  // A first fit shows how much content there is in each hour, and how rough it is.
  const usual = Array.from({ length: knots }, (_, knot) => usualVtecTecu(site, (firstHour + knot) * HOUR_MS));
  const rough = solved(
    usual,
    usual.map((tecu) => 1 + curve * tecu * 0.3),
    () => UNKNOWN_TECU,
  );
  const values = Array.from({ length: size }, (_, index) => rough([[index, 1]]).value);
  const levels = usual.map((tecu, knot) => Math.max(0.4 * tecu, values[SHAPES * knot]!));
  const byKnot = groupBy(rows.flat(), ({ knot }) => knot);
  const misfits = levels.map((level, knot) => {
    const misses = (byKnot.get(knot) ?? []).map(
      ({ terms, value, slant }) => (value - sum(terms.map(([i, a]) => a * values[i]!))) / slant,
    );
    return Math.hypot(LEAST_MISFIT_TECU, 0.1 * curve * level, misses.length > 0 ? rms(misses) : 0);
  });

  let solution = solved(levels, misfits, () => UNKNOWN_TECU);
  const stepNames = [...indices.keys()].filter((name) => name.startsWith('step'));
  const steps = [...groupBy(stepNames, (name) => Number(name.split(' ')[1]))].flatMap(([session, names]) => {
    const plain = names
      .map((name) => solution([[unknown(name), 1]]))
      .filter(({ value, sigma }) => Math.abs(value) > STEP_SIGMAS * sigma);
    return plain.length > 0 ? { session, tecu: median(plain.map(({ value }) => value)) } : [];
  });
  // Where no step is plain, a small one may still hide.
  if (stepNames.length > 0)
    solution = solved(levels, misfits, (session) =>
      steps.some((step) => step.session === session) ? UNKNOWN_TECU : 2,
    );

  const found = new Map<string, Known>();
  for (const arc of arcs) {
    if (found.has(`${arc.session} ${arc.key}`)) continue;
    const { value, sigma } = solution(biasTerms(arc, arc.session));
    found.set(`${arc.session} ${arc.key}`, { tecu: value, sigma });
  }
  return { biasOf: lookUpIn(found), steps };
}
