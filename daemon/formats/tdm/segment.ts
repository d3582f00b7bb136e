// What one segment of a TDM means: ranges and range rates as one-way equivalents, in metres, by UTC.

import { TO_UTC } from '../../../drivers/time/systems.js';
import { LIGHT_MPS } from '../../../drivers/units.js';
import { mean } from '../../physics/numbers.js';
import { InputError } from '../input-error.js';
import type { TdmSegment } from './syntax.js';
import type { Rows } from './timetags.js';

export interface TdmChoices {
  /** The file does not say whether a two-way range is the whole trip or half of it. */
  tdmRange?: 'full' | 'half' | undefined;
  tdmDoppler?: 'full' | 'half' | undefined;
  tdmBand?: string[] | undefined;
  /** Either end of the link. */
  target?: string | undefined;
}

export interface TdmNeeds extends TdmChoices {
  bands: 1 | 2;
  angles: boolean;
  /** Add the file's own corrections to range and Doppler, where it says that they are not yet applied. */
  corrected: boolean;
}

export const MEASURED = ['RANGE', 'DOPPLER_INSTANTANEOUS', 'DOPPLER_INTEGRATED'];

/** Keywords that are applied, and those that do not change what a range, a range rate or an AZEL angle means. */
const KNOWN_KEYWORD = new RegExp(
  `^(${[
    'COMMENT|TRACK_ID|DATA_TYPES|TIME_SYSTEM|(START|STOP)_TIME|PARTICIPANT_\\d|MODE|PATH(_\\d)?|EPHEMERIS_NAME_\\d',
    '(TRANSMIT|RECEIVE)_(BAND|DELAY_\\d)|TURNAROUND_(NUMERATOR|DENOMINATOR)|TIMETAG_REF|INTEGRATION_(INTERVAL|REF)',
    'FREQ_OFFSET|RANGE_(MODE|MODULUS|UNITS)|ANGLE_TYPE|REFERENCE_FRAME|INTERPOLATION(_DEGREE)?|DATA_QUALITY',
    'DOPPLER_COUNT_(BIAS|SCALE|ROLLOVER)|CORRECTIONS_APPLIED',
    'CORRECTION_(ANGLE_[12]|DOPPLER|MAG|RANGE|RCS|RECEIVE|TRANSMIT|ABERRATION_(YEARLY|DIURNAL))',
  ].join('|')})$`,
);
const CHOICES: Record<string, string[]> = {
  TIMETAG_REF: ['RECEIVE', 'TRANSMIT'],
  DATA_QUALITY: ['RAW', 'VALIDATED', 'DEGRADED'],
  RANGE_MODE: ['COHERENT', 'CONSTANT', 'ONE_WAY'],
  CORRECTIONS_APPLIED: ['YES', 'NO'],
};

export const textOf = (segment: TdmSegment, key: string): string | undefined =>
  segment.metadata.get(key)?.value.toUpperCase();
const pathOf = (segment: TdmSegment): string[] => textOf(segment, 'PATH')?.split(/\s*,\s*/) ?? [];
export const endsOf = (segment: TdmSegment): string[] =>
  [...new Set(pathOf(segment))].map((n) => segment.metadata.get(`PARTICIPANT_${n}`)?.value ?? n);

export class Interpreter {
  /** By the moment that their time tags stand for. */
  readonly rows: Record<'RECEIVE' | 'TRANSMIT', Rows> = { RECEIVE: new Map(), TRANSMIT: new Map() };
  readonly angles: Record<'RECEIVE' | 'TRANSMIT', Rows> = { RECEIVE: new Map(), TRANSMIT: new Map() };
  readonly notices = new Set<string>();
  readonly traits = new Map<string, number | string | undefined>();

  constructor(
    private readonly file: string,
    private readonly needs: TdmNeeds,
  ) {}

  refuse(segment: TdmSegment, key: string, cure: string): never {
    const given = segment.metadata.get(key);
    throw new InputError(
      this.file,
      given?.line ?? segment.line,
      given ? `${key} = ${given.value} is not handled` : `the segment has no ${key}`,
      cure,
    );
  }

  checkLink(segment: TdmSegment): void {
    if ((textOf(segment, 'MODE') ?? 'SEQUENTIAL') !== 'SEQUENTIAL')
      this.refuse(segment, 'MODE', 'Give the measurements of one station, as SEQUENTIAL');
    const path = pathOf(segment);
    if (new Set(path).size !== 2 || path.length > 3)
      this.refuse(segment, 'PATH', 'Only one-way and two-way links between one station and one spacecraft are read');
  }

