import { spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { refusal } from '../base/errors.js';
import { selfCommand } from '../base/package.js';
import { CARD_FILE, folderOf } from '../board/places.js';
import { accountFolders, readCard, stateOf } from '../board/read.js';
import { contextFlags, focusedOn, serversOf, type Context, type Server } from '../servers/context.js';
import type { ServerReading } from '../servers/reading.js';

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
export function readBoard(context: Context, team: Server | undefined, withPanes: boolean): ServerReading[] {
  const asked = serversOf(context).map(({ runsAs }) => runsAs);
  const readings = accountFolders(context.config).flatMap(({ account, folder }): ServerReading[] => {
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
  const isTeamMissing = team !== undefined && !readings.some(({ server }) => server === team);
  return [...(isTeamMissing ? [{ server: team, state: undefined }] : []), ...readings].sort(
    (a, b) => Number(b.server === team) - Number(a.server === team),
  );
}

/** A tmux.conf can wipe the hooks that keep a card current. Any command that notices has them put back, without waiting. */
export function mendPublishing(context: Context, readings: readonly ServerReading[]): void {
  const own = readings.find((view) => view.server.isPrivate);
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
