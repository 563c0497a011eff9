// Bundles src/ into dist/: one file for each entry of the command line, and the library.
import { createHash } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { build, transform } from 'esbuild';
import { loadBundle } from '../bin/launch.cjs';

const COMMON = {
  bundle: true,
  platform: 'node',
  target: 'node20',
  mainFields: ['module', 'main'],
  // yaml's Node build is CommonJS, which can't be tree-shaken; its other build is the same parser.
  alias: { yaml: './node_modules/yaml/browser/index.js' },
  legalComments: 'none',
  metafile: true,
  logLevel: 'warning',
};

const beyondAscii = /[^\x00-\x7f]/g;
const escape = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;

/** esbuild's own conversion reaches every import through a getter, which tls can measure. */
function asCommonJs(text) {
  const bindings = (names, pattern) => names.replace(/([\w$]+) as ([\w$]+)/g, pattern);
  return `"use strict";${text}`
    .replace(
      /(?<=^|^"use strict";)import (?:\* as ([\w$]+)|([\w$]+)|(?:([\w$]+), )?(\{[^}]*\})) from ("[^"]+");$/gm,
      (_line, all, only, first, names, from) =>
        [all ?? only ?? first, names && bindings(names, '$1: $2')]
          .flatMap((target) => (target ? `var ${target} = require(${from});` : []))
          .join(''),
    )
    .replace(/(?<=^|^"use strict";)import ("[^"]+");$/gm, 'require($1);')
    .replace(/^export default (.*);$/m, 'module.exports = { default: $1 };')
    .replace(/^export (\{[^}]*\});$/m, (_line, names) => `module.exports = ${bindings(names, '$2: $1')};`);
}

/** Writes one piece as a function for bin/launch.cjs to call. */
async function writePiece({ path, text }) {
  // A script compiled from a cache has no import() of its own, and needs one only for plugins.
  const lazy = asCommonJs(text)
    .replace(/\bimport\(("[^"]+")\)/g, 'Promise.resolve().then(() => require($1))')
    .replace(/\bimport\(/g, '__import(')
    .replaceAll('import.meta.url', 'require("node:url").pathToFileURL(__filename).href');
  const { code } = await transform(lazy, { format: 'cjs', target: 'node20', minify: true });
  const body = code.replace(beyondAscii, escape);
  const hash = createHash('sha256').update(body).digest('hex').slice(0, 12);
  writeFileSync(
    path,
    `//${hash}\n(function (module, require, __filename, __dirname, __import, __loadPiece) {\n${body}})\n`,
  );
}

/** Few globs need picomatch, and matching can't await, so it is a piece that loads on its first call. */
const lazyPicomatch = (piece) => ({
  name: 'lazy-picomatch',
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /^picomatch\/posix$/ }, ({ path }) => ({ path, namespace: 'lazy' }));
    onLoad({ filter: /./, namespace: 'lazy' }, () => ({
      contents: `export default (...words) => __loadPiece('${piece}').default(...words);`,
    }));
  },
});

/** Split at each import(), so that a command loads only what it runs. */
async function commandBundle(name) {
  const { outputFiles, metafile } = await build({
    ...COMMON,
    entryPoints: {
      [name]: `src/cli/entries/${name}.ts`,
      [`${name}-glob`]: 'node_modules/picomatch/posix.js',
    },
    plugins: [lazyPicomatch(`${name}-glob`)],
    format: 'esm',
    splitting: true,
    outdir: 'dist',
    outExtension: { '.js': '.cjs' },
    chunkNames: `${name}-[hash]`,
    write: false,
    define: { 'import.meta.dirname': '__dirname', 'import.meta.filename': '__filename' },
  });
  await Promise.all(outputFiles.map(writePiece));
  // Loading a piece leaves its compiled form beside it.
  for (const { path } of outputFiles) loadBundle(basename(path, '.cjs'));
  return metafile;
}

async function libraryBundle() {
  const banner = [
    "import { createRequire as __createRequire } from 'node:module';",
    "import { fileURLToPath as __toPath } from 'node:url';",
    "const require = __createRequire(import.meta.url), __directory = __toPath(new URL('.', import.meta.url));",
  ].join('\n');
  const options = {
    entryPoints: ['src/library/index.ts'],
    format: 'esm',
    outfile: 'dist/library.js',
    banner: { js: banner },
    define: { 'import.meta.dirname': '__directory' },
  };
  return (await build({ ...COMMON, ...options })).metafile;
}

function licenceNotices(metafiles) {
  const inputs = metafiles.flatMap((metafile) => Object.keys(metafile.inputs));
  const packages = new Set(
    inputs.flatMap((input) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(input) ?? []),
  );
  const notices = [...packages].sort().map((directory) => {
    const { name, version, license } = JSON.parse(readFileSync(join(directory, 'package.json'), 'utf8'));
    const file = readdirSync(directory).find((entry) => /^licen[sc]e/i.test(entry));
    return `${name} ${version} (${license})\n\n${file ? readFileSync(join(directory, file), 'utf8').trim() : ''}\n`;
  });
  return notices.join(`\n${'-'.repeat(72)}\n`);
}

rmSync('dist', { recursive: true, force: true });
mkdirSync('dist');
const entries = readdirSync('src/cli/entries').map((file) => file.replace('.ts', ''));
const metafiles = await Promise.all([...entries.map(commandBundle), libraryBundle()]);
writeFileSync('dist/THIRD-PARTY-LICENSES.txt', licenceNotices(metafiles));
