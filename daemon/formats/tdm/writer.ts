// Slant content as the STEC segments of a TDM: one-way, in TECU, and positive.
import { formatTime } from '../../../drivers/time/iso.js';
import { xmlText } from '../xml.js';

export interface StecSegment {
  spacecraft: string;
  comments: string[];
  points: Iterable<{ timeMs: number; stecTecu: number }>;
}

interface Syntax {
  open(keys: string): string;
  close: string;
  keyword(key: string, value: string): string;
  segment(metadata: string): string;
  observation(epoch: string, value: string): string;
  segmentEnd: string;
}

/** The standard allows only printable ASCII. */
const ascii = (text: string): string =>
  text
    .normalize('NFD')
    .replace(/\p{M}/gu, '')
    .replace(/[^ -~]/g, '?')
    .slice(0, 200);

const KVN: Syntax = {
  open: (keys) => `CCSDS_TDM_VERS = 2.0\n${keys}`,
  close: '',
  keyword: (key, value) => `${key}${key === 'COMMENT' ? '' : ' ='} ${ascii(value)}\n`,
  segment: (metadata) => `\nMETA_START\n${metadata}META_STOP\n\nDATA_START\n`,
  observation: (epoch, value) => `STEC = ${epoch} ${value}\n`,
  segmentEnd: 'DATA_STOP\n',
};

const XML: Syntax = {
  open: (keys) =>
    `<?xml version="1.0" encoding="UTF-8"?>\n<tdm xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" id="CCSDS_TDM_VERS" version="2.0">\n<header>\n${keys}</header>\n<body>\n`,
  close: '</body>\n</tdm>\n',
  keyword: (key, value) => `  <${key}>${xmlText(ascii(value))}</${key}>\n`,
  segment: (metadata) => `<segment>\n<metadata>\n${metadata}</metadata>\n<data>\n`,
  observation: (epoch, value) => `  <observation><EPOCH>${epoch}</EPOCH><STEC>${value}</STEC></observation>\n`,
  segmentEnd: '</data>\n</segment>\n',
};

export const TDM_FORMATS = { tdm: KVN, 'tdm-xml': XML };
export type TdmFormat = keyof typeof TDM_FORMATS;

const LEAST_STEC_TECU = 0.001;
const epochOf = (timeMs: number): string => formatTime(timeMs).slice(0, -1);

/** Throws before it yields anything if there is no value, since a TDM cannot be empty. */
export function* stecMessage(format: TdmFormat, station: string, segments: Iterable<StecSegment>): Generator<string> {
  const syntax = TDM_FORMATS[format];
  const keys = (pairs: string[][]): string => pairs.map(([key, value]) => syntax.keyword(key!, value!)).join('');
  let opened = false;
  for (const { spacecraft, comments, points } of segments) {
    let lastMs: number | undefined;
    for (const { timeMs, stecTecu } of points) {
      if (stecTecu < LEAST_STEC_TECU || timeMs <= (lastMs ?? -Infinity)) continue;
      if (!opened)
        yield syntax.open(
          keys([
            ['CREATION_DATE', epochOf(Date.now())],
            ['ORIGINATOR', station],
          ]),
        );
      opened = true;
      const link = [
        ['TIME_SYSTEM', 'UTC'],
        ['PARTICIPANT_1', station],
        ['PARTICIPANT_2', spacecraft],
        ['MODE', 'SEQUENTIAL'],
        ['PATH', '2,1'],
      ];
      if (lastMs === undefined)
        yield syntax.segment(keys([...comments.map((comment) => ['COMMENT', comment]), ...link]));
      lastMs = timeMs;
      yield syntax.observation(epochOf(timeMs), stecTecu.toFixed(3));
    }
    if (lastMs !== undefined) yield syntax.segmentEnd;
  }
  if (!opened)
    throw new Error(
      'there is no absolute content to write, and a TDM holds no other kind. Add an anchor, or use --format csv.',
    );
  yield syntax.close;
}
