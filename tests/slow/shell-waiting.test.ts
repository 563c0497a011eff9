import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { test } from 'node:test';
import { Lab } from '../support/lab.js';
import { until } from '../support/until.js';
import { upFrom } from '../support/workspaces.js';

const NAME = 'solo-mira-w';
const PANE = `=${NAME}:`;
const RC = { bash: '.bash_profile', zsh: '.zshrc', fish: '.config/fish/config.fish', dash: '.profile' };

function labWith(t, shell, rc = '', conf = '') {
  const lab = new Lab(t);
  lab.env.SHELL = `/bin/${shell}`;
  lab.write(`home/${RC[shell]}`, `${rc}\n`);
  // Without this, fish starts by reading every man page.
  lab.write('home/.local/share/fish/generated_completions/.keep', '');
  lab.write('tmux.conf', `${conf}\n`);
  return lab;
}

/** A wait that ran out always warns, so a build without warnings didn't wait for nothing. */
async function runsOnce(lab) {
  const { code, stderr } = await upFrom(
    lab,
    'suppress_history: false\nwindows: [{ panes: [[echo x >> ran, echo end >> ran]] }]',
  );
  assert.deepEqual([code, stderr.replace(/^Building.*\n/, '')], [0, '']);
  await until(
    () => lab.read('home/ran') === 'x\nend\n',
    () => lab.paneText(PANE),
  );
}

for (const [what, shell, rc, conf] of [
  ...['bash', 'zsh', 'fish'].map((inner) => [
    `default-command ${inner}`,
    'dash',
    '',
    `set -g default-command '${inner}; true'`,
  ]),
  ['default-command dash under bash', 'bash', '', `set -g default-command 'dash; true'`],
  ["byobu's wrapper", 'bash', '', 'set -g default-command byobu-shell'],
  ['a wrapper on a terminal of its own', 'dash', '', `set -g default-command 'script -qc bash /dev/null'`],
  ['a shell that another starts', 'bash', 'zsh -f', ''],
  ['an empty prompt in bash', 'bash', 'PS1=', ''],
  ['an empty prompt in dash', 'dash', 'PS1=; unset ENV', ''],
  ['a prompt that ends in a newline', 'zsh', "PS1=$'%~\\n'", ''],
  ['a prompt that ends in a question mark', 'zsh', "PS1='main? '", ''],
  ['bash without line editing', 'bash', 'set +o emacs; PS1="$ "', ''],
  [
    'an early prompt in bash, then a flush',
    'bash',
    'printf "$ "; sleep 0.5; while read -r -t 0.7 _; do :; done',
    '',
  ],
  [
    'an early prompt in zsh, then a flush',
    'zsh',
    'stty -icanon; printf "%% "; sleep 0.5; while read -t 0.7 -k 1 _; do :; done; stty icanon',
    '',
  ],
  [
    'an early prompt in dash, then a flush',
    'dash',
    'printf "$ "; sleep 0.5; bash -c "while read -t 0.7 _; do :; done"',
    '',
  ],
  ['a question that times out', 'zsh', 'read -t 1 -k 1 "a?Update? [Y/n] "', ''],
])
  test(`${what}: each command runs once, with no warning`, (t) => runsOnce(labWith(t, shell, rc, conf)));

const QUESTIONS = {
  zsh: 'printf "Press y to update "; read -sk 1 a; echo "[$a]" > answered',
  bash: 'read -p "Update now: " a; echo "[$a]" > answered',
  dash: 'printf "Update: "; read a; echo "[$a]" > answered',
  fish: 'read -n 1 -P "Update? " a; echo "[$a]" > answered',
};
test('a question in a start-up file is never answered', { concurrency: true }, (parent) =>
  Promise.all(
    Object.entries(QUESTIONS).map(([shell, rc]) =>
      parent.test(shell, async (t) => {
        const lab = labWith(t, shell, rc);
        const { code, stderr } = await upFrom(
          lab,
          'suppress_history: false\nwindows: [{ panes: [yarn 99] }]',
        );
        assert.match(stderr, /waiting for an answer \(".*pdate.*"\), so nothing was typed/);
        assert.deepEqual(
          [code, existsSync(lab.path('home/answered')), /arn/.test(await lab.paneText(PANE))],
          [0, false, false],
        );
      }),
    ),
  ),
);

for (const shell of ['dash', 'bash'])
  test(`a command of 5,000 characters reaches ${shell} whole, even after another`, async (t) => {
    const lab = labWith(t, shell);
    const text = 'é'.repeat(500) + 'x'.repeat(4500);
    await upFrom(lab, `windows: [{ panes: [[sleep 0.3, echo ${text} > long]] }]`);
    await until(() => lab.read('home/long') === `${text}\n`);
  });

test('with nothing to type, neither up nor restore waits for a shell, and a late clear still wipes no history', async (t) => {
  const lab = labWith(t, 'bash');
  await lab.session(NAME, 'seq -f "kept %g" 60; exec bash');
  await lab.paneShows(PANE, /kept 60\n.+/);
  await lab.ok(`kill ${NAME}`);
  lab.write(
    'home/.bash_profile',
    'until test -e go; do sleep 0.05; done; printf "\\033[H\\033[2J\\033[3JWelcome\\n"; PS1="> "',
  );
  assert.equal((await lab.teamux(`restore ${NAME}`)).stderr, '');
  assert.equal((await upFrom(lab, 'windows: [{}]', '--name other')).stderr, '');
  lab.write('home/go', '');
  await lab.paneShows(PANE, /^kept 1\n[^]*kept 60\n[^]*Welcome\n>\s*$/);
  await lab.enter(PANE, 'echo typed');
  await lab.paneShows(PANE, /^> echo typed\ntyped\n>/m);
});
