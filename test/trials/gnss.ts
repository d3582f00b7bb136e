// Self-calibration on measured days, against the same days with CAS's biases; and one day through the running daemon.
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { createServer } from 'node:net';
import { readGnssOrbits } from '../../daemon/formats/gnss/orbit-files.js';
import { readingsFromRinex } from '../../daemon/history/rinex-files.js';
import { groupBy, mean, median, rms } from '../../daemon/physics/numbers.js';
import { BANDS } from '../../drivers/gnss/bands.js';
import { ubxFrame } from '../../sim/devices/gnss.js';
import { inRoot, ionod, later, Station, table, tempFile, until } from '../support/processes.js';
import { plainRinex } from '../support/rinex.js';
import { hold, percent, row } from './report.js';

const inFolder = (name) => inRoot(`../shared/reference/gnss/${name}`);
const DAYS = {
  BOR1: [
    'BOR100POL_R_20240350000_01D_30S_MO.crx.gz',
    'GRG0MGXFIN_20240350000_01D_05M_ORB.SP3.gz',
    'CAS0OPSRAP_20240350000_01D_01D_DCB.BIA.gz',
  ],
  BELE: [
    'BELE00BRA_R_20240100000_01D_30S_MO.crx.gz',
    'BRDC00IGS_R_20240100000_01D_MN.rnx.gz',
    'CAS0OPSRAP_20240100000_01D_01D_DCB.BIA.gz',
  ],
};
const BOR1 = { name: 'x', latitude_deg: 52.27696, longitude_deg: 17.07345, height_m: 124 };
const EPOCHS_AN_HOUR = 120;

const keyOf = ({ time, target }) => `${time} ${target}`;
const reduce = async (...args) => table((await ionod(['reduce', 'gnss', ...args])).stdout);
const absoluteBy = (rows) =>
  new Map(rows.filter(({ level }) => level === 'absolute').map((each) => [keyOf(each), each.stec_tecu]));

async function fromCold(name) {
  const [file, orbit, biases] = DAYS[name].map(inFolder);
  const truth = absoluteBy(await reduce(file, `--orbit=${orbit}`, `--biases=${biases}`));
  const [header, ...epochs] = plainRinex(file).split(/^(?=> )/m);
  for (const [hours, starts] of [
    [1, [0, 6, 12, 18]],
    [2, [0, 6, 12, 18]],
    [6, [0, 12]],
    [24, [0]],
  ]) {
    const rows = [];
    for (const start of starts) {
      const part = header + epochs.slice(start * EPOCHS_AN_HOUR, (start + hours) * EPOCHS_AN_HOUR).join('');
      const all = await reduce(tempFile('part.rnx', part), `--orbit=${orbit}`);
      rows.push(
        ...all.filter((each) => /^[GE]/.test(each.target) && each.elevation_deg >= 20 && truth.has(keyOf(each))),
      );
    }
    const absolute = rows.filter(({ level }) => level === 'absolute');
    const errors = absolute.map((each) => each.stec_tecu - truth.get(keyOf(each)));
    const within = mean(errors.map((error, i) => Number(Math.abs(error) <= 2 * absolute[i].sigma_tecu)));
    const sigma = median(absolute.map((each) => each.sigma_tecu));
    row(name, hours, percent(absolute.length / rows.length), rms(errors).toFixed(1), sigma.toFixed(1), percent(within));
    hold(`${name} after ${hours} h: within two sigma`, within, 0.85);
  }
}

/** For each system: its gnssId, and a sigId for each of its bands. */
const UBX = { G: [0, [0, 3, 7]], E: [2, [0, 6, 4, 9]], C: [3, [0, 5, 2, 7, 4]], J: [5, [0, 5, 9]], R: [6, [0, 2]] };

