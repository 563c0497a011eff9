import { statSync } from 'node:fs';
import { attempt } from '../../base/errors.js';
import { unique } from '../../base/lists.js';
import { findAccount, membersOf, type UnixGroup } from '../../system/accounts.js';
import { environmentOf, uidOf } from '../../system/processes.js';
import type { TmuxClient } from '../../tmux/client-list.js';
import { detachCommands, ifAttached, takeKeyboard } from '../../tmux/clients.js';
import type { Tmux } from '../../tmux/engine.js';
import { literal } from '../../tmux/quote.js';
import { isAtLeast } from '../../tmux/records.js';
import type { TmuxState } from '../../tmux/state.js';

export interface AccessDrift {
  joiners: string[];
  leavers: string[];
  /** The clients of those who aren't members, or whose accounts are gone. */
  strangers: TmuxClient[];
  /** The leavers that have an entry to take away. */
  listed: string[];
}

/** tmux 3.2a has no access list: the socket's group alone decides. */
const hasAccessList = (state: TmuxState): boolean => isAtLeast(state.instance.version, 3, 3);

/** With own accounts, a member's client runs as the team's account, and this holds the member's name. */
export const MEMBER_VARIABLE = 'TEAMUX_MEMBER';

function loginBehind({ pid, tty, unixUser }: TmuxClient): string | undefined {
  const uid = uidOf(pid) ?? attempt(() => statSync(tty).uid);
  const own = unixUser || (uid === undefined ? undefined : (findAccount(uid)?.name ?? `uid ${uid}`));
  return environmentOf(pid, MEMBER_VARIABLE) ?? own;
}

/** How those who can use the server differ from the team's group. */
export async function accessDrift(
  tmux: Tmux,
  state: TmuxState,
  group: UnixGroup,
  account: string,
): Promise<AccessDrift> {
  const isOrdinary = (name: string): boolean => name !== account && findAccount(name)?.uid !== 0;
  const list = hasAccessList(state) ? await tmux.run([['server-access', '-l']]) : '';
  // The entry of a deleted account has no name, and tmux has no way to remove it.
  const entries = [...list.matchAll(/^(.+) \((?:U,)?[RW]\)$/gm)]
    .map(([, name = '']) => name)
    .filter((name) => isOrdinary(name) && findAccount(name));
  const logins = new Map(state.clients.map((client) => [client, loginBehind(client) ?? account]));
  const members = membersOf(group, [...entries, ...logins.values()]).filter(isOrdinary);
  const isOut = (name: string): boolean => isOrdinary(name) && !members.includes(name);
  return {
    joiners: hasAccessList(state) ? members.filter((name) => !entries.includes(name)) : [],
    leavers: unique([...entries, ...logins.values()]).filter(isOut),
    strangers: state.clients.filter((client) => isOut(logins.get(client) ?? account)),
    listed: entries.filter(isOut),
  };
}

/** A leaver is disconnected too: their open logins keep the group until they end. */
export async function fixAccess(
  tmux: Tmux,
  state: TmuxState,
  { joiners, strangers, listed }: AccessDrift,
): Promise<void> {
  const watching = state.clients.filter((client) => client.readOnly && !strangers.includes(client));
  await tmux.run([
    ...strangers.map((client) =>
      ifAttached(
        client,
        takeKeyboard(client),
        ...detachCommands(client, "You are no longer in the team's group."),
      ),
    ),
    ...joiners.map((name) => ['server-access', '-w', '--', literal(name)]),
    ...listed.map((name) => ['server-access', '-d', '--', literal(name)]),
    // After tmux 3.7, any change to the list makes every client writable.
    ...(joiners.length + listed.length > 0
      ? watching.map((client) => ifAttached(client, takeKeyboard(client)))
      : []),
  ]);
}
