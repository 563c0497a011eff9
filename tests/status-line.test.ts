import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Lab } from './support/lab.js';
import { until } from './support/until.js';

const TICKER = ['sh', '-c', 'n=0; while sleep 0.1; do n=$((n + 1)); printf "\\rtick $n."; done'];

test("a knock is answered with one key while a job runs, and no notice stops the owner's screen", async (t) => {
  const lab = new Lab(t);
  lab.write('tmux.conf', `${lab.read('tmux.conf')}set -g status-interval 0\n`);
  await lab.ok(['new', 'pair', 'build', '--', ...TICKER]);
  const keys = () => lab.tmux('list-keys', '-T', 'prefix');
  const before = await keys();
  const mira = await lab.joined('mira', 'pair-mira-build', { columns: 80 });
  const dan = await lab.terminal('dan');
  await dan.enter('teamux knock pair-mira-build may I drive the deploy?');
  const tickIn = (screen) => Number(/tick (\d+)\./.exec(screen)?.[1]);
  const movesUnder = async (notice) => {
    const first = await until(async () => tickIn(await mira.sees(notice)));
    await until(async () => {
      const screen = await mira.screen();
      assert.match(screen, notice);
      return tickIn(screen) > first;
    });
  };
  await movesUnder(/C-b y allows dan; C-b N denies +dan knocks: may I drive the deploy/);
  await mira.keys('C-b', 'y');
  await lab.clientsAre('pair-mira-build 0', 'pair-mira-build 0');
  // Whichever comes later takes the other's place.
  const answered = /dan (joined|may now type here)/;
  await movesUnder(answered);
  assert.match(await lab.ok('log'), /mira +allowed +pair-mira-build +\(dan\)/);
  await until(async () => !answered.test(await mira.screen()));
  assert.equal(await keys(), before);
});

test('a key that is taken is left alone, and only the owner can answer', async (t) => {
  const lab = new Lab(t);
  lab.write('tmux.conf', `${lab.read('tmux.conf')}set -g prefix C-a\nbind y set -g @theirs ran\n`);
  await lab.ok('new pair x --with alex');
  const [mira, alex] = [await lab.joined('mira', 'pair-mira-x'), await lab.joined('alex', 'pair-mira-x')];
  await lab.ok('knock pair-mira-x', { as: 'dan' });
  await mira.sees('C-a Y allows dan; C-a N denies');
  assert.doesNotMatch(await alex.sees('knock: dan'), /allows/);
  assert.match(await lab.tmux('list-keys', '-T', 'prefix'), / y +set-option -g @theirs/);
  await alex.keys('C-a', 'Y');
  await alex.sees('only its owner, mira, decides');
  await mira.keys('C-a', 'N');
  await mira.sees('you said no to dan');
  const { partners, knocks } = await lab.listed('pair-mira-x');
  assert.deepEqual([partners, knocks], [['alex'], []]);
});

test("those in a grouped session show on the owner's status line, and it has its original's badge", async (t) => {
  const lab = new Lab(t);
  await lab.ok('new ops deploy');
  const mira = await lab.joined('mira', 'ops-mira-deploy');
  await lab.tmux('new-session', '-d', '-s', 'zz', '-t', '=ops-mira-deploy');
  const dan = await lab.joined('dan', 'zz', { flags: '' });
  for (const terminal of [mira, dan]) await terminal.sees(/OPS !! +mira \(watching: dan\)/);
});

test('the theme behind the badge follows the server, and a second status line stays', async (t) => {
  const lab = new Lab(t);
  lab.write('tmux.conf', 'set -g status-left "OLD "\nset -g status 2\nset -g status-format[1] SECOND\n');
  await lab.ok('new ops deploy');
  const mira = await lab.attached('mira', 'ops-mira-deploy');
  await mira.sees(/OPS !! +mira OLD .*\nSECOND/);
  await lab.tmux('set', '-g', 'status-left', 'NEW ');
  await mira.sees(/OPS !! +mira NEW /);
  await lab.tmux('set', '-g', 'status-format[0]', 'WHOLE LINE');
  await mira.sees(/OPS !! +mira WHOLE LINE\nSECOND/);
});

test("a session's own status-format is given back as it was", async (t) => {
  const lab = new Lab(t);
  await lab.session('tmp');
  await lab.tmux('set', '-t', '=tmp:', 'status-format[0]', 'mine #S, $x #{host}');
  const before = await lab.tmux('show', '-t', '$0:');
  await lab.ok('adopt tmp --type ops');
  assert.match(
    await lab.tmux('display', '-p', '-t', '$0:', '#{T:status-format[0]}'),
    /OPS.*mine ops-mira-tmp/,
  );
  await lab.ok('release ops-mira-tmp');
  assert.equal(await lab.tmux('show', '-t', '$0:'), before);
});
