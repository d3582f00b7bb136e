import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { readText } from '../../daemon/formats/text.js';
import { inRoot, MAIN, tempFile } from '../support/processes.js';
import { plainRinex } from '../support/rinex.js';
import { inTurns, seconds, timed } from './tools.js';

const FOLDER = inRoot('../shared/reference/gnss');

export async function measure() {
  if (!existsSync(FOLDER)) return [];
  const observations = plainRinex(`${FOLDER}/BOR100POL_R_20240350000_01D_30S_MO.crx.gz`);
  const orbits = readText(`${FOLDER}/GRG0MGXFIN_20240350000_01D_05M_ORB.SP3.gz`);
  // Ten days are the one day again and again, with its orbits.
  const days = Array.from({ length: 10 }, (_, i) => [
    tempFile('day.rnx', observations.replaceAll('> 2024 02 04', `> 2024 02 ${String(4 + i).padStart(2, '0')}`)),
    `--orbit=${tempFile('day.sp3', orbits.replaceAll('*  2024  2  4', `*  2024  2 ${String(4 + i).padStart(2)}`))}`,
  ]);
  const reduce = (count) => timed(MAIN, 'reduce', 'gnss', ...days.slice(0, count).flat());
  const rewrite = () => {
    const startMs = performance.now();
    execFileSync(
      'convbin',
      ['-r', 'rinex', '-v', '3.04', '-os', '-f', '5', '-o', tempFile('out.rnx', ''), days[0][0]],
      { stdio: 'ignore' },
    );
    return (performance.now() - startMs) / 1000;
  };
  const [oneS, rewriteS] = await inTurns(async () => (await reduce(1)).timeS, rewrite);
  const ten = await reduce(10);
  return [
    {
      work: 'A day of RINEX to absolute content',
      ours: seconds(oneS),
      baseline: `convbin's rewrite, ${seconds(rewriteS)}`,
      figure: oneS / rewriteS,
      most: 4,
    },
    {
      work: 'Ten days of RINEX: time',
      ours: seconds(ten.timeS),
      baseline: `one, ${seconds(oneS)}`,
      figure: ten.timeS / oneS,
      most: 11,
    },
    {
      work: 'Ten days of RINEX: peak memory',
      ours: `${ten.peakMb.toFixed(0)} MB`,
      figure: ten.peakMb,
      most: 200,
      unit: ' MB',
    },
  ];
}
