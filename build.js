// Builds dist/. Loading hundreds of small modules took most of a command's time, so they are joined into a few.
// Packages under `dependencies` stay outside; any other that the source imports goes in, with its licence.
import { readdirSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { build } from 'rolldown';

const PROGRAMS = ['daemon/cli/main', 'daemon/record/thread', 'daemon/web/thread', 'drivers/iq/thread'];
const { dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));

function noticeOf(folder) {
  const { name, version, license } = JSON.parse(readFileSync(`${folder}/package.json`, 'utf8'));
  const file = readdirSync(folder).find((each) => /^licen[cs]e/i.test(each));
  return `${name} ${version} (${license})\n\n${file ? readFileSync(`${folder}/${file}`, 'utf8') : ''}`;
}

const licences = {
  name: 'licences',
  generateBundle(_, bundle) {
    const modules = Object.values(bundle).flatMap(({ moduleIds = [] }) => moduleIds);
    const folders = new Set(modules.flatMap((id) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(id)?.[0] ?? []));
    this.emitFile({ type: 'asset', fileName: 'LICENSES.txt', source: [...folders].map(noticeOf).join('\n\n') });
  },
};

/** What `ionod status` needs, which nearly every command needs too. As one file it loads in a third of the time. */
let common;
function commonPart(id, context) {
  if (!common) {
    common = new Set([resolve('daemon/cli/status.ts')]);
    for (const each of common) for (const next of context.getModuleInfo(each)?.importedIds ?? []) common.add(next);
  }
  return common.has(id) && !/\/(cli|node_modules)\//.test(id.replace(resolve(), '')) ? 'common' : undefined;
}

await build({
  input: Object.fromEntries(PROGRAMS.map((name) => [name, `${name}.ts`])),
  platform: 'node',
  external: Object.keys(dependencies).map((name) => new RegExp(`^${name}(/|$)`)),
  plugins: [licences],
  output: {
    dir: 'dist',
    cleanDir: true,
    chunkFileNames: 'parts/[name].js',
    codeSplitting: { groups: [{ name: commonPart, debugName: 'common' }] },
  },
});
await build({ input: 'daemon/web/page/main.ts', output: { file: 'dist/daemon/web/page/main.js' } });
