import { spawnSync } from 'node:child_process';
import { statSync } from 'node:fs';
import { median } from '../../daemon/physics/numbers.js';
import { reconfigure, recorded } from '../support/history.js';
import { MAIN, Station, sleep, tempFile } from '../support/processes.js';
import { GEO } from '../support/simulated.js';
import { cpuSeconds, inTurns, residentMb } from './tools.js';

const threeDevices = (interval_s, trackerWire = 'pty') => ({
  targets: { 'ats-3': GEO, low: { pass: { height_km: 3600, highest_deg: 70, at_s: 600 } } },
  devices: {
    polarimeter: { kind: 'polarimeter', target: 'ats-3', interval_s },
    ranging: { kind: 'ranging', wire: 'tcp', target: 'ats-3', interval_s, frequency_mhz: [140, 6000] },
    tracker: { kind: 'ranging', wire: trackerWire, target: 'low', interval_s },
  },
});

async function steady() {
  const station = new Station();
  await station.simulate({ ...threeDevices(0.1), start: 'now' });
  reconfigure(station, (config) => {
    config.http = { port: 0 };
    for (const name of ['ranging', 'tracker']) config.devices[name].poll_s = 0.1;
  });
  const daemon = await station.run();
  // At these rates it takes minutes for the hot code to be compiled.
  await sleep(180_000);
  const before = cpuSeconds(daemon.pid);
  await sleep(60_000);
  const figures = { percent: (100 * (cpuSeconds(daemon.pid) - before)) / 60, megabytes: residentMb(daemon.pid) };
  const empty = tempFile('empty.js', '');
  const tenTimes =
    (...args) =>
    async () => {
      const startMs = performance.now();
      // Loading extra certificates would slow both, and so flatter the ratio.
      const env = { ...process.env, NODE_EXTRA_CA_CERTS: undefined };
      for (let i = 0; i < 10; i++) spawnSync(process.execPath, args, { env });
      return (performance.now() - startMs) / 10;
    };
  const [statusMs, emptyMs] = await inTurns(tenTimes(MAIN, 'status', '--config', station.config), tenTimes(empty));
  const { stdout } = await station.ionod('status');
  if (!stdout.includes('group-phase')) throw new Error(`status printed only: ${stdout}`);
  await daemon.stop();
  return { ...figures, statusMs, emptyMs };
}

/** Resident memory in the second and the last quarter of a year that is played at full speed. */
async function year() {
  const station = new Station();
  const simulator = await station.simulate({
    ...threeDevices(60, 'rtu-over-tcp'),
    duration_s: 365 * 86_400,
    speed: 'max',
  });
  const daemon = await station.run();
  const samples = [];
  while (!/has ended/.test(simulator.stderr)) samples.push(await sleep(250).then(() => residentMb(daemon.pid)));
  await daemon.stop();
  const quarter = (n) => median(samples.slice(((n - 1) * samples.length) / 4, (n * samples.length) / 4));
  return [quarter(2), quarter(4)];
}

export async function measure() {
  const { percent, megabytes, statusMs, emptyMs } = await steady();
  const [early, late] = await year();
  const { targets, devices } = threeDevices(0.1);
  const station = await recorded({ targets, devices, duration_s: 1800 }, {}, new Station());
  const bytes = statSync(station.database).size / station.count();
  return [
    {
      work: '3 devices at 10 Hz: share of a core',
      ours: `${percent.toFixed(1)} %`,
      figure: percent,
      most: 3,
      unit: ' %',
    },
    {
      work: '3 devices at 10 Hz: resident memory',
      ours: `${megabytes.toFixed(0)} MB`,
      figure: megabytes,
      most: 150,
      unit: ' MB',
    },
    {
      work: '`ionod status` beside them',
      ours: `${statusMs.toFixed(0)} ms`,
      baseline: `an empty Node program, ${emptyMs.toFixed(0)} ms`,
      figure: statusMs / emptyMs,
      most: 3,
    },
    {
      work: 'A simulated year: memory at its end',
      ours: `${late.toFixed(0)} MB`,
      baseline: `its second quarter, ${early.toFixed(0)} MB`,
      figure: late / early,
      most: 1.1,
    },
    {
      work: 'Disk for a reading with its content',
      ours: `${bytes.toFixed(0)} bytes`,
      figure: bytes,
      most: 120,
      unit: ' bytes',
    },
  ];
}
