import { loadCheckpoint, saveCheckpoint } from '../store/checkpoints.js';
import type { Store } from '../store/database.js';
import { LIVE_BATCH, type Source, type StoredReading } from '../store/readings.js';
import { ArcTracker } from './arc-tracker.js';
import { type Recent, type RecentOf, rememberReading } from './estimator-input.js';
import type { Models } from './models.js';
import { named } from './station-setup.js';
import { isCompanion, techniquesFor } from './techniques.js';

interface Route {
  source: Source;
  trackers: ArcTracker[];
  recentOf: RecentOf;
  remembered: boolean;
  frequencyMhz: number | undefined;
  frequency2Mhz: number | undefined;
}

/**
 * Stored readings to stored content, for `run`, `reduce`, `import` and `reprocess` alike. Use it within write
 * transactions, each ending with `commit`. After a rollback, make a new one: it carries on from the last commit.
 */
export class Pipeline {
  private readonly routes = new Map<number, Route>();
  private readonly recents = new Map<string, Recent>();

  constructor(
    private readonly store: Store,
    private readonly models: Models,
    readonly generation: number,
  ) {}

  push(reading: StoredReading): void {
    const route = this.routeOf(reading);
    const { device } = reading.source;
    if (route.remembered) rememberReading(route.recentOf(device), reading, named(this.models.setup.devices, device)!);
    for (const tracker of route.trackers) tracker.push(reading, route.recentOf);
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
    if (old && old.frequencyMhz === frequencyMhz && old.frequency2Mhz === frequency2Mhz) return old;
    for (const tracker of old?.trackers ?? []) tracker.finish();

    const { store, models, generation } = this;
    const { device, target } = source;
    const reported = { frequency_mhz: frequencyMhz, frequency2_mhz: frequency2Mhz };
    const techniques = techniquesFor({
      setup: models.setup,
      device,
      target,
      fieldModel: models.field.model.name,
      reported,
    });
    const route: Route = {
      source,
      trackers: techniques.map((settings) => new ArcTracker(store, generation, source, settings, models)),
      recentOf: (other) => this.recentOf(`recent ${JSON.stringify([source.batch, target, other])}`),
      remembered: isCompanion(models.setup, device, target) || techniques.some(({ secondFrom }) => secondFrom),
      frequencyMhz,
      frequency2Mhz,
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
