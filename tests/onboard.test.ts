import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { test } from 'node:test';
import { isRunning, Lab } from './support/lab.js';
import { ROOT } from './support/run.js';
import { until } from './support/until.js';

const wordsIn = (page) => page.replace(/\|( --- \|)*/g, '').split(/\s+/).length;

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
    /C-a \| +split side by side/,
    /M-h +go left a pane/,
  ])
    assert.match(page, line);
  const markdown = await lab.ok('onboard --format md');
  for (const text of [page, markdown]) assert.ok(wordsIn(text) < 300, `${wordsIn(text)} words`);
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

test('a team can bring its own template; a broken one is an error', async (t) => {
  const lab = new Lab(t, { onboarding: { template: 'ours.md' } });
  lab.write('purposes.txt', 'bot-x scraper');
  lab.write('ours.md', 'Hi.\n{{#sessions}}{{name}} is the {{purpose}}{{/sessions}}\n');
  assert.equal(await lab.ok('onboard --format md'), 'Hi.\nbot-x is the scraper\n');
  lab.write('ours.md', 'Hi.\n{{#sessions}}\n');
  assert.match((await lab.teamux('onboard')).stderr, /ours\.md:2: Unclosed section/);
  assert.ok(!existsSync(lab.socket));
});

test("the keys are the running server's, with its notes, and asking runs nothing of a config", async (t) => {
  const lab = new Lab(t, { tmux_conf: undefined });
  lab.write(
    'tmux.conf',
    'set -g prefix C-s\nbind -N "Open the runbook" R run-shell "cat book"\nbind Q run-shell unexplained\n',
  );
  await lab.session('solo-mira-x');
  lab.write('home/.tmux.conf', 'set -g prefix C-a\nrun-shell "touch ~/ran"\n');
  const { stdout, stderr } = await lab.teamux('onboard');
  assert.match(stdout, /C-s d +detach[^]*C-s R +Open the runbook/);
  assert.deepEqual(
    [/C-a|unexplained/.test(stdout), stderr, existsSync(lab.path('home/ran'))],
    [false, '', false],
  );
});

for (const [what, text, warning] of [
  ['an option of an older tmux', 'set -g status-utf8 on', /refuses part of .*status-utf8/],
  [
    'a plugin manager that is missing',
    "run '~/.tmux/plugins/tpm/tpm'",
    /scripts, plugins and sessions .* weren't started/,
  ],
  ['a session', "new-session -n main 'touch ~/ran'\nneww 'touch ~/ran'", /weren't started/],
  [
    'a script that finds its server in the environment',
    `run -b 'touch ~/ran; tmux -S "$TMUX_SOCKET" set -g @reached 1'`,
    /weren't started/,
  ],
  ['options that end a server', 'set -s exit-unattached on\nset -g destroy-unattached on', /^$/],
])
  test(`with no server, a config with ${what} gives the page and has no effect`, async (t) => {
    const lab = new Lab(t);
    const other = new Lab(t);
    await other.session('live');
    lab.write(
      'tmux.conf',
      `set -g prefix C-a\n${text}\nif-shell true 'bind | split-window -h -c "#{pane_current_path}"'\n`,
    );
    const { stdout, stderr } = await lab.teamux('onboard', { env: { TMUX_SOCKET: other.socket } });
    assert.match(stdout, /C-a +prefix[^]*C-a \| +split side by side/);
    assert.match(stderr, warning);
    assert.deepEqual([readdirSync(lab.home), await other.format('live', '#{@reached}')], [[], '']);
  });

test('the first command names a session that anyone can watch now, or else opens the picker', async (t) => {
  const lab = new Lab(t);
  lab.write('purposes.txt', 'shared-team-gone was ours\n');
  await lab.session('solo-dan-x');
  assert.match(await lab.ok('onboard'), /^tar lets you pick/m);
  await lab.session('keep-ops-alex-deploy');
  assert.match(await lab.ok('onboard'), /^tar keep-ops-alex-deploy shows/m);
});

test('with a hundred sessions and keys, the page stays under 300 words', async (t) => {
  const lab = new Lab(t, { rules: [{ match: 'ops-*', access: 'watch' }] });
  const many = (line) => Array.from({ length: 100 }, (_, n) => line(n)).join('\n');
  lab.write(
    'purposes.txt',
    many((n) => `shared-team-s${n} ${'word '.repeat(n % 20)}end`),
  );
  lab.write(
    'tmux.conf',
    many((n) => `bind -N "does thing ${n}" M-${String.fromCharCode(97 + (n % 26))} next-window`),
  );
  const page = await lab.ok('onboard --format md');
  assert.ok(wordsIn(page) < 300);
  assert.match(page, /shared-team-s0[^]*And \d+ more[^]*detach[^]*And \d+ more/);
});

test('the throwaway server that read the config is gone afterwards', async (t) => {
  const lab = new Lab(t);
  lab.write('tmux.conf', `if-shell 'echo "$TMUX" > ${lab.path('where')}' 'set -g prefix C-a'\n`);
  assert.match(await lab.ok('onboard'), /C-a +prefix/);
  const [socket, pid] = readFileSync(lab.path('where'), 'utf8').split(',');
  assert.match(socket, /teamux-keys-/);
  assert.match(pid, /^\d+$/);
  await until(() => !isRunning(Number(pid)));
});

test('the examples follow the config, and running sessions come first', async (t) => {
  const lab = new Lab(t);
  const stopped = Array.from({ length: 30 }, (_, n) => `shared-team-s${n} one that has stopped\n`);
  lab.write('purposes.txt', `${stopped.join('')}ops-alex-live it runs\n`);
  lab.write(
    'tmux.conf',
    'set -g prefix None\nset -g prefix2 C-a\nbind e setw synchronize-panes on\nbind E setw synchronize-panes off\nunbind ,\n',
  );
  await lab.session('ops-alex-live', 'cat');
  const page = await lab.ok('onboard');
  assert.match(page, /ops-alex-live +it runs\n +shared-team-s0/);
  assert.match(page, /C-a +prefix.*\n.*\n +C-a d +detach/);
  assert.match(page, /C-a :rename-window +rename window\n.*\n +Enter/);
  assert.match(page, /C-a e +broadcast to panes\n.*\n +C-a E +stop broadcasting\n$/);
  assert.doesNotMatch(page, /None/);
});
