import { existsSync } from 'node:fs';
import type { Config } from '../../config/schema.js';
import { Models } from '../derive/models.js';
import { siteOf } from '../derive/station-setup.js';
import { readBackground } from '../formats/background-file.js';
import { Predictor } from '../predict/predictor.js';
import { openStore, scratchStore } from '../store/database.js';
import { configFrom } from './options.js';
import type { TableOptions } from './table-options.js';
import { choicesFrom } from './table-options.js';
import { plural } from './terminal.js';

export const BACKGROUND_OPTION = [
  '--background <file>',
  'a foF2 table or an IONEX file, in place of the configured one',
] as const;
export const modelAlone = (count: number): string =>
  `${plural(count, 'value')} came from the built-in model alone, which may be out by a factor of two: the station has no absolute content near that time. Add an anchor, or load a map.`;

export async function predictorFrom(
  options: TableOptions & {
    config: string;
    background?: string;
  },
): Promise<{ config: Config; models: Models; predictor: Predictor }> {
  const config = await configFrom(options, { checkFiles: true });
  const [site, models, file] = [siteOf(config), new Models(config), options.background ?? config.background];
  const background = file === undefined ? undefined : readBackground(file, site, choicesFrom(options));
  // A background serves even before the station has recorded anything.
  const store = existsSync(config.database) ? openStore(config.database) : scratchStore();
  return { config, models, predictor: new Predictor(store, site, models.field, background) };
}
