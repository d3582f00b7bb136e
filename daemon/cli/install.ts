import { execFileSync } from 'node:child_process';
import { chmodSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Command } from 'commander';
import { packageFile } from '../package-files.js';
import { example, SYSTEM_CONFIG, UsageError } from './options.js';
import { say, show } from './terminal.js';

/** One word of a unit's command line. */
const unitWord = (path: string): string => JSON.stringify(path).replace(/[%$]/g, '$&$&');

function install({ root }: { root: string }): void {
  if (!existsSync(packageFile('systemd'))) return show('The Debian package has installed the service already.');
  const live = root === '/';
  if (live && process.getuid?.() !== 0) throw new UsageError('installing needs root. Run it with sudo.');
  const put = (path: string, text: string, replace: boolean): boolean => {
    const file = join(root, path);
    const kept = !replace && existsSync(file);
    mkdirSync(dirname(file), { recursive: true });
    if (!kept) writeFileSync(file, text, { flag: replace ? 'w' : 'wx' });
    show(`${kept ? 'kept ' : 'wrote'} ${file}`);
    return !kept;
  };
  const shipped = (path: string): string => readFileSync(packageFile(path), 'utf8');
  const program = [process.execPath, packageFile('dist/daemon/cli/main.js')];

  for (const unit of ['ionod.service', 'ionod-fetch.service', 'ionod-fetch.timer']) {
    const text = shipped(`systemd/${unit}`).replaceAll('=ionod ', () => `=${program.map(unitWord).join(' ')} `);
    put(`/etc/systemd/system/${unit}`, text, true);
  }
  put('/etc/sysusers.d/ionod.conf', shipped('systemd/ionod.sysusers'), true);
  put('/etc/udev/rules.d/70-ionod.rules', shipped('systemd/70-ionod.rules'), false);
  const fresh = put(SYSTEM_CONFIG, shipped('config/station.example.yaml'), false);
  if (!live) return;

  execFileSync('systemd-sysusers', ['ionod.conf'], { stdio: 'inherit' });
  execFileSync('install', ['-d', '-o', 'ionod', '-g', 'ionod', '-m', '2770', '/var/lib/ionod', '/var/lib/ionod/inbox']);
  if (fresh) {
    // It may come to hold the page's token.
    execFileSync('chgrp', ['ionod', SYSTEM_CONFIG]);
    chmodSync(SYSTEM_CONFIG, 0o640);
  }
  if (existsSync('/run/systemd/system')) execFileSync('systemctl', ['daemon-reload']);
  const hidden = program.find((path) => /^\/(home|root|tmp)\//.test(path));
  if (hidden) say(`The service cannot see ${hidden}. Install Node and ionod under /usr or /opt, and run this again.`);
  show(
    fresh
      ? `Next: edit ${SYSTEM_CONFIG}, or run \`ionod init --force\`; then \`systemctl enable --now ionod\`.`
      : 'Next: `systemctl restart ionod`.',
  );
}

export function define(program: Command): void {
  program
    .command('install')
    .description(
      'after an npm install: add the systemd units, their user and an example configuration; an existing one is kept',
    )
    .option('--root <folder>', 'only write the files, under this folder', '/')
    .addHelpText('after', example('sudo ionod install'))
    .action(install);
}
