// Builds ionod_VERSION_ARCH.deb in the project's root. Name architectures to build only those.
import { execFileSync, spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { programFor } from '../daemon/cli/commands.js';
import { packageFile } from '../daemon/package-files.js';
import { bashCompletion, manualPage } from './command-docs.js';

/** The current LTS release. Raise it for each of its security releases. */
const NODE_VERSION = '26.15.1';
/** As Node and the GNU tools name it. */
interface Machine {
  cpu: string;
  gnu: string;
}

const ARCHITECTURES: Record<string, Machine> = {
  amd64: { cpu: 'x64', gnu: 'x86_64-linux-gnu' },
  arm64: { cpu: 'arm64', gnu: 'aarch64-linux-gnu' },
};
const HOME = 'usr/lib/ionod';
const DOCS = 'usr/share/doc/ionod';

/** This Node lets a long command's nursery grow past 60 MB. The flag would overrule the daemon's own, smaller limits. */
const LAUNCHER = `#!/bin/sh
[ "$1" = run ] && nursery= || nursery=--max-semi-space-size=8
exec /${HOME}/node $nursery /${HOME}/dist/daemon/cli/main.js "$@"
`;

/** Sources, tests and notes of the libraries. Their licences stay. */
const UNUSED =
  /(^|\/)(\.[^/]*|tests?|examples?|benchmarks?|docs?|deps|better-sqlite3-node20|[^/]*\.(ts|map|c|cc|cpp|h|gyp|gypi|sh|py|html|ya?ml)|(?!licen[cs]e)[^/]*\.md)$/i;

const { version, description, files } = JSON.parse(readFileSync(packageFile('package.json'), 'utf8'));
const shipped = (path: string): string => readFileSync(packageFile(path), 'utf8');
const run = (cwd: string, command: string, ...args: string[]): string =>
  execFileSync(command, args, { cwd, encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] }).trim();

function maintainer(): string {
  const { DEBFULLNAME: name, DEBEMAIL: address } = process.env;
  if (name && address) return `${name} <${address}>`;
  try {
    return run(packageFile(''), 'git', 'log', '-1', '--format=%an <%ae>');
  } catch {
    throw new Error('Outside a git checkout, set DEBFULLNAME and DEBEMAIL to name the maintainer.');
  }
}

function strip(file: string, gnu: string): void {
  if (spawnSync(`${gnu}-strip`, ['--strip-unneeded', file]).status !== 0)
    console.error(`${basename(file)} keeps its symbols. To strip it, install binutils for ${gnu}.`);
}

function installLibraries(home: string, { cpu, gnu }: Machine): void {
  cpSync(packageFile('package-lock.json'), join(home, 'package-lock.json'));
  run(
    home,
    'npm',
    'ci',
    '--omit=dev',
    '--ignore-scripts',
    '--no-audit',
    '--loglevel=error',
    '--os=linux',
    `--cpu=${cpu}`,
  );
  rmSync(join(home, 'package-lock.json'));
  const modules = join(home, 'node_modules');
  for (const path of readdirSync(modules, { recursive: true, encoding: 'utf8' })) {
    const foreign = /prebuilds\/./.test(path) && (!path.includes(`linux-${cpu}`) || path.includes('musl'));
    if (foreign || UNUSED.test(path)) rmSync(join(modules, path), { recursive: true, force: true });
    else if (path.endsWith('.node')) strip(join(modules, path), gnu);
  }
}

/** Returns its licence. */
function installNode(home: string, scratch: string, { cpu, gnu }: Machine): string {
  const tarball = run(scratch, 'npm', 'pack', '--silent', `node-linux-${cpu}@${NODE_VERSION}`);
  run(scratch, 'tar', '-xf', tarball, 'package/bin/node', 'package/LICENSE');
  renameSync(join(scratch, 'package/bin/node'), join(home, 'node'));
  strip(join(home, 'node'), gnu);
  return readFileSync(join(scratch, 'package/LICENSE'), 'utf8');
}

