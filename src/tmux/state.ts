import { AGAIN, retry } from '../base/retry.js';
import { enclosingTmux, sameSocket } from './address.js';
import { CLIENT_RECORD, parseClients, type TmuxClient } from './client-list.js';
import type { Tmux } from './engine.js';
import { isProblem } from './failures.js';
import { focusFlags, type Focus } from './focus.js';
import { MISSING_HOOKS } from './hooks.js';
import { foldOwnViews } from './own-views.js';
import { paneFormat, parsePanes, type TmuxPane } from './pane-list.js';
import type { Command } from './quote.js';
import { asStored, recordType, rowType } from './records.js';
import { parseRedraws, redrawCommand } from './redraws.js';
import { METADATA_COMMANDS, parseServerMetadata, type ServerMetadata } from './server-metadata.js';
import { TEAMUX_COMMAND, variableFormat } from './variables.js';

/** A server from its start to its end. Ids start again at $0 in the next instance. */
export interface ServerInstance {
  pid: number;
  startTime: number;
  version: string;
}

export const instanceName = ({ startTime, pid }: Pick<ServerInstance, 'startTime' | 'pid'>): string =>
  `${startTime}-${pid}`;

export interface TmuxSession {
  id: string;
  name: string;
  created: number;
  /** When a person last typed or attached. All times are epoch seconds. */
  lastInput: number;
  lastOutput: number;
  /** Its session group; empty for none. */
  group: string;
  windowIds: string[];
  /**
   * The windows whose output doesn't count for `lastOutput`, since it comes from a program in
   * `reap.ignore_output`.
   */
  redrawing?: string[];
  options: Record<string, string>;
  panes: TmuxPane[];
  /** The helper sessions behind `--own-view`. */
  ownViews: readonly TmuxSession[];
}

export interface TmuxState {
  instance: ServerInstance;
  sessions: TmuxSession[];
  clients: TmuxClient[];
  /** Clients that teamux attached and that have gone since. */
  departedPids: number[];

  /** The pane that this process runs in, if it is on this server. `column` is its cursor's. */
  currentPane: Record<'latestClient' | 'windowId' | 'tty' | 'column' | 'lastOutput', string>;
  /** Whether any of the hooks that repair the others, or keep a card current, isn't set. */
  lacksHooks: boolean;
  /** The command line that teamux's hooks run. Empty if they aren't installed. */
  hookCommand: string;
  /** Only on request. */
  metadata: ServerMetadata | undefined;
}

const SERVER = recordType('server', {
  pid: '#{pid}',
  startTime: '#{start_time}',
  version: '#{version}',
  latestClient: '#{client_name}',
  windowId: '#{window_id}',
  tty: '#{pane_tty}',
  column: '#{cursor_x}',
  lastOutput: '#{?window_id,#{window_activity},}',
  hooks: MISSING_HOOKS,
  command: variableFormat(TEAMUX_COMMAND),
});

// tmux 3.2a crashes on a time format whose session or client doesn't exist. So session times are
// asked only of list-sessions, and client times only of list-clients.
const SESSION_FORMATS = [
  '#{session_id}',
  '#{session_name}',
  '#{session_created}',
  '#{session_activity}',
  '#{W:#{window_id} #{window_activity} }',
  '#{session_group}',
];

export interface StateQuery {
  /** Session options to read. */
  options: readonly string[];
  /** Panes cost tmux two reads of /proc each, so they come only on request. */
  panes: boolean;
  /** Leaves out each pane's terminal, window and directory. */
  brief?: boolean | undefined;
  focus?: Focus | undefined;
  metadata?: boolean | undefined;
  /** Programs whose output doesn't count as activity. */
  ignoring?: readonly string[];
}

