// The syntax of a CCSDS Tracking Data Message (503.0-B-2), as KVN or XML.

import { parseTime } from '../../../drivers/time/iso.js';
import { InputError, quote } from '../input-error.js';
import { linesOf } from '../text.js';
import { xmlReader } from '../xml.js';

export interface TdmRecord {
  line: number;
  keyword: string;
  /** In the segment's own time system. */
  clockMs: number;
  value: number;
}

export interface TdmSegment {
  line: number;
  metadata: Map<string, { value: string; line: number }>;
  records: TdmRecord[];
}

export const isTdm = (head: string): boolean => /CCSDS_TDM_VERS|<(\w+:)?tdm[\s>]/i.test(head);

function recordOf(file: string, line: number, keyword: string, epoch: string, text: string): TdmRecord {
  const clockMs = parseTime(epoch);
  const value = /\d/.test(text) ? Number(text) : Number.NaN;
  if (clockMs === undefined)
    throw new InputError(
      file,
      line,
      `${quote(epoch)} is not a time`,
      'Write it as 2026-03-07T08:00:00 or 2026-066T08:00:00',
    );
  if (!Number.isFinite(value))
    throw new InputError(file, line, `${keyword} is ${quote(text)}, which is not a number`, 'Mend the line');
  return { line, keyword, clockMs, value };
}

function fromKvn(file: string, text: string): TdmSegment[] {
  const segments: TdmSegment[] = [];
  const NEXT: Record<string, string> = {
    DATA_STOP: 'META_START',
    META_START: 'META_STOP',
    META_STOP: 'DATA_START',
    DATA_START: 'DATA_STOP',
  };
  let mark = 'DATA_STOP';
  const lines = linesOf(text.trimEnd());
  for (const { number: line, text: raw } of lines) {
    const trimmed = raw.trim();
    if (!trimmed || /^COMMENT\b/i.test(trimmed)) continue;
    const [, key, value] = /^(\w+)\s*=\s*(.*)$/.exec(trimmed) ?? [];
    if (trimmed.toUpperCase() === NEXT[mark]) {
      mark = NEXT[mark]!;
      if (mark === 'META_START') segments.push({ line, metadata: new Map(), records: [] });
    } else if (key && mark === 'META_START') {
      segments.at(-1)!.metadata.set(key.toUpperCase(), { value: value!, line });
    } else if (key && mark === 'DATA_START') {
      const [epoch = '', ...rest] = value!.split(/\s+/);
      segments.at(-1)!.records.push(recordOf(file, line, key.toUpperCase(), epoch, rest.join(' ')));
    } else if (!key || segments.length > 0) {
      throw new InputError(
        file,
        line,
        `expected KEYWORD = VALUE or ${NEXT[mark]}, and found ${quote(trimmed)}`,
        'Mend the line',
      );
    }
  }
  if (mark !== 'DATA_STOP')
    throw new InputError(file, lines.length, `the file ends before its ${NEXT[mark]}`, 'Fetch the whole file again');
  return segments;
}

function fromXml(file: string, text: string): TdmSegment[] {
  const segments: TdmSegment[] = [];
  let within = '';
  let epoch = '';
  const reader = xmlReader(file, {
    open(name, line) {
      if (name === 'metadata') segments.push({ line, metadata: new Map(), records: [] });
      if (name === 'metadata' || name === 'observation') [within, epoch] = [name, ''];
    },
    close(name, value, line) {
      if (name === within) within = '';
      else if (name === 'EPOCH') epoch = value;
      else if (within === 'metadata') segments.at(-1)!.metadata.set(name, { value, line });
      else if (within === 'observation') segments.at(-1)?.records.push(recordOf(file, line, name, epoch, value));
    },
  });
  reader.write(text);
  reader.end();
  return segments;
}

export const parseTdm = (file: string, text: string): TdmSegment[] =>
  (text.trimStart().startsWith('<') ? fromXml : fromKvn)(file, text);
