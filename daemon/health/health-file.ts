// How the running daemon's health reaches `ionod status`, which needs no port and works with a full disk.
import { fstatSync, readdirSync, readFileSync } from 'node:fs';
import { type FileHandle, open, rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { Health } from './health.js';

/** Written in place and padded, so that an update needs no new block. */
const BLOCK_BYTES = 8192;

const pathOf = (database: string): string => `${database}.health`;

export class HealthFile {
  private handle: FileHandle | undefined;
  private bytes = 0;
  private writing: Promise<void> | undefined;

  constructor(private readonly database: string) {}

  write(health: Health): void {
    const text = JSON.stringify(health);
    this.bytes = Math.max(this.bytes, Math.ceil(Buffer.byteLength(text) / BLOCK_BYTES) * BLOCK_BYTES);
    const padded = Buffer.alloc(this.bytes, ' ');
    padded.write(text);
    const save = async (): Promise<void> => {
      // The file may have been deleted along with the database.
      if (this.handle && fstatSync(this.handle.fd).nlink === 0) {
        await this.handle.close();
        this.handle = undefined;
      }
      this.handle ??= await open(pathOf(this.database), 'w');
      await this.handle.write(padded, 0, padded.length, 0);
    };
    // A failure shows by itself: `status` reports the file as stale.
    this.writing ??= save()
      .catch(() => {})
      .finally(() => {
        this.writing = undefined;
      });
  }

  async remove(): Promise<void> {
    await this.writing;
    await this.handle?.close();
    await rm(pathOf(this.database), { force: true });
  }
}

const FRESH_MS = 10_000;

/** Undefined when no daemon is reporting. */
export function readHealth(database: string): Health | undefined {
  // A read can meet a write half way.
  for (let attempt = 0; attempt < 3; attempt++) {
    try {
      const health: Health = JSON.parse(readFileSync(pathOf(database), 'utf8'));
      return Math.abs(Date.now() - Date.parse(health.updated)) < FRESH_MS && isAlive(health.pid) ? health : undefined;
    } catch {}
  }
  return undefined;
}

/** The daemon that was started with a configuration file, sought in the folders where its database may be. */
export function findDaemon(file: string, folders: string[]): { database: string; health: Health } | undefined {
  const namesIn = (folder: string): string[] => {
    try {
      return readdirSync(folder).map((name) => join(folder, name));
    } catch {
      return [];
    }
  };
  for (const path of folders.flatMap(namesIn).filter((each) => each.endsWith('.health'))) {
    const database = path.slice(0, -'.health'.length);
    const health = readHealth(database);
    if (health?.config?.file === file) return { database, health };
  }
  return undefined;
}

function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}
