import { findAccount, type UnixGroup } from '../../system/accounts.js';
import { uidOf } from '../../system/processes.js';
import { detachCommands, ifAttached, takeKeyboard } from '../../tmux/clients.js';
import type { Tmux } from '../../tmux/engine.js';
import { isAtLeast } from '../../tmux/records.js';
import type { TmuxState } from '../../tmux/state.js';

export interface AccessDrift {
  joiners: string[];
  leavers: string[];
}

/** tmux 3.2a has no access list: the socket's group alone decides. */
const hasAccessList = (state: TmuxState): boolean => isAtLeast(state.run.version, 3, 3);

const unixUserOf = (pid: number): string | undefined => findAccount(uidOf(pid) ?? 0)?.name;

/** How the server's access list differs from the team's group. */
export async function accessDrift(
  tmux: Tmux,
  state: TmuxState,
  group: UnixGroup,
  account: string,
): Promise<AccessDrift> {
  const isOrdinary = (name: string): boolean => name !== account && (findAccount(name)?.uid ?? 0) !== 0;
  const members = group.members.filter(isOrdinary);
  if (!hasAccessList(state)) {
    const attached = state.clients.flatMap(({ pid }) => unixUserOf(pid) ?? []);
    return {
      joiners: [],
      leavers: [...new Set(attached)].filter((name) => isOrdinary(name) && !members.includes(name)),
    };
  }
  const entries = [...(await tmux.run([['server-access', '-l']])).matchAll(/^(\S+) \((?:U,)?([RW])\)$/gm)];
  const listed = entries.map(([, name = '']) => name).filter(isOrdinary);
  return {
    joiners: members.filter((name) => !listed.includes(name)),
    leavers: listed.filter((name) => !members.includes(name)),
  };
}

/** A leaver is disconnected too: their open logins keep the group until they end. */
export async function fixAccess(
  tmux: Tmux,
  state: TmuxState,
  { joiners, leavers }: AccessDrift,
): Promise<void> {
  const watching = state.clients.filter(({ readOnly }) => readOnly);
  if (hasAccessList(state))
    await tmux.run([
      ...joiners.map((name) => ['server-access', '-w', name]),
      ...leavers.map((name) => ['server-access', '-d', name]),
      // After tmux 3.7, any change to the list makes every client writable.
      ...(joiners.length + leavers.length > 0
        ? watching.map((client) => ifAttached(client, takeKeyboard(client)))
        : []),
    ]);
  else
    await tmux.run(
      state.clients
        .filter(({ pid }) => leavers.includes(unixUserOf(pid) ?? ''))
        .flatMap((client) => detachCommands(client)),
    );
}
