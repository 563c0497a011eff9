import assert from 'node:assert/strict';
import { chmodSync } from 'node:fs';
import { test } from 'node:test';
import { Lab } from './support/lab.js';

async function findings(lab, options) {
  const { code, stdout } = await lab.teamux('doctor --json', options);
  return {
    code,
    ...Object.fromEntries(JSON.parse(stdout).checks.map((finding) => [finding.check, finding])),
  };
}

test('doctor finds what is wrong, and its fixes work', async (t) => {
  const lab = new Lab(t);
  await lab.session('bot-x', 'cat');
  lab.write('purposes.txt', 'bot-x here\nbot-gone gone\nops-* glob\n');
  chmodSync(lab.socket, 0o666);
  chmodSync(lab.dir, 0o755);
  const before = await findings(lab);
  assert.deepEqual(
    [before.code, before.tmux.status, before.socket.status, before.saves.status, before.schedule.fix],
    [1, 'ok', 'fail', 'warn', 'teamux schedule install'],
  );
  assert.equal(before.purposes.detail, 'no session is named bot-gone (line 2)');
  await lab.start('sh', ['-c', `${before.socket.fix}; ${before.saves.fix}`]);
  const after = await findings(lab);
  assert.deepEqual([after.code, after.socket.status, after.saves.status], [0, 'ok', 'ok']);
});

test('doctor reports an old tmux and a bad config, without failing on them itself', async (t) => {
  const lab = new Lab(t);
  lab.write('config.yaml', 'sokcet: x');
  const { code, tmux, config } = await findings(lab, {
    env: { TEAMUX_TMUX: lab.write('old', '#!/bin/sh\necho tmux 3.1c', 0o755) },
  });
  assert.deepEqual([code, tmux.status], [1, 'fail']);
  assert.match(config.detail, /config\.yaml:1: sokcet: unknown key\. Did you mean socket\?/);
});
