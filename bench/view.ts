import { appendFileSync, readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { withAccounts } from './accounts.js';
import { inTerminal, processSeconds, timeUntil } from './probes.js';
import { median, printTable, sum } from './support.js';

const QUIET_SECONDS = 30;

const descendantsOf = (pid) =>
  readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8')
    .split(' ')
    .filter(Boolean)
    .flatMap((child) => [child, ...descendantsOf(child)]);
const megabytesOf = (pid) => /VmRSS:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1] / 1024;

export function view() {
  return withAccounts(async (team, labOf) => {
    const { alex, mira } = team;
    const name = `ops-${alex}-deploy`;
    await team.ok(alex, 'teamux new ops deploy');
    const [server, tty] = (await team.ok(alex, `tmux display -p '#{pid} #{pane_tty}'`)).trim().split(' ');
    const delaysAt = async ({ terminal }) => {
      const delays = [];
      for (let round = 0; round < 100; round += 1) {
        await sleep(60 + ((round * 37) % 200));
        delays.push(await timeUntil(terminal, `n${round}.`, () => appendFileSync(tty, `\rn${round}.\r\n`)));
      }
      return [median(delays), delays.toSorted((a, b) => a - b)[94]];
    };
    const bytesAt = async ({ terminal }) => {
      const line = (n) =>
        `${new Date().toISOString()} INFO request ${n} ${(n * 7919).toString(36).repeat(30).slice(0, 110)}\r\n`;
      appendFileSync(tty, Array.from({ length: 60 }, (_, n) => line(n + 500)).join(''));
      await sleep(1000);
      terminal.seen.stdout = '';
      for (let n = 0; n < 50; n += 1) await sleep(200, appendFileSync(tty, line(n + 1000)));
      return terminal.seen.stdout.length / 10;
    };
    const owner = await inTerminal(labOf(alex), 200, 50);
    await owner('tmux attach -r\n', 'deploy');
    const plain = [...(await delaysAt(owner)), await bytesAt(owner)];
    await owner('\x02d', 'detached');
    appendFileSync(tty, '\x1b[H\x1b[2JREADY');

    const watcher = await inTerminal(labOf(mira), 200, 50);
    team.write('bare.cjs', "process.stdout.write('ready')");
    const [bare, opening] = [[], []];
    for (let round = 0; round < 15; round += 1) {
      bare.push(await watcher(`node ${team.path('bare.cjs')}\n`, 'ready'));
      await sleep(200);
      opening.push(await watcher(`teamux attach ${name}\n`, 'READY'));
      await sleep(700);
      await watcher('q', '$ ');
      await sleep(700);
    }
    await watcher(`teamux attach ${name}\n`, 'READY');
    await sleep(1000);
    printTable(
      'From output in a pane to the watcher, at 200x50',
      ['', 'median ms', '95th percentile ms', 'bytes a second, for five log lines a second'],
      [
        ["tmux attach -r, on one's own server", ...plain],
        ['the live view, through the gate', ...(await delaysAt(watcher)), await bytesAt(watcher)],
      ],
    );

    const viewers = () => descendantsOf(watcher.terminal.child.pid);
    const quietShare = async () => {
      await sleep(12_000);
      const used = () => sum([server, ...viewers()].map(processSeconds));
      const before = used();
      await sleep(QUIET_SECONDS * 1000);
      return ((used() - before) / QUIET_SECONDS) * 100;
    };
    const rows = [
      ['a bare Node start, ms', median(bare)],
      ['tar to the first picture, ms', median(opening)],
      ['  × a bare Node start', median(opening) / median(bare)],
      ['quiet, % of a core: viewer, sudo, gate and server', await quietShare()],
    ];
    await team.enter(alex, name, 'seq 1000000000000');
    for (const seconds of [15, 30]) {
      const keys = [];
      for (let round = 0; round < 15; round += 1) {
        keys.push(await watcher('?', 'No key reaches'));
        await sleep(100);
        await watcher('?', '00');
        await sleep(850);
      }
      rows.push(
        [`after ${seconds} s of flood, MB`, sum(viewers().map(megabytesOf))],
        ['  slowest key, ms', Math.max(...keys)],
      );
    }
    await watcher('q', '$ ');
    await team.ok(alex, `tmux respawn-pane -k; teamux allow ${name} ${mira}`);
    await watcher(`teamux attach --write --yes ${name}\n`, "'s shell");
    rows.push(['quiet, % of a core, for a guest who may type', await quietShare()]);
    await watcher('\x02d', 'detached');
    printTable('The live view', ['', ''], rows);
  });
}
