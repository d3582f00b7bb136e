// Notices that the files of an open database are no longer the ones under its name, and rescues what they held.
import {
  closeSync,
  copyFileSync,
  existsSync,
  mkdirSync,
  openSync,
  readSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
} from 'node:fs';
import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Store } from '../store/database.js';
import type { Alarm } from '../store/events.js';

const SUFFIXES = ['', '-wal', '-shm'];
/** The header's byte that is 2 in write-ahead mode. A backup has 1 there. */
const MODE_AT = 18;
const PAGES_PER_STEP = 2000;

export const stampedName = (file: string, word: string): string =>
  `${file}.${word}-${new Date().toISOString().replace(/[-:]|\.\d+/g, '')}`;

const inodeOf = (path: string): number | undefined => statSync(path, { throwIfNoEntry: false })?.ino;

export class DatabaseFiles {
  private readonly file: string;
  private readonly inodes: (number | undefined)[];
  /** Closing any descriptor of the file drops SQLite's locks, so this one lives as long as the connection. */
  private readonly descriptor: number;

  constructor(private readonly store: Store) {
    // SQLite keeps its log beside the file that a link leads to.
    this.file = realpathSync(store.db.name);
    this.inodes = SUFFIXES.map((suffix) => inodeOf(this.file + suffix));
    this.descriptor = openSync(this.file, 'r');
  }

  get intact(): boolean {
    return SUFFIXES.every((suffix, i) => inodeOf(this.file + suffix) === this.inodes[i]) && !this.overwritten;
  }

  private get overwritten(): boolean {
    const mode = Buffer.alloc(1);
    readSync(this.descriptor, mode, 0, 1, MODE_AT);
    return mode[0] !== 2;
  }

  /** Call after the connection is closed. */
  close(): void {
    closeSync(this.descriptor);
  }

  /** Leaves under the name either what the connection held, or the file that someone put there. */
  async rescue(): Promise<Alarm> {
    const { file } = this;
    // Our log must never be played into another file.
    for (const i of [1, 2])
      if (inodeOf(file + SUFFIXES[i]) === this.inodes[i]) rmSync(file + SUFFIXES[i], { force: true });
    if (this.overwritten) return this.leaveOverwritten();
    const copy = stampedName(file, 'rescued');
    mkdirSync(dirname(file), { recursive: true });
    const failure = await this.store.db.backup(copy, { progress: () => PAGES_PER_STEP }).then(
      () => undefined,
      (error: Error) => error.message,
    );
    const replaced = existsSync(file) && inodeOf(file) !== this.inodes[0];
    const what = `the database was ${replaced ? 'replaced' : 'deleted'} while in use`;
    if (failure)
      return {
        subject: 'database',
        message: `${what}, and what it held could not be rescued (${failure}). Recording goes on`,
      };
    if (replaced)
      return {
        subject: copy,
        message: `${what}. Recording goes on in the new one. The old one was rescued as ${copy}; move that away`,
      };
    for (const suffix of SUFFIXES.slice(1)) rmSync(file + suffix, { force: true });
    renameSync(copy, file);
    return { subject: 'database', message: `${what}, and was put back whole. To start afresh, stop ionod first` };
  }

  /** The new bytes are given a file of their own, since closing the connection would write the old log into this one. */
  private async leaveOverwritten(): Promise<Alarm> {
    const { file } = this;
    const sizeNow = (): number | undefined => statSync(file, { throwIfNoEntry: false })?.size;
    for (let size: number | undefined = -1; size !== sizeNow(); await sleep(1000)) size = sizeNow();
    copyFileSync(file, `${file}.partial`);
    renameSync(`${file}.partial`, file);
    return {
      subject: 'database',
      message: 'the database was overwritten while in use, and what it held is gone. Recording goes on in the new one',
    };
  }
}
