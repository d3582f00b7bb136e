import { type FileCheck, parseConfig } from '../config/load.js';
import type { Config } from '../config/schema.js';
import { ConfigError } from '../config/yaml-file.js';
import type { Problem } from '../drivers/driver.js';
import { fileStamp } from './file-stamp.js';
import { readBackground } from './formats/background-file.js';
import { readFieldModel } from './formats/field-model.js';
import { InputError } from './formats/input-error.js';
import { readOrbit } from './formats/orbit-file.js';
import { readText } from './formats/text.js';

const SETTINGS_LIMIT_BYTES = 2 ** 20;

/** Settings pasted from a page or a word processor often hold no-break spaces. */
export const readSettings = (file: string): string =>
  readText(file, SETTINGS_LIMIT_BYTES, true).replaceAll('\u00a0', ' ');

function attempt(path: Problem['path'], read: () => unknown): Problem[] {
  try {
    read();
    return [];
  } catch (error) {
    if (error instanceof InputError) return [{ path, message: `cannot be used: ${error.message}` }];
    throw error;
  }
}

const fileProblems: FileCheck = ({ targets, field_model, background }) => [
  ...attempt(
    ['background'],
    () => background && readBackground(background, { latitudeDeg: 0, longitudeDeg: 0, heightM: 0 }),
  ),
  ...attempt(['field_model'], () => field_model && readFieldModel(field_model)),
  ...Object.entries(targets).flatMap(([name, { orbit, satellite }]) =>
    attempt(['targets', name, 'orbit'], () => orbit && readOrbit(orbit, satellite)),
  ),
];

/** Checks a configuration, and the files that it names. */
export const checkConfig = (file: string, text: string): Config => parseConfig(file, text, fileProblems);

/** Without `checkFiles`, a bad orbit, background or field file is left for whoever needs it to find. */
export function loadConfig(file: string, { checkFiles = true } = {}): Config {
  try {
    const stamp = fileStamp(file);
    return { ...(checkFiles ? checkConfig : parseConfig)(file, readSettings(file)), stamp };
  } catch (error) {
    throw error instanceof InputError ? new ConfigError(error.message) : error;
  }
}
