import { existsSync, mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { Lab } from './lab.js';
import { until } from './until.js';

/** A lab whose server is the one that plain `tmux` reaches, and so one person's own. */
export function ownLab(t, config = {}) {
  const lab = new Lab(t, { socket: undefined, ...config });
  lab.socket = lab.path(`tmux-${process.getuid()}/default`);
  mkdirSync(dirname(lab.socket), { mode: 0o700 });
  return lab;
}

/** What the server sees when teamux is removed or moved. */
export const loseTeamux = (lab) =>
  lab.tmux('set-environment', '-gh', 'TEAMUX_COMMAND', `${lab.path('gone/node')} ${lab.path('gone/teamux')}`);

/**
 * Every pane keeps what it is typed in a file. F5 runs the file `step` as a key binding would,
 * and F12 counts, which shows that tmux has dealt with the keys before it.
 */
export function recordPanes(lab) {
  lab.write(
    'tmux.conf',
    `set -g assume-paste-time 0
set -g detach-on-destroy off
set -g automatic-rename off
set -g default-command 'stty -echo; exec cat >> ${lab.path('pane')}$TMUX_PANE'
bind -n F5 source-file ${lab.path('step')}
bind -n F12 set -gF @handled '#{e|+:#{@handled},1}'
`,
  );
}

export const typedIn = (lab, paneId) =>
  existsSync(lab.path(`pane${paneId}`)) ? lab.read(`pane${paneId}`) : '';

/** Sends the keys in one burst, and waits for tmux alone. */
export async function press(lab, terminal, ...keys) {
  const count = String((terminal.presses = (terminal.presses ?? 0) + 1));
  await terminal.keys(...keys, 'F12');
  await until(
    async () => (await lab.tmux('show', '-gqv', '@handled')) === count,
    async () => `tmux to read ${keys.join(' ')}; clients: ${await lab.clients()}`,
  );
}
