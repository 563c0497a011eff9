import { closeSync, constants, fstatSync, openSync, readdirSync, readSync, statSync } from 'node:fs';
import { errnoOf, failure } from '../base/errors.js';
import { shellLine } from '../base/shell.js';
import type { Config } from '../config/config.js';
import { loginName } from '../system/accounts.js';
import { bootId, foregroundName, isSameProcess } from '../system/processes.js';
import type { TmuxClient } from '../tmux/client-list.js';
import { TmuxError } from '../tmux/failures.js';
import type { TmuxSession, TmuxState } from '../tmux/state.js';
import { MAX_CARD_BYTES, parseCard, type Card, type CardClient, type CardSession } from './card.js';
import { CARD_FILE, setupPaths } from './paths.js';

// Reads the board, as any member. Another account wrote each file there, so it may be a link, a
// FIFO, huge or false.

/**
 * Reads and parses a file on the board. Returns undefined if there is none, or a few words on what
 * is wrong with it. It never follows a link or waits for a FIFO.
 */
export function readBoardFile<T>(file: string, parse: (text: string) => T | string): T | string | undefined {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(file, constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK);
    const stats = fstatSync(descriptor);
    if (!stats.isFile()) return 'is not a file';
    if (stats.size > MAX_CARD_BYTES) return 'is too large';
    const buffer = Buffer.allocUnsafe(stats.size);
    return parse(buffer.toString('utf8', 0, readSync(descriptor, buffer)));
  } catch (error) {
    return errnoOf(error) === 'ENOENT' ? undefined : `can't be read (${errnoOf(error) ?? 'unknown error'})`;
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

export const readCard = (folder: string): Card | string | undefined =>
  readBoardFile(`${folder}/${CARD_FILE}`, parseCard);

export function accountFolders(config: Config): { account: string; folder: string }[] {
  const { board } = setupPaths(config);
  try {
    // Only root can name these folders, and it names each for its owner. So the name can be
    // trusted, and no directory service need be asked.
    return readdirSync(board, { withFileTypes: true })
      .filter((entry) => entry.isDirectory())
      .map(({ name }) => ({ account: name, folder: `${board}/${name}` }));
  } catch (error) {
    const addToGroup = `sudo usermod -aG ${shellLine([config.group ?? 'GROUP', loginName()])}`;
    throw errnoOf(error) === 'EACCES'
      ? new TmuxError(
          'denied',
          `${loginName()} may not see the team's sessions. Ask an administrator to add you to its group (${addToGroup}), then log in again.`,
        )
      : failure(
          `The board at ${board} can't be read (${errnoOf(error) ?? 'unknown error'}). Ask an administrator to run sudo teamux setup.`,
        );
  }
}

/**
 * When a terminal last had input (atime) or output (mtime), to within eight seconds. Reading these
 * saves rewriting a card whenever someone types.
 */
function terminalTime(tty: string, time: 'atimeMs' | 'mtimeMs'): number {
  try {
    return tty === '' ? 0 : Math.floor(statSync(tty)[time] / 1000);
  } catch {
    return 0;
  }
}

const clientOf = ({ sessionId, user, tty, readOnly, control, lastInput }: CardClient): TmuxClient => ({
  name: tty,
  pid: 0,
  tty,
  sessionId,
  attachedId: sessionId,
  lastSessionName: '',
  paneIds: [],
  unixUser: user,
  person: user,
  readOnly,
  control,
  created: 0,
  lastInput: Math.max(lastInput, terminalTime(tty, 'atimeMs')),
});

function sessionOf(session: CardSession, clients: readonly TmuxClient[], withPanes: boolean): TmuxSession {
  const { id, name, group, created, windowIds, options, panes } = session;
  let { lastInput, lastOutput } = session;
  for (const client of clients)
    if (client.sessionId === id) lastInput = Math.max(lastInput, client.lastInput);
  for (const { tty } of panes) lastOutput = Math.max(lastOutput, terminalTime(tty, 'mtimeMs'));
  return {
    id,
    name,
    group,
    created,
    lastInput,
    lastOutput,
    windowIds,
    options,
    ownViews: [],
    panes: (withPanes ? panes : []).map(({ window, index, tty, program }) => ({
      id: '',
      pid: 0,
      tty,
      window,
      windowId: '',
      windowName: '',
      index,
      // No hook fires when a pane's program changes, so the card's name may be stale. Prefer the
      // kernel's answer, where it gives one.
      command: program ? (foregroundName(program.pid) ?? program.name) : '',
      directory: '',
      dead: false,
    })),
  };
}

/**
 * Turns a card into the state that its server would report. Returns undefined if that server has
 * ended.
 */
export function cardToState({ server, sessions, clients }: Card, withPanes: boolean): TmuxState | undefined {
  if (server.boot !== bootId() || !isSameProcess(server.pid, server.process)) return undefined;
  const attached = clients.map(clientOf);
  return {
    instance: { pid: server.pid, startTime: server.startTime, version: '' },
    sessions: sessions.map((session) => sessionOf(session, attached, withPanes)),
    clients: attached,
    departedPids: [],

    currentPane: { latestClient: '', windowId: '', tty: '', column: '', lastOutput: '' },
    lacksHooks: false,
    hookCommand: '',
    metadata: undefined,
  };
}
