// Tells an owner who is away that a pane has exited or rung its bell (`notify.on`).
import { hostname } from 'node:os';
import { parseArgsStringToArgv } from 'string-argv';
import * as v from 'valibot';
import { failure } from '../base/errors.js';
import { printable } from '../base/text.js';
import { decodeOption } from '../inventory/fact-options.js';
import { takeInventory } from '../inventory/inventory.js';
import { readRecords } from '../inventory/restrictions.js';
import { programLabel } from '../inventory/running-jobs.js';
import { contactFor, isKeptFromTeam } from '../inventory/session.js';
import { parseName, samePerson, withoutKeep } from '../naming/names.js';
import { broadcast } from '../notices/outbox.js';
import type { Context } from '../servers/context.js';
import { isOptedOut, policyFor } from '../servers/policy.js';
import { takePaneExit, type PaneExit } from '../tmux/pane-exits.js';

interface PaneEvent {
  sessionId: string;
  sessionName: string;
  creator?: string | undefined;
  reason: string;
}

/** The line that a shell was given to run, if the pane's command was one. */
function shellLineIn(words: readonly string[]): string | undefined {
  // tmux hands a command of one word to the shell.
  if (words.length === 1) return words[0];
  const isShell = /^(\S*\/)?\w*sh$/.test(words[0] ?? '');
  return isShell && words[1] === '-c' ? words[2] : undefined;
}

/** Arguments can hold secrets, so only the program is named. */
function whatRan(startCommand: string): string {
  const words = parseArgsStringToArgv(startCommand);
  const line = shellLineIn(words);
  const isAssignmentOrExec = (word: string): boolean => /^\w+=|^exec$/.test(word);
  const program = (line === undefined ? words : parseArgsStringToArgv(line)).filter(
    (word) => !isAssignmentOrExec(word),
  );
  const name = programLabel(program).replace(/[;&|].*/, '');
  if (/[;&|\n]/.test(line ?? '')) return `the line that starts with ${name}`;
  return name || 'the shell';
}

function howItEnded({ status, signal }: PaneExit): string {
  if (status) return `exited with status ${status}`;
  return signal ? `was killed by signal ${signal}` : 'exited';
}

async function exitOf({ server }: Context, paneId: string): Promise<PaneEvent> {
  const exit = await takePaneExit(server.tmux, paneId);
  const where = exit.windowName && ` in window ${exit.windowName}`;
  return {
    creator: decodeOption(v.string(), exit.encodedCreator),
    sessionId: exit.sessionId,
    sessionName: exit.sessionName,
    reason: `${whatRan(exit.startCommand)} ${howItEnded(exit)}${where}`,
  };
}

/** The same as `isKeptFromTeam`, for a session that has ended and left only its record. */
function wasKeptFromTeam({ config, server }: Context, name: string): boolean {
  if (isOptedOut(config, server)) return true;
  return (
    server.isViewersOwn &&
    [...readRecords(server, policyFor(config, server)).values()].some(
      ({ names, facts }) => facts.visibility && names.includes(withoutKeep(name)),
    )
  );
}

/** `subject` is the pane's id for an exit, and the session's id for a bell. */
export async function reportPaneEvent(
  context: Context,
  event: 'exit' | 'bell',
  subject: string,
): Promise<void> {
  const paneEvent: PaneEvent =
    event === 'exit'
      ? await exitOf(context, subject)
      : { sessionId: subject, sessionName: '', reason: 'a pane rang its bell' };
  const { config } = context;
  const { sessions, people } = await takeInventory(context);
  const session = sessions.find((candidate) => candidate.id === paneEvent.sessionId);
  const name = session?.name ?? paneEvent.sessionName;
  if (session ? isKeptFromTeam(config, session) : wasKeptFromTeam(context, name)) return;
  const owner = contactFor(
    config,
    session?.owner ?? parseName(name, { people }).owner,
    session?.facts.creator ?? paneEvent.creator,
  );
  if (owner === null || session?.clients.some((client) => samePerson(client.user, owner))) return;
  const reason = printable(
    paneEvent.reason + (session || event === 'bell' ? '' : ', which was its last pane'),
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
