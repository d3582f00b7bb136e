import { accessSync, constants, statSync } from 'node:fs';

/** Differs after any change to a file. Undefined unless it is a file that can be read. */
export function fileStamp(file: string): string | undefined {
  try {
    accessSync(file, constants.R_OK);
    const stats = statSync(file);
    return stats.isFile() ? `${stats.ino} ${stats.size} ${stats.ctimeMs}` : undefined;
  } catch {
    return undefined;
  }
}
