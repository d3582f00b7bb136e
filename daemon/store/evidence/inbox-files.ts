// The inbox files that have been looked at, each with the size and time that it then had.
import type { Store } from '../database.js';

export function knownFiles(store: Store): Map<string, string> {
  return new Map(
    store.all<{ name: string; stamp: string }>('SELECT * FROM inbox_files').map(({ name, stamp }) => [name, stamp]),
  );
}

export function rememberFile(store: Store, name: string, stamp: string): void {
  store.run('INSERT OR REPLACE INTO inbox_files VALUES (?, ?)', name, stamp);
}

export function forgetFile(store: Store, name: string): void {
  store.run('DELETE FROM inbox_files WHERE name = ?', name);
}
