import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { test } from 'node:test';
import { Lab } from './support/lab.js';
import { ROOT } from './support/run.js';

// onboarding/example.md is this team's page. UPDATE_EXAMPLES=1 writes it again.
async function team(t) {
  const lab = new Lab(t);
  lab.write(
    'purposes.txt',
    'shared-team-main main work area\npair-mira-billing pairing welcome\nops-alex-deploy deploy v1.42\nsolo-dan-scratch do not attach\nbot-monitoring metrics scraper\nops-* production\n',
  );
  lab.write(
    'tmux.conf',
    'set -g prefix C-a\nbind C-a send-prefix\nbind S setw synchronize-panes\nbind | split-window -h\nbind -n M-h select-pane -L\n',
  );
  for (const name of ['shared-team-main', 'pair-mira-billing', 'keep-ops-alex-deploy', 'bot-monitoring'])
    await lab.session(name, 'cat');
  return lab;
}

test('the page opens with tar, follows the live topology, ends with the real keys, and is short', async (t) => {
  const lab = await team(t);
  const page = await lab.ok('onboard');
  assert.match(
    page,
    /^Start with tar[^]*solo-dan-scratch +do not attach \(not running\)[^]*type-owner-purpose[^]*always attach read-only first[^]*C-a +prefix/,
  );
  assert.equal(page.match(/not running/g).length, 1);
  for (const line of [
    /C-a d +detach/,
    /C-a , +rename window/,
    /C-a S +broadcast to panes/,
    /C-a \| +split-window -h/,
    /M-h +select-pane -L/,
  ])
    assert.match(page, line);
  const markdown = await lab.ok('onboard --format md');
  for (const text of [page, markdown])
    assert.ok(text.split(/\s+/).length < 300, `${text.split(/\s+/).length} words`);
  if (process.env.UPDATE_EXAMPLES) writeFileSync(`${ROOT}/onboarding/example.md`, markdown);
  assert.equal(markdown, readFileSync(`${ROOT}/onboarding/example.md`, 'utf8'));
});

test('--check fails once the written copy is stale', async (t) => {
  const lab = await team(t);
  assert.equal((await lab.teamux('onboard --out page.html --check')).code, 1);
  lab.write('home/page.html', 'written by hand');
  for (let times = 0; times < 2; times += 1) await lab.ok('onboard --out page.html');
  assert.deepEqual(
    [readdirSync(lab.home), lab.read('home/page.html.bak')],
    [['page.html', 'page.html.bak'], 'written by hand'],
  );
  await lab.ok('onboard --out page.html --check', { as: 'someone-else' });
  await lab.session('solo-dan-scratch', 'cat');
  const { code, stderr } = await lab.teamux('onboard --out page.html --check');
  assert.deepEqual([code, /stale from line \d+/.test(stderr)], [1, true]);
});

test('the HTML page is self-contained, and purposes stay text', async (t) => {
  const lab = new Lab(t);
  lab.write(
    'purposes.txt',
    'shared-a-b <script>x</script> | ![i](http://example.invalid/i.png) **b** a_b &amp;\n<b>`x|y` z\n',
  );
  const html = await lab.ok('onboard --format html');
  assert.doesNotMatch(html, /<(script|img|link|a|b)\b/);
  assert.ok(
    html.includes(
      '<td>&lt;script&gt;x&lt;/script&gt; | ![i](http://example.invalid/i.png) **b** a_b &amp;amp; (not running)</td>',
    ),
    html,
  );
  assert.ok(html.includes('<code>&lt;b&gt;`x|y`</code>'));
  assert.ok(
    (await lab.ok('onboard')).includes(
      '<script>x</script> | ![i](http://example.invalid/i.png) **b** a_b &amp;',
    ),
  );
});

test('a team can bring its own template; a broken one, or a broken tmux.conf, is an error', async (t) => {
  const lab = new Lab(t, { onboarding: { template: 'ours.md' } });
  lab.write('purposes.txt', 'bot-x scraper');
  lab.write('ours.md', 'Hi.\n{{#sessions}}{{name}} is the {{purpose}}{{/sessions}}\n');
  assert.equal(await lab.ok('onboard --format md'), 'Hi.\nbot-x is the scraper\n');
  lab.write('ours.md', 'Hi.\n{{#sessions}}\n');
  assert.match((await lab.teamux('onboard')).stderr, /ours\.md:2: Unclosed section/);
  lab.write('tmux.conf', 'set -g prefix C-a\nbogus-command\n');
  const { code, stderr } = await lab.teamux('onboard');
  assert.deepEqual([code, /tmux\.conf:2: unknown command/.test(stderr)], [2, true]);
  assert.ok(!existsSync(lab.socket));
});
