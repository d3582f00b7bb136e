// Broadcast orbits in RINEX 2, 3 or 4, and precise ones in SP3.
import {
  type Ephemeris,
  glonassEphemeris,
  keplerEphemeris,
  Orbits,
  type Position,
} from '../../../drivers/gnss/orbits.js';
import { nearestInto, systemToUtc, TO_UTC, WEEK_MS } from '../../../drivers/time/systems.js';
import { polynomialAt } from '../../physics/numbers.js';
import { InputError } from '../input-error.js';
import { readText } from '../text.js';
import { clockMsOf } from './rinex-epochs.js';
import { isRinex, labelOf } from './rinex-header.js';

const NUMBER_WIDTH = 19;
const SP3_POINTS = 6;
/** A day's file has many orbits for each hour, and one serves. */
const APART_MS = { kepler: 7_000_000, glonass: 1_700_000 };

function broadcastOrbit(satellite: string, clockMs: number, lines: string[], indent: number): Ephemeris {
  const system = satellite[0]!;
  const at = (line: number, place: number): number => {
    const from = indent + place * NUMBER_WIDTH;
    return Number.parseFloat((lines[line] ?? '').slice(from, from + NUMBER_WIDTH).replace(/d/i, 'e'));
  };
  if (system === 'R') {
    const state = [0, 1].flatMap((place) => [1, 2, 3].map((line) => 1000 * at(line, place)));
    return glonassEphemeris(satellite, clockMs, state, at(2, 3));
  }
  const toeS = at(3, 0);
  return keplerEphemeris(satellite, systemToUtc(system, nearestInto(1000 * toeS, WEEK_MS, clockMs)), {
    toeS,
    motionChangeRadS: at(1, 2),
    meanAnomalyRad: at(1, 3),
    eccentricity: at(2, 1),
    rootAxis: at(2, 3),
    nodeRad: at(3, 2),
    inclinationRad: at(4, 0),
    perigeeRad: at(4, 2),
    nodeRateRadS: at(4, 3),
  });
}

function* broadcastOrbits(lines: string[]): Generator<Ephemeris> {
  const old = Number(lines[0]!.slice(0, 9)) < 3;
  const oldSystem = { N: 'G', G: 'R' }[lines[0]![20]!] ?? 'S';
  const takenMs = new Map<string, number>();
  for (let i = lines.findIndex((line) => labelOf(line) === 'END OF HEADER') + 1; i < lines.length; i++) {
    const line = lines[i]!;
    const satellite = (old ? oldSystem + line.slice(0, 2) : line.slice(0, 3)).replace(/ (?=\d)/, '0');
    // Version 4's newer messages lay their numbers out otherwise.
    if (!/^[GRECJ]\d\d$/.test(satellite) || /^> EPH ... (CNAV|CNV|L.OC)/.test(lines[i - 1] ?? '')) continue;
    const clockMs = clockMsOf(line.slice(old ? 2 : 3, old ? 22 : 23));
    const apartMs = satellite[0] === 'R' ? APART_MS.glonass : APART_MS.kepler;
    if (Number.isNaN(clockMs) || Math.abs(clockMs - (takenMs.get(satellite) ?? 0)) < apartMs) continue;
    takenMs.set(satellite, clockMs);
    yield broadcastOrbit(satellite, clockMs, lines.slice(i, i + 5), old ? 3 : 4);
  }
}

function* preciseOrbits(lines: string[]): Generator<Ephemeris> {
  const toUtc = TO_UTC[lines.find((line) => line.startsWith('%c'))?.slice(9, 12) ?? ''] ?? TO_UTC.GPS!;
  const tracks = new Map<string, { timeS: number; positionM: Position }[]>();
  let timeS = Number.NaN;
  for (const line of lines) {
    if (line[0] === '*') timeS = toUtc(clockMsOf(line.slice(1))) / 1000;
    if (line[0] !== 'P' || line.length < 46 || Number.isNaN(timeS)) continue;
    const satellite = line.slice(1, 4).replace(/^ /, 'G').replace(' ', '0');
    const positionM = [4, 18, 32].map((at) => 1000 * Number(line.slice(at, at + 14))) as Position;
    const track = tracks.get(satellite) ?? tracks.set(satellite, []).get(satellite)!;
    // Points 15 minutes apart give metres.
    if (positionM.every(Boolean) && timeS >= (track.at(-1)?.timeS ?? 0) + 899) track.push({ timeS, positionM });
  }
  for (const [satellite, track] of tracks) {
    for (let from = 0; from + SP3_POINTS < track.length + 3 && track.length >= SP3_POINTS; from += 3) {
      const points = track.slice(Math.min(from, track.length - SP3_POINTS)).slice(0, SP3_POINTS);
      const axes = [0, 1, 2].map((axis) => points.map((each) => ({ timeS: each.timeS, value: each.positionM[axis]! })));
      const [firstS, lastS] = [points[0]!.timeS, points.at(-1)!.timeS];
      if (lastS - firstS > 10_000) continue;
      const positionM = (timeMs: number): Position => axes.map((axis) => polynomialAt(axis, timeMs / 1000)) as Position;
      yield { satellite, timeMs: 500 * (firstS + lastS), reachMs: 750 * (lastS - firstS), positionM };
    }
  }
}

export function readGnssOrbits(files: string[]): Orbits {
  const orbits = new Orbits();
  for (const file of files) {
    const lines = readText(file).split('\n');
    const first = lines[0]!;
    const navigation = isRinex(first) && first[20] !== 'O' && !first.includes('CRINEX');
    const found = navigation ? [...broadcastOrbits(lines)] : /^#[a-d][PV]/.test(first) ? [...preciseOrbits(lines)] : [];
    if (found.length === 0)
      throw new InputError(
        file,
        undefined,
        'holds no orbit of a navigation satellite',
        'Give a RINEX navigation file, or SP3',
      );
    for (const ephemeris of found) orbits.add(ephemeris);
  }
  return orbits;
}
