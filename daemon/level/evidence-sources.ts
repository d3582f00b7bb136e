// Gathers all the evidence on an arc's level. Ranging may level Faraday arcs and never the reverse, so no circle forms.

import { DAY_MS, HOUR_MS } from '../../drivers/units.js';
import { linkOf } from '../physics/arc-settings.js';
import {
  beaconAnchor,
  FURTHEST_SOUNDER_KM,
  hourlySoundings,
  mapAnchor,
  mapValueAlong,
  soundingAnchor,
} from '../physics/levelling/evidence.js';
import type { Anchor, AnchorKind, Evidence } from '../physics/levelling/offset-fit.js';
import { WIDEST_MAP_GAP_MS } from '../physics/levelling/tec-map.js';
import { groupBy, thin, wrap } from '../physics/numbers.js';
import { distanceKm, type Look } from '../physics/ray/geometry.js';
import { type Arc, arcsIn } from '../store/arcs.js';
import type { Store } from '../store/database.js';
import { anchorsIn, CARRIED_NOTE, widened } from '../store/evidence/anchors.js';
import { MapReader } from '../store/evidence/maps-and-soundings.js';
import type { Span } from '../store/readings.js';
import { anchorsFrom, holdsStill, nearestSoundings, pointAt, pointsAcross, rayAt, spanOf } from './arc-points.js';
import type { SelfCalibration } from './self-calibration.js';

const MOST_GIVEN_ANCHORS = 200;
/** More anchors from one source add nothing, since their errors are shared. */
const MOST_PER_SOURCE = 60;
const MOST_REFERENCES = 30;
const UNKNOWN_OFFSET_TECU = 1000;
const LOOSEST_BIAS_TECU = 30;

/** How many anchors to take from each source, and from where. */
interface Sampling {
  span: Span;
  most: number;
}

const wholly = (arc: Arc): Sampling => ({ span: spanOf(arc), most: MOST_PER_SOURCE });

/** Its level is unknown, or was itself taken from Faraday content. */
const isUnplaced = ({ settings, absolute }: Arc): boolean =>
  !absolute || (settings.method === 'dual-range' && settings.offsetFrom === 'faraday');

export class EvidenceFinder {
  private readonly maps: MapReader;

  /** `withoutDevice` keeps one device's ranging out of the evidence, so that it can be calibrated. */
  constructor(
    private readonly store: Store,
    private readonly withoutDevice?: string,
    private readonly biases?: SelfCalibration,
  ) {
    this.maps = new MapReader(store);
  }

  /** As it stands, with nothing that the station has learnt. */
  evidenceFor(arc: Arc): Evidence[] {
    const given = this.given(arc);
    if (arc.own.absolute) {
      // Ranging that levels itself is better than any map, and is weighed only against what an operator states.
      const point = given[0]?.anchors[0];
      if (!point) return [];
      const own = { ...point, stecTecu: point.value + arc.own.offset, sigma: arc.own.sigma };
      return [...given, { name: 'own data', basis: ['own'], anchors: [own] }];
    }
    if (arc.method !== 'faraday') return [...given, this.mapped(arc), ...this.unbiased(arc)];
    const others = this.beside(arc, spanOf(arc));
    const ranging = this.ranging(arc, others, wholly(arc));
    // Ranging that took its level from the maps is the same source as they are, seen more sharply.
    const sharper = ranging.some(({ basis, anchors }) => basis.includes('map') && anchors.length > 0);
    return [
      ...given,
      ...this.fitted(arc),
      this.soundings(arc, wholly(arc)),
      ...(sharper ? [] : [this.mapped(arc)]),
      ...ranging,
      ...this.beacons(arc, others),
    ];
  }

