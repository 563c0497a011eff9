import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { parseName } from '../src/naming/names.js';
import { seeded } from './support/properties.js';
import { PEOPLE, Room } from './support/room.js';
import { until } from './support/until.js';

// STEPS=2000 makes it a long run.
const STEPS = Number(process.env.STEPS ?? 30);
const TYPES = ['shared', 'pair', 'ops', 'ops', 'solo'];

const RELOADS = [
  "set-hook -g client-session-changed 'set -g @moved 1'",
  'set-hook -g client-session-changed \'run-shell "sleep 0.05"\'',
  "set-hook -gu client-session-changed\nset-hook -g client-detached 'set -g @left 1'\nset-hook -gu session-renamed",
  "set -g status-left 'reloaded '\nbind s choose-tree -Zs",
];

const RULES = [
  [],
  [{ match: 'ops-*', who: ['dan'], access: 'write' }],
  [{ match: 'shared-*', who: ['mira'], access: 'none' }],
];

async function create(room, pick) {
  const [type, owner] = [pick(TYPES), pick(PEOPLE)];
  const purpose = `s${(room.made = (room.made ?? 0) + 1)}`;
  await room.lab.ok(['new', type, purpose, '--', room.recorder], { as: owner });
  await room.lab.paneShows(`=${type}-${owner}-${purpose}:`, 'SCREEN');
}

/** Runs a verb as someone. Where the rules let them, the model changes too. */
async function verb(room, person, words, isAllowed, change) {
  const { code, all } = await room.lab.teamux([...words, '--yes'], { as: person });
  assert.equal(code, isAllowed ? 0 : 3, `${person}: ${words.join(' ')}\n${all}`);
  if (isAllowed) change();
}

/** Mostly the owner, or little would ever change. */
const actorFor = (room, session, pick) => {
  const owner = room.subject(room.originalOf(session)).owner;
  return pick([owner, owner, owner, ...PEOPLE]);
};

const forgetChoices = (room, name, session) =>
  room
    .familyOf(session)
    .forEach(({ id }) => room.people.find((person) => person.name === name).watching.delete(id));

function changeOwner({ facts }, from, to) {
  if (from !== to && facts.lock) facts.lock = { ...facts.lock, by: to };
}

