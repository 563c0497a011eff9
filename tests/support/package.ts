import { mkdtempSync, rmSync } from 'node:fs';
import { after } from 'node:test';
import { must, ROOT, run } from './run.js';

/** Builds packages of these kinds for the tests of one file, and returns their paths by kind. */
export async function buildPackages(kinds = ['deb'], { arch = process.arch, env = {} } = {}) {
  const out = mkdtempSync('/tmp/teamux-packages-');
  after(() => rmSync(out, { recursive: true, force: true }));
  const flags = ['--out', out, '--arch', arch, ...kinds.flatMap((kind) => ['--kind', kind])];
  const printed = await must(
    run(process.execPath, ['scripts/package/main.mjs', ...flags], {
      cwd: ROOT,
      env: { ...process.env, ...env },
    }),
  );
  return Object.fromEntries(
    printed
      .trim()
      .split('\n')
      .map((file, index) => [kinds[index], file]),
  );
}
