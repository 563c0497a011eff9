import { execFileSync } from 'node:child_process';
import { cpSync, rmSync } from 'node:fs';
import { must, TMUX } from '../tests/support/run.js';
import { until } from '../tests/support/until.js';
import { inLab, median, printTable } from './support.js';

const ROUNDS = 3;

/** Two windows and three panes, each with 200 lines of history. */
function bareCommands(name, history) {
  const pane = `'cat ${history}; exec /bin/sh -l'`;
  return [
    `new-session -d -s ${name} -n code ${pane}`,
    `split-window -h -t =${name}:code ${pane}`,
    `select-layout -t =${name}:code even-horizontal`,
    `new-window -d -t =${name}: -n logs ${pane}`,
  ].join('\n');
}

function measure(size) {
  return inLab({}, async (lab) => {
    lab.write('tmux.conf', 'set -s exit-empty off\n');
    const history = lab.write('history', execFileSync('seq', ['200']));
    const names = Array.from({ length: size }, (_, n) => `solo-mira-task${n}`);
    const script = lab.write('bare.tmux', names.map((name) => bareCommands(name, history)).join('\n'));
    const atPrompts = () =>
      until(
        async () =>
          (await lab.tmux('list-panes', '-a', '-F', '#{cursor_x}')).match(/^2$/gm).length === size * 3,
        undefined,
        120,
      );
    const timed = async (work) => {
      await lab.killServer();
      await lab.tmux('start-server');
      const start = performance.now();
      await must(work());
      const time = performance.now() - start;
      await atPrompts();
      return time;
    };
    const bare = () => timed(() => lab.start(TMUX, ['-S', lab.socket, 'source-file', script]));
    await bare();
    await lab.ok('save');
    cpSync(lab.state, lab.path('saved'), { recursive: true });
    const times = [[], []];
    for (let round = 0; round < ROUNDS; round += 1) {
      times[0].push(await bare());
      rmSync(lab.state, { recursive: true });
      cpSync(lab.path('saved'), lab.state, { recursive: true });
      times[1].push(await timed(() => lab.teamux('restore --all')));
    }
    const [floor, time] = times.map(median);
    return [String(size), floor, time, time / floor];
  });
}

export async function restore() {
  printTable(
    'restore --all',
    ['sessions', 'bare tmux commands, ms', 'teamux, ms', '× bare'],
    [await measure(30), await measure(300)],
  );
}
