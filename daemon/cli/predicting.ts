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

export const BACKGROUND_OPTION = [
  '--background <file>',
  'a foF2 table or an IONEX file, in place of the configured one',
] as const;
export const NOTHING_KNOWN =
  'The station has no absolute content near that time. Add an anchor, load a map, or give --background.';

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
  const store = background && !existsSync(config.database) ? scratchStore() : openStore(config.database);
  return { config, models, predictor: new Predictor(store, site, models.field, background) };
}
