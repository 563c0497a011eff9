// Keeps the tmux access list of the team's server the same as the team's Unix group.
import { statSync } from 'node:fs';
import { attempt } from '../../base/errors.js';
import { unique } from '../../base/lists.js';
import { findAccount, membersOf, type UnixGroup } from '../../system/accounts.js';
import { environmentOf, uidOf } from '../../system/processes.js';
import type { TmuxClient } from '../../tmux/client-list.js';
import { detachCommands, ifAttached, takeKeyboard } from '../../tmux/clients.js';
import type { Tmux } from '../../tmux/engine.js';
import {
  addToAccessList,
  hasAccessList,
  readAccessList,
  removeFromAccessList,
} from '../../tmux/server-access.js';
import type { TmuxState } from '../../tmux/state.js';

export interface AccessDrift {
  /** Members who aren't on the access list yet. */
  joiners: string[];
  /** People who aren't members, but are on the list or attached. */
  leavers: string[];
  /** The leavers' clients, including those of accounts that have been deleted. */
  leaversClients: TmuxClient[];
  /** The leavers who are on the list. */
  listedLeavers: string[];
}

/**
 * With own accounts, a member's client on the team's server runs as the team's account. This
 * variable in the client's environment says which member it is.
 */
export const MEMBER_VARIABLE = 'TEAMUX_MEMBER';

function loginBehind({ pid, tty, unixUser }: TmuxClient): string | undefined {
  const uid = uidOf(pid) ?? attempt(() => statSync(tty).uid);
  const own = unixUser || (uid === undefined ? undefined : (findAccount(uid)?.name ?? `uid ${uid}`));
  return environmentOf(pid, MEMBER_VARIABLE) ?? own;
}

/** Compares the people who can use the server with the members of the team's group. */
export async function accessDrift(
  tmux: Tmux,
  state: TmuxState,
  group: UnixGroup,
  account: string,
): Promise<AccessDrift> {
  // Root and the server's own account can always connect, whatever the list says.
  const isOrdinary = (name: string): boolean => name !== account && findAccount(name)?.uid !== 0;
  const hasList = hasAccessList(state.instance.version);
  const list = hasList ? await readAccessList(tmux) : [];
  // The entry of a deleted account is skipped: it has no name, and tmux has no way to remove it.
  const entries = list.filter((name) => isOrdinary(name) && findAccount(name));
  const logins = new Map(state.clients.map((client) => [client, loginBehind(client) ?? account]));
  const members = membersOf(group, [...entries, ...logins.values()]).filter(isOrdinary);
  const isLeaver = (name: string): boolean => isOrdinary(name) && !members.includes(name);
  return {
    joiners: hasList ? members.filter((name) => !entries.includes(name)) : [],
    leavers: unique([...entries, ...logins.values()]).filter(isLeaver),
    leaversClients: state.clients.filter((client) => isLeaver(logins.get(client) ?? account)),
    listedLeavers: entries.filter(isLeaver),
  };
}

/**
 * Updates the access list, and detaches the leavers' clients. Leaving the group isn't enough, since
 * a login that is already open keeps its groups until it ends.
 */
export async function fixAccess(
  tmux: Tmux,
  state: TmuxState,
  { joiners, leaversClients, listedLeavers }: AccessDrift,
): Promise<void> {
  const watching = state.clients.filter((client) => client.readOnly && !leaversClients.includes(client));
  await tmux.run([
    ...leaversClients.map((client) =>
      ifAttached(
        client,
        takeKeyboard(client),
        ...detachCommands(client, "You are no longer in the team's group."),
      ),
    ),
    ...joiners.map(addToAccessList),
    ...listedLeavers.map(removeFromAccessList),
    // In versions after 3.7, any change to the list makes every client writable, so undo that.
    ...(joiners.length + listedLeavers.length > 0
      ? watching.map((client) => ifAttached(client, takeKeyboard(client)))
      : []),
  ]);
}
