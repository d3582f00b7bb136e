import { ReadingFlag } from '../../drivers/reading.js';
import type { Method } from '../physics/estimator.js';
import { ContentFlag } from '../physics/estimator.js';
import type { Pointing } from '../physics/ray/pointing.js';
import type { Amendment } from '../store/amendments.js';
import { amended, listAmendments } from '../store/amendments.js';
import { loadCheckpoint, saveCheckpoint } from '../store/checkpoints.js';
import type { Store } from '../store/database.js';
import { LIVE_BATCH, type Source, type StoredReading } from '../store/readings.js';
import { markStale } from '../store/stale.js';
import { ArcTracker } from './arc-tracker.js';
import { type Recent, type RecentOf, rememberReading } from './estimator-input.js';
import { readingFault } from './gate.js';
import type { Models } from './models.js';
import { named } from './station-setup.js';
import { isCompanion, techniquesFor } from './techniques.js';

/** For each source that is to be derived, the reading with which each technique starts. */
export type Starts = Map<number, Record<Method, number>>;

interface Route {
  source: Source;
  starts: Record<Method, number> | undefined;
  amendments: Amendment[];
  pointing: Pointing;
  wraps: boolean;
  /** Whether a model that its content needs could not be read. */
  lacksModel: boolean;
  trackers: ArcTracker[];
  recentOf: RecentOf;
  remembered: boolean;
  frequencyMhz: number | undefined;
  frequency2Mhz: number | undefined;
  codes: number | undefined;
}

/**
 * Stored readings to stored content, for `run`, `reduce`, `import` and `reprocess` alike. Use it within write
 * transactions, each ending with `commit`. After a rollback, make a new one: it carries on from the last commit.
 */
export class Pipeline {
  private readonly routes = new Map<number, Route>();
  private readonly recents = new Map<string, Recent>();

  private readonly amendments: Amendment[];

  /** Without `starts`, every reading is derived. */
  constructor(
    private readonly store: Store,
    private readonly models: Models,
    readonly generation: number,
    private readonly starts?: Starts,
  ) {
    this.amendments = listAmendments(store);
  }

  /** Returns why the reading is no measurement, if it is not. */
  push(stored: StoredReading): string | undefined {
    const route = this.routeOf(stored);
    let reading = route.amendments.length > 0 ? amended(stored, route.amendments) : stored;
    // The stored verdict does not count: an amendment or a setting may since have changed it.
    const fault = readingFault(reading, route.pointing, route.wraps);
    const refused = fault && !(reading.flags & ReadingFlag.bad_value) ? ContentFlag.implausible : 0;
    if ((reading.flags & ContentFlag.implausible) !== refused)
      reading = { ...reading, flags: reading.flags ^ ContentFlag.implausible };
    if (route.lacksModel) markStale(this.store, route.source.id, reading.seq);
    route.lacksModel = false;

    const { device } = reading.source;
    if (route.remembered) rememberReading(route.recentOf(device), reading, named(this.models.setup.devices, device)!);
    for (const tracker of route.trackers)
      if (!route.starts || reading.seq >= route.starts[tracker.settings.method]) tracker.push(reading, route.recentOf);
    return fault;
  }

  commit(): void {
    for (const route of this.routes.values()) for (const tracker of route.trackers) tracker.commit();
    for (const [name, recent] of this.recents) saveCheckpoint(this.store, this.generation, name, recent);
  }

  /** Settles the last rows of imported files. The live stream is never finished, as it may yet go on. */
  finishImports(): void {
    for (const [id, { source, trackers }] of this.routes) {
      if (source.batch === LIVE_BATCH) continue;
      for (const each of trackers) each.finish();
      this.routes.delete(id);
    }
  }

  private routeOf({ source, values }: StoredReading): Route {
    const old = this.routes.get(source.id);
    const frequencyMhz = values.frequency_mhz ?? old?.frequencyMhz;
    const frequency2Mhz = values.frequency2_mhz ?? old?.frequency2Mhz;
    const codes = values.signal_codes ?? old?.codes;
    if (old && old.frequencyMhz === frequencyMhz && old.frequency2Mhz === frequency2Mhz && old.codes === codes)
      return old;
    for (const tracker of old?.trackers ?? []) tracker.finish();

    const { store, models, generation } = this;
    const { device, target } = source;
    const reported = { frequency_mhz: frequencyMhz, frequency2_mhz: frequency2Mhz, signal_codes: codes };
    const techniques = techniquesFor({
      setup: models.setup,
      device,
      target,
      fieldModel: models.field.model.name,
      reported,
    });
    const starts = this.starts?.get(source.id);
    const route: Route = {
      source,
      starts,
      amendments: this.amendments.filter((each) => each.device === device),
      pointing: models.pointing(target),
      wraps: named(models.setup.devices, device)?.range_ambiguity_m !== undefined,
      lacksModel: techniques.some(({ method }) => models.lacks(target, method)),
      trackers: (this.starts && !starts ? [] : techniques).map(
        (settings) => new ArcTracker(store, generation, source, settings, models),
      ),
      recentOf: (other) => this.recentOf(`recent ${JSON.stringify([source.batch, target, other])}`),
      remembered: isCompanion(models.setup, device, target) || techniques.some(({ secondFrom }) => secondFrom),
      frequencyMhz,
      frequency2Mhz,
      codes,
    };
    this.routes.set(source.id, route);
    return route;
  }

  private recentOf(name: string): Recent {
    let recent = this.recents.get(name);
    if (!recent) {
      recent = loadCheckpoint<Recent>(this.store, this.generation, name) ?? {};
      this.recents.set(name, recent);
    }
    return recent;
  }
}
