// Plasma bubbles and auroral patches, as they drift across the rays of one station.
import { Random } from '../random.js';
import type { SkySettings } from '../scenario.js';
import { KM_PER_DEG, TURN, type Where } from './column.js';

export interface Roughness {
  /** On the layer's content. */
  factor: number;
  /** The scintillation index. */
  s4: number;
}

interface Blob {
  fromS: number;
  toS: number;
  riseS: number;
  fallS: number;
  size: number;
  ripples: { periodS: number; phaseRad: number }[];
}

const DRIFT_KM_S = 0.12;
const KINDS = {
  bubbles: { hours: [20, 25.5], lastS: [500, 1700], riseS: [12, 45], fallS: [12, 45], size: [-0.65, -0.25] },
  patches: { hours: [19, 27], lastS: [300, 900], riseS: [15, 60], fallS: [30, 150], size: [0.5, 2] },
} as const;

function blobsOf(kind: keyof typeof KINDS, night: number, seed: number): Blob[] {
  const random = new Random(`${kind} ${seed} ${night}`);
  const pick = ([low, high]: readonly [number, number]): number => random.between(low, high);
  const { hours, lastS, riseS, fallS, size } = KINDS[kind];
  const blobs: Blob[] = [];
  for (
    let atS = hours[0] * 3600 + pick([0, 3600]);
    atS < hours[1] * 3600;
    atS = blobs.at(-1)!.toS + pick([900, 4000])
  ) {
    const ripples = [70, 170, 400].map((periodS) => ({
      periodS: periodS * pick([0.7, 1.4]),
      phaseRad: pick([0, TURN]),
    }));
    blobs.push({
      fromS: atS,
      toS: atS + pick(lastS),
      riseS: pick(riseS),
      fallS: pick(fallS),
      size: pick(size),
      ripples,
    });
  }
  return blobs;
}

/** Of the ray through a place at the layer's height. */
export function irregularities(sky: SkySettings, seed: number): (at: Where) => Roughness {
  const kinds = (['bubbles', 'patches'] as const).filter((kind) => sky[kind]);
  const nights = new Map<string, Blob[]>();
  return (at) => {
    const roughness = { factor: 1, s4: sky.s4 };
    const stationS = at.timeMs / 1000 + 240 * (at.longitudeDeg - at.eastDeg);
    const night = Math.floor(stationS / 86_400 - 0.5);
    const sinceS = stationS - night * 86_400 - (at.eastDeg * KM_PER_DEG) / DRIFT_KM_S;
    for (const kind of kinds) {
      const key = `${kind} ${night}`;
      if (!nights.has(key)) nights.set(key, blobsOf(kind, night, seed));
      for (const { fromS, toS, riseS, fallS, size, ripples } of nights.get(key)!) {
        const inside = ((1 + Math.tanh((sinceS - fromS) / riseS)) * (1 + Math.tanh((toS - sinceS) / fallS))) / 4;
        if (inside < 1e-6) continue;
        const ripple = ripples.reduce(
          (sum, { periodS, phaseRad }) => sum + (periodS / 4000) * Math.sin((TURN * sinceS) / periodS + phaseRad),
          0,
        );
        roughness.factor *= 1 + inside * size * (1 + (kind === 'bubbles' ? ripple : 0));
        if (kind === 'bubbles') roughness.s4 = Math.max(roughness.s4, 0.85 * Math.sqrt(inside));
      }
    }
    return roughness;
  };
}
