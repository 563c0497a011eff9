import { appendFileSync, copyFileSync, readFileSync } from 'node:fs';
import { must, ROOT, run } from '../tests/support/run.js';
import { until } from '../tests/support/until.js';
import { Team } from '../tests/system/team.js';
import { CLIENTS, SESSIONS } from './listing.js';
import { compare, printTable, sum } from './support.js';

const TYPES = ['pair', 'solo', 'ops'];

export async function withAccounts(work) {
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
