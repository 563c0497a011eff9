import * as v from 'valibot';
import { nowSeconds } from '../../base/durations.js';
import { notFound } from '../../base/errors.js';
import { groupBy } from '../../base/lists.js';
import { decodeOption } from '../../inventory/facts.js';
import type { Session } from '../../inventory/session.js';
import { directoryOf, ProcessTable } from '../../system/processes.js';
import { isProblem } from '../../tmux/failures.js';
import { sessionTarget } from '../../tmux/quote.js';
import { asStored, recordType } from '../../tmux/records.js';
import { runningCommand } from './command-line.js';
import {
  RESUME_OPTION,
  TYPED_OPTION,
  type PaneSnapshot,
  type Snapshot,
  type WindowSnapshot,
} from './snapshot.js';

const KEPT_FLAGS = ['synchronize-panes', 'remain-on-exit'];

const PANE = recordType('capture', {
  run: '#{pid}/#{start_time}',
  session: '#{session_id}',
  sessionPath: '#{session_path}',
  group: '#{session_group}',
  window: '#{window_id}',
  index: '#{window_index}',
  name: '#{window_name}',
  automatic: '#{?automatic-rename,1,}',
  layout: '#{window_layout}',
  columns: '#{window_width}',
  rows: '#{window_height}',
  windowActive: '#{window_active}',
  windowWasActive: '#{window_last_flag}',
  zoomed: '#{window_zoomed_flag}',
  activity: '#{window_activity}',
  flags: KEPT_FLAGS.map((flag) => `#{?#{m/r:^(1|on)$,#{${flag}}},${flag} ,}`).join(''),
  id: '#{pane_id}',
  paneIndex: '#{pane_index}',
  pid: '#{pane_pid}',
  active: '#{pane_active}',
  wasActive: '#{pane_last}',
  disabled: '#{pane_input_off}',
  tty: '#{pane_tty}',
  dead: '#{pane_dead}',
  path: '#{pane_current_path}',
  title: '#{?#{==:#{pane_title},#{host}},,#{pane_title}}',
  resume: `#{${RESUME_OPTION}}`,
  typed: `#{?session_last_attached,,#{${TYPED_OPTION}}}`,
  history: '#{history_size}',
  alternate: '#{alternate_on}',
});

type Row = ReturnType<typeof PANE.parse>[number];

function paneOf(row: Row, table: ProcessTable, now: number): PaneSnapshot {
  const pid = Number(row.pid);
  // A pane that has exited no longer has a directory.
  const path = row.dead === '1' ? row.sessionPath : row.path;
  const typed = decodeOption(v.string(), row.typed);
  const running = runningCommand(table, pid, row.tty);
  return {
    id: row.id,
    index: Number(row.paneIndex),
    // tmux 3.4 and 3.5 print control characters in a path as escapes that can't be undone.
    directory:
      running?.directory ??
      (row.path.includes('\\') ? directoryOf(table.get(pid)?.foreground ?? pid) : undefined) ??
      path,
    active: row.active === '1',
    wasActive: row.wasActive === '1' || undefined,
    disabled: row.disabled === '1' || undefined,
    title: row.title || undefined,
    command: running?.command ?? (typed === undefined ? undefined : { line: typed, stages: [] }),
    resume: decodeOption(v.string(), row.resume),
    historyLines: Number(row.history),
    alternate: row.alternate === '1',
    // Activity comes in whole seconds, so more output may follow within this one.
    fingerprint:
      Number(row.activity) < now
        ? [row.run, row.pid, row.activity, row.history, row.layout].join(' ')
        : undefined,
  };
}

function windowOf(rows: readonly Row[], table: ProcessTable, now: number): WindowSnapshot {
  const [first] = rows as [Row];
  return {
    id: first.window,
    index: Number(first.index),
    name: first.name,
    automaticName: first.automatic === '1',
    layout: first.layout,
    columns: Number(first.columns),
    rows: Number(first.rows),
    active: first.windowActive === '1',
    wasActive: first.windowWasActive === '1' || undefined,
    zoomed: first.zoomed === '1',
    flags: first.flags.split(' ').filter(Boolean),
    panes: rows.map((row) => paneOf(row, table, now)),
  };
}

/** The one capture, for `freeze`, `save` and every kill. Sessions of one server; those that have ended are left out. */
export async function captureSessions(sessions: readonly Session[]): Promise<Snapshot[]> {
  const [first] = sessions;
  if (!first) return [];
  const now = nowSeconds();
  const scope = sessions.length === 1 ? ['-s', '-t', sessionTarget(first.id)] : ['-a'];
  const output = await first.server.tmux
    .run([['list-panes', ...scope, '-F', PANE.format]])
    .catch((error: unknown) => {
      if (
        isProblem(error, 'no-server') ||
        (isProblem(error, 'command') && /can't find|no current/.test(error.message))
      )
        return '';
      throw error;
    });
  const rows = PANE.parse(asStored(output, first.instance.version)).filter(
    ({ run }) => run === `${first.instance.pid}/${first.instance.startTime}`,
  );
  const bySession = groupBy(rows, (row) => row.session);
  const table = ProcessTable.read();
  return sessions.flatMap(({ id, name, facts, linked: family, created, lastInput, lastOutput }) => {
    const own = bySession.get(id) ?? [];
    const windows = [...groupBy(own, (row) => row.index).values()].map((panes) =>
      windowOf(panes, table, now),
    );
    const clocks = { created, lastInput, lastOutput };
    return own[0]
      ? [
          {
            id,
            name,
            facts,
            family,
            clocks,
            group: own[0].group || undefined,
            directory: own[0].sessionPath,
            windows,
          },
        ]
      : [];
  });
}

export async function captureSession(session: Session): Promise<Snapshot> {
  const [snapshot] = await captureSessions([session]);
  if (!snapshot) throw notFound(`${session.name} has ended.`);
  return snapshot;
}
