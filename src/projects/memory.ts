import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as v from 'valibot';
import { attempt, failure, unlessMissing } from '../base/errors.js';
import { personalStateDir } from '../system/directories.js';
import { isDirectory } from '../system/files.js';
import { storeFile } from '../system/store.js';

const Memory = v.object({
  version: v.literal(1),
  aliases: v.array(v.object({ name: v.string(), directory: v.string() })),
  /** Most recent first. */
  opened: v.array(v.string()),
});

type Memory = v.InferOutput<typeof Memory>;

const MAX_REMEMBERED = 500;
const memoryFile = (): string => join(personalStateDir(), 'projects.json');

/** Opened directories that are gone are dropped. An alias stays, since its disk may only be unmounted. */
export function readMemory(): Memory {
  const text = unlessMissing(() => readFileSync(memoryFile(), 'utf8'));
  const data =
    text === undefined ? { version: 1, aliases: [], opened: [] } : attempt((): unknown => JSON.parse(text));
  if (!v.is(Memory, data))
    throw failure(
      `${memoryFile()} is damaged, or from a newer teamux. It holds your aliases: repair it, or move it aside.`,
    );
  return { ...data, opened: data.opened.filter(isDirectory) };
}

const write = (memory: Memory): void =>
  storeFile(memoryFile(), `${JSON.stringify(memory, undefined, 2)}\n`, {});

export function rememberOpened(directory: string): void {
  const memory = readMemory();
  write({
    ...memory,
    opened: [directory, ...memory.opened.filter((other) => other !== directory)].slice(0, MAX_REMEMBERED),
  });
}

/** Without a directory, removes the alias. */
export function setAlias(name: string, directory: string | undefined): void {
  const memory = readMemory();
  write({
    ...memory,
    aliases: [
      ...memory.aliases.filter((alias) => alias.name !== name),
      ...(directory === undefined ? [] : [{ name, directory }]),
    ],
  });
}
