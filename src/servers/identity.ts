import { statSync } from 'node:fs';
import { attempt } from '../base/errors.js';
import { findAccount, loginName } from '../system/accounts.js';
import { environmentOf, uidOf } from '../system/processes.js';
import type { TmuxClient } from '../tmux/client-list.js';

/** Who runs this process. On a shared login, only these variables tell people apart. */
export function personInEnvironment(): string {
  return process.env.TEAMUX_USER || process.env.SUDO_USER || loginName();
}

/**
 * Who uses a client: the person that teamux attached or its environment names, or else its Unix
 * account.
 */
export function personAt(client: TmuxClient): string {
  const claimed =
    client.person ?? environmentOf(client.pid, 'TEAMUX_USER') ?? environmentOf(client.pid, 'SUDO_USER');
  if (claimed) return claimed;
  if (client.unixUser) return client.unixUser;
  const uid = uidOf(client.pid) ?? attempt(() => statSync(client.tty).uid);
  return uid === undefined ? 'someone' : (findAccount(uid)?.name ?? String(uid));
}
