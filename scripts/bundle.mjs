// Bundles src/ into dist/. The output is CommonJS, which Node starts faster than ES modules,
// and split, so that a command parses only the code it runs.
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { build, transform } from 'esbuild';

const entries = readdirSync('src/cli/entries').map((file) => ({
  in: `src/cli/entries/${file}`,
  out: file.replace('.ts', ''),
}));

// esbuild splits only ES modules, so each piece is converted afterwards.
const { outputFiles, metafile } = await build({
  entryPoints: [...entries, { in: 'src/library/index.ts', out: 'library' }],
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  mainFields: ['module', 'main'],
  // yaml's Node build is CommonJS, which can't be tree-shaken; its other build is the same parser.
  alias: { yaml: './node_modules/yaml/browser/index.js' },
  define: { 'import.meta.dirname': '__dirname' },
  outdir: 'dist',
  outExtension: { '.js': '.cjs' },
  chunkNames: 'chunks/[name]-[hash]',
  metafile: true,
  write: false,
  logLevel: 'warning',
});

rmSync('dist', { recursive: true, force: true });
for (const { path, text } of outputFiles) {
  // Only a plugin, whose path isn't a literal, needs the real import().
  const lazy = text.replace(/\bimport\(("[^"]+")\)/g, 'Promise.resolve().then(() => require($1))');
  const located = lazy.replaceAll('import.meta.url', 'require("node:url").pathToFileURL(__filename).href');
  const { code } = await transform(located, {
    format: 'cjs',
    platform: 'node',
    target: 'node20',
    minify: true,
    legalComments: 'none',
  });
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, code);
}

const exported = metafile.outputs['dist/library.cjs'].exports.join(', ');
writeFileSync(
  'dist/library.js',
  `import library from './library.cjs';\n\nexport const { ${exported} } = library;\n`,
);

const packages = new Set(
  Object.keys(metafile.inputs).flatMap((input) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(input) ?? []),
);
const notices = [...packages].sort().map((directory) => {
  const { name, version, license } = JSON.parse(readFileSync(join(directory, 'package.json'), 'utf8'));
  const file = readdirSync(directory).find((entry) => /^licen[sc]e/i.test(entry));
  return `${name} ${version} (${license})\n\n${file ? readFileSync(join(directory, file), 'utf8').trim() : ''}\n`;
});
writeFileSync('dist/THIRD-PARTY-LICENSES.txt', notices.join(`\n${'-'.repeat(72)}\n`));