/** Each returns false when it doesn't apply just now, or where each person must end up. */
const MOVES = {
  async attach(room, pick) {
    const person = pick(room.people);
    const [session, flags] = [
      pick(room.sessions),
      pick(['', '', '--write', '--write', '--write --own-view']),
    ];
    const here = room.session(person.at);
    // From inside, only where nobody else could have typed the command.
    const isAlone = () =>
      room.people.every((other) => other === person || !room.familyOf(here).includes(room.session(other.at)));
    if (here && (person.client.readOnly || here === session || !isAlone())) return false;
    const { may } = room.answer(session, person.name);
    const [line, ran] = [`teamux attach ${flags} --yes ${session.name}`, room.lab.read('ran')];
    await person.terminal.enter(here ? line : `clear; ${line} || echo "done $?" >> ${room.lab.path('ran')}`);
    const isAllowed = flags === '' ? may.read : may.type;
    if (here || !isAllowed)
      assert.equal(
        await until(() => room.lab.read('ran').slice(ran.length)),
        isAllowed ? 'done 0\n' : 'done 3\n',
        line,
      );
    if (!isAllowed) return undefined;
    forgetChoices(room, person.name, session);
    if (flags === '' && may.type) person.watching.add(session.id);
    return [person, (client) => room.session(client?.id)?.id === session.id];
  },

  async switchByKey(room, pick) {
    const person = pick(room.people);
    if (!person.client) return false;
    const { all } = room;
    const [key, chosen] = [pick(['L', 'L', '(', ')', 'g', 'g']), pick(all)];
    const at = all.findIndex(({ id }) => id === person.at);
    const targets = {
      L: all.find(({ name }) => name === person.client.last),
      '(': all.at(at - 1),
      ')': all[(at + 1) % all.length],
      g: chosen,
    };
    const target = targets[key];
    // A view goes when its last client leaves, so whether one is still there to come back to is a race.
    if (!target || target.viewed) return false;
    if (key === 'g') await room.lab.tmux('bind', 'g', 'switch-client', '-t', target.id);
    const destination = room.keys(person, target.id) === 'none' ? person.at : target.id;
    const types =
      room.keys(person, destination) === 'write' && !(person.isOffered && destination === person.at);
    const panes = types ? room.session(destination).windowIds : [];
    await person.terminal.keys('C-b', key);
    // Keys that the server reads together with the switch come before any hook, so it gets one turn first.
    await room.lab.tmux('display', '-p', '');
    // Typed at once, long before Node could have started.
    await room.probe(person, panes);
    return [person, (client) => client?.id === destination];
  },

  async toggleReadOnly(room, pick) {
    const person = pick(room.people);
    if (!person.client?.readOnly || person.isOffered) return false;
    await room.lab.tmux('switch-client', '-r', '-c', person.tty, '-t', person.at);
    await room.probe(person, []);
  },

  async takeUpOffer(room, pick) {
    const person = pick(room.people.filter(({ isOffered }) => isOffered));
    if (!person) return false;
    await person.terminal.keys('C-b', 'T');
    return [person, (client) => client?.id === person.at && !client.readOnly];
  },

  async detach(room, pick) {
    const person = pick(room.people);
    if (!person.client) return false;
    await person.terminal.keys('C-b', 'd');
    return [person, (client) => !client];
  },

  async exit(room, pick) {
    const session = pick(room.sessions);
    if (room.sessions.length - room.familyOf(session).length < 3) return false;
    const pane = pick(session.windowIds);
    await room.lab.enter(pane, 'exit');
    await until(async () => (await room.look(), !room.all.some(({ windowIds }) => windowIds.includes(pane))));
  },

  create: (room, pick) => room.sessions.length < 7 && create(room, pick),

  async lock(room, pick) {
    const session = pick(room.sessions);
    const [original, by] = [room.originalOf(session), actorFor(room, session, pick)];
    await verb(
      room,
      by,
      ['lock', session.name, '--reason', 'busy'],
      room.answer(original, by).may.change,
      () => {
        original.facts.lock = { by, reason: 'busy' };
      },
    );
  },

  async unlock(room, pick) {
    const session = pick(room.sessions.filter((one) => room.familyOf(one).some(({ facts }) => facts.lock)));
    if (!session) return false;
    const by = actorFor(room, session, pick);
    const holders = room.familyOf(session).filter(({ facts }) => facts.lock);
    const isAllowed = holders
      .map((holder) => room.answer(holder, by).may)
      .every((may) => may.change || may.admit);
    await verb(room, by, ['unlock', session.name], isAllowed, () =>
      holders.forEach(({ facts }) => delete facts.lock),
    );
  },

  async rename(room, pick) {
    const session = pick(room.sessions);
    const [type, owner, by] = [pick(TYPES), pick(PEOPLE), actorFor(room, session, pick)];
    const before = parseName(session.name);
    const name = `${type}-${owner}-r${(room.made += 1)}`;
    if (pick([true, false, false]))
      return void (await room.lab.tmux('rename-session', '-t', `${session.id}:`, name));
    const { may } = room.answer(session, by);
    const isAllowed =
      before.type === 'shared' && type === 'shared' && before.owner === owner ? may.change : may.manage;
    await verb(room, by, ['rename', session.name, name], isAllowed, () =>
      changeOwner(session, before.owner, owner),
    );
  },

  async handoff(room, pick) {
    const session = pick(room.sessions.filter(({ name }) => parseName(name).owner));
    const [to, by] = [pick(PEOPLE), actorFor(room, session, pick)];
    await verb(room, by, ['handoff', session.name, to], room.answer(session, by).may.manage, () =>
      changeOwner(session, parseName(session.name).owner, to),
    );
  },

  async allowOrDeny(room, pick) {
    const session = pick(room.sessions);
    const [word, whom, by] = [pick(['allow', 'allow', 'deny']), pick(PEOPLE), actorFor(room, session, pick)];
    const original = room.originalOf(session);
    const { facts } = original;
    const [before, denied, mayAdmit] = [facts.partners, facts.denied, room.answer(original, by).may.admit];
    const { type, owner } = parseName(original.name);
    const isShutOut =
      word === 'deny' && owner !== whom && !(type === 'pair' && before?.includes(whom) && !facts.open);
    const deniedAfter = [...(denied ?? []).filter((name) => name !== whom), ...(isShutOut ? [whom] : [])];
    facts.denied = deniedAfter;
    const after = [...(before ?? []).filter((name) => name !== whom), ...(word === 'allow' ? [whom] : [])];
    facts.partners = after;
    const isAllowed = mayAdmit && (word === 'deny' || room.answer(original, whom).may.type);
    [facts.partners, facts.denied] = [before, denied];
    await verb(room, by, [word, session.name, whom], isAllowed, () => {
      [facts.partners, facts.denied] = [after, deniedAfter];
      forgetChoices(room, whom, original);
    });
  },

  async group(room, pick) {
    if (room.sessions.length >= 8) return false;
    const name = pick([`grouped${(room.made += 1)}`, `${pick(TYPES)}-${pick(PEOPLE)}-t${room.made}`]);
    await room.lab.tmux('new-session', '-d', '-s', name, '-t', pick(room.sessions).id);
  },

  async link(room, pick) {
    const [from, to] = [pick(room.sessions), pick(room.sessions)];
    if (room.familyOf(from).includes(to) || room.familyOf(from).length + room.familyOf(to).length > 3)
      return false;
    await room.lab.tmux('link-window', '-d', '-s', from.windowIds[0], '-t', `${to.id}:`);
  },

  async reloadTmux(room, pick) {
    await room.lab.tmux('source-file', room.lab.write('reload.conf', `${pick(RELOADS)}\n`));
  },

  async editRules(room, pick) {
    room.rules = pick(RULES);
    room.lab.configure({ members: PEOPLE, rules: room.rules });
    // Those attached notice an edit within a second. A second that passes unseen would let the next step race it.
    await room.lab.ok('hook presence');
  },
};

