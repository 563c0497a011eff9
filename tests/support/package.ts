import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { after } from 'node:test';
import { must, ROOT, run } from './run.js';

/** Builds the .deb and the tarball, for the tests of one file. */
export async function buildPackages() {
  const out = mkdtempSync('/tmp/teamux-packages-');
  after(() => rmSync(out, { recursive: true, force: true }));
  await must(run(process.execPath, ['scripts/package/main.mjs', '--out', out], { cwd: ROOT }));
  const find = (ending) => `${out}/${readdirSync(out).find((name) => name.endsWith(ending))}`;
  return { deb: find('.deb'), tarball: find('.tar.gz') };
}