  /** The sources that have habits, hour by hour over a span. */
  hourly(arc: Arc, span: Span): Evidence[] {
    const others = this.beside(arc, span);
    const found = [this.soundings(arc, { span, most: Infinity })];
    const hasMaps = this.maps.spanWithin(widened(span, WIDEST_MAP_GAP_MS));
    for (let fromMs = Math.ceil(span.fromMs / HOUR_MS) * HOUR_MS; fromMs < span.toMs; fromMs += HOUR_MS) {
      const hour = { fromMs, toMs: fromMs + HOUR_MS / 4 };
      const during = others.filter(({ startMs, endMs }) => startMs < hour.toMs && endMs >= fromMs);
      found.push(...this.ranging(arc, during, { span: hour, most: 1 }));
      if (hasMaps) found.push(this.mapped(arc, { span: hour, most: 1 }));
    }
    return found;
  }

  private beside(arc: Arc, span: Span): Arc[] {
    return arcsIn(this.store, span, arc.generation).filter((other) => other.id !== arc.id && other.count > 0);
  }

  private given(arc: Arc): Evidence[] {
    const anchors = anchorsIn(this.store, widened(spanOf(arc))).filter(
      ({ target, method }) => target === arc.target && (method ?? arc.method) === arc.method,
    );
    return thin(anchors, MOST_GIVEN_ANCHORS).flatMap(({ id, timeMs, stecTecu, sigmaTecu, basis, note }) => {
      const point = pointAt(this.store, arc, timeMs);
      if (!point) return [];
      const sigma = Math.hypot(sigmaTecu, point.noiseTecu, point.modelShare * stecTecu);
      const kinds = basis.split(' ') as AnchorKind[];
      return {
        name: `anchor ${id}`,
        basis: kinds,
        carried: note === CARRIED_NOTE ? kinds : undefined,
        anchors: [{ ...point, stecTecu, sigma }],
      };
    });
  }

  private unbiased(arc: Arc): Evidence[] {
    const bias = this.biases?.biasOf(arc);
    const [point] = bias && bias.sigma < LOOSEST_BIAS_TECU ? pointsAcross(this.store, arc, 1) : [];
    if (!bias || !point) return [];
    const anchor = {
      ...point,
      stecTecu: point.value + arc.own.offset - bias.tecu,
      sigma: Math.hypot(bias.sigma, arc.own.sigma),
    };
    return [{ name: 'code biases', basis: ['code-biases'], anchors: [anchor] }];
  }

  /** A pass's own fit to its changing magnetic term. It assumes an antenna that holds still, as a source angle does. */
  private fitted(arc: Arc): Evidence[] {
    const { own, settings } = arc;
    const [point] =
      own.fitted && settings.method === 'faraday' && settings.source ? pointsAcross(this.store, arc, 1) : [];
    if (!point) return [];
    const anchor = {
      ...point,
      stecTecu: (point.value + own.offset) * point.gain,
      sigma: Math.abs(own.sigma * point.gain),
    };
    return [{ name: 'the change of the magnetic term', basis: ['own'], anchors: [anchor], heavyTailed: true }];
  }

  private soundings(arc: Arc, { span, most }: Sampling): Evidence {
    const soundings = nearestSoundings(this.store, arc, span);
    // The ionosphere keeps local time, which on a fixed ray to the east or west is not the ionosonde's.
    const [first] = !holdsStill(arc) || !soundings[0] ? [] : pointsAcross(this.store, arc, 1);
    const pierce = first && rayAt(arc, first)?.pierce;
    const laterMs = pierce
      ? Math.round(wrap(soundings[0]!.longitudeDeg - pierce.longitudeDeg, 360) * (DAY_MS / 360))
      : 0;
    const anchors = thin(hourlySoundings(soundings), most).flatMap((sounding) => {
      const point = pointAt(this.store, arc, sounding.timeMs + laterMs);
      const ray = point && rayAt(arc, point);
      return ray && distanceKm(sounding, ray.pierce) <= FURTHEST_SOUNDER_KM
        ? soundingAnchor({ sounding, point, ray })
        : [];
    });
    const habit = `ionosonde at ${soundings[0]?.latitudeDeg.toFixed(0)} N ${soundings[0]?.longitudeDeg.toFixed(0)} E`;
    return { name: 'ionosonde', basis: ['ionosonde'], anchors, proportional: true, heavyTailed: true, habit };
  }

