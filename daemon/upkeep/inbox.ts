// Takes up evidence files from a folder. No file is ever moved or changed.

import { existsSync, mkdirSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { InputError } from '../formats/input-error.js';
import { loadEvidence } from '../level/evidence-files.js';
import { type Alarm, addEvent, openEvents, setAlarms } from '../store/events.js';
import { forgetFile, knownFiles, rememberFile } from '../store/evidence/inbox-files.js';
import type { Station } from './station.js';

const UNFINISHED = /^\.|\.(part|partial|tmp|crdownload|filepart)$|~$/i;
const KIND = 'bad_inbox_file';

export class Inbox {
  /** Each file's size and time at the last look. A file is read only once they have stopped changing. */
  private seen = new Map<string, string>();

  constructor(
    private readonly station: Station,
    private readonly folder: string,
  ) {}

  /** Takes up at most one file. True if it did. */
  look(): boolean {
    const { store, log } = this.station;
    mkdirSync(this.folder, { recursive: true });
    const before = this.seen;
    const own = this.ownFiles();
    this.seen = new Map(
      readdirSync(this.folder)
        .sort()
        .flatMap((name): [string, string][] => {
          const stats = UNFINISHED.test(name)
            ? undefined
            : statSync(join(this.folder, name), { throwIfNoEntry: false });
          return stats?.isFile() && !own.has(`${stats.dev} ${stats.ino}`)
            ? [[name, `${stats.size} ${stats.mtimeMs} ${stats.mode}`]]
            : [];
        }),
    );
    const known = knownFiles(store);
    const [name, stamp] =
      [...this.seen].find(([each, now]) => before.get(each) === now && known.get(each) !== now) ?? [];
    const fault = name === undefined ? undefined : this.take(name);
    const standing: Alarm[] = openEvents(store).filter(
      ({ kind, subject }) => kind === KIND && subject !== name && this.seen.has(subject),
    );
    setAlarms(store, KIND, fault ? [...standing, fault] : standing, Date.now());
    if (fault) log('warn', `inbox: ${fault.message}`);
    if (name !== undefined) rememberFile(store, name, stamp!);
    for (const gone of known.keys()) if (!this.seen.has(gone)) forgetFile(store, gone);
    // The next look follows at once, which is too soon to show that a new file has stopped growing.
    if (name !== undefined) this.seen = before;
    return name !== undefined;
  }

  /** Closing any descriptor of the database's files would drop SQLite's locks, so they are never opened, by any name. */
  private ownFiles(): Set<string> {
    const { database, file } = this.station.config;
    const beside = readdirSync(dirname(database)).filter((name) => name.startsWith(basename(database)));
    const real = existsSync(database) ? realpathSync(database) : database;
    const paths = [file, ...beside.map((name) => join(dirname(database), name)), `${real}-wal`, `${real}-shm`];
    const stats = paths.flatMap((path) => statSync(path, { throwIfNoEntry: false }) ?? []);
    return new Set(stats.map(({ dev, ino }) => `${dev} ${ino}`));
  }

  private take(name: string): Alarm | undefined {
    const { store, config, log } = this.station;
    try {
      const onNotice = (notice: string): void => log('info', `inbox: ${notice}`, 'inbox notice');
      const message = `took up ${loadEvidence(store, join(this.folder, name), config, { onNotice }).summary}`;
      addEvent(store, {
        startMs: Date.now(),
        endMs: Date.now(),
        severity: 'info',
        kind: 'inbox_file',
        subject: name,
        message,
      });
      log('info', `inbox: ${name}: ${message}`, 'inbox');
      return undefined;
    } catch (error) {
      if (error instanceof InputError) return { subject: name, message: error.message };
      throw error;
    }
  }
}
