// A server's access list: the Unix users other than its owner who may connect.
import type { Tmux } from './engine.js';
import { literal, type Command } from './quote.js';
import { isAtLeast } from './records.js';

/** tmux 3.2a has no access list, so there the socket's permissions alone decide. */
export const hasAccessList = (version: string): boolean => isAtLeast(version, 3, 3);

/** The user names on the list. */
export async function readAccessList(tmux: Tmux): Promise<string[]> {
  const output = await tmux.run([['server-access', '-l']]);
  // A line is like `mira (W)` or `mira (U,W)`, depending on tmux's version.
  return [...output.matchAll(/^(.+) \((?:U,)?[RW]\)$/gm)].map(([, name = '']) => name);
}

/** Gives write access. Unlike `-a`, `-w` doesn't fail for a user who is on the list already. */
export const addToAccessList = (user: string): Command => ['server-access', '-w', '--', literal(user)];

export const removeFromAccessList = (user: string): Command => ['server-access', '-d', '--', literal(user)];
