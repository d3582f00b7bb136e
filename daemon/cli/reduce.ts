import { type Command, Option } from 'commander';
import { DEFAULT_MASK_DEG, DEFAULT_SHELL_KM } from '../../config/schema.js';
import type { Method } from '../physics/estimator.js';
import { ATTITUDES } from '../physics/faraday/attitude.js';
import { anchor, example, megahertz, numberIn, numbersIn, repeated, site, time } from './options.js';
import { reduceFile } from './reduce-file.js';
import { defineGnss } from './reduce-gnss.js';
import { withReadings } from './table-options.js';
import { withDirection, withTdm } from './tracking-options.js';

function technique(parent: Command, method: Method, channels: 1 | 2): Command {
  const list = channels === 1 ? '<mhz>' : '<mhz1,mhz2>';
  const command = withReadings(withDirection(parent.command(method)))
    .argument('<file>', 'a table with a time column, a TDM, or - for a table on standard input')
    .requiredOption('--site <lat,lon,height_m>', 'the station; north and east are positive', site)
    .requiredOption(`--freq-mhz ${list}`, 'the received frequency', megahertz(channels))
    .option('--target <name>', 'take only the rows of this target')
    .option('--mask-deg <deg>', 'the lowest elevation to use', numberIn(0, 89), DEFAULT_MASK_DEG)
    .option(
      '--shell-km <km>',
      'the height at which slant content is made vertical',
      numberIn(100, 2000),
      DEFAULT_SHELL_KM,
    )
    .option('--min-signal-db <db>', 'flag weaker rows as a fade', numberIn())
    .option('--anchor <time,stec,sigma>', 'a known slant content in TECU; may be repeated', repeated(anchor))
    .option(
      '--spin-rpm <rpm>',
      "the spacecraft's spin, counter-clockwise as seen from the station",
      numberIn(-1000, 1000),
    )
    .option('--ionex <file>', 'a map to level by; may be repeated', repeated(String))
    .action((file, options) => reduceFile(method, file, options));
  if (method === 'faraday') return command;
  return withTdm(command)
    .option(`--uplink-mhz ${list}`, 'the uplink frequency of a two-way link', megahertz(channels))
    .addOption(
      new Option('--spin-bias-mps <mps>', 'what spin adds to each range rate')
        .argParser(numbersIn(channels))
        .conflicts('spinRpm'),
    )
    .addOption(
      new Option('--spin-sense <sense>', "the spin against the wave's circular polarization").choices([
        'with',
        'against',
      ]),
    )
    .option('--ambiguity-m <m>', 'the distance after which the range repeats', numbersIn(1, 100))
    .option('--count-interval-s <s>', 'the time over which each range rate is averaged', numberIn(0.001, 3600))
    .addOption(
      new Option('--count-stamp <where>', 'where in that interval the time lies (default: end)').choices([
        'start',
        'middle',
        'end',
      ]),
    );
}

export function define(program: Command): void {
  const parent = program
    .command('reduce')
    .description('turn a file of readings into electron content, with no configuration or database')
    .addHelpText(
      'after',
      example('ionod reduce faraday day.csv --site 38.99,-76.84,50 --geo-lon -85 --freq-mhz 137.35'),
    );
  defineGnss(parent);
  technique(parent, 'faraday', 1)
    .description('from polarization angles: columns time and angle_deg')
    .option('--source-angle-deg <deg>', 'the angle that would be measured with no ionosphere', numberIn(-360, 360))
    .addOption(new Option('--attitude <how>', "how a moving target's antenna is held").choices(ATTITUDES))
    .option('--bearing-deg <deg>', 'for antennas fixed to the ground: the bearing of the first', numberIn(-360, 360))
    .option('--spin-epoch <time>', 'when a spinning source stood at that angle', time)
    .option('--ionosonde <file>', 'foF2 soundings to level by, as GIRO text or CSV; may be repeated', repeated(String))
    .option('--field-model <file>', 'an IGRF or WMM coefficient file, in place of the built-in WMM')
    .addHelpText(
      'after',
      example(
        'ionod reduce faraday day.csv --site 38.99,-76.84,50 --geo-lon -85 --freq-mhz 137.35 \\',
        '  --source-angle-deg 30 --anchor 2026-03-07T08:00:00Z,7.2,1.2',
      ),
    );
  technique(parent, 'dual-range', 2)
    .description('from two frequencies: columns time, range_m and range2_m; or their phases or range rates alone')
    .option(
      '--range-offset-m <m>',
      'what the equipment adds to range_m - range2_m; without it, content is relative',
      numberIn(),
    )
    .option('--range-offset-sigma-m <m>', 'the error of that offset (default: 0.2)', numberIn(0))
    .addHelpText(
      'after',
      example(
        'ionod reduce dual-range day.csv --site 35.2,-82.87,870 --geo-lon -47 \\',
        '  --freq-mhz 135.6,4120 --uplink-mhz 149.22,6212 --range-offset-m 212',
      ),
    );
  technique(parent, 'group-phase', 1)
    .description('from range against carrier: columns time, range_m, and range_rate_mps or phase_range_m')
    .option('--layer-km <km>', 'the height of a thin layer, in place of the usual profile', numberIn(100, 2000))
    .addHelpText(
      'after',
      example(
        'ionod reduce group-phase pass.csv --site=-19.02,47.3,1380 --freq-mhz 136 --uplink-mhz 148 --spin-bias-mps 0.6',
      ),
    );
}
