import type { Target } from '../inventory/find.js';
import type { Session } from '../inventory/session.js';
import { logEvent } from '../servers/log.js';
import { streamHistories, type Sink } from '../tmux/screens.js';
import { captureSession } from '../workspace/capture/capture.js';
import { choosePanes } from '../workspace/capture/choose-panes.js';
import type { Snapshot } from '../workspace/capture/snapshot.js';

/** Which panes to read, and how many lines of each one's history. */
export interface PaneSelection {
  pane?: string | undefined;
  all?: boolean | undefined;
  lines?: string | undefined;
}

export interface PaneReceiver {
  /**
   * Called before `pane`. The snapshot has the layout and directories, but no commands and no
   * facts.
   */
  layout?(snapshot: Snapshot): void;
  /** `heading` is absent where only one pane is read. */
  pane(id: string, heading: string | undefined): Sink;
}

/**
 * Streams a session's text, from a server that this process may talk to. The caller must have
 * checked that the viewer may read it.
 */
export async function readPanes(
  session: Session,
  { pane, all = false, lines }: PaneSelection,
  reader: PaneReceiver,
): Promise<void> {
  const snapshot = await captureSession(session);
  const chosen = choosePanes(snapshot, pane, all).map((one) => ({
    ...one.pane,
    heading: one.heading,
    limit: lines,
  }));
  const windows = snapshot.windows.map((window) => ({
    ...window,
    panes: window.panes.map((one) => ({ ...one, command: undefined, resume: undefined })),
  }));
  reader.layout?.({
    ...snapshot,
    facts: {},
    family: undefined,
    group: undefined,
    clocks: undefined,
    windows,
  });
  await streamHistories(session.server.tmux.address, chosen, ({ id, heading }) =>
    reader.pane(id, chosen.length > 1 ? heading : undefined),
  );
}

/** Records in the owner's log that the viewer has looked at a session, or tried to. */
export function logReadAccess(
  { context, inventory, session }: Pick<Target, 'context' | 'inventory' | 'session'>,
  event: 'watched' | 'peeked' | 'searched' | 'refused',
  detail?: string,
): void {
  logEvent(context, session.server, { event, user: inventory.viewer, session: session.name, detail });
}
