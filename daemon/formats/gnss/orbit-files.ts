// Broadcast orbits in RINEX 2, 3 or 4, and precise ones in SP3.
import { statSync } from 'node:fs';
import {
  type Broadcast,
  type Ephemeris,
  ephemerisOf,
  type OrbitSource,
  Orbits,
  type Position,
} from '../../../drivers/gnss/orbits.js';
import { nearestInto, systemToUtc, TO_UTC, WEEK_MS } from '../../../drivers/time/systems.js';
import { DAY_MS } from '../../../drivers/units.js';
import { InputError } from '../input-error.js';
import { readText } from '../text.js';
import { clockMsOf } from './rinex-epochs.js';
import { isRinex, labelOf } from './rinex-header.js';

const NUMBER_WIDTH = 19;
const SP3_POINTS = 6;
/** A day's file has many orbits for each hour, and one serves. */
const APART_MS = { kepler: 7_000_000, glonass: 1_700_000 };

function broadcastOrbit(satellite: string, clockMs: number, lines: string[], indent: number): Broadcast {
  const system = satellite[0]!;
  const at = (line: number, place: number): number => {
    const from = indent + place * NUMBER_WIDTH;
    return Number.parseFloat((lines[line] ?? '').slice(from, from + NUMBER_WIDTH).replace(/d/i, 'e'));
  };
  if (system === 'R') {
    const state = [0, 1].flatMap((place) => [1, 2, 3].map((line) => 1000 * at(line, place)));
    return { satellite, timeMs: clockMs, state, channel: at(2, 3) };
  }
  const toeS = at(3, 0);
  const elements = {
    toeS,
    motionChangeRadS: at(1, 2),
    meanAnomalyRad: at(1, 3),
    eccentricity: at(2, 1),
    rootAxis: at(2, 3),
    nodeRad: at(3, 2),
    inclinationRad: at(4, 0),
    perigeeRad: at(4, 2),
    nodeRateRadS: at(4, 3),
  };
  return { satellite, timeMs: systemToUtc(system, nearestInto(1000 * toeS, WEEK_MS, clockMs)), elements };
}

function* broadcastOrbits(lines: string[]): Generator<Broadcast> {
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
    const orbit = broadcastOrbit(satellite, clockMs, lines.slice(i, i + 5), old ? 3 : 4);
    const numbers = 'elements' in orbit ? Object.values(orbit.elements) : [...orbit.state, orbit.channel];
    if (!numbers.every(Number.isFinite)) continue;
    takenMs.set(satellite, clockMs);
    yield orbit;
  }
}

/** Lagrange's polynomial through points of a track, which holds a time and three coordinates for each. */
function between(track: number[], from: number, timeS: number): Position {
  const [position, end]: [Position, number] = [[0, 0, 0], from + 4 * SP3_POINTS];
  for (let i = from; i < end; i += 4) {
    let weight = 1;
    for (let j = from; j < end; j += 4) if (j !== i) weight *= (timeS - track[j]!) / (track[i]! - track[j]!);
    for (let axis = 0; axis < 3; axis++) position[axis]! += weight * track[i + 1 + axis]!;
  }
  return position;
}

function* preciseOrbits(lines: string[]): Generator<Ephemeris> {
  const toUtc = TO_UTC[lines.find((line) => line.startsWith('%c'))?.slice(9, 12) ?? ''] ?? TO_UTC.GPS!;
  const tracks = new Map<string, number[]>();
  let timeS = Number.NaN;
  for (const line of lines) {
    if (line[0] === '*') timeS = toUtc(clockMsOf(line.slice(1))) / 1000;
    if (line[0] !== 'P' || line.length < 46 || Number.isNaN(timeS)) continue;
    const satellite = line.slice(1, 4).replace(/^ /, 'G').replace(' ', '0');
    const positionM = [4, 18, 32].map((at) => 1000 * Number(line.slice(at, at + 14))) as Position;
    const track = tracks.get(satellite) ?? tracks.set(satellite, []).get(satellite)!;
    // Points 15 minutes apart give metres.
    if (positionM.every(Boolean) && timeS >= (track.at(-4) ?? 0) + 899) track.push(timeS, ...positionM);
  }
  for (const [satellite, track] of tracks) {
    const last = track.length / 4 - SP3_POINTS;
    for (let point = 0; point < last + 3 && last >= 0; point += 3) {
      const from = 4 * Math.min(point, last);
      const [firstS, lastS] = [track[from]!, track[from + 4 * (SP3_POINTS - 1)]!];
      if (lastS - firstS > 10_000) continue;
      const positionM = (timeMs: number): Position => between(track, from, timeMs / 1000);
      yield { satellite, timeMs: 500 * (firstS + lastS), reachMs: 750 * (lastS - firstS), positionM };
    }
  }
}

export function isNavigation(text: string): boolean {
  const first = text.slice(0, 200).split('\n')[0]!;
  return isRinex(first) && first[20] !== 'O' && !first.includes('CRINEX');
}

function atLeastOne<T>(file: string, orbits: Iterable<T>, cure: string): T[] {
  const found = [...orbits];
  if (found.length === 0) throw new InputError(file, undefined, 'holds no orbit of a navigation satellite', cure);
  return found;
}

export const parseBroadcasts = (file: string, text: string): Broadcast[] =>
  atLeastOne(file, isNavigation(text) ? broadcastOrbits(text.split('\n')) : [], 'Give a RINEX navigation file');

function ephemeridesIn(file: string): Ephemeris[] {
  const text = readText(file);
  if (isNavigation(text)) return parseBroadcasts(file, text).map(ephemerisOf);
  const precise = /^#[a-d][PV]/.test(text) ? preciseOrbits(text.split('\n')) : [];
  return atLeastOne(file, precise, 'Give a RINEX navigation file, or SP3');
}

/** Every file is checked at once. Only those that reach the day being asked about are held, so a year takes no more memory. */
export function readGnssOrbits(files: string[]): OrbitSource {
  const channels = new Map<string, number>();
  const shelf = files.map((file, i) => {
    const all = ephemeridesIn(file);
    const days = new Set<number>();
    for (const { satellite, channel, timeMs, reachMs } of all) {
      if (channel !== undefined) channels.set(satellite, channel);
      for (const sideMs of [-reachMs, 0, reachMs]) days.add(Math.floor((timeMs + sideMs) / DAY_MS));
    }
    // A pipe cannot be read twice.
    const lasting = !statSync(file).isFile();
    return { file, days, lasting, held: lasting || i < 2 ? all : undefined };
  });
  let [day, orbits] = [Number.NaN, new Orbits()];
  return {
    channel: (satellite) => orbits.channel(satellite) ?? channels.get(satellite),
    look(station, satellite, timeMs) {
      if (Math.floor(timeMs / DAY_MS) !== day) {
        [day, orbits] = [Math.floor(timeMs / DAY_MS), new Orbits()];
        for (const each of shelf) {
          if (each.days.has(day)) {
            each.held ??= ephemeridesIn(each.file);
            for (const ephemeris of each.held) orbits.add(ephemeris);
          } else if (!each.lasting && !each.days.has(day + 1)) each.held = undefined;
        }
      }
      return orbits.look(station, satellite, timeMs);
    },
  };
}
