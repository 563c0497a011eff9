import assert from 'node:assert/strict';
import { existsSync, mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { after, test } from 'node:test';
import { Lab } from '../support/lab.js';
import { HASTY, warnAll } from '../support/reaping.js';
import { must, ROOT, run } from '../support/run.js';

// npm passes its own settings down, and they would point these installs back at this checkout.
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^npm_(config_(local_)?prefix|package_|lifecycle_)/.test(name),
  ),
);
const npm = (cwd, ...args) => must(run('npm', args, { cwd, env }));

const packed = mkdtempSync(join(tmpdir(), 'teamux-pack-'));
after(() => rmSync(packed, { recursive: true }));
const report = await npm(ROOT, 'pack', '--json', '--pack-destination', packed);
const [{ filename, files }] = Object.values(JSON.parse(report.slice(report.search(/^[[{]/m))));

test('the package holds only what users need', () => {
  const paths = files.map(({ path }) => path);
  const needed =
    /^(bin\/|dist\/|docs\/|onboarding\/template\.md$|purposes\.txt$|package\.json$|README\.md$|LICENSE$)/;
  assert.deepEqual(
    paths.filter((path) => !needed.test(path) || /\.(cache|map)$/.test(path)),
    [],
  );
  for (const path of [
    'dist/man/tls.1',
    'dist/completions/_teamux',
    'dist/library.d.ts',
    'dist/workspace.schema.json',
  ])
    assert.ok(paths.includes(path), path);
});

const SOURCES = { 'a tarball': join(packed, filename), 'a git URL': `git+file://${ROOT}` };

for (const [source, spec] of Object.entries(SOURCES))
  for (const how of ['globally', 'as a dependency'])
    test(`from ${source}, ${how}, the main job runs`, async (t) => {
      const lab = new Lab(t, { reap: HASTY });
      const place = lab.path('installed');
      mkdirSync(place);
      if (how === 'globally')
        await npm(lab.dir, 'install', '--global', '--install-links', '--prefix', place, spec);
      else await npm(place, 'install', '--prefix', place, spec);
      const bin = join(place, how === 'globally' ? 'bin' : 'node_modules/.bin');
      assert.ok(
        existsSync(join(bin, 'tls')) && !existsSync(join(bin, 'tar')) && !existsSync(join(bin, 'ts')),
      );
      lab.env.PATH = lab.env.PATH.replace(`${ROOT}/bin`, bin);
      lab.teamux = (args, options) => lab.start(join(bin, 'teamux'), args.split(' '), options);

      await lab.ok('new ops deploy', { as: 'alex' });
      assert.match(await must(lab.start('tls', [])), /ops-alex-deploy .* watch /);
      const terminal = await lab.terminal('mira', { program: ['bash', '--norc'], env: { PS1: '$ ' } });
      await terminal.enter('eval "$(teamux shell-init bash)"; tar ops-alex-deploy');
      await terminal.sees('READ-ONLY');
      await terminal.keys('C-b', 'd');
      await terminal.sees('detached');
      await warnAll(lab);
      assert.match(await lab.ok('reap'), /ops-alex-deploy +killed/);
      await lab.ok('restore ops-alex-deploy');
      assert.match(await lab.ok('onboard'), /^Start with tar/);

      if (how === 'globally')
        return assert.match(await must(lab.start('man', ['-w', 'teamux', 'teamux-up'])), /installed/);
      const program =
        "import { connect, type Listing } from 'teamux';\nconst listing: Listing = await (await connect()).listSessions();\nconsole.log(listing.total);\n";
      lab.write('installed/use.mts', program);
      await must(
        lab.start(
          `${ROOT}/node_modules/.bin/tsc`,
          ['--strict', '--module', 'nodenext', '--target', 'es2022', 'use.mts'],
          { cwd: place },
        ),
      );
      assert.equal(await must(lab.start('node', ['use.mjs'], { cwd: place })), '1\n');
    });
