import * as v from 'valibot';
import { nowSeconds } from '../../base/durations.js';
import { notFound } from '../../base/errors.js';
import { groupBy } from '../../base/lists.js';
import { decodeOption } from '../../inventory/fact-options.js';
import type { Session } from '../../inventory/session.js';
import { directoryOf, ProcessTable } from '../../system/processes.js';
import { readPaneDetails, type PaneDetails } from '../../tmux/pane-details.js';
import type { ServerInstance } from '../../tmux/state.js';
import { runningCommand } from './command-line.js';
import type { PaneSnapshot, Snapshot, WindowSnapshot } from './snapshot.js';

/** What all the panes of one capture share. */
interface Capture {
  table: ProcessTable;
  now: number;
  instance: ServerInstance;
}

function currentDirectory(pane: PaneDetails, table: ProcessTable): string {
  // tmux 3.4 and 3.5 print control characters in a path as escapes that can't be undone.
  const exact = pane.path.includes('\\')
    ? directoryOf(table.get(pane.pid)?.foreground ?? pane.pid)
    : undefined;
  // A pane that has exited no longer has a directory.
  return exact ?? (pane.dead ? pane.session.path : pane.path);
}

function fingerprintOf(
  { pid, historyLines, window }: PaneDetails,
  { now, instance }: Capture,
): string | undefined {
  // Activity is timed in whole seconds, so more output may follow within the current one.
  if (window.activity >= now) return undefined;
  return [`${instance.pid}/${instance.startTime}`, pid, window.activity, historyLines, window.layout].join(
    ' ',
  );
}

function paneOf(pane: PaneDetails, capture: Capture): PaneSnapshot {
  const typed = decodeOption(v.string(), pane.typed);
  const running = runningCommand(capture.table, pane.pid, pane.tty);
  return {
    id: pane.id,
    index: pane.index,
    directory: running?.directory ?? currentDirectory(pane, capture.table),
    active: pane.active,
    wasActive: pane.wasActive || undefined,
    disabled: pane.disabled || undefined,
    title: pane.title || undefined,
    command: running?.command ?? (typed === undefined ? undefined : { line: typed, stages: [] }),
    resume: decodeOption(v.string(), pane.resume),
    historyLines: pane.historyLines,
    alternate: pane.alternate,
    fingerprint: fingerprintOf(pane, capture),
  };
}

function windowOf(panes: readonly PaneDetails[], capture: Capture): WindowSnapshot {
  const [{ window }] = panes as [PaneDetails];
  return {
    id: window.id,
    index: window.index,
    name: window.name,
    automaticName: window.automaticName,
    layout: window.layout,
    columns: window.columns,
    rows: window.rows,
    active: window.active,
    wasActive: window.wasActive || undefined,
    zoomed: window.zoomed,
    flags: window.flags,
    panes: panes.map((pane) => paneOf(pane, capture)),
  };
}

/**
 * Takes a snapshot of each session, for `freeze`, `save` and every kill. The sessions must be on
 * one server. Those that have ended are left out.
 */
export async function captureSessions(sessions: readonly Session[]): Promise<Snapshot[]> {
  const [first] = sessions;
  if (!first) return [];
  const { server, instance } = first;
  const now = nowSeconds();
  const allPanes = await readPaneDetails(server.tmux, instance, sessions.length === 1 ? first.id : undefined);
  const bySession = groupBy(allPanes, (pane) => pane.session.id);
  const capture = { table: ProcessTable.read(), now, instance };
  return sessions.flatMap(({ id, name, facts, linked, created, lastInput, lastOutput }) => {
    const panes = bySession.get(id) ?? [];
    if (!panes[0]) return [];
    const { group, path } = panes[0].session;
    const byWindow = groupBy(panes, (pane) => pane.window.index);
    return {
      id,
      name,
      facts,
      family: linked,
      clocks: { created, lastInput, lastOutput },
      group: group || undefined,
      directory: path,
      windows: [...byWindow.values()].map((windowPanes) => windowOf(windowPanes, capture)),
    };
  });
}

export async function captureSession(session: Session): Promise<Snapshot> {
  const [snapshot] = await captureSessions([session]);
  if (!snapshot) throw notFound(`${session.name} has ended.`);
  return snapshot;
}
