import assert from 'node:assert/strict';
import { mkdirSync, readdirSync } from 'node:fs';
import { test } from 'node:test';
import { Lab } from './support/lab.js';
import { until } from './support/until.js';

function demoLab(t) {
  const lab = new Lab(t);
  lab.env.TMPDIR = lab.path('tmp');
  mkdirSync(lab.env.TMPDIR);
  return lab;
}

test('the demo shows the real listing and plan, lets a person try tar, and cleans up', async (t) => {
  const lab = demoLab(t);
  const terminal = await lab.terminal('anyone', { rows: 50 });
  await terminal.enter('teamux demo');
  const screen = await terminal.sees('demo$');
  assert.match(
    screen,
    /shared-team-main +team +shared +alex,mira[^]*\(8 sessions, 3 attachable to you\)[^]*tmp +would warn/,
  );
  await terminal.enter('tar ops-alex-deploy');
  await terminal.sees(/rolling out[^]*READ-ONLY/);
  await terminal.keys('C-b', 'd');
  await terminal.sees('detached');
  await terminal.enter('exit');
  await terminal.sees('The demo server is gone');
  assert.deepEqual(readdirSync(lab.env.TMPDIR), []);
});

test('an interrupted demo cleans up too', async (t) => {
  const lab = demoLab(t);
  const demo = lab.teamux('demo');
  await until(() =>
    readdirSync(lab.env.TMPDIR, { recursive: true }).some((name) => name.endsWith('terminals.sock')),
  );
  demo.child.kill('SIGINT');
  const { code, stderr } = await demo;
  assert.deepEqual([code, stderr, readdirSync(lab.env.TMPDIR)], [130, '', []]);
});
