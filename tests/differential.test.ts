import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { Lab } from './support/lab.js';
import { loseTeamux, ownLab, press, recordPanes, typedIn } from './support/owner.js';
import { seeded } from './support/properties.js';
import { until } from './support/until.js';

// STEPS=1000 makes it a long run.
const STEPS = Number(process.env.STEPS ?? 60);
const [WATCHED, PAIRED, HOME] = ['shared-mira-main', 'pair-mira-review', 'solo-mira-home'];

const RELOADS = [
  "set-hook -g client-session-changed 'set -g @moved yes'",
  "set-hook -gu session-renamed ; set-hook -g session-created 'set -g @made yes'",
  "set -g status-left 'reloaded ' ; bind s choose-tree -Zs",
  'bind T display hello ; bind y copy-mode',
  'unbind T ; unbind y',
];

/** Each gives a line of tmux commands. `own` are the sessions that nobody else is in. */
const COMMANDS = {
  newAndSwitch: ({ name }) => `new -d -s ${name} ; switch-client -t =${name}:`,
  switchAndSend: ({ name, number }) =>
    `new -d -s ${name} ; switch-client -t =${name}: ; send-keys sent${number} Enter`,
  newDetached: ({ name }) => `new -d -s ${name}`,
  switch: ({ any }) => `switch-client -t =${any}:`,
  switchAgain: ({ any }) => `switch-client -t =${any}:`,
  cycle: ({ pick }) => `switch-client ${pick(['-n', '-p', '-l'])}`,
  send: ({ any, number, pick }) => `send-keys ${pick(['', `-t =${any}: `])}sent${number} Enter`,
  newWindow: ({ any, number, pick }) => `new-window ${pick(['', '-d ', `-t =${any}: `])}-n w${number}`,
  split: ({ own }) => `split-window -t =${own}: ; select-layout -t =${own}: tiled`,
  select: ({ pick }) => pick(['next-window', 'last-window', 'select-pane -t :.+']),
  link: ({ own, other }) => `link-window -d -s =${own}: -t =${other}:`,
  group: ({ name, own }) => `new -d -s ${name} -t =${own}`,
  rename: ({ name, own }) => `rename-session -t =${own}: ${name}`,
  renameAndSwitch: ({ name, own }) => `rename-session -t =${own}: ${name} ; switch-client -t =${name}:`,
  option: ({ any, number, pick }) => `set ${pick(['', '-g ', `-t =${any}: `])}@note ${number}`,
  reload: ({ pick }) => pick(RELOADS),
  killWindow: ({ own }) => `switch-client -t =${HOME}: ; kill-window -t =${own}:`,
  killSession: ({ own }) => `switch-client -t =${HOME}: ; kill-session -t =${own}:`,
};

/** What only happens on the server that has teamux. */
const MISHAPS = [
  loseTeamux,
  (lab) => lab.write('config.yaml', 'sokcet: ['),
  (lab, config) => lab.write('config.yaml', config),
  (lab, config) => (lab.write('config.yaml', config), void lab.teamux('ls')),
];

async function play({ lab, mira }, number, command, byKey) {
  lab.write('step', `${command}\n`);
  if (!byKey) await lab.tmux(...command.split(' ').map((word) => word.replace(/^'|'$/g, ''))).catch(() => {});
  await press(lab, mira, `line${number}a`, 'Enter', ...(byKey ? ['F5'] : []), `line${number}b`, 'Enter');
}

