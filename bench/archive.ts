import { until } from '../tests/support/until.js';
import { inLab, peakMegabytes, printTable } from './support.js';

export async function archive() {
  const rows = [];
  for (const lines of [1000, 1_000_000, 2_000_000])
    await inLab({}, async (lab) => {
      lab.write('tmux.conf', 'set -g history-limit 3000000\n');
      await lab.session('solo-mira-x', `seq -f '%070g' ${lines}; echo finished; exec cat`);
      await until(
        async () => (await lab.tmux('capture-pane', '-p', '-t', '=solo-mira-x:')).includes('finished'),
        undefined,
        600,
      );
      const began = performance.now();
      const memory = await peakMegabytes(lab, 'teamux save');
      const milliseconds = performance.now() - began;
      rows.push([
        `${lines}`,
        (await lab.json('archives solo-mira-x')).archives[0].bytes / 2 ** 20,
        milliseconds,
        memory,
      ]);
    });
  printTable('Storing one pane', ['lines', 'MB stored', 'ms', 'peak MB'], rows);
}
