import { execFileSync } from 'node:child_process';
import { chmodSync, mkdirSync } from 'node:fs';
import { compressed, HOME, layOut, NODE_VERSION, write } from './tree.mjs';

export const DEBIAN_ARCHES = { x64: 'amd64', arm64: 'arm64' };
const MAINTAINER = 'The teamux authors <maintainers@teamux.invalid>';

const control = (version, arch, kilobytes) => `Package: teamux
Version: ${version}
Architecture: ${DEBIAN_ARCHES[arch]}
Maintainer: ${MAINTAINER}
Installed-Size: ${kilobytes}
Depends: tmux (>= 3.2a), sudo, systemd-sysv | cron | cron-daemon, libc6 (>= 2.28), libstdc++6, libgcc-s1
Section: utils
Priority: optional
Description: shared tmux sessions for a team on one host
 Names, lists, joins, reaps and restores the tmux sessions that a team shares,
 and builds sessions from tmuxp and tmuxinator files. It carries its own
 Node.js ${NODE_VERSION}. After installing, run: sudo teamux setup --group GROUP
`;

// Every path that setup writes down stays the same. This rewrites old shell snippets and brings the board up to date.
const POSTINST = `#!/bin/sh
set -e
if [ "$1" = configure ] && [ -e /etc/teamux/init.bash ]; then
  teamux serve --access-only >/dev/null || echo 'teamux: run sudo teamux doctor to check this upgrade.'
fi
`;
const PRERM = `#!/bin/sh
set -e
if [ "$1" = remove ] && [ -e /etc/profile.d/teamux.sh ]; then
  teamux save --scheduled || true
  teamux unhook --keep-facts >/dev/null || true
  echo 'teamux: sessions keep running, and archives stay in /var/lib/teamux.'
  echo 'teamux: what setup wrote stays too, but does nothing. To remove it, install teamux again and run teamux setup --undo.'
fi
`;

const OVERRIDES = `# Node.js is the project's own build, unchanged.
teamux: embedded-library * [usr/${HOME}/libexec/teamux-node]
teamux: unstripped-binary-or-object [usr/${HOME}/libexec/teamux-node]
teamux: hardening-no-pie [usr/${HOME}/libexec/teamux-node]
# That Node.js runs the programs, so that the host needs none.
teamux: unusual-interpreter /usr/${HOME}/libexec/teamux-node *
`;

export function makeDeb(root, file, version, arch) {
  layOut(`${root}/usr`, { arch, prefix: '/usr', zshFolder: 'vendor-completions' });
  const date = new Date().toUTCString().replace('GMT', '+0000');
  const changelog = `teamux (${version}) stable; urgency=medium\n\n  * Version ${version}.\n\n -- ${MAINTAINER}  ${date}\n`;
  write(`${root}/usr/share/doc/teamux/changelog.gz`, compressed(changelog));
  write(`${root}/usr/share/lintian/overrides/teamux`, OVERRIDES);
  const inRoot = (line) => execFileSync('sh', ['-c', line], { cwd: root, encoding: 'utf8' });
  mkdirSync(`${root}/DEBIAN`);
  write(`${root}/DEBIAN/control`, control(version, arch, parseInt(inRoot('du -sk usr'))));
  write(`${root}/DEBIAN/md5sums`, inRoot('find usr -type f -exec md5sum {} + | sort -k 2'));
  write(`${root}/DEBIAN/postinst`, POSTINST, 0o755);
  write(`${root}/DEBIAN/prerm`, PRERM, 0o755);
  chmodSync(root, 0o755);
  execFileSync('dpkg-deb', ['--root-owner-group', '-Zgzip', '-z6', '--build', root, file], {
    stdio: ['ignore', 'ignore', 2],
  });
}
