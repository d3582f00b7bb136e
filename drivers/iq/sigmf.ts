import { readFileSync, statSync } from 'node:fs';
import type { SampleFormat } from './samples.js';

export interface Recording {
  dataFile: string;
  format: SampleFormat;
  sample_rate_hz: number;
  /** Stretches of unbroken samples. */
  captures: { firstInstant: number; timeMs: number }[];
}

const DATATYPES: Record<string, SampleFormat> = { cu8: 'cu8', ci8: 'ci8', ci16_le: 'ci16', cf32_le: 'cf32' };
const META_LIMIT_BYTES = 2 ** 24;

export const isRecording = (port: string): boolean => /\.sigmf-(meta|data)$/.test(port);

export function readRecording(port: string): Recording {
  const file = port.replace(/data$/, 'meta');
  const refuse = (cause: string): never => {
    throw new Error(`${file}: ${cause}`);
  };
  if (statSync(file).size > META_LIMIT_BYTES) refuse('it passes the limit of 16 MiB. Remove its annotations');
  let meta: { global?: Record<string, unknown>; captures?: Record<string, unknown>[] } = {};
  try {
    meta = { ...JSON.parse(readFileSync(file, 'utf8').replace(/^\ufeff/, '')) };
  } catch (error) {
    refuse(`the JSON cannot be read (${(error as Error).message}). Record it again`);
  }
  const {
    'core:datatype': datatype,
    'core:sample_rate': rateHz,
    'core:num_channels': channels = 1,
  } = meta.global ?? {};
  if (channels !== 2) refuse(`core:num_channels is ${channels}. Record both antennas in one file`);
  if (!Object.hasOwn(DATATYPES, String(datatype)))
    refuse(`core:datatype ${datatype} is not handled. Use ${Object.keys(DATATYPES).join(', ')}`);
  if (!(Number(rateHz) >= 1000)) refuse('core:sample_rate is missing or under 1000. Add it');
  const captures: Recording['captures'] = [];
  let lastIndex = 0;
  for (const capture of Array.isArray(meta.captures) ? meta.captures : []) {
    if (capture['core:header_bytes']) refuse('core:header_bytes is not handled. Convert it to a plain recording');
    const [firstInstant, last] = [Number(capture['core:sample_start'] ?? 0), captures.at(-1)];
    // The global index counts the samples that the recorder lost, too.
    const index = Number(capture['core:global_index'] ?? lastIndex + firstInstant - (last?.firstInstant ?? 0));
    const runningMs = last ? last.timeMs + (1000 * (index - lastIndex)) / Number(rateHz) : Number.NaN;
    lastIndex = index;
    captures.push({ firstInstant, timeMs: Date.parse(String(capture['core:datetime'])) || runningMs });
  }
  if (!Number.isFinite(captures[0]?.timeMs))
    refuse('its first capture has no core:datetime. Add the time of the first sample');
  return {
    dataFile: port.replace(/meta$/, 'data'),
    format: DATATYPES[String(datatype)]!,
    sample_rate_hz: Number(rateHz),
    captures,
  };
}
