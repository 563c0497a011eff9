import { appendFileSync, closeSync, existsSync, readFileSync, renameSync, statSync } from 'node:fs';
import { join } from 'node:path';
import * as v from 'valibot';
import { attempt, errnoOf, messageOf, unlessMissing } from '../base/errors.js';
import { randomWord } from '../base/text.js';
import { createFile, entriesOf, makeDirectory, remove } from '../system/store.js';
import { audienceFor, type Context, type Server } from './context.js';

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

export interface Happening {
  event: LogEvent;
  user: string;
  session: string;
  detail?: string | undefined;
}

const CURRENT = 'log.jsonl';
const OLDER = /^log-.*\.jsonl$/;
const MAX_BYTES = 2 * 1024 * 1024;
const OLDER_KEPT = 3;
const MAX_DETAIL = 1000;

const olderFiles = (directory: string): string[] => entriesOf(directory).filter((name) => OLDER.test(name));

// Each full file gets a name of its own, so two writers who both rotate can't overwrite one.
function rotate(directory: string): void {
  const file = join(directory, CURRENT);
  if ((statSync(file, { throwIfNoEntry: false })?.size ?? 0) < MAX_BYTES) return;
  unlessMissing(() => renameSync(file, join(directory, `log-${Date.now()}-${randomWord()}.jsonl`)));
  for (const name of olderFiles(directory).slice(0, -OLDER_KEPT)) remove(join(directory, name));
}

function append(server: Server, line: string): void {
  const audience = audienceFor(server);
  const file = join(server.stateDir, CURRENT);
  makeDirectory(server.stateDir, audience);
  rotate(server.stateDir);
  try {
    if (!existsSync(file)) closeSync(createFile(file, audience));
  } catch (error) {
    if (errnoOf(error) !== 'EEXIST') throw error;
  }
  appendFileSync(file, line, { mode: 0o600 });
}

/** A log that can't be written is reported, but stops nobody's work. */
export function record({ ui }: Context, server: Server, { event, user, session, detail }: Happening): void {
  const entry: LogEntry = {
    version: 1,
    time: new Date().toISOString(),
    event,
    user,
    session,
    detail: detail?.slice(0, MAX_DETAIL),
  };
  try {
    append(server, `${JSON.stringify(entry)}\n`);
  } catch (error) {
    ui.warn(`The log in ${server.stateDir} can't be written (${messageOf(error)}). Run teamux doctor.`);
  }
}

/** Oldest first. */
export function readLog({ ui }: Context, { stateDir }: Server): LogEntry[] {
  return [...olderFiles(stateDir), CURRENT].flatMap((name) => {
    const file = join(stateDir, name);
    const lines = unlessMissing(() => readFileSync(file, 'utf8'))?.split('\n') ?? [];
    return lines.flatMap((line, index) => {
      const entry = attempt((): unknown => JSON.parse(line));
      if (v.is(Entry, entry)) return [entry];
      if (line !== '') ui.warn(`${file}:${index + 1}: this entry is damaged, so it is skipped.`);
      return [];
    });
  });
}