  read(segment: TdmSegment, channel: string): void {
    const toUtc =
      TO_UTC[textOf(segment, 'TIME_SYSTEM') ?? ''] ??
      this.refuse(segment, 'TIME_SYSTEM', `Use one of ${Object.keys(TO_UTC).join(', ')}`);
    for (const key of segment.metadata.keys()) {
      if (!KNOWN_KEYWORD.test(key)) this.refuse(segment, key, 'If it does not change what the values mean, remove it');
      if (CHOICES[key]?.includes(textOf(segment, key)!) === false)
        this.refuse(segment, key, `Use one of ${CHOICES[key].join(', ')}`);
    }
    const tag = textOf(segment, 'TIMETAG_REF') === 'TRANSMIT' ? 'TRANSMIT' : 'RECEIVE';
    const [measured, angles] = [this.rows[tag], this.angles[tag]];
    const unapplied = (key: string): number => {
      const [amount, applied] = [this.number(segment, key), textOf(segment, 'CORRECTIONS_APPLIED')];
      if (amount !== 0 && !applied) this.refuse(segment, 'CORRECTIONS_APPLIED', `${key} needs it, as YES or NO`);
      return applied === 'NO' ? amount : 0;
    };
    // Another spacecraft's data is given back as it came, with only the ionosphere's bias beside it.
    const own = (name: string, amount: number): number => {
      if (amount !== 0) this.notices.add(this.needs.corrected ? `applied: ${name}` : `left in the values: ${name}`);
      return this.needs.corrected ? amount : 0;
    };
    const delayM = this.delayM(segment);
    for (const { keyword, clockMs, value, line } of segment.records) {
      const put = (rows: Rows, field: string, amount: number): void => {
        const row = rows.get(toUtc(clockMs)) ?? rows.set(toUtc(clockMs), {}).get(toUtc(clockMs))!;
        if (rows === measured && (row[field] ?? amount) !== amount)
          throw new InputError(
            this.file,
            line,
            `a second ${keyword} for one instant`,
            'Keep one, or give each band its RECEIVE_BAND',
          );
        row[field] = amount;
      };
      const corrected = (key: string): number => value + own(key, unapplied(key));
      if (keyword === 'RANGE') {
        const rangeM = corrected('CORRECTION_RANGE') * this.metresPerUnit(segment);
        put(measured, `range${channel}_m`, rangeM - own('TRANSMIT_DELAY_n and RECEIVE_DELAY_n', delayM));
      } else if (MEASURED.includes(keyword))
        put(measured, `range_rate${channel}_mps`, corrected('CORRECTION_DOPPLER') * this.mpsPerUnit(segment, keyword));
      else if (keyword.startsWith('ANGLE_') && this.needs.angles) {
        for (const key of ['CORRECTION_ABERRATION_YEARLY', 'CORRECTION_ABERRATION_DIURNAL'])
          if (unapplied(key) !== 0)
            this.refuse(segment, key, 'Apply it, or give the direction by --orbit or --geo-lon');
        if (textOf(segment, 'ANGLE_TYPE') !== 'AZEL')
          this.refuse(segment, 'ANGLE_TYPE', 'Give AZEL angles, or the direction by --orbit or --geo-lon');
        put(
          angles,
          keyword === 'ANGLE_1' ? 'azimuth_deg' : 'elevation_deg',
          value + unapplied(`CORRECTION_${keyword}`),
        );
      }
    }
  }

  /** What the electronics at both ends of each leg add to the one-way range. */
  private delayM(segment: TdmSegment): number {
    const path = pathOf(segment);
    const legsS = path
      .slice(1)
      .map((to, i) => this.number(segment, `TRANSMIT_DELAY_${path[i]}`) + this.number(segment, `RECEIVE_DELAY_${to}`));
    return legsS.length > 0 ? LIGHT_MPS * mean(legsS) : 0;
  }

  private number(segment: TdmSegment, key: string): number {
    const value = Number(textOf(segment, key) ?? 0);
    return Number.isFinite(value) ? value : this.refuse(segment, key, 'Make it a number');
  }

  /** One series has one way of measuring. */
  private settle(segment: TdmSegment, key: string, value: number | string | undefined): void {
    if (this.traits.has(key) && this.traits.get(key) !== value)
      this.refuse(segment, key, 'It differs from an earlier segment, so split the file');
    this.traits.set(key, value);
  }

  private metresPerUnit(segment: TdmSegment): number {
    const unit =
      { KM: 1000, S: LIGHT_MPS }[textOf(segment, 'RANGE_UNITS') ?? 'KM'] ??
      this.refuse(segment, 'RANGE_UNITS', 'Convert the ranges to km or s');
    const twoWay = pathOf(segment).length === 3;
    if (twoWay && !this.needs.tdmRange) {
      const cause = 'a TDM does not say whether a two-way RANGE is the full round trip or half of it';
      throw new InputError(
        this.file,
        segment.metadata.get('PATH')!.line,
        cause,
        'Ask its originator, and give --tdm-range full or --tdm-range half',
      );
    }
    const metres = twoWay && this.needs.tdmRange === 'full' ? unit / 2 : unit;
    this.settle(segment, 'PATH', pathOf(segment).length);
    this.settle(segment, 'RANGE_MODULUS', this.number(segment, 'RANGE_MODULUS') * metres);
    return metres;
  }

  private mpsPerUnit(segment: TdmSegment, keyword: string): number {
    const counted = keyword === 'DOPPLER_INTEGRATED';
    if (counted && !(this.number(segment, 'INTEGRATION_INTERVAL') > 0))
      this.refuse(segment, 'INTEGRATION_INTERVAL', 'DOPPLER_INTEGRATED needs it, in seconds');
    if (counted && !/^(START|MIDDLE|END)$/.test(textOf(segment, 'INTEGRATION_REF') ?? ''))
      this.refuse(segment, 'INTEGRATION_REF', 'DOPPLER_INTEGRATED needs START, MIDDLE or END');
    this.settle(segment, 'PATH', pathOf(segment).length);
    this.settle(segment, 'INTEGRATION_INTERVAL', counted ? this.number(segment, 'INTEGRATION_INTERVAL') : undefined);
    this.settle(segment, 'INTEGRATION_REF', counted ? textOf(segment, 'INTEGRATION_REF')!.toLowerCase() : undefined);
    return pathOf(segment).length === 3 && this.needs.tdmDoppler === 'full' ? 500 : 1000;
  }
}
