import type { Driver } from './driver.js';
import { iq } from './iq/driver.js';
import { modbus } from './modbus/driver.js';
import { rotctld } from './rotctld/driver.js';
import { rtcm } from './rtcm/driver.js';
import { serialLine } from './serial-line/driver.js';
import { ubx } from './ubx/driver.js';

/** Every driver, by the name that a configuration gives it. */
export const DRIVERS: Record<string, Driver> = {
  'serial-line': serialLine,
  modbus,
  iq,
  ubx,
  rtcm,
  rotctld,
};
