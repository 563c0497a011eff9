import { dirname, join } from 'node:path';
import type { Config } from '../config/config.js';
import { withoutOwnLinks } from '../system/no-links.js';

/** What `setup` makes, most of it for own accounts. All of it is found from the team's config, which lies in ROOT/etc/teamux. */
export function placesOf({
  file = '/',
}: Pick<Config, 'file'>): Record<'board' | 'gate' | 'teamTmux' | 'work', string> {
  const folder = dirname(file);
  return {
    /** Root's. It holds a folder for each account, which only that account can write and only the group can read. */
    board: join(folder, '../../var/lib/teamux-board'),
    /** Where the team's panes start. Members can write there too. */
    work: join(folder, '../../var/lib/teamux-work'),
    gate: join(folder, 'gate'),
    /** tmux, for members to run as the team's account. */
    teamTmux: join(folder, 'team-tmux'),
  };
}

export const folderOf = (config: Config, account: string): string =>
  join(withoutOwnLinks(placesOf(config).board), account);

export const CARD_FILE = 'card.json';
export const NOTICE_FILE = 'notice';
/** After a person's name, the file that says that something of theirs was reaped. No login has a colon. */
export const AWAY_SUFFIX = ':away';
