import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

const ROOT = dirname(createRequire(import.meta.url).resolve('#package'));

/** A file that ships in the package, by its path from the package's root. */
export const packageFile = (path: string): string => join(ROOT, path);
