import { chmodSync, lstatSync } from 'node:fs';
import { attempt } from '../../base/errors.js';
import type { Config } from '../../config/config.js';
import type { Context } from '../../inventory/context.js';
import { currentUid } from '../../system/accounts.js';

/** With own accounts only the team's account may enter. The group stays on what is inside, so one chmod changes the mode back. */
export const stateMode = ({ ownAccounts }: Config): number => (ownAccounts ? 0o2700 : 0o2770);

/** The first releases left the folder open to the group in both modes. This runs as its owner, so an upgrade needs no root. */
export function closeState({ config, server }: Context): void {
  const stats = config.ownAccounts ? attempt(() => lstatSync(server.stateDir)) : undefined;
  if (stats?.isDirectory() && stats.uid === currentUid() && stats.mode & 0o077)
    chmodSync(server.stateDir, stateMode(config));
}
