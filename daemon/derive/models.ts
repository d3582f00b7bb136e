import { basename } from 'node:path';
import { fileStamp } from '../file-stamp.js';
import { readFieldModel } from '../formats/field-model.js';
import { InputError } from '../formats/input-error.js';
import { readOrbit } from '../formats/orbit-file.js';
import type { Method } from '../physics/estimator.js';
import type { FieldModel } from '../physics/ray/field.js';
import { Pointing } from '../physics/ray/pointing.js';
import { RayField } from '../physics/ray/ray-field.js';
import { named, type StationSetup, siteOf, type TargetSetup } from './station-setup.js';

export interface ModelFault {
  subject: string;
  message: string;
}

/** Covers no date. */
const noField = (file: string): FieldModel => ({ name: basename(file), epochs: [], lastYear: 0 });

/** The field model and orbits that a station names, read from their files. */
export class Models {
  readonly field: RayField;
  readonly faults: ModelFault[] = [];
  private readonly pointings = new Map<string, Pointing>();

  /** A bad file throws; or with `lenient` is listed in `faults`, and what was read of it `earlier` stays in use. */
  constructor(
    readonly setup: StationSetup,
    private readonly lenient?: { earlier?: Models | undefined },
  ) {
    const { field_model: file, targets } = setup;
    const earlier = lenient?.earlier;
    const model = this.attempt('field model', () => readFieldModel(file));
    const earlierModel = earlier?.setup.field_model === file ? earlier?.field.model : undefined;
    this.field = new RayField(siteOf(setup), model ?? earlierModel ?? noField(file!));
    for (const [name, target] of Object.entries(targets)) {
      const before = named(earlier?.setup.targets ?? {}, name);
      const same = before?.orbit === target.orbit && before?.satellite === target.satellite;
      const pointing =
        this.attempt(`orbit of ${name}`, () => pointingFor(setup, target)) ??
        new Pointing(siteOf(setup), { orbit: same ? earlier?.pointing(name).target.orbit : undefined });
      this.pointings.set(name, pointing);
    }
    // Each would otherwise keep all before it alive.
    if (lenient) lenient.earlier = undefined;
  }

  pointing(target: string): Pointing {
    return this.pointings.get(target) ?? this.pointings.set(target, pointingFor(this.setup, {})).get(target)!;
  }

  /** Whether a file that this technique needs on this target has never been read. */
  lacks(target: string, method: Method): boolean {
    const noOrbit = named(this.setup.targets, target)?.orbit !== undefined && !this.pointing(target).isComputed;
    return noOrbit || (method === 'faraday' && this.field.model.epochs.length === 0);
  }

  private attempt<T>(subject: string, read: () => T): T | undefined {
    try {
      return read();
    } catch (error) {
      if (!this.lenient || !(error instanceof InputError)) throw error;
      this.faults.push({ subject, message: error.message.replace(/\.$/, '') });
      return undefined;
    }
  }
}

export function pointingFor(setup: Pick<StationSetup, 'station'>, target: TargetSetup): Pointing {
  return new Pointing(siteOf(setup), {
    geostationaryLongitudeDeg: target.geostationary_longitude_deg,
    orbit: target.orbit === undefined ? undefined : readOrbit(target.orbit, target.satellite),
    heightKm: target.height_km,
  });
}

/** Changes whenever one of the station's model files does. */
export function modelStamp({ targets, field_model }: StationSetup, ...more: (string | undefined)[]): string {
  return [...Object.values(targets).map(({ orbit }) => orbit), field_model, ...more]
    .map((file) => file && fileStamp(file))
    .join();
}
