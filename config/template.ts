// The commented configuration that `ionod init` writes.
import { stringify } from 'yaml';

export const DEVICE_KINDS = ['polarimeter', 'ranging', 'iq', 'ubx', 'rotctld'] as const;
export type DeviceKind = (typeof DEVICE_KINDS)[number];

export interface Answers {
  name: string;
  site: { latitude_deg: number; longitude_deg: number; height_m: number };
  target: string;
  geoLon?: number | undefined;
  orbit?: string | undefined;
  sourceAngleDeg?: number | undefined;
  freqMhz: number;
  baud?: number | undefined;
  /** The port of each kind of device that the station has. */
  ports: Partial<Record<DeviceKind, string>>;
  /** Where the database and inbox go, with a final slash; empty for beside the file. */
  stateFolder: string;
}

const text = (value: string): string => stringify(value, { lineWidth: 0, blockQuote: false }).trim();

const BLOCKS: Record<DeviceKind, (port: string, answers: Answers) => string> = {
  polarimeter: (port, { baud = 9600, target, freqMhz }) => `  polarimeter:
    driver: serial-line
    port: ${port}
    baud: ${baud}
    target: ${text(target)}
    frequency_mhz: ${freqMhz}
    # Describe its lines here. \`ionod probe polarimeter\` shows them, with their columns numbered.
    separator: ","
    fields:
      angle_deg: { column: 1 }
      # signal_db: { column: 2 }
    # checksum: nmea             # if lines end like *4F
    # angle_sense: clockwise     # if the angle grows clockwise as seen looking at the satellite`,
  ranging: (port, { baud = 9600, target, freqMhz }) => `  ranging:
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
  iq: (port, { target, freqMhz }) => `  receiver:
    driver: iq
    port: ${port}
    target: ${text(target)}
    frequency_mhz: ${freqMhz}
    format: cf32                 # or cu8, ci16
    sample_rate_hz: 48000
    offset_hz: 10000             # where the beacon lies from the tuned frequency
    antennas: linear             # or circular`,
  ubx: (port, { baud = 38_400 }) => `  gnss:
    driver: ubx                  # turn on UBX-RXM-RAWX and UBX-NAV-SAT in the receiver
    port: ${port}
    baud: ${baud}`,
  rotctld: (port, { target }) => `  mount:
    driver: rotctld
    port: ${port}
    target: ${text(target)}`,
};

function targetBlock({ target, geoLon, orbit, sourceAngleDeg }: Answers): string {
  const where = orbit
    ? `orbit: ${text(orbit)}`
    : geoLon === undefined
      ? '# Its direction comes from a device.'
      : `geostationary_longitude_deg: ${geoLon}`;
  return `targets:
  ${text(target)}:
    ${where}
    ${sourceAngleDeg === undefined ? '# source_angle_deg: 0' : `source_angle_deg: ${sourceAngleDeg}`}        # the angle with no ionosphere; \`ionod calibrate\` can find it

`;
}

export const needsTarget = (ports: Answers['ports']): boolean =>
  DEVICE_KINDS.some((kind) => kind !== 'ubx' && ports[kind]);

export function configurationText(answers: Answers): string {
  const { name, site, ports, stateFolder } = answers;
  const devices = DEVICE_KINDS.flatMap((kind) => (ports[kind] ? BLOCKS[kind](text(ports[kind]), answers) : []));
  return `# An ionod station. After a change, run \`ionod check\`. Paths are relative to this file.

station:
  name: ${text(name)}
  latitude_deg: ${site.latitude_deg}        # north is positive
  longitude_deg: ${site.longitude_deg}      # east is positive
  height_m: ${site.height_m}
  time_zone: ${Intl.DateTimeFormat().resolvedOptions().timeZone ?? 'UTC'}        # only for the page

database: ${stateFolder}station.db
inbox: ${stateFolder}inbox        # drop IONEX maps, ionosonde files and code biases here to make content absolute
shell_km: 420 # where slant content is made vertical

http:
  port: 8137        # the page, at http://127.0.0.1:8137/

${needsTarget(ports) ? targetBlock(answers) : ''}devices:
${devices.join('\n\n')}
`;
}
