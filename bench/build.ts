import { stringify } from 'yaml';
import { ROOT } from '../tests/support/run.js';
import { compare, inLab, printTable } from './support.js';

const WINDOWS = Array.from({ length: 10 }, (_, n) => `w${n}`);
const PANES = ['echo 1', 'echo 2', 'echo 3', 'echo 4'];

export async function build() {
  await buildWith('');
  await buildWith('/bin/sh');
}

function buildWith(defaultCommand) {
  return inLab({}, async (lab) => {
    lab.write('tmux.conf', `set -g default-command '${defaultCommand}'\n`);
    await lab.session('keeps-the-server', 'cat');
    const tmuxp = lab.write(
      'tmuxp.yaml',
      stringify({
        session_name: 'solo-mira-bench',
        windows: WINDOWS.map((name) => ({ window_name: name, layout: 'tiled', panes: [...PANES] })),
      }),
    );
    const tmuxinator = lab.write(
      'tmuxinator.yml',
      stringify({
        name: 'solo-mira-bench',
        socket_path: lab.socket,
        attach: false,
        windows: WINDOWS.map((name) => ({ [name]: { layout: 'tiled', panes: [...PANES] } })),
      }),
    );
    const lines = WINDOWS.flatMap((name, index) =>
      PANES.flatMap((command, pane) => {
        const target = `-t =solo-mira-bench:${index}`;
        const create =
          pane > 0
            ? `split-window ${target}`
            : index > 0
              ? `new-window ${target} -n ${name}`
              : `new-session -d -s solo-mira-bench -n ${name}`;
        return [create, `select-layout ${target} tiled`, `send-keys ${target} '${command}' Enter`];
      }),
    );
    const bare = `${lab.socket} source-file ${lab.write('bare.tmux', lines.join('\n'))}`;
    const commands = {
      'the bare commands': `tmux -S ${bare}`,
      'the same from Node': `node ${ROOT}/bench/floor.cjs ${bare}`,
      'teamux up': `teamux up --detach ${tmuxp}`,
      tmuxinator: `tmuxinator start --suppress-tmux-version-warning -p ${tmuxinator}`,
      tmuxp: `tmuxp load -d -S ${lab.socket} ${tmuxp}`,
    };
    // Fails the benchmark if the run before it didn't build all 40 panes, then lets their shells end.
    const reset = lab.write(
      'reset',
      `#!/bin/sh\nn=$(tmux -S ${lab.socket} list-panes -a | wc -l)\ntmux -S ${lab.socket} kill-session -t =solo-mira-bench 2>/dev/null\nsleep 0.3\n[ "$n" -eq 41 ] || [ "$n" -eq 1 ]\n`,
      0o755,
    );
    const times = await compare(lab, commands, 2, ['--prepare', reset]);
    printTable(
      `Building 10 windows of 4 panes, ${defaultCommand === '' ? 'without' : 'with'} a default-command`,
      ['tool', 'ms', '× bare'],
      Object.entries(times).map(([name, time]) => [name, time, time / times['the bare commands']]),
    );
  });
}
