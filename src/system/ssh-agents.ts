import { existsSync, lstatSync } from 'node:fs';
import { attempt } from '../base/errors.js';
import { groupBy } from '../base/lists.js';
import { currentUid, loginName } from './accounts.js';
import { environmentOf, isAlive, processIds, readStat, uidOf } from './processes.js';

export const AGENT = 'SSH_AUTH_SOCK';

// sshd's names for a forwarded agent: before OpenSSH 10.1, with its pid, and since.
const SSHD_SOCKET = /\/ssh-\w+\/agent\.(\d+)$|\/s\.[^/]+\.sshd\.\w+$/;

/** Whether the socket ends with an ssh login, or has already. Any other is the user's own arrangement. */
export function endsWithLogin(socket: string): boolean {
  const [isNamedSo, pid] = SSHD_SOCKET.exec(socket) ?? [];
  if (pid === undefined || !existsSync(socket)) return isNamedSo !== undefined;
  // ssh-agent has the same names, after a process that has exited or runs the user's program. hidepid hides sshd's.
  return readStat(Number(pid))?.name.startsWith('sshd') ?? isAlive(Number(pid));
}

/** An agent that one of this account's logins forwards now. */
export function isForwarded(socket: string | undefined): socket is string {
  const stats = socket === undefined ? undefined : attempt(() => lstatSync(socket));
  return stats?.isSocket() === true && stats.uid === currentUid() && endsWithLogin(socket ?? '');
}

/** The agents in this account's processes that are this person's. Where people share a login, TEAMUX_USER tells them apart. */
export function agentsOf(person: string): string[] {
  const own = (attempt(processIds) ?? []).filter((pid) => uidOf(pid) === currentUid()).reverse();
  return [...groupBy(own, (pid) => environmentOf(pid, AGENT))].flatMap(([socket, pids]) => {
    const names = pids.flatMap((pid) => environmentOf(pid, 'TEAMUX_USER') ?? []);
    const isTheirs = (names.length > 0 ? names : [loginName()]).every((name) => name === person);
    return isTheirs && socket !== undefined ? socket : [];
  });
}
