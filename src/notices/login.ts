// Login notices. teamux keeps small files up to date, and a shell's start-up code checks them.
import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { readKillReminders } from '../archive/kill-reminders.js';
import { currentInstanceName } from '../archive/paths.js';
import { lostSessions } from '../archive/recovery.js';
import { formatTime } from '../base/durations.js';
import { attempt, messageOf } from '../base/errors.js';
import { groupBy, unique } from '../base/lists.js';
import { printable } from '../base/text.js';
import { AWAY_SUFFIX, boardFolderOf, NOTICE_FILE, setupPaths } from '../board/paths.js';
import { postOnBoard } from '../board/post.js';
import { takeInventory } from '../inventory/inventory.js';
import { endingJobs, remindersAbout } from '../inventory/listing-text.js';
import { activeWarning, killTime } from '../inventory/reap-protection.js';
import { contactFor, type Session } from '../inventory/session.js';
import { onlyServer, type Context, type Server } from '../servers/context.js';
import { memberServerAccount } from '../servers/policy.js';
import { audienceFor, serverDir } from '../servers/stored-files.js';
import { Nothing, teamJob } from '../servers/team-job.js';
import { loginName } from '../system/accounts.js';
import { readStored, removeStored, storedNames, storeFile } from '../system/store.js';
import { commandHint } from './command-hint.js';
import { restoreReminders } from './restore-reminders.js';
import { isPosted, postStatus, serverStatuses } from './server-status.js';

/**
 * The files that a login checks. A file has text only while there is something to say, so a login
 * with no news doesn't start Node.
 */
export interface NoticeFiles {
  /** Followed by a person's name, this is the path of their notices about the server. */
  prefix: string;
  /** The file that every login checks. It says that sessions were lost with the server. */
  everyone: string;
  /** With own accounts, the board. There each member has a file about their own server. */
  board: string | undefined;
}

/**
 * The text of a file that has no notice itself, but makes a login run teamux, which then lists the
 * killed and lost sessions of both servers together.
 */
const RUN_TEAMUX = '\n';

/** No login has this name. */
const EVERYONE = '.everyone';

export function noticeFiles(context: Context): NoticeFiles {
  const { config, server } = context;
  const prefix = isPosted(context)
    ? `${boardFolderOf(config, server.runsAs)}/notice-`
    : `${serverDir(server)}/notices/`;
  return {
    prefix,
    everyone: prefix + EVERYONE,
    board: config.ownAccounts ? setupPaths(config).board : undefined,
  };
}

function aboutWarnings(context: Context, sessions: readonly Session[], now: number): string[] {
  const { reap } = context.config;
  const due = (session: Session): number => killTime(session, reap, now);
  const [first, ...others] = sessions
    .filter((session) => activeWarning(session, reap))
    .sort((a, b) => due(a) - due(b));
  if (!first) return [];
  const more = others.length > 0 ? ` (and ${others.length} more: see tls --mine)` : '';
  const keep = commandHint(context, first.server, 'keep', first.name);
  return [
    `${first.name} is idle and will be archived after ${formatTime(new Date(due(first) * 1000))}${endingJobs(first.facts.warning?.stakes)}${more}. To keep it: ${keep}`,
  ];
}

const MOST_LINES = 5;

const textOf = (lines: readonly string[]): string =>
  lines
    .slice(0, MOST_LINES)
    .map((line) => `teamux: ${printable(line)}\n`)
    .join('');

const MOST_BYTES = 64 * 1024;

/**
 * What a person is told at a login. Inside tmux the pane may be watched, so it gets only what the
 * team can read anyway: nothing about their own server, or about killed and lost sessions.
 */
export async function readNotices(context: Context, person: string): Promise<string[]> {
  const { prefix, board } = noticeFiles(context);
  const own = board === undefined ? [] : [join(boardFolderOf(context.config, loginName()), NOTICE_FILE)];
  const lines = [prefix + person, ...(process.env.TMUX ? [] : own)].flatMap(
    (file) =>
      attempt(() => readStored(file, MOST_BYTES))
        ?.split('\n', MOST_LINES)
        .filter(Boolean) ?? [],
  );
  if (process.env.TMUX) return lines;
  const absence = await takeInventory(context, { brief: true, focus: {} }).then(
    async (inventory) => restoreReminders(await serverStatuses(context, inventory), inventory),
    (error: unknown) => [messageOf(error)],
  );
  return [...absence.map((line) => `teamux: ${printable(line)}`), ...lines];
}

/** Empty text removes the file. */
function updateFile(context: Context, file: string, text: string): void {
  if (text === '') removeStored(file);
  else if (isPosted(context)) postOnBoard(file, text);
  else if (attempt(() => readStored(file)) !== text) storeFile(file, text, audienceFor(context.server));
}

/** Rewrites the notice files about `context.server`, and removes those with nothing left to say. */
export const rewriteNotices = teamJob('refresh-notices', Nothing, async (context) => {
  const { config, server } = context;
  if (server.isSecond) return;
  await postStatus(context);
  const { sessions, readings, now, viewer } = await takeInventory(context);
  const linesFor = (theirs: readonly Session[]): string[] => [
    ...aboutWarnings(context, theirs, now),
    ...theirs.flatMap((session) => remindersAbout(session, now)),
  ];
  const hasLost = readings.some((reading) => lostSessions(server, currentInstanceName(reading)).length > 0);
  const killReminders = readKillReminders(server);
  const isPersonal = memberServerAccount(config, server) !== undefined;
  const folder = boardFolderOf(config, server.runsAs);
  if ((isPersonal || isPosted(context)) && !existsSync(folder)) return;
  if (isPersonal)
    return postOnBoard(
      join(folder, NOTICE_FILE),
      textOf(linesFor(sessions)) || (hasLost || killReminders.length > 0 ? RUN_TEAMUX : ''),
      0o600,
    );
  const { prefix, everyone } = noticeFiles(context);
  const directory = dirname(everyone);
  const existingNames = storedNames(directory).flatMap((name) =>
    join(directory, name).startsWith(prefix) ? join(directory, name).slice(prefix.length) : [],
  );
  const byOwner = groupBy(
    sessions,
    ({ owner, facts, mine }) => contactFor(config, owner, facts.creator) ?? (mine ? viewer : ''),
  );
  const texts = new Map([
    ...[...byOwner].map(([owner, theirs]) => [owner, textOf(linesFor(theirs))] as const),
    ...killReminders.map(({ owner }) => [(owner ?? viewer) + AWAY_SUFFIX, RUN_TEAMUX] as const),
  ]);
  // Anyone can set a session's owner, so only a name that is safe in a path gets a file.
  for (const name of unique([...existingNames, ...texts.keys()]).filter((one) =>
    /^[^/.][^/]{0,100}$/.test(one),
  ))
    updateFile(context, prefix + name, texts.get(name) ?? '');
  updateFile(context, everyone, hasLost ? RUN_TEAMUX : '');
});

/**
 * Updates the files for the current warnings, knocks, handoffs and lost sessions. A failure is only
 * a warning.
 */
export async function refreshLoginNotices(context: Context, server: Server): Promise<void> {
  await rewriteNotices(onlyServer(context, server)).catch((error: unknown) =>
    context.ui.warn(`The login notices couldn't be updated (${messageOf(error)}).`),
  );
}
