import { readFieldModel } from '../formats/field-model.js';
import { readOrbit } from '../formats/orbit-file.js';
import { Pointing } from '../physics/ray/pointing.js';
import { RayField } from '../physics/ray/ray-field.js';
import { named, type StationSetup, siteOf, type TargetSetup } from './station-setup.js';

/** The field model and orbits that a setup names, read from their files. */
export class Models {
  readonly field: RayField;
  private readonly pointings = new Map<string, Pointing>();

  constructor(readonly setup: StationSetup) {
    this.field = new RayField(siteOf(setup), readFieldModel(setup.field_model));
    for (const target of Object.keys(setup.targets)) this.pointing(target);
  }

  pointing(target: string): Pointing {
    let pointing = this.pointings.get(target);
    if (!pointing) {
      pointing = pointingFor(this.setup, named(this.setup.targets, target) ?? {});
      this.pointings.set(target, pointing);
    }
    return pointing;
  }
}

export function pointingFor(setup: Pick<StationSetup, 'station'>, target: TargetSetup): Pointing {
  return new Pointing(siteOf(setup), {
    geostationaryLongitudeDeg: target.geostationary_longitude_deg,
    orbit: target.orbit === undefined ? undefined : readOrbit(target.orbit, target.satellite),
    heightKm: target.height_km,
  });
}
