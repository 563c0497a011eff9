import { spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { refusal } from '../base/errors.js';
import { selfCommand } from '../base/package.js';
import { CARD_FILE, folderOf } from '../board/places.js';
import { accountFolders, readCard, stateOf } from '../board/read.js';
import { contextFlags, focusedOn, serversOf, type Context, type Server } from './context.js';
import type { ServerView } from './server-view.js';

/** Another member's server. Nothing is ever sent to it: a server can make its clients run programs. */
const foreignServer = (account: string, folder: string): Server => ({
  tmux: {
    address: { socket: folder, flags: [] },
    run: () =>
      Promise.reject(refusal(`That session runs as ${account}, so this takes ${account}'s own login.`)),
  },
  runsAs: account,
  isPrivate: false,
  isForeign: true,
  stateDir: '/nonexistent',
});

/** What the cards say of every server but those that are asked directly. A bad card costs one warning. */
export function boardViews(context: Context, team: Server | undefined, withPanes: boolean): ServerView[] {
  const asked = serversOf(context).map(({ runsAs }) => runsAs);
  const views = accountFolders(context.config).flatMap(({ account, folder }): ServerView[] => {
    if (asked.includes(account) && account !== team?.runsAs) return [];
    const server = team?.runsAs === account ? team : foreignServer(account, folder);
    const card = readCard(folder);
    if (typeof card !== 'string') return card ? [{ server, card, state: stateOf(card, withPanes) }] : [];
    return [
      {
        server,
        state: undefined,
        warning: `${account}'s sessions are left out: ${folder}/${CARD_FILE} ${card}.`,
      },
    ];
  });
  const isTeamMissing = team !== undefined && !views.some(({ server }) => server === team);
  return [...(isTeamMissing ? [{ server: team, state: undefined }] : []), ...views].sort(
    (a, b) => Number(b.server === team) - Number(a.server === team),
  );
}

/** A tmux.conf can wipe the hooks that keep a card current. Any command that notices has them put back, without waiting. */
export function mendPublishing(context: Context, views: readonly ServerView[]): void {
  const own = views.find((view) => view.server.isPrivate);
  if (!own?.state || own.server.isSecond) return;
  const { server, state } = own;
  const folder = folderOf(context.config, server.runsAs);
  const isPublished = existsSync(`${folder}/${CARD_FILE}`);
  const isOut = !isPublished && state.here.command === '';
  if (context.config.publish ? (isPublished && state.here.hooks === '') || !existsSync(folder) : isOut)
    return;
  const [node, ...words] = [
    ...selfCommand(),
    ...contextFlags(focusedOn(context, server)),
    'hook',
    'presence',
  ];
  spawn(node, words, { detached: true, stdio: 'ignore' })
    .on('error', () => undefined)
    .unref();
}
