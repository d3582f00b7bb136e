import { SaxesParser } from 'saxes';
import { InputError } from './input-error.js';

const DEEPEST_NESTING = 32;

export interface XmlHandlers {
  open?(name: string, line: number, attributes: Record<string, string>): void;
  /** `text` is that of an element with no children. Names come without their namespace prefix. */
  close(name: string, text: string, line: number): void;
}

/** A streaming reader that expands no entity and fetches nothing. */
export function xmlReader(file: string, handlers: XmlHandlers): { write(text: string): void; end(): void } {
  const parser = new SaxesParser();
  const local = (name: string): string => name.slice(name.indexOf(':') + 1);
  let depth = 0;
  let text = '';
  let begun = false;
  const refuse = (cause: string): never => {
    throw new InputError(file, parser.line, cause, 'Fetch or export the file again');
  };
  parser.on('error', (error) => refuse(`the XML is not well formed (${error.message.replace(/^\d+:\d+: |\.$/g, '')})`));
  parser.on('doctype', () => refuse('XML with a DOCTYPE is not read'));
  parser.on('opentag', ({ name, attributes }) => {
    if (++depth > DEEPEST_NESTING) refuse(`elements nest deeper than the limit of ${DEEPEST_NESTING}`);
    text = '';
    handlers.open?.(local(name), parser.line, attributes);
  });
  const gather = (more: string): void => {
    text += more;
  };
  parser.on('text', gather);
  parser.on('cdata', gather);
  parser.on('closetag', ({ name }) => {
    depth--;
    handlers.close(local(name), text.trim(), parser.line);
    text = '';
  });
  return {
    write(chunk) {
      parser.write(begun ? chunk : chunk.trimStart());
      begun ||= chunk.trim() !== '';
    },
    end: () => void parser.close(),
  };
}

/** XML has no way to write most control characters. */
export const xmlText = (text: string): string =>
  text.replace(/[\p{Cc}\ufffe\uffff]/gu, '?').replace(/[&<>]/g, (mark) => `&#${mark.charCodeAt(0)};`);
