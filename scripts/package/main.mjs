// npm run package [-- --arch x64|arm64] [--out DIR] [--version VERSION]
import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { DEBIAN_ARCHES, makeDeb } from './deb.mjs';
import { HOME, layOut } from './tree.mjs';

const text = (value) => ({ type: 'string', default: value });
const { arch, out, version } = parseArgs({
  options: {
    arch: text(process.arch),
    out: text('.'),
    version: text(JSON.parse(readFileSync('package.json', 'utf8')).version),
  },
}).values;

function makeTarball(root, file) {
  layOut(root, { arch, zshFolder: 'site-functions' });
  // With no entry for a folder that /usr/local has already, unpacking leaves its owner and mode alone.
  const own = [HOME, 'share/doc/teamux'];
  const loose = readdirSync(root, { recursive: true, withFileTypes: true })
    .filter((entry) => !entry.isDirectory())
    .map((entry) => join(entry.parentPath ?? entry.path, entry.name).slice(root.length + 1))
    .filter((path) => !own.some((folder) => path.startsWith(`${folder}/`)));
  execFileSync('tar', ['--owner=0', '--group=0', '--numeric-owner', '-czf', file, ...own, ...loose], {
    cwd: root,
  });
}

if (!(arch in DEBIAN_ARCHES)) {
  console.error(
    `There is no Node for "${arch}" here. Give --arch ${Object.keys(DEBIAN_ARCHES).join(' or ')}.`,
  );
  process.exit(2);
}
process.umask(0o022);
mkdirSync(out, { recursive: true });
const scratch = mkdtempSync(join(tmpdir(), 'teamux-package-'));
try {
  const [deb, tarball] = [
    `teamux_${version}_${DEBIAN_ARCHES[arch]}.deb`,
    `teamux-${version}-linux-${arch}.tar.gz`,
  ].map((name) => resolve(out, name));
  makeDeb(join(scratch, 'deb'), deb, version, arch);
  makeTarball(join(scratch, 'tarball'), tarball);
  console.log(`${deb}\n${tarball}`);
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
