import { groupBy } from '../base/lists.js';
import { enclosure, sameSocket } from './address.js';
import type { Tmux } from './engine.js';
import { isProblem } from './failures.js';
import type { Command } from './quote.js';
import { asStored, recordType, rowType } from './records.js';

/** One run of a server. Ids start again at $0 when it restarts. */
export interface ServerRun {
  pid: number;
  startTime: number;
  version: string;
}

export interface TmuxPane {
  id: string;
  pid: number;
  window: number;
  windowId: string;
  windowName: string;
  index: number;
  command: string;
  directory: string;
  dead: boolean;
}

export interface TmuxSession {
  id: string;
  name: string;
  created: number;
  /** When a person last typed or attached. All times are epoch seconds. */
  lastInput: number;
  lastOutput: number;
  windowIds: string[];
  options: Record<string, string>;
  panes: TmuxPane[];
}

export interface TmuxClient {
  name: string;
  pid: number;
  tty: string;
  sessionId: string;
  lastSessionName: string;
  paneIds: string[];
  /** Empty on tmux 3.2a. */
  unixUser: string;
  /** Whom teamux attached this client for. */
  person: string | undefined;
  readOnly: boolean;
  control: boolean;
  lastInput: number;
}

export interface TmuxState {
  run: ServerRun;
  sessions: TmuxSession[];
  clients: TmuxClient[];
  /** Clients that teamux attached and that have gone since. */
  departedPids: number[];
  /** tmux's own pick for the client at this process's pane. */
  currentClient: string;
}

/** The session that control-mode watchers sit in, so that they never attach to a person's. */
export const WATCH_SESSION = '_teamux-watch';
export const CLIENT_OPTION = '@teamux-client-';

const SERVER = recordType('server', {
  pid: '#{pid}',
  startTime: '#{start_time}',
  version: '#{version}',
  client: '#{client_name}',
});

// tmux 3.2a crashes on a time format whose object is missing: keep each in its own list.
const SESSION_FORMATS = [
  '#{session_id}',
  '#{session_name}',
  '#{session_created}',
  '#{session_activity}',
  '#{W:#{window_id} #{window_activity} }',
];

const CLIENT = recordType('client', {
  name: '#{client_name}',
  pid: '#{client_pid}',
  tty: '#{client_tty}',
  session: '#{session_id}',
  lastSession: '#{client_last_session}',
  panes: '#{P:#{pane_id} }',
  user: '#{client_user}',
  readOnly: '#{client_readonly}',
  control: '#{client_control_mode}',
  activity: '#{client_activity}',
  created: '#{client_created}',
});

const PANE = recordType('pane', {
  session: '#{session_id}',
  id: '#{pane_id}',
  pid: '#{pane_pid}',
  window: '#{window_index}',
  windowId: '#{window_id}',
  windowName: '#{window_name}',
  index: '#{pane_index}',
  command: '#{pane_current_command}',
  directory: '#{pane_current_path}',
  dead: '#{pane_dead}',
});

export interface StateQuery {
  /** Session options to read. */
  options: readonly string[];
  /** Panes cost tmux two reads of /proc each, so they come only on request. */
  panes: boolean;
}

/** Everything about a server from one call, or nothing when no server is running. */
export async function readState(tmux: Tmux, query: StateQuery): Promise<TmuxState | undefined> {
  const sessionRows = rowType('session', [...SESSION_FORMATS, ...query.options.map((name) => `#{${name}}`)]);
  const inside = enclosure();
  const here = inside?.paneId && sameSocket(inside.socket, tmux.address.socket) ? ['-t', inside.paneId] : [];
  const printed = await ask(tmux, [
    ['display-message', '-p', ...here, SERVER.format],
    ['list-sessions', '-F', sessionRows.format],
    ['list-clients', '-F', CLIENT.format],
    ...(query.panes ? [['list-panes', '-a', '-F', PANE.format]] : []),
    ['show-options', '-s'],
  ]);
  const [server] = SERVER.parse(printed);
  if (!server) return undefined;
  const output = asStored(printed, server.version);
  const sessions = parseSessions(sessionRows.parse(output), query.options, output);
  const watchId = sessions.find((session) => session.name === WATCH_SESSION)?.id;
  const { clients, departedPids } = parseClients(output);
  return {
    run: { pid: Number(server.pid), startTime: Number(server.startTime), version: server.version },
    sessions: sessions.filter((session) => session.id !== watchId),
    clients: clients.filter((client) => client.sessionId !== watchId),
    departedPids,
    currentClient: server.client,
  };
}

async function ask(tmux: Tmux, commands: Command[], retry = true): Promise<string> {
  try {
    const output = await tmux.run(commands);
    // A client that connects while the server exits prints nothing and succeeds.
    if (output !== '' || !retry) return output;
  } catch (error) {
    if (isProblem(error, 'no-server')) return '';
    // A server without sessions can't list clients or panes.
    if (isProblem(error, 'command') && error.message.endsWith('no current target')) return error.output;
    if (!retry || !isProblem(error, 'lost')) throw error;
  }
  await new Promise((resolve) => setTimeout(resolve, 100));
  return ask(tmux, commands, false);
}

function parsePanes(output: string): Map<string, TmuxPane[]> {
  const panes = PANE.parse(output).map((pane) => ({
    ...pane,
    pid: Number(pane.pid),
    window: Number(pane.window),
    index: Number(pane.index),
    dead: pane.dead === '1',
  }));
  return groupBy(panes, (pane) => pane.session);
}

// This is most of the work of a long listing, so it avoids destructuring and spreading.
function parseSessions(
  rows: readonly string[][],
  optionNames: readonly string[],
  output: string,
): TmuxSession[] {
  const panes = parsePanes(output);
  return rows.map((row) => {
    const id = row[0] ?? '';
    const windows = (row[4] ?? '').split(' ');
    const windowIds: string[] = [];
    let lastOutput = 0;
    for (let at = 1; at < windows.length; at += 2) {
      windowIds.push(windows[at - 1] ?? '');
      lastOutput = Math.max(lastOutput, Number(windows[at]));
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
      windowIds,
      options,
      panes: panes.get(id) ?? [],
    };
  });
}

// A record counts only for the client it was made for: pids are reused.
const PERSON_RECORD = new RegExp(`^${CLIENT_OPTION}(\\d+) "?1_(\\d+)_([0-9a-f]*)"?$`, 'gm');

function parseClients(output: string): Pick<TmuxState, 'clients' | 'departedPids'> {
  const people = new Map(
    [...output.matchAll(PERSON_RECORD)].map(([, pid, created, hex = '']) => [
      Number(pid),
      { created, person: Buffer.from(hex, 'hex').toString() },
    ]),
  );
  const clients = CLIENT.parse(output).map((client): TmuxClient => {
    const recorded = people.get(Number(client.pid));
    people.delete(Number(client.pid));
    return {
      name: client.name,
      pid: Number(client.pid),
      tty: client.tty,
      sessionId: client.session,
      lastSessionName: client.lastSession,
      paneIds: client.panes.trim().split(' '),
      unixUser: client.user,
      person: recorded?.created === client.created ? recorded.person : undefined,
      readOnly: client.readOnly === '1',
      control: client.control === '1',
      lastInput: Number(client.activity),
    };
  });
  return { clients, departedPids: [...people.keys()] };
}
