import { execFileSync } from 'node:child_process';
import { chmodSync, mkdirSync } from 'node:fs';
import { AFTER_INSTALL, AFTER_REMOVAL, BEFORE_REMOVAL, PURGE } from './maintainer-scripts.mjs';
import { compressed, DESCRIPTION, INSTALL_DIR, layOut, SUMMARY, write } from './tree.mjs';

export const DEBIAN_ARCHES = { x64: 'amd64', arm64: 'arm64' };
const control = ({ version, arch, maintainer }, kilobytes) => `Package: teamux
Version: ${version}
Architecture: ${DEBIAN_ARCHES[arch]}
Maintainer: ${maintainer}
Installed-Size: ${kilobytes}
Depends: tmux (>= 3.2a), sudo, systemd-sysv | cron | cron-daemon, libc6 (>= 2.28), libstdc++6, libgcc-s1
Section: utils
Priority: optional
Description: ${SUMMARY}
${DESCRIPTION.replace(/^/gm, ' ')}
`;

/** A maintainer script. `cases` has the shell code for each action that dpkg may pass as $1. */
const script = (cases) =>
  `#!/bin/sh\nset -e\ncase "$1" in\n${Object.entries(cases)
    .map(([word, text]) => `${word})\n${text};;\n`)
    .join('')}esac\n`;

const LINTIAN_OVERRIDES = `# Node.js is the project's own build, unchanged.
teamux: embedded-library * [usr/${INSTALL_DIR}/libexec/teamux-node]
teamux: unstripped-binary-or-object [usr/${INSTALL_DIR}/libexec/teamux-node]
teamux: hardening-no-pie [usr/${INSTALL_DIR}/libexec/teamux-node]
# The units are teamux setup's and not the package's, so dpkg's helpers don't know them.
teamux: maintainer-script-calls-systemctl *
# That Node.js runs the programs, so that the host needs none.
teamux: unusual-interpreter /usr/${INSTALL_DIR}/libexec/teamux-node *
`;

export function makeDeb(root, file, release) {
  const { version, arch, maintainer } = release;
  layOut(`${root}/usr`, { arch, prefix: '/usr', zshFolder: 'vendor-completions' });
  const date = new Date().toUTCString().replace('GMT', '+0000');
  const changelog = `teamux (${version}) stable; urgency=medium\n\n  * Version ${version}.\n\n -- ${maintainer}  ${date}\n`;
  write(`${root}/usr/share/doc/teamux/changelog.gz`, compressed(changelog));
  write(`${root}/usr/share/lintian/overrides/teamux`, LINTIAN_OVERRIDES);
  const inRoot = (line) => execFileSync('sh', ['-c', line], { cwd: root, encoding: 'utf8' });
  mkdirSync(`${root}/DEBIAN`);
  write(`${root}/DEBIAN/control`, control(release, parseInt(inRoot('du -sk usr'))));
  write(`${root}/DEBIAN/md5sums`, inRoot('find usr -type f -exec md5sum {} + | sort -k 2'));
  write(`${root}/DEBIAN/postinst`, script({ configure: AFTER_INSTALL }), 0o755);
  write(`${root}/DEBIAN/prerm`, script({ remove: BEFORE_REMOVAL }), 0o755);
  write(`${root}/DEBIAN/postrm`, script({ remove: AFTER_REMOVAL, purge: PURGE }), 0o755);
  chmodSync(root, 0o755);
  execFileSync('dpkg-deb', ['--root-owner-group', '-Zgzip', '-z6', '--build', root, file], {
    stdio: ['ignore', 'ignore', 2],
  });
}
