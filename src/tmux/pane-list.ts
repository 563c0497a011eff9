import { rowType } from './records.js';

export interface TmuxPane {
  id: string;
  pid: number;
  tty: string;
  window: number;
  windowId: string;
  windowName: string;
  index: number;
  command: string;
  directory: string;
  dead: boolean;
}

/** What a listing needs of a pane. */
export type BriefPane = Pick<TmuxPane, 'id' | 'pid' | 'command' | 'dead'>;

const BRIEF = ['session_id', 'pane_id', 'pane_pid', 'pane_current_command', 'pane_dead'];
const PLACE = ['pane_tty', 'window_index', 'window_id', 'window_name', 'pane_index', 'pane_current_path'];

const rowsOf = (names: readonly string[]): ReturnType<typeof rowType> =>
  rowType(
    'pane',
    names.map((name) => `#{${name}}`),
  );

export const paneFormat = (isBrief: boolean): string => rowsOf(isBrief ? BRIEF : [...BRIEF, ...PLACE]).format;

/** The panes by session id. The fields that a brief list leaves out are empty. */
export function parsePanes(output: string, isBrief: boolean): Map<string, TmuxPane[]> {
  const panes = new Map<string, TmuxPane[]>();
  for (const row of rowsOf(isBrief ? BRIEF : [...BRIEF, ...PLACE]).parse(output)) {
    const pane = {
      id: row[1] ?? '',
      pid: Number(row[2]),
      command: row[3] ?? '',
      dead: row[4] === '1',
      tty: row[5] ?? '',
      window: Number(row[6] ?? 0),
      windowId: row[7] ?? '',
      windowName: row[8] ?? '',
      index: Number(row[9] ?? 0),
      directory: row[10] ?? '',
    };
    const sessionId = row[0] ?? '';
    if (!panes.get(sessionId)?.push(pane)) panes.set(sessionId, [pane]);
  }
  return panes;
}
