import { closeSync, existsSync, fsyncSync, openSync, readSync, renameSync, rmSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { APPLICATION_ID, Refusal, type Store } from '../store/database.js';
import { lastSeq } from '../store/readings.js';
import { openSqlite } from '../store/sqlite.js';

const APPLICATION_ID_AT = 68;

function withFile<T>(path: string, use: (descriptor: number) => T): T {
  const descriptor = openSync(path, 'r');
  try {
    return use(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

function refuseToReplace(store: Store, file: string): void {
  const [theirs, ours] = [statSync(file), statSync(store.db.name)];
  if ((theirs.ino === ours.ino && theirs.dev === ours.dev) || existsSync(`${file}-wal`)) {
    throw new Refusal(`${file} is a database in use. Name another file.`);
  }
  const head = Buffer.alloc(100);
  if (theirs.isFile()) withFile(file, (descriptor) => readSync(descriptor, head));
  if (!theirs.isFile() || (theirs.size > 0 && head.readUInt32BE(APPLICATION_ID_AT) !== APPLICATION_ID)) {
    throw new Refusal(`${file} exists, and is not an earlier backup. Name another file.`);
  }
}

/** Copies the database as it is at one moment. An older backup is replaced only by a copy that has passed its check. */
export function backUp(store: Store, file: string): { readings: number; bytes: number } {
  if (existsSync(file)) refuseToReplace(store, file);
  const draft = `${file}.partial`;
  rmSync(draft, { force: true });
  try {
    const committedSeq = lastSeq(store);
    store.run('VACUUM INTO ?', draft);
    const copy = openSqlite(draft, { readonly: true });
    const verdict = copy.pragma('integrity_check(1)', { simple: true });
    const { readings, last } = copy
      .prepare('SELECT count(*) AS readings, max(seq) AS last FROM reading_rows')
      .get() as { readings: number; last: number };
    copy.close();
    if (verdict !== 'ok' || last < committedSeq)
      throw new Error(`the copy fails its check: ${verdict === 'ok' ? 'readings are missing' : verdict}`);
    withFile(draft, fsyncSync);
    renameSync(draft, file);
    withFile(dirname(file), fsyncSync);
    return { readings, bytes: statSync(file).size };
  } catch (error) {
    rmSync(draft, { force: true });
    throw new Error(
      `no backup was made, and ${file} is as it was (${(error as Error).message}). Check the folder, its free space, and \`ionod doctor\`.`,
    );
  }
}
