import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { filled } from '../support/filled.js';
import { MAIN, tempFile, tempFolder } from '../support/processes.js';
import { inTurns, peer, seconds, timed } from './tools.js';

// An inclined geosynchronous orbit: its ray always moves, and it never sets, so every reading gets the whole work.
const ORBIT = {
  EPOCH: '2026-01-15T00:00:00',
  MEAN_MOTION: 1.0027,
  ECCENTRICITY: 0.001,
  INCLINATION: 20,
  RA_OF_ASC_NODE: 0,
  ARG_OF_PERICENTER: 0,
  MEAN_ANOMALY: 35,
};

async function compare(station) {
  let peakMb = 0;
  const ours = async () => {
    const run = await timed(MAIN, 'reprocess', '--config', station.config);
    peakMb = Math.max(peakMb, run.peakMb);
    return run.timeS;
  };
  const copy = join(tempFolder(), 'copy.db');
  const bare = async () => {
    copyFileSync(station.database, copy);
    return (await timed(peer('bare-rewrite.js'), copy)).timeS;
  };
  const [oursS, bareS] = await inTurns(ours, bare);
  const [{ valued, all }] = station.query(
    'SELECT sum(count) AS valued, (SELECT max(seq) FROM reading_rows) AS "all" FROM arcs',
  );
  if (valued < 0.99 * all) throw new Error(`only ${valued} of ${all} readings gave content`);
  return { oursS, bareS, peakMb };
}

export async function measure() {
  const [small, fixed] = [await compare(filled(3, 1)), await compare(filled(30, 1))];
  const moving = await compare(
    filled(30, 1, { targets: { 'ats-3': { orbit: tempFile('orbit.json', JSON.stringify(ORBIT)) } } }),
  );
  const against = (work, { oursS, bareS }) => ({
    work,
    ours: seconds(oursS),
    baseline: `bare scan and insert, ${seconds(bareS)}`,
    figure: oursS / bareS,
    most: 3,
  });
  return [
    against('Reprocess 30 days at 1 Hz, geostationary', fixed),
    against('Reprocess 30 days at 1 Hz, orbiting', moving),
    {
      work: 'Ten times the data: time',
      ours: seconds(fixed.oursS),
      baseline: `3 days, ${seconds(small.oursS)}`,
      figure: fixed.oursS / small.oursS,
      most: 11,
    },
    {
      work: 'Ten times the data: peak memory',
      ours: `${fixed.peakMb.toFixed(0)} MB`,
      baseline: `3 days, ${small.peakMb.toFixed(0)} MB`,
      figure: fixed.peakMb / small.peakMb,
      most: 1.2,
    },
  ];
}
