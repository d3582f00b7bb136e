import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { inRoot, start, tempFile, tempFolder } from '../../support/index.js';

test('without SQLite, a command says what to do in one sentence', async () => {
  const folder = tempFolder();
  for (const part of ['dist', 'package.json']) cpSync(inRoot(part), join(folder, part), { recursive: true });
  const args = ['reduce', 'faraday', tempFile('a.csv', ''), '--site=0,0', '--freq-mhz=137'];
  expect(await start(process.execPath, [join(folder, 'dist/daemon/cli/main.js'), ...args]).ended).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(
      /^ionod: SQLite cannot be loaded under Node [\d.]+: [^.]*install ionod again[^.]*\.\n$/,
    ),
  });
});