const WEIGHTS = {
  attach: 10,
  switchByKey: 14,
  toggleReadOnly: 1,
  takeUpOffer: 6,
  detach: 1,
  exit: 2,
  create: 2,
  lock: 2,
  unlock: 3,
  rename: 3,
  handoff: 2,
  allowOrDeny: 4,
  group: 1,
  link: 1,
  reloadTmux: 2,
  editRules: 1,
};

test('model: after any step, keys reach a pane exactly where they may, and no screen shows what it may not', async (t) => {
  const room = await Room.open(t);
  const numbers = fc.sample(fc.noBias(fc.nat()), seeded(STEPS * 60 + 1000));
  const pick = (list) => list[numbers.pop() % list.length];
  const kinds = Object.entries(WEIGHTS).flatMap(([kind, weight]) => Array(weight).fill(kind));
  for (let made = 0; made < 5; made += 1) await create(room, pick);
  await room.settle();
  room.noteVisible();

  const taken = [];
  while (taken.length < STEPS) {
    const kind = pick(kinds);
    try {
      const result = await MOVES[kind](room, pick);
      if (result === false) continue;
      taken.push(kind);
      await room.settle(new Map(result ? [result] : []));
      await room.check();
    } catch (error) {
      const state = await room.describe().catch(String);
      throw new Error(`Step ${taken.length}, ${kind}, after ${taken.slice(-6)}: ${error.message}\n${state}`);
    }
  }
  const reached = room.typed().length;
  t.diagnostic(
    `${STEPS} steps: ${reached} of ${room.words.size} words reached a pane; ${room.screensChecked} screens checked`,
  );
  assert.ok(reached > 0 && reached < room.words.size && room.screensChecked > 0);
});