async function textFiles(nodeLicence: string): Promise<Record<string, string>> {
  const program = await programFor();
  const date = new Date(1000 * Number(process.env.SOURCE_DATE_EPOCH) || Date.now());
  const units = ['ionod.service', 'ionod-fetch.service', 'ionod-fetch.timer'].map((name) => [
    `usr/lib/systemd/system/${name}`,
    shipped(`systemd/${name}`).replaceAll('=ionod ', '=/usr/bin/ionod '),
  ]);
  return {
    ...Object.fromEntries(units),
    'usr/bin/ionod': LAUNCHER,
    'usr/lib/sysusers.d/ionod.conf': shipped('systemd/ionod.sysusers'),
    'usr/lib/udev/rules.d/70-ionod.rules': shipped('systemd/70-ionod.rules'),
    'usr/share/man/man1/ionod.1.gz': manualPage(program, date.toISOString().slice(0, 10)),
    'usr/share/bash-completion/completions/ionod': bashCompletion(program),
    [`${DOCS}/README.md`]: shipped('README.md'),
    [`${DOCS}/node-licence.gz`]: nodeLicence,
    [`${DOCS}/copyright`]: `${shipped('LICENSE')}
Node.js has the licence in node-licence.gz. Those of the libraries are in
/${HOME}/dist/LICENSES.txt and under /${HOME}/node_modules.
`,
    [`${DOCS}/changelog.gz`]: `ionod (${version}) unstable; urgency=medium

  * Built with Node.js ${NODE_VERSION}. The changes are in the git history.

 -- ${maintainer()}  ${date.toUTCString().replace('GMT', '+0000')}
`,
  };
}

const control = (architecture: string, sizeKb: number): string => `Package: ionod
Version: ${version}
Architecture: ${architecture}
Maintainer: ${maintainer()}
Installed-Size: ${sizeKb}
Depends: libc6 (>= 2.34), libstdc++6 (>= 11), libgcc-s1, libatomic1, systemd
Section: science
Priority: optional
Description: station daemon for the ionosphere's total electron content
 ${description.replace(' (TEC)', '\n (TEC)')}. It reads a polarimeter, an SDR,
 a GNSS receiver or ranging equipment, and logs to SQLite.
 .
 The package holds its own Node.js.
`;

async function build(architecture: string, scratch: string): Promise<string> {
  const [machine, root] = [ARCHITECTURES[architecture], join(scratch, 'root')];
  if (!machine) throw new Error(`There is no architecture ${architecture}. Choose amd64 or arm64.`);
  const home = join(root, HOME);
  mkdirSync(home, { recursive: true });
  const kept = ['package.json', ...files].filter((path) => !['docs', 'systemd'].includes(path));
  run(packageFile(''), 'sh', '-c', `cp -r --parents ${kept.join(' ')} "$0"`, home);
  installLibraries(home, machine);
  for (const [path, text] of Object.entries(await textFiles(installNode(home, scratch, machine)))) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), path.endsWith('.gz') ? gzipSync(text, { level: 9 }) : text);
  }
  cpSync(packageFile('docs'), join(root, DOCS, 'docs'), { recursive: true });
  mkdirSync(join(root, 'etc/ionod'), { recursive: true });
  const sizeKb = Number.parseInt(run(root, 'du', '-sk', '--apparent-size'), 10);
  cpSync(packageFile('packaging/debian'), join(root, 'DEBIAN'), { recursive: true });
  writeFileSync(join(root, 'DEBIAN/control'), control(architecture, sizeKb));
  run(
    root,
    'sh',
    '-ec',
    `find usr -type f -exec md5sum {} + > DEBIAN/md5sums
    chmod -R a-x,u=rwX,go=rX .
    chmod 755 usr/bin/ionod ${HOME}/node DEBIAN/pre* DEBIAN/post*`,
  );
  const file = packageFile(`ionod_${version}_${architecture}.deb`);
  run(scratch, 'dpkg-deb', '--root-owner-group', '-Zxz', '-z2', '--build', root, file);
  return file;
}

const asked = process.argv.slice(2);
for (const architecture of asked.length > 0 ? asked : Object.keys(ARCHITECTURES)) {
  const scratch = mkdtempSync(join(tmpdir(), 'ionod-deb-'));
  console.log(await build(architecture, scratch).finally(() => rmSync(scratch, { recursive: true })));
}
