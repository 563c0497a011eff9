// Bundles src/ into dist/: one file for each entry of the command line, and the library.
import { createHash } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { build } from 'rolldown';
import { loadBundle } from '../bin/launch.cjs';

const COMMON = {
  platform: 'node',
  transform: { target: 'node20' },
  resolve: {
    mainFields: ['module', 'main'],
    // yaml's Node build is CommonJS, which can't be tree-shaken. Its browser build can, and is the
    // same parser.
    alias: { yaml: resolve('node_modules/yaml/browser/index.js') },
  },
  // A module that one entry loads on demand may be a static import in another, so don't warn of it.
  checks: { ineffectiveDynamicImport: false },
  write: false,
};

/**
 * Few globs need picomatch, so it should load on first use. Matching is synchronous and can't use
 * import(), so picomatch gets a bundle of its own, which this stub requires when it is called.
 */
const LAZY_PICOMATCH = {
  name: 'lazy-picomatch',
  resolveId: { filter: { id: /^picomatch\/posix$/ }, handler: () => '\0picomatch' },
  load: {
    filter: { id: /^\0picomatch$/ },
    handler: () => "export default (...words) => require('./glob.cjs')(...words);",
  },
};

/** Split at each import(), so that a command loads only what it runs. */
async function commandBundle(name, input) {
  const { output } = await build({
    ...COMMON,
    input: { [name]: input },
    plugins: [LAZY_PICOMATCH],
    external: ['./glob.cjs'],
    makeAbsoluteExternalsRelative: false,
    // Code that the entry shares with the pieces that load later stays in the entry's file.
    preserveEntrySignatures: 'allow-extension',
    output: {
      format: 'cjs',
      strict: true,
      dynamicImportInCjs: false,
      entryFileNames: '[name].cjs',
      chunkFileNames: `${name}-[hash].cjs`,
      comments: false,
      // bin/launch.cjs reads them as Latin-1, which is the quickest.
      minify: { codegen: { asciiOnly: true } },
    },
  });
  // Each file starts with its hash, by which bin/launch.cjs finds the file's V8 code cache.
  for (const { fileName, code } of output)
    writeFileSync(
      `dist/${fileName}`,
      `//${createHash('sha256').update(code).digest('hex').slice(0, 12)}\n${code}`,
    );
  return output;
}

async function libraryBundle() {
  const { output } = await build({
    ...COMMON,
    input: 'src/library/index.ts',
    // Node has import.meta.dirname only from 20.11.
    transform: { ...COMMON.transform, define: { 'import.meta.dirname': '__directory' } },
    output: {
      format: 'esm',
      codeSplitting: false,
      comments: false,
      banner:
        "import { fileURLToPath as __toPath } from 'node:url';\nconst __directory = __toPath(new URL('.', import.meta.url));",
    },
  });
  writeFileSync('dist/library.js', output[0].code);
  return output;
}

function licenceNotices(pieces) {
  const inputs = pieces.flatMap(({ moduleIds }) => moduleIds);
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
const pieces = await Promise.all([
  ...readdirSync('src/cli/entries').map((file) =>
    commandBundle(basename(file, '.ts'), `src/cli/entries/${file}`),
  ),
  commandBundle('glob', 'node_modules/picomatch/posix.js'),
  libraryBundle(),
]);
// Loading a piece writes its V8 code cache beside it, so that the first real run is fast too.
for (const file of readdirSync('dist')) if (file.endsWith('.cjs')) loadBundle(basename(file, '.cjs'));
writeFileSync('dist/THIRD-PARTY-LICENSES.txt', licenceNotices(pieces.flat()));
