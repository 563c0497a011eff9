import { existsSync, lstatSync } from 'node:fs';
import { attempt } from '../base/errors.js';
import { groupBy } from '../base/lists.js';
import { currentUid, loginName } from './accounts.js';
import { environmentOf, isAlive, processIds, readStat, uidOf } from './processes.js';

export const AGENT_VARIABLE = 'SSH_AUTH_SOCK';

// The names that sshd gives a forwarded agent's socket: `ssh-XXX/agent.PID` before OpenSSH 10.1,
// and `s.XXX.sshd.XXX` since.
const SSHD_SOCKET = /\/ssh-\w+\/agent\.(\d+)$|\/s\.[^/]+\.sshd\.\w+$/;

/**
 * Whether this agent's socket disappears when an ssh login ends, or has done so already. Any other
 * socket is one that the user set up.
 */
export function endsWithLogin(socket: string): boolean {
  const [sshdName, pid] = SSHD_SOCKET.exec(socket) ?? [];
  if (pid === undefined || !existsSync(socket)) return sshdName !== undefined;
  // ssh-agent names its sockets in the same way, but that pid has exited or runs the user's
  // program. So check that the pid is sshd's. hidepid hides sshd, so a hidden live pid counts.
  return readStat(Number(pid))?.name.startsWith('sshd') ?? isAlive(Number(pid));
}

/** Whether this is an agent that one of this account's logins is forwarding now. */
export function isForwarded(socket: string | undefined): socket is string {
  const stats = socket === undefined ? undefined : attempt(() => lstatSync(socket));
  return stats?.isSocket() === true && stats.uid === currentUid() && endsWithLogin(socket ?? '');
}

/**
 * This person's agent sockets, found in the environments of this account's processes. Where people
 * share a login, TEAMUX_USER tells whose each one is.
 */
export function agentsOf(person: string): string[] {
  const own = (attempt(processIds) ?? []).filter((pid) => uidOf(pid) === currentUid()).reverse();
  return [...groupBy(own, (pid) => environmentOf(pid, AGENT_VARIABLE))].flatMap(([socket, pids]) => {
    const names = pids.flatMap((pid) => environmentOf(pid, 'TEAMUX_USER') ?? []);
    const isTheirs = (names.length > 0 ? names : [loginName()]).every((name) => name === person);
    return isTheirs && socket !== undefined ? socket : [];
  });
}
