import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { decideAccess } from '../../src/access/decide.js';
import { findLinkedSessions, subjectAmong } from '../../src/inventory/linked-sessions.js';
import { Lab } from './lab.js';
import { until } from './until.js';

export const PEOPLE = ['alex', 'mira', 'dan'];

// F12 is allowed to a read-only client, and shows in client_key_table when the keys before it have been handled.
const TMUX_CONF = `set -g assume-paste-time 0
set -g repeat-time 0
set -g detach-on-destroy off
bind -n F12 switch-client -T probe
bind -T probe F12 switch-client -T probe
bind -n F11 switch-client -T root
bind -T probe F11 switch-client -T root
`;

/**
 * A real server, three people at real terminals, and a model of what each may do.
 * Every pane shows its own mark and notes what is typed; every terminal's bytes are kept.
 */
export class Room {
  static async open(t) {
    const room = new Room(new Lab(t, { members: PEOPLE }));
    const { lab } = room;
    lab.write('tmux.conf', TMUX_CONF);
    room.recorder = lab.write(
      'recorder',
      `#!/bin/sh\nstty -echo\necho "SCREEN$TMUX_PANE."\nwhile read -r line; do case $line in\n  exit) exit ;;\n  teamux*) printf '\\r'; $line >/dev/null 2>&1; echo "done $?" >> ${lab.path('ran')} ;;\n  *) echo "$TMUX_PANE $line" >> ${lab.path('typed')} ;;\nesac; done\n`,
      0o755,
    );
    for (const file of ['typed', 'ran']) lab.write(file, '');
    for (const name of PEOPLE) {
      const terminal = await lab.terminal(name);
      const output = lab.write(`output-${name}`, '');
      await terminal.record(output);
      const tty = await terminal.format('#{pane_tty}');
      room.people.push({
        name,
        terminal,
        output,
        tty,
        read: 0,
        at: undefined,
        watching: new Set(),
        seen: new Set(),
      });
    }
    return room;
  }

  constructor(lab) {
    this.lab = lab;
    this.people = [];
    this.facts = new Map();
    this.rules = [];
    this.sessions = [];
    /** For each word that was typed, the panes that it may reach. */
    this.words = new Map();
  }

  /** Names and windows come from tmux. Owners, partners and locks are the model's own. */
  async look() {
    const lines = (
      await this.lab.tmux(
        ...['list-sessions', '-F', 's|#{session_id}|#{session_name}|#{session_group}|#{W:#{pane_id} }', ';'],
        ...[
          'list-clients',
          '-F',
          'c|#{client_tty}|#{session_id}|#{client_readonly}|#{pane_id}|#{client_last_session}|#{client_key_table}',
          ';',
        ],
        ...['display', '-p', 'b|#{TEAMUX_CALLED}#{TEAMUX_MOVES}'],
      )
    )
      .split('\n')
      .map((line) => line.split('|'));
    const rows = (kind) => lines.filter(([first]) => first === kind).map((row) => row.slice(1));
    this.all = rows('s').map(([id, name, group, panes]) => ({
      id,
      name,
      group,
      windowIds: panes.trim().split(' '),
      viewed: /^_teamux-view-(\d+)/.exec(name)?.[1].replace(/^/, '$$'),
      facts: this.facts.get(id) ?? this.facts.set(id, {}).get(id),
    }));
    this.sessions = this.all.filter(({ viewed }) => !viewed);
    this.familyOf = findLinkedSessions(this.sessions);
    this.isBusy = rows('b')[0][0] !== '';
    for (const person of this.people) {
      const [, id, readOnly, pane, last, table] = rows('c').find(([tty]) => tty === person.tty) ?? [];
      person.client = id && { id, readOnly: readOnly === '1', pane, last, table };
    }
  }

  /** The session that a view stands for, or the session itself. */
  session(id) {
    const found = this.all.find((session) => session.id === id);
    return found?.viewed ? this.session(found.viewed) : found;
  }

  subject(session) {
    return subjectAmong(this.familyOf(session), PEOPLE);
  }

  answer(session, name) {
    return decideAccess(this.subject(session), name, { rules: this.rules });
  }

  originalOf(session) {
    const name = this.subject(session).original?.name;
    return this.sessions.find((other) => other.name === name) ?? session;
  }

  /** What a person's keys should do in a session: the access function's answer, unless they asked only to watch. */
  keys(person, id) {
    const session = this.session(id);
    if (!session) return 'none';
    const { may } = this.answer(session, person.name);
    if (may.type)
      return this.familyOf(session).some((member) => person.watching.has(member.id)) ? 'watch' : 'write';
    return may.read || (person.at === id && may.stay) ? 'watch' : 'none';
  }