function asUbx(readings) {
  const pointed = readings.filter(({ values }) => values.elevation_deg !== undefined);
  const looks = pointed.map(({ target, values }) => {
    const block = Buffer.from([
      UBX[target[0]][0],
      Number(target.slice(1)),
      45,
      Math.round(values.elevation_deg),
      ...Array(8).fill(0),
    ]);
    block.writeInt16LE(Math.round(values.azimuth_deg), 4);
    return block;
  });
  const signals = readings.flatMap(({ target, values, flags }) =>
    ['', '2'].flatMap((n) => {
      const [mhz, rangeM, phaseM] = [`frequency${n}_mhz`, `range${n}_m`, `phase_range${n}_m`].map(
        (field) => values[field],
      );
      if (rangeM === undefined) return [];
      const band = BANDS[target[0]].findIndex((each) => Math.abs(each.mhz - mhz) < 5);
      const { mhz: baseMhz, mhzPerChannel = 1 } = BANDS[target[0]][band];
      const block = Buffer.alloc(32);
      block.writeDoubleLE(rangeM);
      block.writeDoubleLE(((phaseM ?? 0) * mhz) / 299.792458, 8);
      const [system, ids] = UBX[target[0]];
      block.set([system, Number(target.slice(1)), ids[band], 7 + Math.round((mhz - baseMhz) / mhzPerChannel)], 20);
      block.writeUInt16LE(flags ? 0 : 64_500, 24);
      block.set([45, 4, 1, 5, phaseM ? 7 : 1], 26);
      return block;
    }),
  );
  const gpsS = readings[0].timeMs / 1000 - 315_964_800 + 18;
  const head = Buffer.alloc(16);
  head.writeDoubleLE(gpsS % 604_800);
  head.writeUInt16LE(Math.floor(gpsS / 604_800), 8);
  head.set([18, signals.length, 1, 1], 10);
  const navSat = Buffer.concat([Buffer.of(0, 0, 0, 0, 1, looks.length, 0, 0), ...looks]);
  return Buffer.concat([ubxFrame(1, 0x35, navSat), ubxFrame(2, 0x15, Buffer.concat([head, ...signals]))]);
}

async function live() {
  const [file, orbit] = DAYS.BOR1.map(inFolder);
  const readings = [];
  for await (const batch of readingsFromRinex(file, { station: BOR1, orbits: readGnssOrbits([orbit]) }))
    readings.push(...batch.readings);
  const epochs = [...groupBy(readings, ({ timeMs }) => timeMs).values()].map(asUbx);
  const server = createServer((socket) => {
    const playing = setInterval(() => socket.write(Buffer.concat(epochs.splice(0, 15))), 100);
    socket.on('error', () => {}).on('close', () => clearInterval(playing));
  }).listen(0, '127.0.0.1');
  later(() => server.close());
  await once(server, 'listening');
  const gnss = { driver: 'ubx', port: `tcp://127.0.0.1:${server.address().port}`, clock_tolerance_s: 0 };
  const station = new Station().configure({ gnss }, { station: BOR1, targets: {} });
  const daemon = await station.run();
  await until(() => station.count() >= readings.length, 'the whole day', 200_000);
  const wanted = absoluteBy(await reduce(file, `--orbit=${orbit}`));
  await until(() => station.count('arc_rows WHERE levelled < revision') === 0, 'the levelling', 100_000);
  await daemon.stop();
  const got = absoluteBy(await station.exported('content'));
  const differences = [...got].flatMap(([key, tecu]) => (wanted.has(key) ? tecu - wanted.get(key) : []));
  console.log(
    `\nLive against reduce: ${rms(differences).toFixed(2)} TECU rms, on ${percent(differences.length / wanted.size)} of its absolute rows`,
  );
  hold('live against reduce', rms(differences), 0, 0.5);
  hold('rows absolute in both', differences.length / wanted.size, 0.95);
}

export async function gnss() {
  if (!existsSync(inFolder('')) && !process.env.CI) return console.log('skipped: the reference data is absent');
  row('Station', 'Hours', 'Absolute', 'Error, TECU rms', 'Median sigma', 'Within 2 sigma');
  for (const name of Object.keys(DAYS)) await fromCold(name);
  await live();
}
