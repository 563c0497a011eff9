import { setTimeout as sleep } from 'node:timers/promises';
import { TMUX } from '../tests/support/run.js';
import { until } from '../tests/support/until.js';
import { cpuSeconds, inTerminal, processSeconds, timeUntil } from './probes.js';
import { median, printTable, withTeam } from './support.js';

const IDLE_SECONDS = 60;

export function picker() {
  return withTeam(500, async (lab) => {
    const press = await inTerminal(lab);
    lab.write('home/bare.cjs', "process.stdout.write('ready')");
    const [bare, paint, filter] = [[], [], []];
    for (let round = 0; round < 25; round += 1) {
      bare.push(await press('node bare.cjs\n', 'ready'));
      await sleep(100);
      paint.push(await press('teamux pick\n', '500/500'));
      await sleep(600);
      for (const [index, letter] of [...'task49'].entries())
        filter.push(await press(letter, `> ${'task49'.slice(0, index + 1)}_`));
      await press('\x03', '$ ');
      await sleep(300);
    }
    printTable(
      'The picker, 500 sessions',
      ['', 'ms', '× bare Node'],
      [
        ['bare Node start', median(bare), 1],
        ['first paint', median(paint), median(paint) / median(bare)],
        ['a key, median', median(filter), ''],
        ['a key, slowest', Math.max(...filter), ''],
      ],
    );
  });
}

/** Both servers run side by side, and take turns. */
export function attach() {
  const timed = async (lab) => {
    const press = await inTerminal(lab);
    lab.write('home/bare.cjs', "process.stdout.write('ready')");
    const times = { bare: [], plain: [], tar: [] };
    const visit = async (name, command) => {
      times[name].push(await press(`${command} ops-alex-task3\n`, '200'));
      await sleep(100);
      await lab.reconciled();
      await press('\x02d', 'detached');
      await sleep(100);
      await lab.reconciled();
    };
    const round = async () => {
      times.bare.push(await press('node bare.cjs\n', 'ready'));
      await sleep(100);
      await visit('plain', `tmux -S ${lab.socket} attach -r -t`);
      await visit('tar', 'teamux attach');
    };
    return { times, round };
  };
  return withTeam(50, (small) =>
    withTeam(500, async (large) => {
      const sizes = { 50: await timed(small), 500: await timed(large) };
      for (let round = 0; round < 25; round += 1) for (const size of Object.values(sizes)) await size.round();
      const at = (size, name) => median(sizes[size].times[name]);
      printTable(
        "To a session's first screen",
        ['', '50 sessions, ms', '500 sessions, ms', '500 ÷ 50'],
        Object.entries({ bare: 'bare Node start', plain: 'tmux attach -r', tar: 'tar' }).map(
          ([name, label]) => [label, at(50, name), at(500, name), at(500, name) / at(50, name)],
        ),
      );
    }),
  );
}

export async function watch() {
  const rows = [];
  for (const size of [50, 500])
    await withTeam(size, async (lab) => {
      const watching = lab.teamux('ls --watch --json');
      await until(() => watching.seen.stdout.includes('snapshot'));
      const delays = [];
      for (let round = 0; round < 20; round += 1) {
        await sleep(400);
        delays.push(
          await timeUntil(watching, `"new${round}"`, () =>
            lab.start(TMUX, ['-S', lab.socket, 'new-session', '-d', '-s', `new${round}`, 'cat']),
          ),
        );
      }
      await sleep(3000);
      const server = Number(await lab.tmux('display', '-p', '#{pid}'));
      const used = () => processSeconds(watching.child.pid) + cpuSeconds(server);
      const before = used();
      await sleep(IDLE_SECONDS * 1000);
      rows.push([`${size}`, median(delays), Math.max(...delays), ((used() - before) / IDLE_SECONDS) * 100]);
    });
  printTable(
    'tls --watch --json',
    ['sessions', 'change shown, median ms', 'slowest ms', 'idle, % of a core with the server'],
    rows,
  );
}
