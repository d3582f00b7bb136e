import { parentPort, workerData } from 'node:worker_threads';
import type { Config } from '../../config/schema.js';
import { Models, modelStamp } from '../derive/models.js';
import type { Log, LogLevel } from '../log.js';
import { Refusal, sqliteCode } from '../store/database.js';
import { DatabaseWriter } from './database-writer.js';
import type { Packed } from './queue-entries.js';

export type ToWriter =
  { type: 'batch'; packed: Packed } | { type: 'config'; config: Config } | { type: 'corrupt' } | { type: 'close' };

export type FromWriter =
  | { type: 'committed'; replacements: number }
  | { type: 'failed'; cause: string; hopeless: boolean }
  | { type: 'log'; level: LogLevel; message: string; key: string | undefined };

const MODEL_CHECK_MS = 5000;

let config: Config = workerData;
const post = (message: FromWriter): void => parentPort!.postMessage(message);
const log: Log = (level, message, key) => post({ type: 'log', level, message, key });
let stamp = modelStamp(config);
let models = new Models(config, {});
const writer = new DatabaseWriter(config.database, models, log);

function causeOf(error: unknown): string {
  const code = sqliteCode(error);
  if (error instanceof Refusal) return error.message;
  if (code.startsWith('SQLITE_BUSY'))
    return 'another program holds the database locked. Close it, or end its transaction';
  if (code === 'SQLITE_FULL' || code === 'ENOSPC') return 'the disk is full. Free some space, or set retention_days';
  if (/CANTOPEN|READONLY|EACCES|EROFS/.test(code))
    return `${config.database} cannot be written. Let this user write to it and to its folder`;
  return `the database cannot be written (${(error as Error).message}). Check the disk and its free space`;
}

/** The upkeep thread raises the alarm for a bad file. */
function reloadModels(): void {
  stamp = modelStamp(config);
  models = new Models(config, { earlier: models });
  writer.useModels(models);
}

// Elements are renewed by a scheduled download, which should need no reload.
const modelWatch = setInterval(() => stamp !== modelStamp(config) && reloadModels(), MODEL_CHECK_MS);

parentPort!.on('message', (message: ToWriter) => {
  if (message.type === 'config') {
    config = message.config;
    reloadModels();
  } else if (message.type === 'corrupt') {
    writer.setAside();
  } else if (message.type === 'close') {
    clearInterval(modelWatch);
    writer.close();
    parentPort!.close();
  } else {
    try {
      writer.record(message.packed);
      post({ type: 'committed', replacements: writer.replacements });
    } catch (error) {
      const hopeless = error instanceof Refusal || /CANTOPEN|READONLY|EACCES|EROFS/.test(sqliteCode(error));
      post({ type: 'failed', cause: causeOf(error), hopeless });
    }
  }
});