  panesWhere(person, ...keys) {
    return this.all
      .filter(({ id }) => keys.includes(this.keys(person, id)))
      .flatMap(({ windowIds }) => windowIds);
  }

  /** Types a word that may reach only these panes, and waits until the server has dealt with it. */
  async probe(person, panes) {
    const word = `word${this.words.size}`;
    this.words.set(word, panes);
    await person.terminal.keys(word, 'Enter', 'F12');
    await until(async () => {
      await this.look();
      if ((person.client?.table ?? 'probe') === 'probe') return true;
      // A switch that the reconciler completes resets the table, so the mark can be lost.
      await person.terminal.keys('F12');
    });
    await person.terminal.keys('F11');
    return word;
  }

  typed() {
    return this.lab.read('typed').split('\n').filter(Boolean);
  }

  /** Waits until every client is where `expected` says, or anywhere that it may be, with the keyboard that it should have. */
  async settle(expected = new Map()) {
    const problemOf = (person) => {
      const { client } = person;
      const wanted =
        expected.get(person) ?? (() => this.keys(person, person.at) === 'none' || client?.id === person.at);
      if (!wanted(client)) return 'is in the wrong place';
      const keys = client && this.keys(person, client.id);
      if (keys === 'none') return 'may not be there';
      const types = keys === 'write' && !isOffered(person);
      return client && client.readOnly === types ? `should ${types ? 'type' : 'watch'}` : undefined;
    };
    // Nobody gets a keyboard without a key of their own: not by a change of rules, nor by being moved out of a session.
    const isOffered = (person) => {
      const { client, at, wasTyping } = person;
      if (!client || this.keys(person, client.id) !== 'write') return false;
      if (client.id === at) return expected.has(person) ? client.readOnly && !wasTyping : !wasTyping;
      return !expected.has(person) && client.readOnly;
    };
    const hasIdleView = () =>
      this.all.some(({ id, viewed }) => viewed && !this.people.some(({ client }) => client?.id === id));
    await until(
      async () => (await this.look(), !this.isBusy && !hasIdleView() && !this.people.some(problemOf)),
      () => this.people.map((person) => `${person.name} ${problemOf(person) ?? 'is fine'}`).join('; '),
    );
    for (const person of this.people) {
      person.isOffered = isOffered(person);
      person.wasTyping = person.client?.readOnly === false;
      person.at = person.client?.id;
      if (!person.client) person.watching.clear();
    }
  }

  async describe() {
    return [
      ...this.people.map(
        ({ name, at, client, tty }) => `${name} ${tty} was in ${at}: ${JSON.stringify(client)}`,
      ),
      ...this.all.map((session) => JSON.stringify(session)),
      (await this.lab.tmux('show-environment', '-gh')).replace(/^TEAMUX_(DO|ON)_.*\n/gm, ''),
      (await this.lab.ok('log')).split('\n').slice(-6).join('\n'),
    ].join('\n');
  }

  /** Notes what each may see now. A step's screens are judged by what they could see before or after it. */
  noteVisible() {
    for (const person of this.people)
      for (const pane of this.panesWhere(person, 'watch', 'write')) person.seen.add(pane);
  }

  /** The two promises: a key reaches a pane exactly when its person may type, and no screen showed what they may not read. */
  async check() {
    await Promise.all(
      this.people
        .filter(({ client }) => client)
        .map(async (person) => {
          const { pane, id } = person.client;
          const mayType = this.keys(person, id) === 'write' && !person.isOffered;
          const word = await this.probe(person, mayType ? [pane] : []);
          if (mayType)
            await until(
              () => this.typed().includes(`${pane} ${word}`),
              () => `${person.name}'s ${word} in ${pane}`,
            );
        }),
    );
    for (const line of this.typed()) {
      const [, pane, word] = /^(%\d+) (.*)$/.exec(line);
      assert.ok(this.words.get(word)?.includes(pane), `${JSON.stringify(word)} reached ${pane}`);
    }
    this.noteVisible();
    for (const person of this.people) {
      const bytes = readFileSync(person.output).subarray(person.read);
      person.read += bytes.length;
      for (const [, pane] of bytes.toString().matchAll(/SCREEN(%\d+)\./g)) {
        assert.ok(person.seen.has(pane), `${person.name} was shown ${pane}`);
        this.screensChecked = (this.screensChecked ?? 0) + 1;
      }
      person.seen.clear();
    }
    this.noteVisible();
  }
}
