// better-sqlite3 13 comes ready built and crashes Node 20; 12 must be compiled, and aborts Node 24.
import { createRequire } from 'node:module';
import type Sqlite from 'better-sqlite3';

const ON_NODE_20 = Number.parseInt(process.versions.node, 10) < 22;

let library: typeof Sqlite | undefined;

function load(): typeof Sqlite {
  try {
    const Database: typeof Sqlite = createRequire(import.meta.url)(
      ON_NODE_20 ? 'better-sqlite3-node20' : 'better-sqlite3',
    );
    // The native part is loaded only by the first opening.
    new Database(':memory:').close();
    return Database;
  } catch (cause) {
    const cure = ON_NODE_20
      ? 'use Node 22 or later, or add build-essential and python3 and install ionod again with its install scripts allowed'
      : 'install ionod again, on 64-bit x86 or ARM Linux';
    throw new Error(`SQLite cannot be loaded under Node ${process.versions.node}: ${cure}.`, { cause });
  }
}

export function openSqlite(file: string, options?: Sqlite.Options): Sqlite.Database {
  library ??= load();
  return new library(file, options);
}
