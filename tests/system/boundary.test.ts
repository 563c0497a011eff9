import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { loadCommands } from '../../src/cli/commands/index.js';
import { until } from '../support/until.js';
import { Team } from './team.js';
import { Tracer } from './trace.js';

const COMMANDS = Object.values(await loadCommands()).flat();
const uidOf = (user) => Number(execFileSync('id', ['-u', user]));

/** Each command on one of the team's sessions, in an order in which all of them succeed. */
const onTeamServer = (word, { mira }, workspace) => {
  const name = `shared-team-${word}`;
  return [
    `new shared ${word} --owner team --describe USERS-TEXT`,
    ...['show', 'peek', 'keep', 'unkeep', 'freeze --stdout', 'on-restore --clear'].map(
      (verb) => `${verb} ${name}`,
    ),
    `describe ${name} USERS-TEXT --save`,
    `color ${name} teal`,
    `scrollback ${name} on`,
    `lock ${name} --reason USERS-TEXT`,
    `unlock ${name}`,
    `deny ${name} ${mira} --force`,
    `allow ${name} ${mira} --force`,
    `knock ${name} USERS-TEXT`,
    `release ${name} --name loose-${word}`,
    `adopt loose-${word} --type shared --purpose ${word} --owner team`,
    `rename ${name} other-${word}`,
    `kill shared-team-other-${word}`,
    `archives shared-team-other-${word} --read`,
    `restore shared-team-other-${word}`,
    `archives shared-team-other-${word} --delete --yes`,
    `handoff shared-team-other-${word} ${mira}`,
    `up ${workspace} --name shared-team-up-${word}`,
    `down shared-team-up-${word}`,
    ...['ls --json', 'log', 'archives', 'save', 'restore --all', 'reap', 'reap --dry-run', 'reap --report'],
    ...[
      'schedule status',
      'onboard',
      'workspace list',
      `convert ${workspace}`,
      'shell-init bash',
      'completion bash',
    ],
    ...['alias', 'init ~/fresh', 'login --greet', 'hook presence', 'complete restore ""', 'doctor'],
  ].map((line) => `teamux ${line}`);
};

