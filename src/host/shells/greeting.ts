// Messages that each member sees only once.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { exactDuration } from '../../base/durations.js';
import { attempt } from '../../base/errors.js';
import { shellWord } from '../../base/shell.js';
import type { Config } from '../../config/config.js';
import type { Target } from '../../inventory/find.js';
import { watchableOn } from '../../inventory/watchable.js';
import { isTeamServer, onlyServer, type Context } from '../../servers/context.js';
import { loginName } from '../../system/accounts.js';
import { personalConfigDir, personalStateDir } from '../../system/directories.js';
import { storeFile } from '../../system/store.js';

const WHAT_IS_HERE = [
  "This host has your team's shared tmux sessions, looked after by teamux.",
  '  tls             lists them; tar NAME watches one, and nothing you press can hurt',
  '  teamux onboard  explains the rest on one page',
];

const GREETED = 'greeted-';

/**
 * The start of the name of the file that records a greeting; the person's name follows it. Turning
 * on own accounts shows a person's own tmux sessions to the team, so they are greeted again then.
 */
export const greetedMark = ({ ownAccounts }: Config): string =>
  ownAccounts ? 'told-of-own-accounts-' : GREETED;

async function whatOthersSee(context: Context): Promise<string[]> {
  const { config, otherServer } = context;
  if (!config.ownAccounts) return ['The whole team can read every session that you start with teamux here.'];
  const sessions = otherServer ? await watchableOn(onlyServer(context, otherServer)).catch(() => []) : [];
  return [
    "The team sees your tmux sessions' names and purposes, those of plain tmux too.",
    `Anyone in it may watch those named ops-${loginName()}-… or shared-${loginName()}-…, history included.`,
    ...(sessions.length > 0 ? [`Open to watching now: ${sessions.join(', ')}`] : []),
  ];
}

/** The hint that comes with the first session that a person makes on the team's server. */
export function teamShellHint({ context: { config }, inventory, session }: Target): string | undefined {
  const mark = join(personalStateDir(), `told-of-team-shell-${encodeURIComponent(inventory.viewer)}`);
  if (!config.ownAccounts || !isTeamServer(config, session.server) || existsSync(mark)) return undefined;
  attempt(() => storeFile(mark, '', {}));
  return [
    `Its shell is the team account's (${session.server.runsAs}), without your ssh agent, files or sudo.`,
    `To share a session that has yours: tops ${shellWord(session.label ?? 'PURPOSE')} --with USER,@GROUP`,
  ].join('\n');
}

/** Returns the greeting for a member's first login, and records that they have had it. */
export async function greet(context: Context, person: string): Promise<string[]> {
  const { config } = context;
  const markOf = (mark: string): string => join(personalStateDir(), mark + person);
  const isNew = !existsSync(markOf(GREETED));
  // Someone with `publish: false` gets the part about their own sessions if they ever remove it.
  const isOptedOut = config.ownAccounts && !config.publish;
  for (const mark of new Set([GREETED, ...(isOptedOut ? [] : [greetedMark(config)])]))
    attempt(() => storeFile(markOf(mark), '', {}));
  const { detachAfter, killAfter } = config.reap;
  const aboutYours = [
    ...(await whatOthersSee(context)),
    `Idle sessions are detached after ${exactDuration(detachAfter)}, and after ${exactDuration(killAfter)} and a warning are reaped:`,
    '  archived, then killed. teamux keep NAME spares one.',
    'To stay out: teamux new solo NAME --private hides one session.',
    ...(config.ownAccounts
      ? [`  publish: false in ${join(personalConfigDir(), 'config.yaml')} hides them all.`]
      : []),
  ];
  return [...(isNew ? WHAT_IS_HERE : []), ...(isOptedOut ? [] : aboutYours)];
}
