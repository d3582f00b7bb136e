import { type Document, isMap, isNode, isScalar, isSeq, LineCounter, parseDocument } from 'yaml';
import type { Problem } from '../drivers/driver.js';

export class ConfigError extends Error {
  override readonly name = 'ConfigError';
}

export type Tree = Record<string, unknown>;
export const treeOf = (value: unknown): Tree => (value && typeof value === 'object' ? (value as Tree) : {});

/** The line of the deepest part of `path` that the file has. */
function lineOf(document: Document, lines: LineCounter, path: Problem['path']): number {
  let node: unknown = document.contents;
  let offset = document.contents?.range?.[0] ?? 0;
  for (const step of path) {
    const pair = isMap(node)
      ? node.items.find(({ key }) => isScalar(key) && String(key.value) === String(step))
      : undefined;
    const mark = pair?.key ?? (isSeq(node) ? node.items[Number(step)] : undefined);
    if (!isNode(mark)) break;
    offset = mark.range?.[0] ?? offset;
    node = pair ? pair.value : mark;
  }
  return lines.linePos(offset).line;
}

function readTree(file: string, document: Document, lines: LineCounter): Tree {
  const faults = document.errors.map(({ pos, message, code }) => {
    const cure =
      code === 'TAB_AS_INDENT'
        ? 'Indent with spaces'
        : code === 'DUPLICATE_KEY'
          ? 'Keep one'
          : 'Check the indentation, quotes and brackets';
    return `${file}:${lines.linePos(pos[0]).line}: ${message}. ${cure}.`;
  });
  if (faults.length > 0) throw new ConfigError(faults.join('\n'));
  try {
    return treeOf(document.toJS({ maxAliasCount: 100 }));
  } catch (error) {
    throw new ConfigError(`${file}: ${(error as Error).message}. Write the settings out in full.`);
  }
}

/** A YAML file's settings, and a way to report faults in them by line. */
export function parseYaml(file: string, text: string): { tree: Tree; errorFor(problems: Problem[]): ConfigError } {
  const lines = new LineCounter();
  const document = parseDocument(text, { lineCounter: lines, prettyErrors: false, merge: true });
  return {
    tree: readTree(file, document, lines),
    errorFor(problems) {
      const report = problems
        .map(({ path, message }) => ({
          line: lineOf(document, lines, path),
          fault: `${path.join('.') || 'the file'} ${message}`,
        }))
        .sort((a, b) => a.line - b.line)
        .map(
          ({ line, fault }) => `${file}:${line}: ${fault.replace(/\p{Cc}/gu, '?')}${/[.?]$/.test(fault) ? '' : '.'}`,
        );
      return new ConfigError(report.join('\n'));
    },
  };
}
