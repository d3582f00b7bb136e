// The first sheet of an Excel workbook that holds anything, as text with tabs.
import { type UnzipOptions, type Unzipped, unzipSync } from 'fflate';
import { DAY_MS } from '../../drivers/units.js';
import { InputError } from './input-error.js';
import { type XmlHandlers, xmlReader } from './xml.js';

const PARTS = /^xl\/(workbook|sharedStrings|styles|worksheets\/[^/]+|_rels\/workbook)\.xml(\.rels)?$/;
/** The built-in number formats that show a date or a time. */
const isBuiltInTime = (id: number): boolean => (id >= 14 && id <= 22) || (id >= 45 && id <= 47);
const MOST_ROWS = 1_048_576;
const MOST_COLUMNS = 1000;

type Read = (part: string, handlers: XmlHandlers) => void;

function sharedStrings(read: Read): string[] {
  const strings: string[] = [];
  read('sharedStrings.xml', {
    open: (name) => void (name === 'si' && strings.push('')),
    close: (name, text) => void (name === 't' && strings.push(strings.pop() + text)),
  });
  return strings;
}

/** For each cell style, whether it shows a date or a time. */
function timeStyles(read: Read): boolean[] {
  const custom = new Map<string | undefined, string>();
  const styles: boolean[] = [];
  let inCellStyles = false;
  read('styles.xml', {
    open(name, _, { numFmtId, formatCode = '' }) {
      if (name === 'numFmt') custom.set(numFmtId, formatCode.replace(/"[^"]*"|\[[^\]]*\]|\\.|general/gi, ''));
      if (name === 'cellXfs') inCellStyles = true;
      if (name === 'xf' && inCellStyles)
        styles.push(isBuiltInTime(Number(numFmtId)) || /[ymdhs]/i.test(custom.get(numFmtId) ?? ''));
    },
    close(name) {
      if (name === 'cellXfs') inCellStyles = false;
    },
  });
  return styles;
}

function sheetsOf(read: Read): { parts: string[]; dayOf1970: number } {
  const targets = new Map<string | undefined, string>();
  read('_rels/workbook.xml.rels', {
    open: (_, __, { Id, Target = '' }) => void targets.set(Id, Target.replace(/^\/?xl\//, '')),
    close() {},
  });
  const book = { parts: [] as string[], dayOf1970: 25_569 };
  read('workbook.xml', {
    open(name, _, attributes) {
      if (name === 'sheet') book.parts.push(targets.get(attributes['r:id']) ?? '');
      if (/^(1|true)$/.test(attributes.date1904 ?? '')) book.dayOf1970 = 24_107;
    },
    close() {},
  });
  return book;
}

function rowsOf(read: Read, part: string, textOf: (value: string, cell: Record<string, string>) => string): string[][] {
  const rows: string[][] = [];
  let cell: Record<string, string> = {};
  let column = -1;
  read(part, {
    open(name, _, attributes) {
      if (name === 'row') [rows[Math.min(MOST_ROWS, Number(attributes.r) || rows.length + 1) - 1], column] = [[], -1];
      if (name !== 'c') return;
      cell = attributes;
      const letters = /^[A-Z]{1,3}/.exec(cell.r ?? '')?.[0];
      column = letters
        ? [...letters].reduce((total, letter) => 26 * total + letter.charCodeAt(0) - 64, 0) - 1
        : column + 1;
    },
    close(name, text) {
      const row = rows.at(-1);
      if (row && text && column < MOST_COLUMNS && (name === 'v' || name === 't'))
        row[column] = (row[column] ?? '') + textOf(text, cell).replace(/[\t\n\r"]/g, ' ');
    },
  });
  return rows;
}

function unzipped(file: string, bytes: Buffer, options: UnzipOptions): Unzipped {
  try {
    return unzipSync(bytes, options);
  } catch {
    throw new InputError(file, undefined, 'this is a damaged workbook or zip archive', 'Save or fetch it again');
  }
}

/** Undefined if it unpacks to more than `limitBytes`. */
export function workbookText(file: string, bytes: Buffer, limitBytes: number): string | undefined {
  let totalBytes = 0;
  const parts = unzipped(file, bytes, {
    filter({ name, originalSize }) {
      if (PARTS.test(name)) totalBytes += originalSize;
      return PARTS.test(name) && totalBytes <= limitBytes;
    },
  });
  if (totalBytes > limitBytes) return undefined;
  if (!parts['xl/workbook.xml'])
    throw new InputError(
      file,
      undefined,
      'this is a zip archive, and no Excel workbook',
      'Unpack it, or save it as .xlsx or text',
    );
  const read: Read = (part, handlers) => {
    const xml = parts[`xl/${part}`];
    if (xml) xmlReader(file, handlers).write(new TextDecoder().decode(xml));
  };
  const [strings, isTime, { parts: sheets, dayOf1970 }] = [sharedStrings(read), timeStyles(read), sheetsOf(read)];
  const textOf = (value: string, { t: type = 'n', s: style = '0' }: Record<string, string>): string => {
    if (type === 's') return strings[Number(value)] ?? '';
    const days = Number(value);
    if (type !== 'n' || !isTime[Number(style)] || !(days >= 0 && days < 1e6)) return value;
    const text = new Date(Math.round((days - dayOf1970) * DAY_MS)).toISOString().slice(0, -1);
    return days < 1 ? text.slice(11) : text;
  };
  for (const sheet of sheets) {
    const text = Array.from(rowsOf(read, sheet, textOf), (row = []) => row.join('\t')).join('\n');
    if (text.trim()) return text;
  }
  return '';
}
