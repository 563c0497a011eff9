import { refusal } from '../base/errors.js';
import { CARD_FILE } from '../board/paths.js';
import { accountFolders, cardToState, readCard } from '../board/read.js';
import { serversOf, type Context, type Server, type ServerReading } from '../servers/context.js';

/** Another member's server. Nothing is ever sent to it: a server can make its clients run programs. */
const foreignServer = (account: string, folder: string): Server => ({
  tmux: {
    address: { socket: folder, flags: [] },
    run: () =>
      Promise.reject(
        refusal(`That session runs as ${account}, so only ${account} can do this, from their own login.`),
      ),
  },
  runsAs: account,
  isViewersOwn: false,
  isForeign: true,
  stateDir: '/nonexistent',
});

/**
 * Reads each server that isn't asked directly from its card. A card that can't be read gives a
 * warning, not an error.
 */
export function readBoard(context: Context, team: Server | undefined, withPanes: boolean): ServerReading[] {
  const asked = serversOf(context).map(({ runsAs }) => runsAs);
  const readings = accountFolders(context.config).flatMap(({ account, folder }): ServerReading[] => {
    if (asked.includes(account) && account !== team?.runsAs) return [];
    const server = team?.runsAs === account ? team : foreignServer(account, folder);
    const card = readCard(folder);
    if (typeof card !== 'string') return card ? [{ server, card, state: cardToState(card, withPanes) }] : [];
    return [
      {
        server,
        state: undefined,
        warning: `${account}'s sessions are left out: ${folder}/${CARD_FILE} ${card}.`,
      },
    ];
  });
  const isTeamMissing = team !== undefined && !readings.some(({ server }) => server === team);
  return [...(isTeamMissing ? [{ server: team, state: undefined }] : []), ...readings].sort(
    (a, b) => Number(b.server === team) - Number(a.server === team),
  );
}
