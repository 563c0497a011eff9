// Reads all that a snapshot needs of each pane, and of its window and session, in one call.
import type { Tmux } from './engine.js';
import { isProblem } from './failures.js';
import { sessionTarget } from './quote.js';
import { asStored, recordType } from './records.js';
import type { ServerInstance } from './state.js';

/** A pane option: the command that a restore is to run there, as set by `teamux on-restore`. */
export const RESUME_OPTION = '@teamux-resume';
/** A pane option: what a restore left at the prompt. It counts only until someone has attached. */
export const TYPED_OPTION = '@teamux-typed';

export interface WindowDetails {
  id: string;
  index: number;
  name: string;
  automaticName: boolean;
  layout: string;
  columns: number;
  rows: number;
  active: boolean;
  wasActive: boolean;
  zoomed: boolean;
  /** Which of `synchronize-panes` and `remain-on-exit` are on. */
  flags: string[];
  /** When it last had output, in epoch seconds. */
  activity: number;
}

export interface PaneDetails {
  session: { id: string; path: string; group: string };
  window: WindowDetails;
  id: string;
  index: number;
  pid: number;
  tty: string;
  path: string;
  title: string;
  active: boolean;
  wasActive: boolean;
  disabled: boolean;
  dead: boolean;
  /** A full-screen program is covering the shell's own screen. */
  alternate: boolean;
  historyLines: number;
  /** The values of `RESUME_OPTION` and `TYPED_OPTION`, as they are stored. */
  resume: string;
  typed: string;
}

const KEPT_FLAGS = ['synchronize-panes', 'remain-on-exit'];

const PANE = recordType('capture', {
  instance: '#{pid}/#{start_time}',
  session: '#{session_id}',
  sessionPath: '#{session_path}',
  group: '#{session_group}',
  window: '#{window_id}',
  windowIndex: '#{window_index}',
  windowName: '#{window_name}',
  automaticName: '#{?automatic-rename,1,}',
  layout: '#{window_layout}',
  columns: '#{window_width}',
  rows: '#{window_height}',
  windowActive: '#{window_active}',
  windowWasActive: '#{window_last_flag}',
  zoomed: '#{window_zoomed_flag}',
  activity: '#{window_activity}',
  // The names of those of the kept options that are on, each followed by a space.
  flags: KEPT_FLAGS.map((flag) => `#{?#{m/r:^(1|on)$,#{${flag}}},${flag} ,}`).join(''),
  id: '#{pane_id}',
  index: '#{pane_index}',
  pid: '#{pane_pid}',
  active: '#{pane_active}',
  wasActive: '#{pane_last}',
  disabled: '#{pane_input_off}',
  tty: '#{pane_tty}',
  dead: '#{pane_dead}',
  path: '#{pane_current_path}',
  // A pane's title is the host's name until someone sets one.
  title: '#{?#{==:#{pane_title},#{host}},,#{pane_title}}',
  resume: `#{${RESUME_OPTION}}`,
  typed: `#{?session_last_attached,,#{${TYPED_OPTION}}}`,
  history: '#{history_size}',
  alternate: '#{alternate_on}',
});

type Fields = ReturnType<typeof PANE.parse>[number];

const windowOf = (fields: Fields): WindowDetails => ({
  id: fields.window,
  index: Number(fields.windowIndex),
  name: fields.windowName,
  automaticName: fields.automaticName === '1',
  layout: fields.layout,
  columns: Number(fields.columns),
  rows: Number(fields.rows),
  active: fields.windowActive === '1',
  wasActive: fields.windowWasActive === '1',
  zoomed: fields.zoomed === '1',
  flags: fields.flags.split(' ').filter(Boolean),
  activity: Number(fields.activity),
});

const paneOf = (fields: Fields): PaneDetails => ({
  session: { id: fields.session, path: fields.sessionPath, group: fields.group },
  window: windowOf(fields),
  id: fields.id,
  index: Number(fields.index),
  pid: Number(fields.pid),
  tty: fields.tty,
  path: fields.path,
  title: fields.title,
  active: fields.active === '1',
  wasActive: fields.wasActive === '1',
  disabled: fields.disabled === '1',
  dead: fields.dead === '1',
  alternate: fields.alternate === '1',
  historyLines: Number(fields.history),
  resume: fields.resume,
  typed: fields.typed,
});

/**
 * The panes of one session, or of all. There are none if the session or this instance of the server
 * has ended.
 */
export async function readPaneDetails(
  tmux: Tmux,
  { pid, startTime, version }: ServerInstance,
  sessionId: string | undefined,
): Promise<PaneDetails[]> {
  const scope = sessionId === undefined ? ['-a'] : ['-s', '-t', sessionTarget(sessionId)];
  const output = await tmux.run([['list-panes', ...scope, '-F', PANE.format]]).catch((error: unknown) => {
    const hasEnded = isProblem(error, 'command') && /can't find|no current/.test(error.message);
    if (hasEnded || isProblem(error, 'no-server')) return '';
    throw error;
  });
  return PANE.parse(asStored(output, version))
    .filter(({ instance }) => instance === `${pid}/${startTime}`)
    .map(paneOf);
}
