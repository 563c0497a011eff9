import { hostname } from 'node:os';
import { parseArgsStringToArgv } from 'string-argv';
import * as v from 'valibot';
import { failure } from '../base/errors.js';
import { printable } from '../base/text.js';
import { decodeOption } from '../inventory/facts.js';
import { takeInventory } from '../inventory/inventory.js';
import { readRecords } from '../inventory/restrictions.js';
import { programLabel } from '../inventory/running-jobs.js';
import { contactFor, isKeptFromTeam } from '../inventory/session.js';
import { parseName, samePerson, withoutKeep } from '../naming/names.js';
import { broadcast } from '../notices/outbox.js';
import type { Context } from '../servers/context.js';
import { isOptedOut, policyFor } from '../servers/policy.js';
import { EXIT_NOTE, PANE_NOTE } from '../tmux/server-metadata.js';
import { forgetPane } from './leftovers.js';

interface PaneEvent {
  sessionId: string;
  sessionName: string;
  creator?: string | undefined;
  reason: string;
}

function howItEnded(note: string): string {
  const [, status, signal, started = ''] = /^(\d*):(\w*):(.*)/s.exec(note) ?? [];
  const words = parseArgsStringToArgv(started);
  // tmux gives a lone word to the shell. Arguments can hold secrets, so only the program is named.
  const line =
    words.length === 1
      ? words[0]
      : /^(\S*\/)?\w*sh$/.test(words[0] ?? '') && words[1] === '-c'
        ? words[2]
        : undefined;
  const program = (line === undefined ? words : parseArgsStringToArgv(line)).filter(
    (word) => !/^\w+=|^exec$/.test(word),
  );
  const ending = status
    ? `exited with status ${status}`
    : signal
      ? `was killed by signal ${signal}`
      : 'exited';
  const name = programLabel(program).replace(/[;&|].*/, '');
  return `${/[;&|\n]/.test(line ?? '') ? `the line that starts with ${name}` : name || 'the shell'} ${ending}`;
}

async function exitOf({ server }: Context, paneId: string): Promise<PaneEvent> {
  const read = (note: string): Promise<string> => server.tmux.run([['show-options', '-gwqv', note + paneId]]);
  const [place, ending] = await Promise.all([read(PANE_NOTE), read(EXIT_NOTE)]);
  await server.tmux.run(forgetPane(paneId));
  const [, sessionId = '', creator, sessionName = '', window] =
    /^([^\s/]+)\/?(1:"[^"]*")? ([^:\n]*)(?::(.*))?/.exec(place) ?? [];
  return {
    creator: decodeOption(v.string(), creator),
    sessionId,
    sessionName,
    reason: howItEnded(ending.trimEnd()) + (window ? ` in window ${window}` : ''),
  };
}

/** Tells a session's owner of a pane's exit (given the pane's id) or bell (given the session's), unless they are there. */
export async function reportPaneEvent(
  context: Context,
  event: 'exit' | 'bell',
  subject: string,
): Promise<void> {
  const happening: PaneEvent =
    event === 'exit'
      ? await exitOf(context, subject)
      : { sessionId: subject, sessionName: '', reason: 'a pane rang its bell' };
  const { config, server } = context;
  const { sessions, people } = await takeInventory(context);
  const session = sessions.find((candidate) => candidate.id === happening.sessionId);
  const name = session?.name ?? happening.sessionName;
  const wasPrivate = (): boolean =>
    [...readRecords(server, policyFor(config, server)).values()].some(
      ({ names, facts }) => facts.visibility && names.includes(withoutKeep(name)),
    );
  if (
    session
      ? isKeptFromTeam(config, session)
      : isOptedOut(config, server) || (server.isPrivate && wasPrivate())
  )
    return;
  const owner = contactFor(
    config,
    session?.owner ?? parseName(name, { people }).owner,
    session?.facts.creator ?? happening.creator,
  );
  if (owner === null || session?.clients.some((client) => samePerson(client.user, owner))) return;
  const reason = printable(
    happening.reason + (session || event === 'bell' ? '' : ', which was its last pane'),
  );
  const text = printable(`${owner}, in your tmux session ${name} on ${hostname()}, ${reason}.`);
  const failures = await broadcast(context, {
    event,
    owner,
    text,
    sessions: [{ name, action: event, reason }],
  });
  if (failures.length > 0) throw failure(failures.join('\n'));
}
