// Who typed this command? Several people can share a pane, and tmux doesn't say whose keys reached it.
// It does say when each client last pressed a key, so that is compared with when this process started.
import { statSync } from 'node:fs';
import { attempt } from '../base/errors.js';
import { isInteractiveShell } from '../base/shell.js';
import { argumentsOf, readStat, startOf, TICKS_PER_SECOND } from '../system/processes.js';
import { enclosingTmux, sameSocket } from '../tmux/address.js';
import type { TmuxClient } from '../tmux/client-list.js';
import { WORKSPACE_VARIABLE } from '../tmux/pane-variables.js';
import type { TmuxState } from '../tmux/state.js';

/** What is known about the moment at which a command was typed. Times are epoch seconds. */
export interface Evidence {
  /** When this process started. */
  started: number;
  /** The last output in the pane's window. Typing is output too, since it is echoed. */
  echoed?: number | undefined;
  /** The cursor isn't in the first column, so something came after the command's Enter. */
  isMidLine?: boolean;
  /** When the pane's terminal was last read. The kernel updates this once in each 8 seconds. */
  read?: number | undefined;
  /** The client that tmux says was active last. tmux compares microseconds, so this breaks ties. */
  latest: string;
}

// From Enter to the start of a process, on a slow shell.
const LAUNCH_SECONDS = 0.5;

/** The earliest second in which an Enter can have started the process at once. */
const earliestEnter = ({ started }: Evidence): number => Math.floor(started - LAUNCH_SECONDS);

/** The latest that the terminal can really have been read: the end of that 8-second period. */
const latestRead = (read: number): number => read | 7;

/** A client's clock starts when it attaches, so a key in its first second doesn't show here. */
const hasTyped = ({ lastInput, created }: TmuxClient): boolean => lastInput > created;

/**
 * Whether the command was typed while an earlier one was still running. Then the terminal wasn't
 * read just now, or nothing was echoed just now, or the cursor is in the middle of a line.
 */
function wasTypedAhead(evidence: Evidence, read: number): boolean {
  const { started, echoed = started, isMidLine = false } = evidence;
  const enter = earliestEnter(evidence);
  return latestRead(read) < enter || echoed < enter || isMidLine;
}

/**
 * Picks among the clients that were attached in time. The first row that finds any applies.
 *
 * | the command     | who could have typed it                                                |
 * | --------------- | ---------------------------------------------------------------------- |
 * | was typed ahead | those who were there when the terminal was last read, and typed since  |
 * | was typed ahead | anyone who has ever typed                                              |
 * | started at once | those at its window who were active just now, if one of them has typed |
 * | started at once | those at its window who have just attached, and anyone who ever typed  |
 * | either          | whoever attached first, since a key in that second doesn't show        |
 */
function byTheirClocks<Client extends TmuxClient>(
  attached: readonly Client[],
  looking: readonly Client[],
  evidence: Evidence,
): Client[] {
  const { read } = evidence;
  const enter = earliestEnter(evidence);
  const everTyped = attached.filter(hasTyped);
  if (read !== undefined && wasTypedAhead(evidence, read)) {
    const typedSince = everTyped.filter(
      ({ lastInput, created }) => lastInput >= Math.min(read, enter) && created <= latestRead(read),
    );
    if (typedSince.length > 0) return typedSince;
    if (everTyped.length > 0) return everTyped;
  } else {
    const justActive = attached.filter((client) => looking.includes(client) && client.lastInput >= enter);
    if (justActive.some(hasTyped)) return justActive;
    if (justActive.length + everTyped.length > 0) return [...justActive, ...everTyped];
  }
  return attached.filter(({ created }) => attached.every((other) => other.created >= created));
}

/**
 * The clients that could have typed a command, likeliest first. `writers` aren't read-only and are
 * in a session that has the command's pane. `looking` are those of them that show its window.
 */
export function possibleTypists<Client extends TmuxClient>(
  writers: readonly Client[],
  looking: readonly Client[],
  evidence: Evidence,
): Client[] {
  const { started, echoed = started, latest } = evidence;
  const attached = writers.filter(({ control, created }) => !control && created <= Math.min(started, echoed));
  return [
    ...byTheirClocks(attached, looking, evidence).toSorted(
      (a, b) => b.lastInput - a.lastInput || Number(b.name === latest) - Number(a.name === latest),
    ),
    // tmux doesn't time a control-mode client's keys, so any of them could have typed it.
    ...writers.filter(({ control }) => control),
  ];
}

/** From Enter to a process's start on a busy host. */
const SLOWEST_START_SECONDS = 10;

/**
 * Whether this client's keys started this process at a shell's prompt. Three things rule that out:
 * a script's command doesn't lead a process group; a pane's own program has no shell as its parent;
 * and text that teamux pastes into a pane moves no client's clock. With `benefitOfDoubt`, for
 * callers that would otherwise refuse, the timing is judged more loosely.
 */
export function wasTypedAtPrompt(client: TmuxClient, benefitOfDoubt: boolean): boolean {
  const [own, shell] = [readStat(process.pid), readStat(process.ppid)];
  if (own?.group !== process.pid || !shell || !isInteractiveShell(argumentsOf(shell.pid))) return false;
  const started = Date.now() / 1000 - process.uptime();
  const shellStarted = started - (Number(own.started) - Number(shell.started)) / TICKS_PER_SECOND;
  // A workspace may have typed this command, just after the Enter that ran `teamux up`. That Enter
  // came before the pane's shell started, so only a later key counts.
  const wasThere = hasTyped(client) || (benefitOfDoubt && Number(startOf(client.pid)) < Number(own.started));
  const mayBeTypedByWorkspace =
    WORKSPACE_VARIABLE in process.env && !(wasThere && client.lastInput > shellStarted);
  return (
    client.lastInput >= Math.floor(started - (benefitOfDoubt ? SLOWEST_START_SECONDS : 1)) &&
    !mayBeTypedByWorkspace
  );
}

/** The clients that could have typed this process's command, when it runs inside this server. */
export function typistsAtThisPane<Client extends TmuxClient>(
  socket: string,
  state: TmuxState,
  clients: readonly Client[],
): Client[] {
  const inside = enclosingTmux();
  if (!inside || !sameSocket(inside.socket, socket)) return [];
  const { paneId } = inside;
  const isLooking = (client: Client): boolean =>
    paneId === undefined ? client.attachedId === inside.sessionId : client.paneIds.includes(paneId);
  const holders = state.sessions.filter(({ id, windowIds }) =>
    paneId === undefined ? id === inside.sessionId : windowIds.includes(state.currentPane.windowId),
  );
  const writers = clients.filter(
    (client) => !client.readOnly && (isLooking(client) || holders.some(({ id }) => id === client.sessionId)),
  );
  const inPane = paneId !== undefined && holders.length > 0;
  return possibleTypists(writers, writers.filter(isLooking), {
    started: Date.now() / 1000 - process.uptime(),
    echoed: inPane ? Number(state.currentPane.lastOutput) : undefined,
    isMidLine: inPane && state.currentPane.column !== '0',
    read: inPane ? attempt(() => Math.floor(statSync(state.currentPane.tty).atimeMs / 1000)) : undefined,
    latest: state.currentPane.latestClient,
  });
}
