import { appendFileSync } from 'node:fs';
import { test } from 'node:test';
import fc from 'fast-check';
import { firstDifference } from './support/cells.js';
import { Lab } from './support/lab.js';
import { seeded } from './support/properties.js';
import { until } from './support/until.js';

const NAME = 'ops-alex-deploy';
const WINDOW = `=${NAME}:`;
const [COLUMNS, ROWS] = [70, 20];
const ROUNDS = Number(process.env.ROUNDS ?? 12);

/** A real read-only client and the view, in two panes of one outer tmux. */
async function sideBySide(t) {
  const lab = new Lab(t);
  await lab.session(NAME, '-x', `${COLUMNS}`, '-y', `${ROWS}`, 'cat');
  await lab.tmux('set', '-as', 'terminal-features', ',*:RGB:usstyle:strikethrough:overline');
  const size = { columns: COLUMNS, rows: ROWS + 1, env: { TERM: 'tmux-256color' } };
  const real = await lab.attached('alex', NAME, { flags: '-r', ...size });
  const view = await lab.terminal('mira', size);
  await view.enter(`teamux peek ${NAME} --live`);
  await view.sees('READ-ONLY');
  const capture = (terminal) => terminal.tmux('capture-pane', '-peN', '-t', terminal.pane);
  const areSame = async (what) => {
    let difference;
    // tmux's own updates can differ from its redraws.
    await lab.tmux('refresh-client', '-t', await real.format('#{pane_tty}'));
    await until(
      async () => !(difference = firstDifference(await capture(real), await capture(view), ROWS)),
      () => `${what}\n${difference}`,
      10,
    );
  };
  return { lab, real, view, areSame };
}

const SYMBOLS = [
  ...'✔⚠✖ℹ▶❤…→±§☰①é日本語한글，😀🚀',
  'e\u0301',
  'a\u0308\u0323',
  'กั้',
  'क्षि',
  '❤\ufe0f',
  '👍🏽',
  '🇩🇪',
  '👩\u200d💻',
];
const CODES =
  '0 1 2 3 4 4:3 5 7 9 22 27 31 39 42 49 53 95 104 38;5;208 48;5;21 38;2;1;99;200 48;2;250;9;9'.split(' ');
const piece = fc.oneof(
  fc.stringMatching(/^[ -~]{1,12}$/),
  fc.constantFrom(...SYMBOLS),
  fc.constantFrom(...SYMBOLS),
  fc.constantFrom(...CODES).map((codes) => `\x1b[${codes}m`),
  fc.stringMatching(/^[a-z`~+,.0-]{1,5}$/).map((letters) => `\x1b(0${letters}\x1b(B`),
  // Before 3.4, capture-pane leaves out the background of cells that were only erased, as by a scroll.
  fc.constantFrom('\x1b[m\t', '\x1b[m\r\n', '\x1b]8;;https://example.org/\x1b\\link\x1b]8;;\x1b\\'),
);
const text = fc.array(piece, { minLength: 10, maxLength: 30, size: 'max' }).map((pieces) => pieces.join(''));
const colour = fc.constantFrom('red', 'brightblue', 'colour99', '#102030', 'default');
const style = fc
  .tuple(colour, colour, fc.constantFrom('', ',bold'))
  .map(([fg, bg, more]) => `fg=${fg},bg=${bg}${more}`);
const scene = fc.record({
  splits: fc.array(fc.constantFrom('-h', '-v'), { maxLength: 3 }),
  texts: fc.array(text, { minLength: 4, maxLength: 4 }),
  active: fc.nat(3),
  isZoomed: fc.constantFrom(false, false, false, true),
  title: fc.constantFrom('prod-db', '日本 ✔', 'a title that is too long for a narrow pane'),
  options: fc.record(
    {
      'pane-border-status': fc.constantFrom('top', 'bottom'),
      'pane-border-lines': fc.constantFrom('double', 'heavy', 'simple'),
      'pane-border-format': fc.constantFrom(
        '#[fg=red]#T#[default] ##1',
        '#[align=centre]#P',
        '#P#[align=right,bold]#T',
      ),
      'pane-border-style': style,
      'pane-active-border-style': style,
      'window-style': style,
      'window-active-style': style,
    },
    { requiredKeys: [] },
  ),
});

test('property: random text, layouts, titles and styles fill the same cells as in a real client', async (t) => {
  const { lab, view, areSame } = await sideBySide(t);
  for (const [round, one] of fc.sample(scene, seeded(ROUNDS)).entries()) {
    await lab.tmux(
      'new-window',
      '-t',
      WINDOW,
      '-n',
      `w${round}`,
      'cat',
      ';',
      'kill-window',
      '-a',
      '-t',
      WINDOW,
    );
    for (const [option, value] of Object.entries(one.options))
      await lab.tmux('set', '-w', '-t', WINDOW, option, value);
    for (const way of one.splits) await lab.tmux('split-window', way, '-t', WINDOW, 'cat').catch(() => {});
    const ttys = await lab.panes(NAME, '#{pane_tty}');
    await lab.tmux('select-pane', '-t', `${WINDOW}.${one.active % ttys.length}`);
    await lab.tmux('select-pane', '-t', WINDOW, '-T', one.title);
    if (one.isZoomed) await lab.tmux('resize-pane', '-Z', '-t', WINDOW);
    ttys.forEach((tty, index) => appendFileSync(tty, `${one.texts[index]}\x1b[m.`));
    await view.sees(`:w${round} `);
    await areSame(JSON.stringify(one));
  }
});

test('real programs fill the same cells, while they scroll too', async (t) => {
  const { lab, real, areSame } = await sideBySide(t);
  const notes = Array.from({ length: 80 }, (_, n) => `# ${n}\t第${n}行 ✔ "${'word '.repeat(n % 23)}"`);
  lab.write('home/notes.sh', notes.join('\n'));
  for (const [command, shows, keys] of [
    ['less notes.sh', '第1行', ['j', 'j', 'Space', 'k', 'k']],
    ["vim -u NONE -n -c 'set number' notes.sh", '第1行', ['C-e', 'C-e', 'C-f', 'C-y', 'dd']],
    ['nano notes.sh', '第1行', ['NPage', 'Down']],
    ['ls --color=always -l /dev/ /usr/; cat', 'bin', ['Enter', 'Enter']],
  ]) {
    await lab.tmux('respawn-pane', '-k', '-t', WINDOW, '-c', lab.home, command);
    await real.sees(shows);
    await areSame(command);
    for (const key of keys) {
      await lab.tmux(
        'set-buffer',
        { Space: ' ', Enter: '\r', 'C-e': '\x05', 'C-f': '\x06', 'C-y': '\x19', NPage: '\x16', Down: '\x0e' }[
          key
        ] ?? key,
        ';',
        'paste-buffer',
        '-dr',
        '-t',
        WINDOW,
      );
      await areSame(`${command}, ${key}`);
    }
  }
});
