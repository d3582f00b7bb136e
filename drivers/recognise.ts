// What kind of instrument sent these bytes, and where it says that it stands.
import { CHECKSUMS } from './checksums.js';
import { type Framing, frameReader } from './gnss/frames.js';
import { placeOf, type Station } from './gnss/orbits.js';
import { Bits, RTCM_FRAMING } from './rtcm/bits.js';
import { isMsm } from './rtcm/msm.js';
import { parseAntenna } from './rtcm/orbit-messages.js';
import { hiddenParity, looksLikeText } from './serial-line/advice.js';
import { type Lines, linesIn } from './serial-line/recognise.js';
import { NAV_PVT, NAV_SAT, parseNavPvt, RAWX, UBX_FRAMING } from './ubx/messages.js';

export interface Receiver {
  driver: 'ubx' | 'rtcm';
  site: Station | undefined;
  /** What it has still to be told to send. */
  lacks: string[];
}

export type Recognised = Receiver | ({ driver: 'serial-line'; parity: 'even' | 'odd' | undefined } & Lines);

function framesIn(bytes: Buffer, framing: Framing): Buffer[] {
  const frames: Buffer[] = [];
  frameReader(framing, { frame: (frame) => frames.push(frame), damaged() {}, skipped() {} })(bytes);
  return frames;
}

/** From the last NMEA GGA sentence that has a fix. */
function ggaSite(text: string): Station | undefined {
  const [, body] =
    [...text.matchAll(/\$(G.GGA,[^,]*,[\d.]+,[NS],[\d.]+,[EW],[1-57][^*$]*)\*([\dA-F]{2})/g)].findLast(
      ([, summed, sum]) => CHECKSUMS.nmea.of(Buffer.from(summed!, 'latin1')) === Number.parseInt(sum!, 16),
    ) ?? [];
  const cells = body?.split(',');
  const degrees = (at: number): number =>
    (Math.floor(Number(cells![at]) / 100) + (Number(cells![at]) % 100) / 60) * (/[SW]/.test(cells![at + 1]!) ? -1 : 1);
  return (
    cells && {
      latitude_deg: degrees(2),
      longitude_deg: degrees(4),
      height_m: Number(cells[9]) + Number(cells[11]) || 0,
    }
  );
}

function receiverIn(bytes: Buffer): Receiver | undefined {
  const text = bytes.toString('latin1');
  const ubx = framesIn(bytes, UBX_FRAMING).map((frame) => ({
    kind: frame.readUInt16BE(2),
    payload: frame.subarray(6, -2),
  }));
  const rtcm = framesIn(bytes, RTCM_FRAMING).map((frame) => {
    const bits = new Bits(frame.subarray(3, -3));
    const number = bits.unsigned(12);
    return { number, antennaM: parseAntenna(number, bits) };
  });
  if (ubx.length + rtcm.length === 0 && !/\$G[A-Z](GGA|RMC|GSV),/.test(text)) return undefined;
  const antennaM = rtcm.findLast((each) => each.antennaM)?.antennaM;
  const fixes = ubx.flatMap(({ kind, payload }) => (kind === NAV_PVT && parseNavPvt(payload)) || []);
  const site = (antennaM && placeOf(antennaM)) ?? fixes.at(-1) ?? ggaSite(text);
  const sends = (wanted: number): boolean => ubx.some(({ kind }) => kind === wanted);
  if (rtcm.length > 0 && !sends(RAWX))
    return { driver: 'rtcm', site, lacks: rtcm.some(({ number }) => isMsm(number)) ? [] : ['MSM 4 to 7'] };
  const lacks = [!sends(RAWX) && 'UBX-RXM-RAWX', !sends(NAV_SAT) && 'UBX-NAV-SAT'].filter((name) => name !== false);
  return { driver: 'ubx', site, lacks };
}

export function recognise(bytes: Buffer): Recognised | undefined {
  const receiver = receiverIn(bytes);
  if (receiver) return receiver;
  const parity = looksLikeText(bytes) ? undefined : hiddenParity(bytes);
  const plain = parity ? Buffer.from(bytes.map((byte) => byte & 127)) : bytes;
  const lines = looksLikeText(plain) ? linesIn(plain.toString('latin1')) : undefined;
  return lines && { driver: 'serial-line', parity, ...lines };
}