  mapped(arc: Arc, { span, most } = wholly(arc)): Evidence {
    const covered = this.maps.spanWithin(widened(span, WIDEST_MAP_GAP_MS));
    const within = covered && {
      fromMs: Math.max(covered.fromMs, span.fromMs),
      toMs: Math.min(covered.toMs, span.toMs),
    };
    const anchors = (within ? pointsAcross(this.store, arc, most, within) : []).flatMap((point): Anchor | [] => {
      const ray = rayAt(arc, point);
      const maps = this.maps.around(point.timeMs);
      const value = ray && maps && mapValueAlong(maps, arc.settings.site, point as Look, point.timeMs);
      return value ? mapAnchor(value, point, ray) : [];
    });
    return { name: 'maps', basis: ['map'], anchors, habit: 'maps' };
  }

  /** Unplaced ranging on the arc's own ray has one unknown offset, which can be learnt. */
  private ranging(arc: Arc, others: Arc[], { span, most }: Sampling): Evidence[] {
    const references = others.filter(
      (other) =>
        other.method !== 'faraday' &&
        other.device !== this.withoutDevice &&
        (!isUnplaced(other) || (other.target === arc.target && (other.absolute || other.own.uncalibrated))),
    );
    const habitOf = (other: Arc): string => {
      const { method, device, settings } = other;
      const offsetM = other.target === arc.target && settings.method === 'dual-range' ? settings.offsetM : undefined;
      const level =
        offsetM === undefined ? (other.absolute ? '' : ' with no offset') : ` with an offset of ${offsetM} m`;
      return `${method} by ${device}${level}`;
    };
    return [...groupBy(references, habitOf)].map(([habit, all]) => {
      const arcs = thin(all, most > 1 ? MOST_REFERENCES : 4);
      const unplaced = arcs.some(isUnplaced);
      const fromMap = arcs.some(
        ({ basis, settings }) =>
          basis.includes('map') || (settings.method === 'dual-range' && settings.offsetFrom === 'map'),
      );
      const each = Math.max(1, Math.min(24, Math.floor(most / arcs.length)));
      const anchors = arcs
        .map((other) => (unplaced ? { ...other, offset: other.own.offset, offsetSigma: UNKNOWN_OFFSET_TECU } : other))
        .flatMap((reference) => anchorsFrom(this.store, reference, arc, each, span));
      const name = `${all[0]!.method} by ${all[0]!.device}`;
      return { name, basis: fromMap ? ['ranging', 'map'] : ['ranging'], anchors, habit, unplaced };
    });
  }

  private beacons(arc: Arc, others: Arc[]): Evidence[] {
    const mhz = linkOf(arc.settings).frequencyMhz;
    // That difference is the arc itself.
    if (arc.settings.method === 'faraday' && arc.settings.less) return [];
    const beacons = others.filter(
      ({ target, settings }) => target === arc.target && settings.method === 'faraday' && settings.frequencyMhz !== mhz,
    );
    return [...groupBy(beacons, ({ device }) => device)].map(([device, arcs]) => {
      // On a moving ray the period changes with the field, so one moment must stand for the arc.
      const longest = arcs.reduce((a, b) => (b.count > a.count ? b : a));
      const pairs = pointsAcross(this.store, longest, 24, spanOf(arc)).flatMap((theirs) => {
        const point = pointAt(this.store, arc, theirs.timeMs);
        return point ? beaconAnchor(point, theirs) : [];
      });
      const used = arc.moving ? pairs.toSorted((a, b) => a.periodTecu - b.periodTecu).slice(0, 1) : pairs;
      return {
        name: `second beacon on ${device}`,
        basis: ['second-beacon'],
        anchors: used.map(({ anchor }) => anchor),
        periodTecu: used[0]?.periodTecu ?? 1,
      };
    });
  }
}
