// Faults that no single setting shows.

import type { Problem } from '../drivers/driver.js';
import { isTcp } from '../drivers/ports/port.js';
import type { Config, DeviceConfig } from './schema.js';

type Targets = Config['targets'];

export function targetProblems(targets: Targets): Problem[] {
  return Object.entries(targets).flatMap(([name, target]) => {
    const at = (key: string, message: string): Problem[] => [{ path: ['targets', name, key], message }];
    if (target.orbit && target.geostationary_longitude_deg !== undefined)
      return at('orbit', 'cannot stand beside geostationary_longitude_deg. Keep one');
    return target.satellite !== undefined && !target.orbit
      ? at('satellite', 'chooses from an orbit file, so it needs `orbit`')
      : [];
  });
}

function frequencyProblem({
  supplies,
  frequency_mhz: mhz,
  uplink_mhz: uplink,
}: DeviceConfig): [string, string] | undefined {
  const radio = supplies.filter((field) => /angle|range/.test(field));
  const second = radio.filter((field) => field.includes('2_'));
  if (!mhz) return radio.length > 0 ? ['frequency_mhz', 'is missing'] : undefined;
  if (second.length > 0 && second.length < radio.length && mhz.length < 2) {
    return ['frequency_mhz', `must list two frequencies, as the device gives ${second[0]}`];
  }
  if (mhz[0] === mhz[1]) return ['frequency_mhz', 'must list two different frequencies'];
  return uplink && uplink.length !== mhz.length
    ? ['uplink_mhz', 'must have an entry for each of frequency_mhz']
    : undefined;
}

/** For a receiver of several targets. */
function beaconProblem(
  { targets: wanted, frequency_mhz: [tunedMhz] = [], sample_rate_hz: widthHz = Infinity }: DeviceConfig,
  targets: Targets,
): [string, string] | undefined {
  if (!wanted) return undefined;
  if (tunedMhz === undefined)
    return ['frequency_mhz', 'is missing: with `targets`, it is the frequency that the receiver is tuned to'];
  const inBand = (name: string): boolean =>
    targets[name]?.beacon_mhz?.some((mhz) => Math.abs(mhz - tunedMhz) < widthHz / 2e6) ?? false;
  const names = wanted === 'all' ? Object.keys(targets).filter(inBand) : wanted;
  const [unheard, unplaced] = [
    names.find((name) => !inBand(name)),
    names.find((name) => !targets[name]?.orbit && targets[name]?.geostationary_longitude_deg === undefined),
  ];
  if (names.length === 0 || unheard)
    return [
      'targets',
      `needs ${unheard ?? 'a target'} under \`targets\`, with a beacon_mhz within half of sample_rate_hz of ${tunedMhz}`,
    ];
  return unplaced ? ['targets', `needs an orbit for ${unplaced}, to follow its Doppler`] : undefined;
}

export function deviceProblems(devices: Record<string, DeviceConfig>, targets: Targets, allParsed: boolean): Problem[] {
  const entries = Object.entries(devices);
  return entries.flatMap(([name, device], index) => {
    const problems: Problem[] = [];
    const complain = (key: string, message: string): number => problems.push({ path: ['devices', name, key], message });
    const [sharerName, sharer] = entries.slice(0, index).find(([, other]) => other.port === device.port) ?? [];
    if (sharer && !isTcp(device.port) && (device.bus === undefined || sharer.bus === undefined)) {
      complain('port', `is also the port of ${sharerName}. Only Modbus devices can share one`);
    } else if (sharer && sharer.bus !== device.bus) {
      complain('port', `is shared with ${sharerName}, so baud, parity, bits and framing must be the same for both`);
    }
    if (device.findsTargets) {
      const beacon = beaconProblem(device, targets);
      if (beacon) complain(...beacon);
      if (device.target !== undefined)
        complain('target', 'is not for this driver, which names its own targets. Remove it');
      return problems;
    }
    const frequency = frequencyProblem(device);
    if (frequency) complain(...frequency);
    if (device.target === undefined) complain('target', 'is missing');
    const target = device.target === undefined ? undefined : targets[device.target];
    if (!target) return problems;
    const located = target.geostationary_longitude_deg !== undefined || target.orbit !== undefined;
    const pointed = entries.some(
      ([, other]) => other.target === device.target && other.supplies.includes('azimuth_deg'),
    );
    if (device.supplies.includes('angle_deg') && !located && !pointed && allParsed) {
      complain(
        'target',
        `${device.target} has no direction, which Faraday rotation needs. Give it geostationary_longitude_deg, an orbit, or a device with look angles`,
      );
    }
    const turned = target.attitude && target.attitude !== 'fixed' && target.attitude !== 'unknown';
    if (turned && !located && target.height_km === undefined)
      complain('target', `${device.target} has an attitude, which needs its orbit or height_km`);
    if (device.spin_sense && target.spin_rpm === undefined)
      complain('spin_sense', `needs spin_rpm on the target ${device.target}`);
    if (device.spin_sense && device.spin_bias_mps)
      complain('spin_sense', 'cannot stand beside spin_bias_mps. Keep one');
    return problems;
  });
}
