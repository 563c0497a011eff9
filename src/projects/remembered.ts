// A person's project aliases, and the directories that they have opened.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as v from 'valibot';
import { attempt, failure, unlessMissing } from '../base/errors.js';
import { personalStateDir } from '../system/directories.js';
import { isDirectory } from '../system/files.js';
import { storeFile } from '../system/store.js';

const RememberedProjects = v.object({
  version: v.literal(1),
  aliases: v.array(v.object({ name: v.string(), directory: v.string() })),
  /** Most recent first. */
  opened: v.array(v.string()),
});

type RememberedProjects = v.InferOutput<typeof RememberedProjects>;

const MAX_REMEMBERED = 500;
const projectsFile = (): string => join(personalStateDir(), 'projects.json');

/**
 * Opened directories that are gone are dropped. An alias stays, since its disk may only be
 * unmounted.
 */
export function readRememberedProjects(): RememberedProjects {
  const text = unlessMissing(() => readFileSync(projectsFile(), 'utf8'));
  const data =
    text === undefined ? { version: 1, aliases: [], opened: [] } : attempt((): unknown => JSON.parse(text));
  if (!v.is(RememberedProjects, data))
    throw failure(
      `${projectsFile()} is damaged, or from a newer teamux. It holds your aliases: repair it, or move it aside.`,
    );
  return { ...data, opened: data.opened.filter(isDirectory) };
}

const write = (remembered: RememberedProjects): void =>
  storeFile(projectsFile(), `${JSON.stringify(remembered, undefined, 2)}\n`, {});

export function rememberOpened(directory: string): void {
  const remembered = readRememberedProjects();
  write({
    ...remembered,
    opened: [directory, ...remembered.opened.filter((other) => other !== directory)].slice(0, MAX_REMEMBERED),
  });
}

/** Without a directory, removes the alias. */
export function setAlias(name: string, directory: string | undefined): void {
  const remembered = readRememberedProjects();
  write({
    ...remembered,
    aliases: [
      ...remembered.aliases.filter((alias) => alias.name !== name),
      ...(directory === undefined ? [] : [{ name, directory }]),
    ],
  });
}