async function stateOf(lab, isOwnServer) {
  const lines = async (...words) => (await lab.tmux(...words)).split('\n');
  const format = '#{pane_id} #{session_name}:#{window_index}.#{pane_index} #{window_active}#{pane_active}';
  const userOptions = async (...flags) =>
    (await lines('show', ...flags)).filter((line) => /^@(?!teamux)/.test(line));
  const names = await lab.names();
  return {
    panes: (await lines('list-panes', '-a', '-F', format)).map((line) =>
      line.replace(/^(%\d+) (.*)/, (_, id, place) => `${place} ${typedIn(lab, id).replaceAll('\n', ' ')}`),
    ),
    options: [
      await userOptions('-g'),
      ...(await Promise.all(names.map((name) => userOptions('-t', `=${name}:`)))),
    ],
    // On a team's server, the keys that preview sessions are wrapped while someone may not see them all.
    keys: (await lines('list-keys'))
      .filter((line) => isOwnServer || !line.includes('choose-tree'))
      .map((line) => line.replace(lab.dir, '').replace(/ +/g, ' ')),
  };
}

for (const isOwnServer of [true, false])
  test(`differential: on ${isOwnServer ? 'her own' : "the team's"} server, an owner's steps do what they do without teamux`, async (t) => {
    const [plain, lab] = [0, 1].map(() => (isOwnServer ? ownLab(t) : new Lab(t)));
    for (const one of [plain, lab]) {
      recordPanes(one);
      for (const name of [WATCHED, PAIRED, HOME]) await one.tmux('new', '-d', '-s', name);
    }
    await lab.ok(`allow ${PAIRED} eve`);
    await lab.joined('dan', WATCHED, { flags: '' });
    await lab.joined('eve', PAIRED);
    const viewer = await lab.terminal('nia');
    await viewer.enter(`teamux peek ${WATCHED} --live`);
    await viewer.sees('READ-ONLY');
    const listing = lab.teamux('ls --watch --json');
    await until(() => listing.seen.stdout.includes('snapshot'));
    // tmux 3.7 refuses send-keys for a session whose only client is read-only, with or without teamux.
    await plain.attached('dan', WATCHED, { flags: '-r' });
    await plain.attached('eve', PAIRED);
    const sides = [
      { lab: plain, mira: await plain.attached('mira', HOME) },
      { lab, mira: await lab.joined('mira', HOME) },
    ];
    const config = lab.read('config.yaml');

    const numbers = fc.sample(fc.noBias(fc.nat()), seeded(STEPS * 40));
    const pick = (list) => list[numbers.pop() % list.length];
    const played = [];
    const compare = async () => {
      const areEqual = async () =>
        !assert.deepEqual(await stateOf(lab, isOwnServer), await stateOf(plain, isOwnServer));
      await until(areEqual, () => `the same state after:\n${played.slice(-50).join('\n')}`, 10);
    };
    while (played.length < STEPS) {
      const [names, number] = [await plain.names(), played.length];
      const owned = names.filter((name) => ![WATCHED, PAIRED, HOME].includes(name));
      const kind = owned.length > 6 ? 'killSession' : pick(Object.keys(COMMANDS));
      // On a team's server, a session with any other name is nobody's, and the switch guard keeps her out of it.
      const name =
        pick(['solo-mira-s', 'shared-mira-s', 'ops-mira-s', ...(isOwnServer ? ['scratch'] : [])]) + number;
      const command = COMMANDS[kind]({
        pick,
        number,
        name,
        any: pick(names),
        own: pick(owned),
        other: pick(owned),
      });
      if (command.includes('undefined')) continue;
      const byKey = kind === 'reload' || pick([true, false]);
      const mishap = pick([...MISHAPS, ...Array(30)]);
      played.push(
        `${number}: ${mishap ? `[mishap ${MISHAPS.indexOf(mishap)}] ` : ''}${byKey ? 'key' : 'script'}: ${command}`,
      );
      await mishap?.(lab, config);
      await Promise.all(sides.map((side) => play(side, number, command, byKey))).catch((error) => {
        throw new Error(`${error.message}\n${played.slice(-20).join('\n')}`);
      });
      // A pane's record goes with the pane, so they are also compared on the way.
      if (played.length % 50 === 0) await compare();
    }
    await compare();
    assert.match((await stateOf(lab, isOwnServer)).panes.join(), new RegExp(`line${STEPS - 1}b`));
  });
