import { statSync } from 'node:fs';
import { attempt } from '../base/errors.js';
import { findAccount, loginName } from '../system/accounts.js';
import { environmentOf, uidOf } from '../system/processes.js';
import { enclosure, sameSocket } from '../tmux/address.js';
import type { TmuxClient, TmuxState } from '../tmux/state.js';

export function personInEnvironment(): string {
  return process.env.TEAMUX_USER || process.env.SUDO_USER || loginName();
}

export function personAt(client: TmuxClient): string {
  const claimed =
    client.person ?? environmentOf(client.pid, 'TEAMUX_USER') ?? environmentOf(client.pid, 'SUDO_USER');
  if (claimed) return claimed;
  if (client.unixUser) return client.unixUser;
  const uid = uidOf(client.pid) ?? attempt(() => statSync(client.tty).uid);
  return uid === undefined ? 'someone' : (findAccount(uid)?.name ?? String(uid));
}

/** The client whose keyboard started this process, when it runs inside this server. */
export function clientAtThisPane(socket: string, state: TmuxState): TmuxClient | undefined {
  const inside = enclosure();
  if (!inside || !sameSocket(inside.socket, socket)) return undefined;
  const typists = state.clients.filter((client) => !client.readOnly);
  const looking = typists.filter((client) => client.paneIds.includes(inside.paneId ?? ''));
  const candidates =
    looking.length > 0 ? looking : typists.filter((client) => client.sessionId === inside.sessionId);
  const latest = Math.max(...candidates.map((client) => client.lastInput));
  const tied = candidates.filter((client) => client.lastInput === latest);
  // Times come in whole seconds; tmux's own choice sees microseconds.
  return tied.find((client) => client.name === state.currentClient) ?? tied[0];
}
