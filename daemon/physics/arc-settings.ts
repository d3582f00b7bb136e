import type { FaradaySettings } from './faraday/faraday.js';
import type { SourceAngle } from './levelling/levelling.js';
import type { DualRangeSettings } from './ranging/dual-range.js';
import type { GroupPhaseSettings } from './ranging/group-phase.js';
import type { Site } from './ray/geometry.js';

interface Common {
  /** Raised when an estimator's saved state or its meaning changes. */
  edition: number;
  site: Site;
  shellKm: number;
  maskDeg: number;
  moving: boolean;
  geostationaryLongitudeDeg?: number | undefined;
  orbit?: string | undefined;
  targetHeightKm?: number | undefined;
  minSignalDb?: number | undefined;
  /** Other devices on the same target that supply what this one lacks. */
  lookFrom?: string | undefined;
  rateFrom?: string | undefined;
  secondFrom?: { device: string; channel: 1 | 2; timingSigmaS: number } | undefined;
}

/** Every setting behind a series of content. It is stored with each arc, and a change to it starts a new arc. */
export type ArcSettings = Common &
  (
    | ({ method: 'faraday'; fieldModel: string; source?: SourceAngle | undefined } & FaradaySettings)
    | ({ method: 'dual-range'; offsetFrom?: string | undefined } & DualRangeSettings)
    | ({ method: 'group-phase' } & GroupPhaseSettings)
  );

export function linkOf(settings: ArcSettings): { frequencyMhz: number; uplinkMhz?: number | undefined } {
  if (settings.method === 'faraday') return { frequencyMhz: settings.frequencyMhz };
  return settings.method === 'dual-range' ? settings.links[0] : settings.link;
}
