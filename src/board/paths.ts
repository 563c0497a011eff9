import { dirname, join } from 'node:path';
import type { Config } from '../config/config.js';
import { resolveTrustedLinks } from '../system/no-links.js';

/**
 * The paths that `setup` makes, most of them for own accounts. They are all relative to the team's
 * config, which lies in ROOT/etc/teamux.
 */
export function setupPaths({
  file = '/',
}: Pick<Config, 'file'>): Record<'board' | 'gate' | 'teamTmux' | 'work', string> {
  const folder = dirname(file);
  return {
    /**
     * Root owns the board. It holds a folder for each account, which only that account can write
     * and only the team's group can read.
     */
    board: join(folder, '../../var/lib/teamux-board'),
    /** Where the team's panes start. Members can write there too. */
    work: join(folder, '../../var/lib/teamux-work'),
    /** The script that sudo lets a member run as another account. */
    gate: join(folder, 'gate'),
    /** The tmux that sudo lets a member run as the team's account. */
    teamTmux: join(folder, 'team-tmux'),
  };
}

/** An account's folder on the board. */
export const boardFolderOf = (config: Config, account: string): string =>
  join(resolveTrustedLinks(setupPaths(config).board), account);

export const CARD_FILE = 'card.json';
export const NOTICE_FILE = 'notice';
/**
 * A file named for a person, with this suffix, tells their login that a session of theirs was
 * reaped. No login has a colon, so the name can't clash with one.
 */
export const AWAY_SUFFIX = ':away';
