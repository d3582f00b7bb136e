import { readdirSync } from 'node:fs';
import { relative } from 'node:path';
import { expect, test } from 'vitest';
import { groupBy } from '../daemon/physics/numbers.js';
import { inRoot } from './support/index.js';

test('no folder but that of the commands holds more than 20 source files', () => {
  const files = ['config', 'daemon', 'drivers', 'sim']
    .flatMap((top) => readdirSync(inRoot(top), { recursive: true, withFileTypes: true }))
    .filter(({ name }) => name.endsWith('.ts'));
  const folders = [...groupBy(files, ({ parentPath }) => relative(inRoot(''), parentPath))];
  expect(folders.length).toBeGreaterThan(20);
  expect(folders.filter(([name, held]) => name !== 'daemon/cli' && held.length > 20).map(([name]) => name)).toEqual([]);
});