for (const ownAccounts of [true, false])
  test(`no process names a path in another account's keeping, cards aside (own accounts: ${ownAccounts})`, async (t) => {
    const team = await Team.create(t, { ownAccounts });
    const { alex, mira, dan, site } = team;
    const tracer = new Tracer(team);
    const traced = async (user, line) => {
      const { code, all } = await tracer.run(user, line);
      assert.equal(code, 0, `${user}: ${line}\n${all}`);
    };
    const onScreen = async (user, line, shows, ...keys) => {
      const terminal = await team.terminal('root');
      const script = team.write('on-screen.sh', tracer.wrap(user, line));
      await terminal.enter(`trap : INT; sh ${script}; echo LEFT-$((1+1))`);
      await terminal.sees(shows);
      await terminal.keys(...keys);
      await terminal.sees('LEFT-2');
    };
    const workspace = team.write(
      'secret.yaml',
      `start_directory: /tmp\nenvironment: { DB_PASSWORD: USERS-TEXT }\non_stop: 'true'\nwindows: [{ panes: [echo USERS-TEXT] }]\n`,
    );
    // strace would wait for a server that it saw start.
    for (const user of [alex, mira, dan]) await team.ok(user, 'tmux new -d -s plain');
    await team.ok(mira, 'teamux new ops deploy');

    await Promise.all(
      [alex, 'root'].map(async (user) => {
        for (const line of onTeamServer(user.slice(0, 4), team, workspace)) await traced(user, line);
      }),
    );
    await team.ok(mira, `teamux knock shared-team-main --no-wait; teamux new solo x`);
    for (const line of [
      'teamux open /tmp --detach',
      `teamux peek ops-${mira}-deploy`,
      'teamux grep --archives "USERS-TEXT|."',
      `teamux knock ops-${mira}-deploy --no-wait`,
      `teamux keep solo-${mira}-x`,
      `teamux restore shared-team-up-alex --as solo-${alex}-mine`,
      `bash -ic true`,
    ])
      await traced(alex, line);
    await onScreen(alex, 'teamux attach --write shared-team-main', '] 0:', 'C-b', 'd');
    await onScreen(alex, 'teamux peek --live shared-team-main', 'READ-ONLY', 'q');
    await onScreen(alex, 'teamux connect shared-team-main', 'READ-ONLY', 'C-b', 'd');
    for (const name of ['shared-team-main', `ops-${mira}-deploy`])
      await traced(alex, `teamux record ${name} --out ~/${name}.cast --max-size 0.01KB`);
    await onScreen(alex, 'teamux pick', 'esc quit', 'Escape');
    await onScreen('root', 'teamux ls --watch', 'stops watching', 'C-c');

    const cron = readFileSync(`${site.prefix}/etc/cron.d/teamux`, 'utf8');
    const jobs = [...cron.matchAll(/^(?:@reboot|[\d*]\S*(?: \S+){4}) (\S+) (.*)$/gm)];
    assert.equal(jobs.length, 5);
    const runJobs = async () => {
      for (const [, , line] of jobs.slice(1)) await tracer.run('root', line);
    };
    for (const [, user, line] of jobs) await traced(user, line);
    const library = `import('${team.path('app/dist/library.js')}').then((m) => m.connect()).then((t) => t.planReap())`;
    for (const line of [
      'teamux ls --all-users',
      'teamux reap --all-users',
      `node -e "${library}"`,
      `bash -ic '. ${site.prefix}/etc/profile.d/teamux.sh'`,
      `teamux setup --prefix ${site.prefix} --yes`,
    ])
      await traced('root', line);

    await traced(alex, 'teamux unhook --keep-facts');
    await traced('root', 'teamux unhook --keep-facts');
    await team.ok(site.account, `tmux -S ${site.socket} kill-server; rm ${site.socket}`);
    await until(async () => (await team.ok(alex, 'tls')).includes('can be recovered'));
    await runJobs();
    for (const user of [alex, 'root'])
      for (const line of ['ls', 'onboard', 'doctor', 'restore --all', 'log'])
        await tracer.run(user, `teamux ${line}`);
    await traced('root', `teamux setup --prefix ${site.prefix} --undo --yes`);

    // The gate and root's member jobs are started by the others. The demo has a server and a config of its own.
    const untraced = COMMANDS.map(({ name }) => name).filter(
      (name) => !tracer.runs.some(({ line }) => new RegExp(`teamux ${name}\\b`).test(line)),
    );
    assert.deepEqual(untraced.sort(), ['demo', 'gate', 'member']);

    const teams = uidOf(site.account);
    const keeping = [
      ...['var/lib/teamux', 'run/teamux'].map((folder) => [`${site.prefix}/${folder}/`, teams, !ownAccounts]),
      [`${site.prefix}/var/lib/teamux-home/`, teams],
      ...[alex, mira, dan].flatMap((user) => [
        [`${team.path(user.split('-')[0])}/`, uidOf(user)],
        [`${team.path(`tmp/tmux-${uidOf(user)}`)}/`, uidOf(user)],
      ]),
      ...[alex, mira, dan, site.account].map((user) => [`${team.board}/${user}/`, uidOf(user)]),
    ];
    const isCard = (path) =>
      path.startsWith(team.board) && /\/(card\.json|status\.json|notice-[^/]+)$/.test(path);
    const ownUses = new Set();
    const trespasses = tracer.runs.flatMap((run) =>
      Tracer.callsOf(run).flatMap(({ uid, line }) =>
        Tracer.pathsIn(line).flatMap((path) => {
          const [folder, keeper, isShared] = keeping.find(([one]) => path.startsWith(one)) ?? [];
          if (keeper === uid) ownUses.add(folder);
          const isRight = !folder || keeper === uid || isCard(path) || (isShared && uid !== 0);
          return isRight ? [] : `${run.user}: ${run.line}: uid ${uid}: ${line}`;
        }),
      ),
    );
    assert.deepEqual(trespasses.slice(0, 20), []);
    assert.ok(
      ownUses.has(keeping[0][0]) && ownUses.has(`${team.path('alex')}/`),
      'the trace shows who works where',
    );

    // doctor tries each sudo rule.
    const alexs = tracer.runs.filter(({ user, line }) => user === alex && line !== 'teamux doctor');
    for (const run of alexs) {
      const sudos = Tracer.sudosOf(run);
      const [piped, withTerminal] = [team.gate, 'team-tmux'].map((program) =>
        sudos.filter((words) => words.includes(site.account) && words.includes(program)),
      );
      assert.ok(piped.length <= Number(ownAccounts), `${run.line}: ${sudos.join('\n')}`);
      assert.equal(withTerminal.length, Number(ownAccounts && / attach /.test(run.line)), run.line);
      assert.doesNotMatch(sudos.join('\n'), /USERS-TEXT|shared-team/, run.line);
    }
    assert.equal(Tracer.sudosOf(alexs[0]).length, Number(ownAccounts));
  });
