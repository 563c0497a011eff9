// npm run package [-- --arch x64|arm64] [--kind deb|rpm|tarball] [--out DIR] [--version VERSION]
import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { DEBIAN_ARCHES, makeDeb } from './deb.mjs';
import { makeRpm, RPM_ARCHES, rpmVersion } from './rpm.mjs';
import { INSTALL_DIR, layOut } from './tree.mjs';

const text = (value) => ({ type: 'string', default: value });
const list = (values) => ({ type: 'string', multiple: true, default: values });
const KINDS = {
  deb: [makeDeb, (arch) => `teamux_${version}_${DEBIAN_ARCHES[arch]}.deb`],
  rpm: [makeRpm, (arch) => `teamux-${rpmVersion(version)}-1.${RPM_ARCHES[arch]}.rpm`],
  tarball: [makeTarball, (arch) => `teamux-${version}-linux-${arch}.tar.gz`],
};
const {
  arch: arches,
  kind: kinds,
  out,
  version,
} = parseArgs({
  options: {
    arch: list(),
    kind: list(Object.keys(KINDS)),
    out: text('.'),
    version: text(JSON.parse(readFileSync('package.json', 'utf8')).version),
  },
}).values;

/** Reads the variables that Debian's dch does. An address may be a whole `Name <address>`. */
function maintainer() {
  const { DEBFULLNAME, NAME, DEBEMAIL, EMAIL, RPM_PACKAGER } = process.env;
  const given = DEBEMAIL || EMAIL || RPM_PACKAGER || 'maintainers@teamux.invalid';
  const [, named, address = given] = /^(.*?)\s*<(.+)>$/.exec(given) ?? [];
  return `${DEBFULLNAME || named || NAME || 'The teamux authors'} <${address}>`.replace(/\s+/g, ' ');
}

function makeTarball(root, file, { arch }) {
  layOut(root, { arch, zshFolder: 'site-functions' });
  // The tarball has entries only for teamux's own folders. Unpacking an entry for a folder that
  // /usr/local already has would change that folder's owner and mode.
  const own = [INSTALL_DIR, 'share/doc/teamux'];
  const loose = readdirSync(root, { recursive: true, withFileTypes: true })
    .filter((entry) => !entry.isDirectory())
    .map((entry) => join(entry.parentPath ?? entry.path, entry.name).slice(root.length + 1))
    .filter((path) => !own.some((folder) => path.startsWith(`${folder}/`)));
  execFileSync('tar', ['--owner=0', '--group=0', '--numeric-owner', '-czf', file, ...own, ...loose], {
    cwd: root,
  });
}

for (const [flag, given, known] of [
  ['--arch', arches ?? [], Object.keys(DEBIAN_ARCHES)],
  ['--kind', kinds, Object.keys(KINDS)],
])
  for (const unknown of given.filter((one) => !known.includes(one))) {
    console.error(`There is no ${flag} "${unknown}". Give ${known.join(' or ')}.`);
    process.exit(2);
  }
process.umask(0o022);
mkdirSync(out, { recursive: true });
const scratch = mkdtempSync(join(tmpdir(), 'teamux-package-'));
try {
  for (const kind of kinds)
    // By default, a tarball is made only for this machine's architecture. A package manager refuses
    // a package for the wrong one, but tar would unpack it.
    for (const arch of arches ?? (kind === 'tarball' ? [process.arch] : Object.keys(DEBIAN_ARCHES))) {
      const [make, nameFor] = KINDS[kind];
      const file = resolve(out, nameFor(arch));
      make(join(scratch, `${kind}-${arch}`), file, { version, arch, maintainer: maintainer() });
      console.log(file);
    }
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
