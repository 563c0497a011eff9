import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, symlinkSync } from 'node:fs';
import { test } from 'node:test';
import { removeShared } from '../../src/system/shared-folders.js';
import { Lab } from '../support/lab.js';
import { until } from '../support/until.js';

test('a folder goes while another process keeps writing into it, and a link in it is not followed', async (t) => {
  const lab = new Lab(t);
  const folder = lab.path('outer/board/alex');
  mkdirSync(folder, { recursive: true });
  lab.write('elsewhere/file', '');
  symlinkSync(lab.path('elsewhere'), `${folder}/link`);
  lab.children.push(spawn('sh', ['-c', `n=0; while true > ${folder}/$n; do n=$((n + 1)); done`]));
  await until(() => existsSync(`${folder}/500`));
  removeShared(lab.path('outer/board'));
  assert.deepEqual([readdirSync(lab.path('outer')), readdirSync(lab.path('elsewhere'))], [[], ['file']]);
});
