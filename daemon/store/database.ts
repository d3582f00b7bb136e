import { chmodSync, chownSync, closeSync, existsSync, mkdirSync, openSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import type Sqlite from 'better-sqlite3';
import { MIGRATIONS } from './migrations.js';
import { openSqlite } from './sqlite.js';

/** "iond": marks the file as ours, so that a mistyped path cannot put tables in another program's database. */
export const APPLICATION_ID = 0x696f6e64;
export const FORMAT_VERSION = MIGRATIONS.length;

/** Set-group-id and group-writable, as `ionod install` makes it. */
const SHARED_FOLDER = 0o2020;

/** A database that must not be used as it stands. */
export class Refusal extends Error {}

export const sqliteCode = (error: unknown): string => String((error as { code?: unknown }).code ?? '');
export const isCorruption = (error: unknown): boolean => /^SQLITE_(CORRUPT|NOTADB)/.test(sqliteCode(error));

/** One connection, with its prepared statements. */
export class Store {
  private readonly statements = new Map<string, Sqlite.Statement>();

  constructor(readonly db: Sqlite.Database) {}

  sql(text: string): Sqlite.Statement {
    let statement = this.statements.get(text);
    if (!statement) {
      statement = this.db.prepare(text);
      this.statements.set(text, statement);
    }
    return statement;
  }

  all<T>(text: string, ...values: unknown[]): T[] {
    return this.sql(text).all(...values) as T[];
  }

  one<T>(text: string, ...values: unknown[]): T | undefined {
    return this.sql(text).get(...values) as T | undefined;
  }

  /** The first column of the first row. */
  scalar<T = number>(text: string, ...values: unknown[]): T | undefined {
    const statement = this.sql(text).pluck();
    return (statement.get(...values) as T | null) ?? undefined;
  }

  run(text: string, ...values: unknown[]): Sqlite.RunResult {
    return this.sql(text).run(...values);
  }

  /** Takes the write lock first, so that a busy database fails before `work` has changed anything in memory. */
  write<T>(work: () => T): T {
    return this.within('BEGIN IMMEDIATE', work);
  }

  /** All of `work` sees the database at one moment. */
  read<T>(work: () => T): T {
    return this.within('BEGIN', work);
  }

  private within<T>(begin: string, work: () => T): T {
    if (this.db.inTransaction) return work();
    this.run(begin);
    try {
      const result = work();
      this.run('COMMIT');
      return result;
    } finally {
      if (this.db.inTransaction) this.run('ROLLBACK');
    }
  }

  meta<T = number>(key: string): T | undefined {
    return this.scalar<T>('SELECT value FROM meta WHERE key = ?', key);
  }

  setMeta(key: string, value: number | string): void {
    this.run('INSERT OR REPLACE INTO meta VALUES (?, ?)', key, value);
  }

  get isScratch(): boolean {
    return this.db.name === '';
  }

  get generation(): number {
    return this.meta('generation')!;
  }

  passesQuickCheck(): boolean {
    return this.scalar<string>('PRAGMA quick_check(1)') === 'ok';
  }

  close(): void {
    this.db.close();
  }
}

function formatOf(store: Store, file: string): number {
  const version = store.scalar('PRAGMA user_version')!;
  const empty = store.scalar('SELECT count(*) FROM sqlite_schema') === 0;
  if (!empty && store.scalar('PRAGMA application_id') !== APPLICATION_ID) {
    throw new Refusal(`${file} is another program's database. Nothing was changed. Set \`database\` to another path.`);
  }
  if (version > FORMAT_VERSION) {
    throw new Refusal(
      `${file} has format ${version}, from a newer ionod; this one knows up to ${FORMAT_VERSION}. Nothing was changed. Upgrade ionod.`,
    );
  }
  return version;
}

function migrate(store: Store, file: string): void {
  if (store.read(() => formatOf(store, file)) === FORMAT_VERSION) return;
  store.db.pragma('journal_mode = WAL');
  store.write(() => {
    for (const migration of MIGRATIONS.slice(formatOf(store, file))) store.db.exec(migration);
    store.db.pragma(`application_id = ${APPLICATION_ID}`);
    store.db.pragma(`user_version = ${FORMAT_VERSION}`);
  });
}

/** A file made under sudo, or by another member of the daemon's group, must still be open to the daemon. */
function ensureFile(file: string): void {
  if (existsSync(file)) return;
  mkdirSync(dirname(file), { recursive: true });
  closeSync(openSync(file, 'a'));
  const { uid, gid, mode } = statSync(dirname(file));
  if ((mode & SHARED_FOLDER) === SHARED_FOLDER) chmodSync(file, 0o660);
  if (process.getuid?.() === 0 && uid !== 0) chownSync(file, uid, gid);
}

export interface OpenOptions {
  /** Make the database if there is none. */
  create?: boolean;
  busyMs?: number;
  /** Leave an older format as it is. Only a backup can use that. */
  unmigrated?: boolean;
}

export function openStore(
  file: string,
  { create = false, busyMs = 30_000, unmigrated = false }: OpenOptions = {},
): Store {
  if (create) ensureFile(file);
  else if (!existsSync(file)) {
    throw new Refusal(`${file} does not exist yet. \`ionod run\` makes it; otherwise check the \`database\` setting.`);
  }
  const store = new Store(openSqlite(file, { timeout: busyMs }));
  try {
    store.db.pragma('synchronous = FULL');
    store.db.pragma('cache_size = -2000');
    store.db.pragma(`journal_size_limit = ${16 * 2 ** 20}`);
    if (unmigrated) {
      store.read(() => formatOf(store, file));
      return store;
    }
    migrate(store, file);
    // A restored backup is not in WAL mode.
    if (store.scalar<string>('PRAGMA journal_mode') !== 'wal') store.db.pragma('journal_mode = WAL');
    return store;
  } catch (error) {
    store.close();
    throw error;
  }
}

/** A database that spills to a nameless file, and is gone when closed. */
export function scratchStore(): Store {
  const store = new Store(openSqlite(''));
  store.db.pragma('cache_size = -4000');
  migrate(store, 'scratch');
  return store;
}

/** Holds `file` until the result is called or the process dies. Undefined if another process holds it. */
export function tryLock(file: string): (() => void) | undefined {
  ensureFile(file);
  const db = openSqlite(file, { timeout: 200 });
  try {
    db.exec('PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE');
    return () => db.close();
  } catch (error) {
    db.close();
    if (sqliteCode(error) === 'SQLITE_BUSY') return undefined;
    throw error;
  }
}
