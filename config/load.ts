import { dirname, resolve } from 'node:path';
import type { z } from 'zod';
import type { Problem } from '../drivers/driver.js';
import { isTcp } from '../drivers/ports/port.js';
import { DRIVERS } from '../drivers/table.js';
import { deviceProblems, targetProblems } from './cross-checks.js';
import { didYouMean, problemsOf, wording } from './messages.js';
import {
  type Config,
  configSchema,
  type DeviceConfig,
  type DeviceSettings,
  deviceSchema,
  isLoopback,
  MOST_DEVICES,
  targetSchema,
} from './schema.js';
import { sourceProblems, sourceSchema } from './sources.js';
import { parseYaml, type Tree, treeOf } from './yaml-file.js';

/** Looks into a file that a setting names, and says what is wrong with it. */
export type FileCheck = (config: Pick<Config, 'targets' | 'field_model' | 'background'>) => Problem[];

/** The entries that are sound in themselves, so that they can be checked against one another at the same time. */
function soundEntries<T>(tree: unknown, schema: z.ZodType<T>): [string, T][] {
  return Object.entries(treeOf(tree)).flatMap(([name, value]): [string, T][] => {
    const parsed = schema.safeParse(value ?? {});
    return parsed.success ? [[name, parsed.data]] : [];
  });
}

function referenceProblems(tree: Tree): Problem[] {
  const targets = Object.keys(treeOf(tree.targets));
  const devices = Object.entries(treeOf(tree.devices));
  const problems = devices.flatMap(([name, device]): Problem[] => {
    const { target } = treeOf(device);
    if (target === undefined || targets.includes(String(target))) return [];
    const hint =
      didYouMean(String(target), targets) ||
      ` Add it there${targets.length > 0 ? `, or use one of ${targets.join(', ')}` : ''}`;
    return [
      { path: ['devices', name, 'target'], message: `${JSON.stringify(target)} is not under \`targets\`.${hint}` },
    ];
  });
  if (devices.length > MOST_DEVICES)
    problems.push({ path: ['devices'], message: `has more than the limit of ${MOST_DEVICES}` });
  const { host, token } = treeOf(tree.http);
  if (typeof host === 'string' && !isLoopback(host) && token === undefined) {
    problems.push({
      path: ['http', 'host'],
      message: 'reaches beyond this computer, so http.token is needed. Make one with `openssl rand -hex 16`',
    });
  }
  return problems;
}

/** Throws a `ConfigError` that lists every fault with its line. */
export function parseConfig(file: string, text: string, checkFiles: FileCheck = () => []): Config {
  const { tree, errorFor } = parseYaml(file, text);
  const parsed = configSchema.safeParse(tree, { error: wording });
  const issues = parsed.error?.issues ?? [];
  const problems = [...issues.flatMap(problemsOf), ...referenceProblems(tree)];
  for (const issue of issues) {
    const holder = issue.path.reduce((node: Tree, step) => treeOf(node[step as string]), tree);
    if (issue.code === 'unrecognized_keys') for (const key of issue.keys) delete holder[key];
  }

  const pathOf = (path: unknown): string | undefined =>
    typeof path === 'string' && path ? resolve(dirname(file), path) : undefined;
  const targets = Object.fromEntries(
    soundEntries(tree.targets, targetSchema).map(([name, target]) => [
      name,
      { ...target, orbit: pathOf(target.orbit) },
    ]),
  );
  const devices: Record<string, DeviceConfig> = {};
  for (const [name, settings] of soundEntries(tree.devices, deviceSchema) as [string, DeviceSettings][]) {
    const { problems: found, ...description } = DRIVERS[settings.driver]!.describe(settings);
    problems.push(...found.map(({ path, message }) => ({ path: ['devices', name, ...path], message })));
    devices[name] = {
      ...settings,
      ...description,
      port: isTcp(settings.port) ? settings.port : pathOf(settings.port)!,
    };
  }
  const files = { targets, field_model: pathOf(tree.field_model), background: pathOf(tree.background) };
  const allParsed = Object.keys(devices).length === Object.keys(treeOf(tree.devices)).length;
  problems.push(...sourceProblems(soundEntries(tree.fetch, sourceSchema), tree));
  problems.push(...targetProblems(targets), ...deviceProblems(devices, targets, allParsed), ...checkFiles(files));

  if (parsed.success && problems.length === 0) {
    return {
      ...parsed.data,
      ...files,
      devices,
      file: resolve(file),
      database: pathOf(tree.database)!,
      inbox: pathOf(tree.inbox),
    };
  }
  throw errorFor(problems);
}
