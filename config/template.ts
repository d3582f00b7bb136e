// The commented configuration that `ionod init` writes.
import { stringify } from 'yaml';

export const DEVICE_KINDS = ['polarimeter', 'ranging', 'iq', 'ubx', 'rtcm', 'rotctld'] as const;
export type DeviceKind = (typeof DEVICE_KINDS)[number];

export const USUAL_BAUD = { polarimeter: 9600, ranging: 9600, ubx: 38_400, rtcm: 115_200 };

/** Settings of `serial-line`. One that is undefined is left out. */
export interface LineDescription {
  settings: object;
  fields: Record<string, object | undefined>;
}

interface Device {
  port: string;
  baud?: number | undefined;
  lines?: LineDescription | undefined;
}

export interface Answers {
  name: string;
  site: { latitude_deg: number; longitude_deg: number; height_m: number };
  target: string;
  geoLon?: number | undefined;
  orbit?: string | undefined;
  satellite?: string | undefined;
  sourceAngleDeg?: number | undefined;
  freqMhz: number;
  devices: Partial<Record<DeviceKind, Device>>;
  /** Where the database and inbox go, with a final slash; empty for beside the file. */
  stateFolder: string;
  exampleSources: string;
}

const text = (value: string): string => stringify(value, { lineWidth: 0, blockQuote: false }).trim();

const entries = (values: object, indent: string): string =>
  Object.entries(values)
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => {
      const style = { collectionStyle: 'flow', defaultStringType: 'QUOTE_DOUBLE', defaultKeyType: 'PLAIN' } as const;
      return `${indent}${key}: ${stringify(value, { ...style, lineWidth: 0, doubleQuotedAsJSON: true }).trim()}`;
    })
    .join('\n');

const BLOCKS: Record<DeviceKind, (device: Device, answers: Answers) => string> = {
  polarimeter: ({ port, baud = USUAL_BAUD.polarimeter, lines }, { target, freqMhz }) => `  polarimeter:
    driver: serial-line
    port: ${port}
    baud: ${baud}
    target: ${text(target)}
    frequency_mhz: ${freqMhz}
    # Its lines. \`ionod probe polarimeter\` shows them, with their columns numbered.
${entries(lines!.settings, '    ')}
    fields:
${entries(lines!.fields, '      ')}
    # angle_sense: clockwise     # if the angle grows clockwise as seen looking at the satellite`,
  ranging: ({ port, baud = USUAL_BAUD.ranging }, { target, freqMhz }) => `  ranging:
    driver: modbus
    port: ${port}
    baud: ${baud}
    unit: 1
    poll_s: 1
    target: ${text(target)}
    frequency_mhz: ${freqMhz}        # or two, as [140, 6000], with range2_m below
    # uplink_mhz: 148            # for a two-way link
    # Take these from its manual. Addresses count from 0; \`ionod probe ranging\` shows each in every type and order.
    fields:
      range_m: { holding: 0, type: float64 }
      range_rate_mps: { holding: 8, type: float64 }`,
  iq: ({ port }, { target, freqMhz }) => `  receiver:
    driver: iq
    port: ${port}
    target: ${text(target)}
    frequency_mhz: ${freqMhz}
    format: cf32                 # or cu8, ci16
    sample_rate_hz: 48000
    offset_hz: 10000             # where the beacon lies from the tuned frequency
    antennas: linear             # or circular`,
  ubx: ({ port, baud = USUAL_BAUD.ubx }) => `  gnss:
    driver: ubx                  # turn on UBX-RXM-RAWX and UBX-NAV-SAT in the receiver
    port: ${port}
    baud: ${baud}`,
  rtcm: ({ port, baud = USUAL_BAUD.rtcm }) => `  rtcm:
    driver: rtcm                 # turn on MSM 4 to 7 and the orbit messages in the receiver
    port: ${port}
    baud: ${baud}
    # mountpoint: BASE           # if the port is an NTRIP caster; then perhaps \`user\` and \`password\` too`,
  rotctld: ({ port }, { target }) => `  mount:
    driver: rotctld
    port: ${port}
    target: ${text(target)}`,
};

function targetBlock({ target, geoLon, orbit, satellite, sourceAngleDeg }: Answers): string {
  const where = orbit
    ? `orbit: ${text(orbit)}${satellite ? `\n    satellite: ${text(satellite)}` : ''}`
    : geoLon === undefined
      ? '# Its direction comes from a device.'
      : `geostationary_longitude_deg: ${geoLon}`;
  return `targets:
  ${text(target)}:
    ${where}
    ${sourceAngleDeg === undefined ? '# source_angle_deg: 0' : `source_angle_deg: ${sourceAngleDeg}`}        # the angle with no ionosphere; \`ionod calibrate\` can find it

`;
}

export const needsTarget = (devices: Answers['devices']): boolean =>
  DEVICE_KINDS.some((kind) => kind !== 'ubx' && kind !== 'rtcm' && devices[kind]);

export function configurationText(answers: Answers): string {
  const { name, site, devices, stateFolder } = answers;
  const blocks = DEVICE_KINDS.flatMap((kind) => {
    const device = devices[kind];
    return device ? BLOCKS[kind]({ ...device, port: text(device.port) }, answers) : [];
  });
  return `# An ionod station. After a change, run \`ionod check\`. Paths are relative to this file.

station:
  name: ${text(name)}
  latitude_deg: ${Number(site.latitude_deg.toFixed(7))}        # north is positive
  longitude_deg: ${Number(site.longitude_deg.toFixed(7))}      # east is positive
  height_m: ${Number(site.height_m.toFixed(2))}
  time_zone: ${Intl.DateTimeFormat().resolvedOptions().timeZone ?? 'UTC'}        # only for the page

database: ${stateFolder}station.db
inbox: ${stateFolder}inbox        # drop IONEX maps, ionosonde files and code biases here to make content absolute
shell_km: 420 # where slant content is made vertical

http:
  port: 8137        # the page, at http://127.0.0.1:8137/

${needsTarget(devices) ? targetBlock(answers) : ''}devices:
${blocks.join('\n\n')}

# To have the inbox and the orbits fed from the network, copy sources here from
# ${answers.exampleSources}
`;
}
