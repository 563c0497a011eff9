import { execFileSync } from 'node:child_process';
import { copyFileSync } from 'node:fs';
import { AFTER_INSTALL, AFTER_REMOVAL, BEFORE_REMOVAL } from './maintainer-scripts.mjs';
import { DESCRIPTION, INSTALL_DIR, layOut, SUMMARY, write } from './tree.mjs';

export const RPM_ARCHES = { x64: 'x86_64', arm64: 'aarch64' };

/** rpm expands macros everywhere, scripts included. */
const literal = (text) => text.replaceAll('%', '%%');

/** rpm's versions have no hyphen, and a tilde sorts a pre-release first. */
export const rpmVersion = (version) => version.replaceAll('-', '~');

// The first macros keep rpmbuild from stripping Node, which stays exactly as its project built it.
// In %preun and %postun, $1 is how many versions will remain: 0 for a removal, more for an upgrade.
const spec = (version, maintainer) => `%global __os_install_post %{nil}
%global debug_package %{nil}
%define _build_id_links none
%define _binary_payload w6.gzdio
%define _binary_filedigest_algorithm 8
Name: teamux
Version: ${rpmVersion(version)}
Release: 1
Summary: ${SUMMARY.replace(/^./, (first) => first.toUpperCase())}
License: MIT
Packager: ${literal(maintainer)}
AutoReqProv: no
Requires: tmux >= 3.2a, sudo, systemd, glibc >= 2.28, libstdc++, libgcc, util-linux, findutils
Requires(postun): grep, sed, coreutils

%description
${DESCRIPTION}

%posttrans
${literal(AFTER_INSTALL)}
%preun
[ "$1" = 0 ] || exit 0
${literal(BEFORE_REMOVAL)}
%postun
[ "$1" = 0 ] || exit 0
${literal(AFTER_REMOVAL)}
%files
%defattr(-,root,root,-)
/usr/bin/*
/usr/${INSTALL_DIR}
/usr/share/bash-completion/completions/*
/usr/share/fish/vendor_completions.d/*
/usr/share/zsh/site-functions/*
%doc /usr/share/man/man*/*
%doc /usr/share/doc/teamux
`;

export function makeRpm(top, file, { version, arch, maintainer }) {
  layOut(`${top}/root/usr`, { arch, prefix: '/usr', zshFolder: 'site-functions' });
  write(`${top}/teamux.spec`, spec(version, process.env.RPM_PACKAGER || maintainer));
  const macros = {
    _topdir: top,
    _rpmdir: top,
    _rpmfilename: 'teamux.rpm',
    _dbpath: `${top}/db`,
    _tmppath: top,
  };
  execFileSync(
    'rpmbuild',
    [
      ...['-bb', '--quiet', '--target', `${RPM_ARCHES[arch]}-linux`, '--buildroot', `${top}/root`],
      ...Object.entries(macros).flatMap((pair) => ['--define', pair.join(' ')]),
      `${top}/teamux.spec`,
    ],
    { stdio: ['ignore', 'ignore', 2] },
  );
  copyFileSync(`${top}/teamux.rpm`, file);
}