/** Everything about a server from one call, or nothing when no server is running. */
export async function readState(tmux: Tmux, query: StateQuery): Promise<TmuxState | undefined> {
  const sessionRows = rowType('session', [...SESSION_FORMATS, ...query.options.map((name) => `#{${name}}`)]);
  const enclosed = enclosingTmux();
  const inside = enclosed && sameSocket(enclosed.socket, tmux.address.socket) ? enclosed : undefined;
  const { ignoring = [] } = query;
  const only = focusFlags(query.focus, inside);
  const printed = await ask(tmux, [
    ['display-message', '-p', ...(inside?.paneId ? ['-t', inside.paneId] : []), SERVER.format],
    ...(query.metadata ? METADATA_COMMANDS : []),
    ['show-options', '-s'],
    ['list-sessions', ...only.sessions, '-F', sessionRows.format],
    ['list-clients', '-F', CLIENT_RECORD.format],
    ...(query.panes ? [['list-panes', '-a', ...only.panes, '-F', paneFormat(query.brief === true)]] : []),
    ...(ignoring.length > 0 ? [redrawCommand()] : []),
  ]);
  const [server] = SERVER.parse(printed);
  if (!server) return undefined;
  const output = asStored(printed, server.version);
  const sessions = parseSessions(
    sessionRows.parse(output),
    query.options,
    parsePanes(query.panes ? output : '', query.brief === true),
    parseRedraws(output, ignoring),
  );

  const { clients, departedPids } = parseClients(output);
  return {
    instance: { pid: Number(server.pid), startTime: Number(server.startTime), version: server.version },
    ...foldOwnViews(sessions, clients),
    departedPids,
    currentPane: server,
    lacksHooks: server.hooks !== '',
    hookCommand: server.command,
    metadata: query.metadata ? parseServerMetadata(printed, server.version) : undefined,
  };
}

/** What the commands print, or nothing if there is no server. A server that is just exiting is asked once more. */
function ask(tmux: Tmux, commands: Command[]): Promise<string> {
  const tryOnce = async (tries: number): Promise<string | typeof AGAIN> => {
    if (tries > 0) await new Promise((resolve) => setTimeout(resolve, 100));
    try {
      // A client that connects while the server exits prints nothing, and succeeds.
      return (await tmux.run(commands)) || AGAIN;
    } catch (error) {
      if (isProblem(error, 'no-server')) return '';
      // A server without sessions can't list clients or panes.
      if (isProblem(error, 'command') && error.message.endsWith('no current target')) return error.output;
      if (isProblem(error, 'lost') && tries === 0) return AGAIN;
      throw error;
    }
  };
  return retry(2, tryOnce, () => '');
}

// This is most of the work of a long listing, so it avoids destructuring and spreading.
function parseSessions(
  rows: readonly string[][],
  optionNames: readonly string[],
  panes: ReadonlyMap<string, TmuxPane[]>,
  redraws: ReadonlyMap<string, number>,
): TmuxSession[] {
  return rows.map((row) => {
    const id = row[0] ?? '';
    const windows = (row[4] ?? '').split(' ');
    const windowIds: string[] = [];
    let lastOutput = 0;
    let redrawing: string[] | undefined;
    for (let at = 1; at < windows.length; at += 2) {
      const windowId = windows[at - 1] ?? '';
      const others = redraws.get(windowId);
      windowIds.push(windowId);
      if (others !== undefined) (redrawing ??= []).push(windowId);
      lastOutput = Math.max(
        lastOutput,
        Math.min(Number(windows[at]), Math.max(others ?? Infinity, Number(row[2]))),
      );
    }
    const options: Record<string, string> = {};
    for (let at = 0; at < optionNames.length; at += 1) {
      const value = row[SESSION_FORMATS.length + at];
      if (value) options[optionNames[at] ?? ''] = value;
    }
    return {
      id,
      name: row[1] ?? '',
      created: Number(row[2]),
      lastInput: Number(row[3]),
      lastOutput,
      group: row[5] ?? '',
      windowIds,
      redrawing,
      options,
      panes: panes.get(id) ?? [],
      ownViews: [],
    };
  });
}
