import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { freePort, Station, sleep, start, tempFolder } from '../support/processes.js';
import { inTurns, peer, perSecond } from './tools.js';

/** Polls a second by the whole daemon, each stored with its content. */
async function daemonRate(port) {
  const fields = { range_m: { holding: 0, type: 'uint64' }, range2_m: { holding: 4, type: 'uint64' } };
  const station = new Station().configure({
    unit: {
      driver: 'modbus',
      port: `tcp://127.0.0.1:${port}`,
      poll_s: 0,
      target: 'ats-3',
      frequency_mhz: [140, 6000],
      fields,
    },
  });
  const daemon = await station.run();
  await sleep(6000);
  await daemon.stop();
  const [{ last }] = station.query('SELECT max(time_ms) AS last FROM reading_rows');
  return station.count(`reading_rows WHERE time_ms > ${last - 4000}`) / 4;
}

export async function measure() {
  const [program, port] = [join(tempFolder(), 'modbus'), String(await freePort())];
  execFileSync('cc', ['-O2', peer('modbus.c'), '-lmodbus', '-o', program]);
  await start(program, ['server', port]).said(/ready/);
  const [ours, theirs] = await inTurns(
    () => daemonRate(port),
    async () => Number((await start(program, ['client', port]).ended).stdout),
  );
  return [
    {
      work: 'Modbus TCP polls, each stored',
      ours: perSecond(ours),
      baseline: `libmodbus client, ${perSecond(theirs)}`,
      figure: ours / theirs,
      least: 0.5,
    },
  ];
}
