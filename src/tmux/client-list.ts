import { recordType } from './records.js';

export interface TmuxClient {
  name: string;
  pid: number;
  tty: string;
  /** The session whose windows it is in. */
  sessionId: string;
  /** The session that tmux has it attached to: the same one, or an own view of it. */
  attachedId: string;
  lastSessionName: string;
  /** The panes of its window, and the one that has its keyboard. */
  paneIds: string[];
  activePane?: string;
  /** Empty on tmux 3.2a. */
  unixUser: string;
  /** Whom teamux attached this client for. */
  person: string | undefined;
  readOnly: boolean;
  control: boolean;
  created: number;
  /** Starts at `created`, so only a later time shows that a key was pressed. */
  lastInput: number;
}

/**
 * With a client's pid added, the server option that says whom teamux attached it for. Its value is
 * `1_CREATED_PERSON`: the format's version, the client's start time, and the name in hex.
 */
export const CLIENT_OPTION = '@teamux-client-';

export const CLIENT_RECORD = recordType('client', {
  name: '#{client_name}',
  pid: '#{client_pid}',
  tty: '#{client_tty}',
  session: '#{session_id}',
  lastSession: '#{client_last_session}',
  panes: '#{P:#{pane_id} }',
  pane: '#{pane_id}',
  user: '#{client_user}',
  readOnly: '#{client_readonly}',
  control: '#{client_control_mode}',
  activity: '#{client_activity}',
  created: '#{client_created}',
});

const PERSON_RECORD = new RegExp(`^${CLIENT_OPTION}(\\d+) "?1_(\\d+)_([0-9a-f]*)"?$`, 'gm');

/** `departedPids` are the clients that teamux attached and that have gone since. */
export function parseClients(output: string): { clients: TmuxClient[]; departedPids: number[] } {
  const people = new Map(
    [...output.matchAll(PERSON_RECORD)].map(([, pid, created, hex = '']) => [
      Number(pid),
      { created, person: Buffer.from(hex, 'hex').toString() },
    ]),
  );
  const clients = CLIENT_RECORD.parse(output).map((client): TmuxClient => {
    const recorded = people.get(Number(client.pid));
    people.delete(Number(client.pid));
    return {
      name: client.name,
      pid: Number(client.pid),
      tty: client.tty,
      sessionId: client.session,
      attachedId: client.session,
      lastSessionName: client.lastSession,
      paneIds: client.panes.trim().split(' '),
      activePane: client.pane,
      unixUser: client.user,
      // Pids are reused, so a record counts only if its start time is this client's too.
      person: recorded?.created === client.created ? recorded.person : undefined,
      readOnly: client.readOnly === '1',
      control: client.control === '1',
      created: Number(client.created),
      lastInput: Number(client.activity),
    };
  });
  return { clients, departedPids: [...people.keys()] };
}
