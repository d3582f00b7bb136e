// A layer that does what the scenario says, the same each day.
import type { SkySettings } from '../scenario.js';
import { type Column, localHour, TURN, type Where } from './column.js';

const PEAK_HOUR = 14.5;

export function quietColumn(sky: SkySettings, at: Where): Column {
  const sun = Math.cos((TURN * (localHour(at) - PEAK_HOUR)) / 24);
  const slope = Math.exp((sky.north_percent_per_deg * at.northDeg + sky.east_percent_per_deg * at.eastDeg) / 100);
  return {
    peakKm: sky.peak_km - sky.peak_swing_km * sun,
    slabKm: sky.slab_km * (1 - sky.slab_swing * sun),
    vtecTecu: slope * (sky.night_tecu + (sky.day_tecu - sky.night_tecu) * ((1 + sun) / 2) ** 2),
  };
}
