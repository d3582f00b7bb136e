// What one segment of a TDM means: ranges and range rates as one-way equivalents, in metres, by UTC.
import { LIGHT_MPS } from '../../../drivers/units.js';
import { InputError } from '../input-error.js';
import { TO_UTC } from '../time-systems.js';
import type { TdmSegment } from './syntax.js';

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

export const textOf = (segment: TdmSegment, key: string): string | undefined =>
  segment.metadata.get(key)?.value.toUpperCase();
const pathOf = (segment: TdmSegment): string[] => textOf(segment, 'PATH')?.split(/\s*,\s*/) ?? [];
export const endsOf = (segment: TdmSegment): string[] =>
  [...new Set(pathOf(segment))].map((n) => segment.metadata.get(`PARTICIPANT_${n}`)?.value ?? n);

export class Interpreter {
  readonly rows = new Map<number, Record<string, number>>();
  readonly angles = new Map<number, Record<string, number>>();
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
    const unapplied = (key: string): number =>
      textOf(segment, 'CORRECTIONS_APPLIED') === 'NO' ? this.number(segment, key) : 0;
    for (const { keyword, clockMs, value, line } of segment.records) {
      const put = (rows: typeof this.rows, field: string, amount: number): void => {
        const row = rows.get(toUtc(clockMs)) ?? rows.set(toUtc(clockMs), {}).get(toUtc(clockMs))!;
        if (rows === this.rows && (row[field] ?? amount) !== amount)
          throw new InputError(
            this.file,
            line,
            `a second ${keyword} for one instant`,
            'Keep one, or give each band its RECEIVE_BAND',
          );
        row[field] = amount;
      };
      const own = (key: string): number => value + (this.needs.corrected ? unapplied(key) : 0);
      if (keyword === 'RANGE')
        put(this.rows, `range${channel}_m`, own('CORRECTION_RANGE') * this.metresPerUnit(segment));
      else if (MEASURED.includes(keyword))
        put(this.rows, `range_rate${channel}_mps`, own('CORRECTION_DOPPLER') * this.mpsPerUnit(segment, keyword));
      else if (keyword.startsWith('ANGLE_') && this.needs.angles) {
        if (textOf(segment, 'ANGLE_TYPE') !== 'AZEL')
          this.refuse(segment, 'ANGLE_TYPE', 'Give AZEL angles, or the direction by --orbit or --geo-lon');
        put(
          this.angles,
          keyword === 'ANGLE_1' ? 'azimuth_deg' : 'elevation_deg',
          value + unapplied(`CORRECTION_${keyword}`),
        );
      }
    }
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
