// Lays out the files of an installation, with its own Node, as they go under /usr or /usr/local.
import { execFileSync } from 'node:child_process';
import {
  chmodSync,
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';

const NODE_VERSION = '22.24.0';
export const INSTALL_DIR = 'lib/teamux';

export function write(path, content, mode = 0o644) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
  chmodSync(path, mode);
}

export const compressed = (content) => gzipSync(content, { level: 9 });

/** The folder of the npm package that holds Node's own binary. */
function fetchNode(arch) {
  const folder = `node_modules/.cache/node-${NODE_VERSION}-${arch}`;
  if (!existsSync(`${folder}/unpacked`)) {
    mkdirSync(folder, { recursive: true });
    const name = `node-linux-${arch}`;
    execFileSync('npm', ['pack', '--silent', `${name}@${NODE_VERSION}`], {
      cwd: folder,
      stdio: ['ignore', 'ignore', 2],
    });
    execFileSync('tar', ['-xzf', `${name}-${NODE_VERSION}.tgz`, '--no-same-owner'], { cwd: folder });
    write(`${folder}/unpacked`, '');
  }
  return `${folder}/package`;
}

// A header for programs that may be unpacked anywhere. sh runs its second line, which starts the
// bundled Node on the same file. Node reads that line as a string followed by a comment.
const RELOCATABLE_HEADER = `#!/bin/sh
':' //; self=$0; [ ! -L "$0" ] || self=$(readlink -f "$0"); exec "\${self%/*}/../libexec/teamux-node" "$self" "$@"`;

/** Writes the V8 code caches now, since ordinary users can't write in the installed folder. */
function precompile(installDir) {
  const pieces = readdirSync(`${installDir}/dist`).filter((name) => name.endsWith('.cjs'));
  const script = `for (const name of process.argv.slice(1)) require('./bin/launch.cjs').loadBundle(name.slice(0, -4))`;
  execFileSync('./libexec/teamux-node', ['-e', script, ...pieces], { cwd: installDir, env: {} });
}

/** With a `prefix`, the programs' `#!` lines name Node's installed path, and no shell is needed. */
export function layOut(root, { arch, prefix, zshFolder }) {
  const installDir = join(root, INSTALL_DIR);
  for (const path of ['bin', 'onboarding/template.md', 'purposes.txt'])
    cpSync(path, join(installDir, path), { recursive: true });
  for (const name of readdirSync('dist').filter((one) => /\.cjs$|^grammar|\.schema\./.test(one)))
    cpSync(`dist/${name}`, `${installDir}/dist/${name}`);
  write(`${installDir}/libexec/teamux-node`, readFileSync(`${fetchNode(arch)}/bin/node`), 0o755);
  mkdirSync(`${root}/bin`);
  for (const program of ['teamux', 'tls']) {
    const start =
      prefix === undefined ? RELOCATABLE_HEADER : `#!${prefix}/${INSTALL_DIR}/libexec/teamux-node`;
    write(
      `${installDir}/bin/${program}`,
      readFileSync(`bin/${program}`, 'utf8').replace(/^#!.*/, () => start),
      0o755,
    );
    symlinkSync(`../${INSTALL_DIR}/bin/${program}`, `${root}/bin/${program}`);
  }
  if (arch === process.arch && process.platform === 'linux') precompile(installDir);

  for (const page of readdirSync('dist/man')) {
    const section = page.split('.').at(-1);
    write(`${root}/share/man/man${section}/${page}.gz`, compressed(readFileSync(`dist/man/${page}`)));
  }
  for (const [from, to] of [
    ['teamux.bash', 'bash-completion/completions/teamux'],
    ['teamux.bash', 'bash-completion/completions/tls'],
    ['teamux.fish', 'fish/vendor_completions.d/teamux.fish'],
    ['teamux.fish', 'fish/vendor_completions.d/tls.fish'],
    ['_teamux', `zsh/${zshFolder}/_teamux`],
  ])
    write(`${root}/share/${to}`, readFileSync(`dist/completions/${from}`));
  const docs = `${root}/share/doc/teamux`;
  for (const path of ['README.md', 'docs']) cpSync(path, join(docs, path), { recursive: true });
  write(
    `${docs}/copyright`,
    `${readFileSync('LICENSE', 'utf8')}\nThe licences of Node.js and of the bundled libraries are in third-party.gz.\n`,
  );
  const others = [`${fetchNode(arch)}/LICENSE`, 'dist/THIRD-PARTY-LICENSES.txt'].map((file) =>
    readFileSync(file),
  );
  write(`${docs}/third-party.gz`, compressed(Buffer.concat(others)));
  execFileSync('chmod', ['-R', 'u+rwX,go+rX,go-w', root]);
}

export const SUMMARY = 'shared tmux sessions for a team on one host';
export const DESCRIPTION = `Names, lists, joins, reaps and restores the tmux sessions that a team shares,
and builds sessions from tmuxp and tmuxinator files. It carries its own
Node.js ${NODE_VERSION}. After installing, run: sudo teamux setup --group GROUP`;
