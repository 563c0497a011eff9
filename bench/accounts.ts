import { appendFileSync, copyFileSync, readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { must, ROOT, run } from '../tests/support/run.js';
import { until } from '../tests/support/until.js';
import { Team } from '../tests/system/team.js';
import { CLIENTS, SESSIONS } from './listing.js';
import { inTerminal, processSeconds, timeUntil } from './probes.js';
import { compare, median, printTable } from './support.js';

const TYPES = ['pair', 'solo', 'ops'];
const QUIET_SECONDS = 30;

async function withAccounts(work) {
  let close;
  const team = await Team.create({ after: (cleanUp) => (close = cleanUp) });
  // What the other benchmarks ask of their lab, as one person.
  const labOf = (user) => ({
    path: (name) => team.path('tmp', `${user}-${name}`),
    start(program, args, options) {
      const [become, ...words] = team.become(user);
      const running = run(become, [...words, program, ...args], { cwd: '/', env: team.env, ...options });
      team.cleanups.push(() => running.child.kill());
      return running;
    },
  });
  try {
    await work(team, labOf);
  } finally {
    await close();
  }
}

const creating = (owner, count) =>
  Array.from({ length: count }, (_, n) => `${TYPES[n % 3]}-${owner}-task${n}`)
    .map(
      (name) =>
        `new -d -s ${name} cat ';' set -t ${name} @teamux-owner '1:"${owner}"' ';' set -t ${name} @teamux-visibility '1:"listed"'`,
    )
    .join(" ';' ");

export function board() {
  return withAccounts(async (team, labOf) => {
    const { alex, mira, dan, site } = team;
    const members = [alex, mira, dan, ...Array.from({ length: 47 }, (_, n) => team.addUser(`m${n}`))];
    appendFileSync(site.env.TEAMUX_CONFIG, 'rules: [{ match: "ops-*", who: ["*"], access: watch }]\n');
    const floorSocket = team.path('mira/floor.sock');
    team.cleanups.push(() => team.sh(mira, `tmux -S ${floorSocket} kill-server`));
    for (const member of members) {
      await team.ok(member, `tmux ${creating(member, 10)}`);
      await team.ok(mira, `tmux -S ${floorSocket} ${creating(member, 10)}`);
    }
    await must(site.setup());
    await until(async () => (await team.rows(mira)).length === 500);
    copyFileSync(`${ROOT}/bench/floor.cjs`, team.path('floor.cjs'));
    const times = await compare(
      labOf(mira),
      {
        'floor, one server of 500': `node ${team.path('floor.cjs')} ${floorSocket} ${SESSIONS} ; ${CLIENTS}`,
        tls: 'tls',
        'tls --json': 'tls --json',
      },
      15,
    );
    const [floor] = Object.values(times);
    printTable(
      '50 members of 10 sessions',
      ['command', 'ms', '× floor'],
      Object.entries(times).map(([name, time]) => [name, time, time / floor]),
    );
  });
}

/** The same two commands on one's own server and on the team's, each once the hooks of the last have finished. */
export function relay() {
  return withAccounts(async (team, labOf) => {
    const { alex } = team;
    await team.ok(alex, 'tmux new -d -s standing');
    const quietly = (line) => `sh -c '${line} >/dev/null 2>&1; sleep 0.7'`;
    const rows = [];
    for (const [verb, timed, prepared] of [
      ['new', (type) => `teamux new ${type} x`, (type) => `teamux kill ${type}-${alex}-x`],
      ['kill', (type) => `teamux kill ${type}-${alex}-x`, (type) => `teamux new ${type} x`],
    ]) {
      const commands = { own: timed('solo'), team: timed('shared') };
      const flags = ['solo', 'shared'].flatMap((type) => ['--prepare', quietly(prepared(type))]);
      const times = await compare(labOf(alex), commands, 5, flags);
      rows.push([verb, times.own, times.team, times.team / times.own]);
    }
    printTable("On the team's server", ['command', 'own server, ms', "the team's, ms", '× own'], rows);
  });
}

const descendantsOf = (pid) =>
  readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8')
    .split(' ')
    .filter(Boolean)
    .flatMap((child) => [child, ...descendantsOf(child)]);
const megabytesOf = (pid) => /VmRSS:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1] / 1024;
const sum = (values) => values.reduce((total, value) => total + value, 0);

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
    const owner = await inTerminal(labOf(alex));
    await owner('tmux attach -r\n', 'deploy');
    const plain = await delaysAt(owner);
    await owner('\x02d', 'detached');
    await team.enter(alex, name, 'clear');

    const watcher = await inTerminal(labOf(mira));
    const opening = await watcher(`teamux attach ${name}\n`, '0:bash');
    const live = await delaysAt(watcher);
    printTable(
      'From output in a pane to the watcher',
      ['', 'median ms', '95th percentile ms'],
      [
        ["tmux attach -r, on one's own server", ...plain],
        ['the live view, through the gate', ...live],
      ],
    );

    await sleep(3000);
    const viewers = () => descendantsOf(watcher.terminal.child.pid);
    const used = () => sum([server, ...viewers()].map(processSeconds));
    const before = used();
    await sleep(QUIET_SECONDS * 1000);
    const rows = [
      ['opening, ms', opening],
      ['quiet, % of a core: viewer, sudo, gate and server', ((used() - before) / QUIET_SECONDS) * 100],
    ];
    await team.enter(alex, name, 'seq 1000000000000');
    for (const seconds of [15, 30, 45]) {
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
    printTable('The live view', ['', ''], rows);
  });
}

/** Hooks run in the background and nobody waits for them, so their cost is read from the whole machine's clock. */
export function hooks() {
  const busySeconds = () => {
    const [user, nice, system] = readFileSync('/proc/stat', 'utf8').split(/\s+/).slice(1);
    return sum([user, nice, system].map(Number)) / 100;
  };
  return withAccounts(async (team) => {
    const { alex } = team;
    await team.ok(alex, 'teamux new ops deploy; tmux -L bare new -d cat');
    team.cleanups.push(() => team.sh(alex, 'tmux -L bare kill-server'));
    const millisecondsOf = async (line) => {
      const before = busySeconds();
      await team.ok(alex, `for n in $(seq 10); do ${line}; sleep 1; done`);
      return (busySeconds() - before) * 100;
    };
    const rows = [];
    for (const [label, line] of [
      ['a session that is listed', 'TMUX new -d -s ops-$USER-$n cat'],
      ['ten of them in a burst', 'for m in $(seq 10); do TMUX new -d -s ops-$USER-$n-$m cat; done'],
      ['bind-key', 'TMUX bind-key F5 clock-mode'],
    ])
      rows.push([
        label,
        await millisecondsOf(line.replace('TMUX', 'tmux -L bare')),
        await millisecondsOf(line.replace('TMUX', 'tmux')),
      ]);
    printTable('CPU for a plain tmux command', ['', 'without teamux, ms', 'with its hooks, ms'], rows);
  });
}
