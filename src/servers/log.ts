import { join } from 'node:path';
import * as v from 'valibot';
import { attempt, messageOf, unlessMissing } from '../base/errors.js';
import { randomWord } from '../base/text.js';
import {
  appendStored,
  makeDirectory,
  readStored,
  removeStored,
  renameStored,
  statStored,
  storedNames,
} from '../system/store.js';
import { onlyServer, type Context, type Server } from './context.js';
import { audienceFor } from './stored-files.js';
import { Nothing, teamJob } from './team-job.js';

const Entry = v.object({
  version: v.literal(1),
  time: v.string(),
  event: v.string(),
  user: v.string(),
  session: v.string(),
  detail: v.optional(v.string()),
});

export type LogEntry = v.InferOutput<typeof Entry>;

export type LogEvent =
  | 'created'
  | 'attached'
  | 'watched'
  | 'peeked'
  | 'searched'
  | 'deleted'
  | 'refused'
  | 'forced'
  | 'locked'
  | 'unlocked'
  | 'renamed'
  | 'knocked'
  | 'allowed'
  | 'denied'
  | 'handed-off'
  | 'warned'
  | 'detached'
  | 'killed'
  | 'pruned'
  | 'restored';

export interface NewLogEntry {
  event: LogEvent;
  user: string;
  session: string;
  detail?: string | undefined;
}

const CURRENT = 'log.jsonl';
const OLDER = /^log-.*\.jsonl$/;
const MAX_BYTES = 2 * 1024 * 1024;
const MOST_READ_BYTES = 32 * MAX_BYTES;
const OLDER_KEPT = 3;
const MAX_DETAIL = 1000;

const olderFiles = (directory: string): string[] => storedNames(directory).filter((name) => OLDER.test(name));

// Each full file gets a name of its own, so two writers who both rotate can't overwrite one.
function rotate(directory: string): void {
  const file = join(directory, CURRENT);
  if ((statStored(file)?.size ?? 0) < MAX_BYTES) return;
  unlessMissing(() => renameStored(file, join(directory, `log-${Date.now()}-${randomWord()}.jsonl`)));
  for (const name of olderFiles(directory).slice(0, -OLDER_KEPT)) removeStored(join(directory, name));
}

function append(server: Server, line: string): void {
  const audience = audienceFor(server);
  makeDirectory(server.stateDir, audience);
  rotate(server.stateDir);
  appendStored(join(server.stateDir, CURRENT), line, audience);
}

export const appendToLog = teamJob('record', Nothing, ({ server }, entry: LogEntry) =>
  append(server, `${JSON.stringify(entry)}\n`),
);

/** A log that can't be written is reported, but stops nobody's work. */
export function logEvent(
  context: Context,
  server: Server,
  { event, user, session, detail }: NewLogEntry,
): void {
  // After `sudo -u alex`, the log should also name who really acted. Inside a pane SUDO_USER is
  // ignored, since it may be left over from the server's start.
  const { SUDO_USER, TMUX } = process.env;
  const isBorrowed =
    SUDO_USER && !TMUX && SUDO_USER !== user && server.isViewersOwn && user === server.runsAs;
  const entry: LogEntry = {
    version: 1,
    time: new Date().toISOString(),
    event,
    user,
    session,
    detail: isBorrowed
      ? `${detail?.slice(0, MAX_DETAIL) ?? ''} (by ${SUDO_USER}, through sudo)`.trimStart()
      : detail?.slice(0, MAX_DETAIL),
  };
  appendToLog(onlyServer(context, server), entry).catch((error: unknown) =>
    context.ui.warn(
      `The log in ${server.stateDir} can't be written (${messageOf(error)}). Run teamux doctor.`,
    ),
  );
}

/** Oldest first. */
export const readLog = teamJob('read-log', v.array(Entry), ({ ui, server: { stateDir } }) =>
  [...olderFiles(stateDir), CURRENT].flatMap((name) => {
    const file = join(stateDir, name);
    const lines = unlessMissing(() => readStored(file, MOST_READ_BYTES))?.split('\n') ?? [];
    return lines.flatMap((line, index) => {
      const entry = attempt((): unknown => JSON.parse(line));
      if (v.is(Entry, entry)) return [entry];
      if (line !== '') ui.warn(`${file}:${index + 1}: this entry is damaged, so it is skipped.`);
      return [];
    });
  }),
);
