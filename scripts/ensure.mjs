// Sets up a fresh clone: node scripts/ensure.mjs [PROGRAM...]
// Installs the named programs where it can. Then installs the npm dependencies and builds, if
// either is out of date.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';

const MANAGERS = [
  {
    program: 'apt-get',
    before: ['update', '-qq'],
    install: ['install', '-y', '-qq', '--no-install-recommends'],
  },
  { program: 'dnf', install: ['install', '-y'] },
  { program: 'pacman', install: ['-S', '--noconfirm'] },
  { program: 'apk', install: ['add'] },
  { program: 'zypper', install: ['install', '-y'] },
  { program: 'brew', install: ['install'], asUser: true },
];
// The package to install for a program, where its name differs.
const PACKAGES = {
  ts: 'moreutils',
  '/usr/bin/time': 'time',
  ps: 'procps',
  ip: 'iproute2',
  rpmbuild: exists('dnf') || exists('zypper') ? 'rpm-build' : 'rpm',
  'qemu-aarch64-static': 'qemu-user-static',
  'update-ca-certificates': 'ca-certificates',
  'dpkg-deb': 'dpkg',
  mke2fs: 'e2fsprogs',
  'qemu-system-x86_64': 'qemu-system-x86',
  script: 'bsdutils',
  man: 'man-db',
  crontab: 'cron',
  sshd: 'openssh-server',
  ssh: 'openssh-client',
  'systemd-analyze': 'systemd',
};

function exists(name) {
  return spawnSync('/bin/sh', ['-c', 'PATH=$PATH:/usr/sbin; command -v "$1"', 'sh', name]).status === 0;
}
// These packages have no program to look for, so a file stands for each. The paths are Debian's, so
// on other systems the packages are taken to be installed.
const FILES = {
  'bash-completion': '/usr/share/bash-completion/bash_completion',
  'libnss-extrausers': '/usr/share/doc/libnss-extrausers',
  'libstdc++6-arm64-cross': '/usr/aarch64-linux-gnu/lib/libstdc++.so.6',
};
const isInstalled = (name) => (name in FILES ? existsSync(FILES[name]) || !exists('apt-get') : exists(name));
const run = ([program, ...args]) =>
  spawnSync(program, args, {
    stdio: ['ignore', 2, 2],
    env: { ...process.env, DEBIAN_FRONTEND: 'noninteractive' },
  }).status === 0;

function stop(message) {
  console.error(message);
  process.exit(1);
}

function installPrograms(names) {
  const missing = names.filter(
    (name) => !isInstalled(name === 'tmux' ? process.env.TEAMUX_TMUX || name : name),
  );
  if (missing.length === 0) return;
  const packages = missing.map((name) => PACKAGES[name] ?? name);
  const manager = MANAGERS.find(({ program }) => exists(program));
  if (!manager) stop(`Install ${packages.join(', ')} with your package manager, then run this again.`);
  const needsSudo = !manager.asUser && process.getuid() !== 0;
  const command = [...(needsSudo ? ['sudo', '-n'] : []), manager.program];
  console.error(`Installing ${packages.join(', ')}…`);
  if (manager.before) run([...command, ...manager.before]);
  if (!run([...command, ...manager.install, ...packages]))
    stop(
      `Run this, then try again:\n  ${[...(needsSudo ? ['sudo'] : []), manager.program, ...manager.install, ...packages].join(' ')}`,
    );
}

function changedAt(path) {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats?.isDirectory()) return stats?.mtimeMs ?? 0;
  return Math.max(stats.mtimeMs, ...readdirSync(path).map((name) => changedAt(join(path, name))));
}

installPrograms(process.argv.slice(2));
// A global install from git passes --global down to this script. With that, npm would skip the
// tools that the build needs.
const install = [
  'npm',
  'ci',
  '--ignore-scripts',
  '--include=dev',
  '--global=false',
  '--prefix',
  process.cwd(),
];
const needsInstall =
  !existsSync('node_modules/rolldown') ||
  changedAt('node_modules/.package-lock.json') < changedAt('package-lock.json');
if (needsInstall && !run(install)) stop('npm ci failed; see above.');

// grammar.json is the last file that a build writes.
const BUILD_INPUTS = ['src', 'scripts', 'package.json', 'docs/configuration.md'];
const needsBuild = changedAt('dist/grammar.json') < Math.max(...BUILD_INPUTS.map(changedAt));
if (needsBuild && !run(['npm', 'run', '--global=false', '--prefix', process.cwd(), '--silent', 'build']))
  stop('The build failed; see above.');
