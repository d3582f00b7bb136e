// Gathers all the evidence on an arc's level. Ranging may level Faraday arcs and never the reverse, so no circle forms.

import { linkOf } from '../physics/arc-settings.js';
import {
  beaconAnchor,
  FURTHEST_SOUNDER_KM,
  hourlySoundings,
  isCredible,
  mapAnchor,
  mapValueAlong,
  soundingAnchor,
} from '../physics/levelling/evidence.js';
import type { Anchor, AnchorKind, Evidence } from '../physics/levelling/offset-fit.js';
import { WIDEST_MAP_GAP_MS } from '../physics/levelling/tec-map.js';
import { groupBy, thin } from '../physics/numbers.js';
import type { Look } from '../physics/ray/geometry.js';
import { distanceKm } from '../physics/ray/geometry.js';
import { anchorsIn, CARRIED_NOTE, widened } from '../store/anchors.js';
import { type Arc, arcsIn } from '../store/arcs.js';
import type { Store } from '../store/database.js';
import { MapReader, soundingsIn } from '../store/evidence.js';
import { anchorsFrom, pointAt, pointsAcross, rayAt, spanOf } from './arc-points.js';

const MOST_GIVEN_ANCHORS = 200;
/** More anchors from one source add nothing, since their errors are shared. */
const MOST_PER_SOURCE = 60;
const MOST_REFERENCES = 30;

export class EvidenceFinder {
  private readonly maps: MapReader;

  /** `withoutDevice` keeps one device's ranging out of the evidence, so that it can be calibrated. */
  constructor(
    private readonly store: Store,
    private readonly withoutDevice?: string,
  ) {
    this.maps = new MapReader(store);
  }

  evidenceFor(arc: Arc): Evidence[] {
    const given = this.given(arc);
    if (arc.own.absolute) {
      // Ranging that levels itself is better than any map, and is weighed only against what an operator states.
      const point = given[0]?.anchors[0];
      if (!point) return [];
      const own = { ...point, stecTecu: point.value + arc.own.offset, sigma: arc.own.sigma };
      return [...given, { name: 'own data', basis: ['own'], anchors: [own] }];
    }
    const mapped: Evidence = { name: 'maps', basis: ['map'], anchors: this.mapped(arc) };
    if (arc.method !== 'faraday') return [...given, mapped];
    const others = arcsIn(this.store, spanOf(arc), arc.generation).filter(
      (other) => other.id !== arc.id && other.count > 0,
    );
    const ranging = this.ranging(
      arc,
      others.filter(({ device }) => device !== this.withoutDevice),
    );
    // Ranging that took its level from the maps is the same source as they are, seen more sharply.
    const sharper = ranging.some(({ basis, anchors }) => basis.includes('map') && anchors.length > 0);
    return [...given, ...this.soundings(arc), ...(sharper ? [] : [mapped]), ...ranging, ...this.beacons(arc, others)];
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

  /** Of several ionosondes only the nearest is used: the slab thickness would be the same unknown in all. */
  private soundings(arc: Arc): Evidence[] {
    const sounders = groupBy(
      soundingsIn(this.store, spanOf(arc)).filter(isCredible),
      (each) => `${each.latitudeDeg} ${each.longitudeDeg}`,
    );
    const away = ([first]: { latitudeDeg: number; longitudeDeg: number }[]): number =>
      distanceKm(first!, arc.settings.site);
    const [nearest = []] = [...sounders.values()].sort((a, b) => away(a) - away(b));
    const anchors = thin(hourlySoundings(nearest), MOST_PER_SOURCE).flatMap((sounding) => {
      const point = pointAt(this.store, arc, sounding.timeMs);
      const ray = point && rayAt(arc, point);
      return ray && distanceKm(sounding, ray.pierce) <= FURTHEST_SOUNDER_KM
        ? soundingAnchor({ sounding, point, ray })
        : [];
    });
    return [{ name: 'ionosonde', basis: ['ionosonde'], anchors, proportional: true }];
  }

  mapped(arc: Arc): Anchor[] {
    const covered = this.maps.spanWithin(widened(spanOf(arc), WIDEST_MAP_GAP_MS));
    return (covered ? pointsAcross(this.store, arc, MOST_PER_SOURCE, covered) : []).flatMap((point) => {
      const ray = rayAt(arc, point);
      const maps = this.maps.around(point.timeMs);
      const value = ray && maps && mapValueAlong(maps, arc.settings.site, point as Look, point.timeMs);
      return value ? mapAnchor(value, point, ray) : [];
    });
  }

  private ranging(arc: Arc, others: Arc[]): Evidence[] {
    const references = others.filter(
      ({ settings, absolute }) =>
        absolute &&
        settings.method !== 'faraday' &&
        !(settings.method === 'dual-range' && settings.offsetFrom === 'faraday'),
    );
    return [...groupBy(references, ({ device, method }) => `${method} by ${device}`)].map(([name, all]) => {
      const arcs = thin(all, MOST_REFERENCES);
      const fromMap = arcs.some(
        ({ basis, settings }) =>
          basis.includes('map') || (settings.method === 'dual-range' && settings.offsetFrom === 'map'),
      );
      const each = Math.min(24, Math.floor(MOST_PER_SOURCE / arcs.length));
      const anchors = arcs.flatMap((reference) => anchorsFrom(this.store, reference, arc, each, spanOf(arc)));
      return { name, basis: fromMap ? ['ranging', 'map'] : ['ranging'], anchors };
    });
  }

  private beacons(arc: Arc, others: Arc[]): Evidence[] {
    const mhz = linkOf(arc.settings).frequencyMhz;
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
