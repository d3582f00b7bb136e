import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { parse, stringify } from 'yaml';
import { z } from 'zod';
import { parseConfig } from '../config/load.js';
import { configSchema } from '../config/schema.js';
import { EXPORT_COLUMNS } from '../daemon/history/exports.js';
import { FLAG_BITS } from '../daemon/store/flags.js';
import { INPUTS } from '../drivers/conversions.js';
import { FAULT_KINDS } from '../sim/faults.js';
import { scenarioSchema } from '../sim/scenario.js';
import { GODDARD, inRoot } from './support/index.js';

const page = (name) => readFileSync(inRoot(`docs/${name}.md`), 'utf8');
const codeIn = (text) => [...text.matchAll(/`([^`\n]+)`/g)].map(([, word]) => word);
const yamlIn = (text) => [...text.matchAll(/```yaml\n([\s\S]*?)```/g)].map(([, block]) => parse(block));

function keysOf(node) {
  if (!node || typeof node !== 'object') return [];
  const { properties = {}, ...rest } = node;
  return [...Object.keys(properties), ...[...Object.values(properties), ...Object.values(rest)].flatMap(keysOf)];
}

test('the configuration reference lists every key of the schema, and no other', () => {
  const listed = page('configuration')
    .match(/^\|[^|]*/gm)
    .flatMap(codeIn);
  const keys = keysOf(z.toJSONSchema(configSchema, { unrepresentable: 'any', io: 'input' }));
  expect(new Set(listed)).toEqual(new Set(keys.filter((key) => !INPUTS.includes(key))));
});

test.for([
  ['instruments', INPUTS],
  ['data', [...Object.keys(FLAG_BITS), ...EXPORT_COLUMNS]],
  ['simulator', FAULT_KINDS],
])('the page on %s names all that the code has', ([name, words]) => {
  expect(words.filter((word) => !codeIn(page(name)).includes(word))).toEqual([]);
});

test('the examples of devices and of a scenario are valid', () => {
  const targets = { 'ats-3': { geostationary_longitude_deg: -85 }, beacon: {} };
  const devices = Object.assign({}, ...yamlIn(page('instruments')));
  expect(
    Object.keys(parseConfig('a', stringify({ station: GODDARD, database: 'a', targets, devices })).devices),
  ).toHaveLength(6);
  for (const name of ['stations', 'fetch']) {
    const settings = { station: GODDARD, database: 'a', inbox: 'b', devices: {}, ...yamlIn(page(name))[0] };
    expect(Object.keys(parseConfig('a', stringify(settings)).fetch).length).toBeGreaterThan(0);
  }
  expect(scenarioSchema.safeParse(yamlIn(page('simulator'))[0]).error).toBeUndefined();
});

test('every link leads to a file and a heading that exist', () => {
  const slug = (heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .trim()
      .replaceAll(' ', '-');
  for (const file of [
    inRoot('README.md'),
    ...readdirSync(inRoot('docs'))
      .filter((name) => name.endsWith('.md'))
      .map((name) => inRoot(`docs/${name}`)),
  ]) {
    for (const [link, path, heading] of readFileSync(file, 'utf8').matchAll(/\]\(([^)#:]*)(?:#([^)]*))?\)/g)) {
      const target = path ? join(dirname(file), path) : file;
      expect(existsSync(target), `${link} in ${file}`).toBe(true);
      if (heading)
        expect(
          readFileSync(target, 'utf8')
            .match(/^#+ .*/gm)
            .map(slug),
          `${link} in ${file}`,
        ).toContain(heading);
    }
  }
});
