import { statSync } from 'node:fs';
import { attempt } from '../base/errors.js';
import { isInteractiveShell } from '../base/shell.js';
import { argumentsOf, readStat, startOf, TICKS_PER_SECOND } from '../system/processes.js';
import { enclosure, sameSocket } from '../tmux/address.js';
import type { TmuxClient } from '../tmux/client-list.js';
import { WORKSPACE_VARIABLE } from '../tmux/pane-variables.js';
import type { TmuxState } from '../tmux/state.js';

/** What is known of when a command was typed. Times are epoch seconds. */
export interface Evidence {
  started: number;
  /** The last output in the pane's window: what is typed is echoed. */
  echoed?: number | undefined;
  /** Something has been printed or typed on the line after the command. */
  isMidLine?: boolean;
  /** When the pane's terminal was last read, which the kernel notes once in eight seconds. */
  read?: number | undefined;
  /** tmux's own pick for the latest client. It sees microseconds. */
  latest: string;
}

// From Enter to the start of a process, on a slow shell.
const LAUNCH_SECONDS = 0.5;

const hasTyped = ({ lastInput, created }: TmuxClient): boolean => lastInput > created;

/** The clients that could have typed a command, likeliest first. `looking` are those that have its window before them. */
export function possibleTypists<Client extends TmuxClient>(
  writers: readonly Client[],
  looking: readonly Client[],
  { started, echoed = started, isMidLine, read, latest }: Evidence,
): Client[] {
  const justNow = Math.floor(started - LAUNCH_SECONDS);
  // An Enter just now would have been read, and echoed as a new line. Otherwise the command waited behind another.
  const waited = read !== undefined && ((read | 7) < justNow || echoed < justNow || isMidLine === true);
  const able = writers.filter(({ control, created }) => !control && created <= Math.min(started, echoed));
  const proven = able.filter(hasTyped);
  const recent = able.filter((client) => !waited && looking.includes(client) && client.lastInput >= justNow);
  const since = proven.filter(
    ({ lastInput, created }) => waited && lastInput >= Math.min(read, justNow) && created <= (read | 7),
  );
  // A key in a client's first second looks like none. If that is all there is, it was the one who came first.
  const first = able.filter(({ created }) => able.every((other) => other.created >= created));
  const timed = recent.some(hasTyped)
    ? recent
    : ([[...recent, ...(since.length > 0 ? since : proven)], first].find((list) => list.length > 0) ?? []);
  return [
    ...timed.toSorted(
      (a, b) => b.lastInput - a.lastInput || Number(b.name === latest) - Number(a.name === latest),
    ),
    // tmux doesn't time a control-mode client's keys, so any of them could have.
    ...writers.filter(({ control }) => control),
  ];
}

/** From Enter to a process's start on a busy host. */
const SLOWEST_START_SECONDS = 10;

/**
 * Whether this client's keys started this process at a prompt. A script's command is no job of its own, a pane's own
 * program has no shell above it, and text that was pasted into the pane moves no client's clock.
 * Where a no would mean a refusal, the client gets the benefit of the doubt.
 */
export function wasTypedAtPrompt(client: TmuxClient, benefitOfDoubt: boolean): boolean {
  const [own, shell] = [readStat(process.pid), readStat(process.ppid)];
  if (own?.group !== process.pid || !shell || !isInteractiveShell(argumentsOf(shell.pid))) return false;
  const started = Date.now() / 1000 - process.uptime();
  const shellStarted = started - (Number(own.started) - Number(shell.started)) / TICKS_PER_SECOND;
  // The Enter after `teamux up` can be just as recent, but it came before the workspace's shells.
  const wasThere = hasTyped(client) || (benefitOfDoubt && Number(startOf(client.pid)) < Number(own.started));
  const mayBeUps = WORKSPACE_VARIABLE in process.env && !(wasThere && client.lastInput > shellStarted);
  return client.lastInput >= Math.floor(started - (benefitOfDoubt ? SLOWEST_START_SECONDS : 1)) && !mayBeUps;
}

/** The clients that could have typed this process's command, when it runs inside this server. */
export function typistsAtThisPane<Client extends TmuxClient>(
  socket: string,
  state: TmuxState,
  clients: readonly Client[],
): Client[] {
  const inside = enclosure();
  if (!inside || !sameSocket(inside.socket, socket)) return [];
  const { paneId } = inside;
  const isLooking = (client: Client): boolean =>
    paneId === undefined ? client.attachedId === inside.sessionId : client.paneIds.includes(paneId);
  const holders = state.sessions.filter(({ id, windowIds }) =>
    paneId === undefined ? id === inside.sessionId : windowIds.includes(state.here.windowId),
  );
  const writers = clients.filter(
    (client) => !client.readOnly && (isLooking(client) || holders.some(({ id }) => id === client.sessionId)),
  );
  const inPane = paneId !== undefined && holders.length > 0;
  return possibleTypists(writers, writers.filter(isLooking), {
    started: Date.now() / 1000 - process.uptime(),
    echoed: inPane ? Number(state.here.lastOutput) : undefined,
    isMidLine: inPane && state.here.column !== '0',
    read: inPane ? attempt(() => Math.floor(statSync(state.here.tty).atimeMs / 1000)) : undefined,
    latest: state.here.latestClient,
  });
}
