import { readFileSync } from 'node:fs';
import { unique } from '../base/lists.js';
import { packageFile } from '../base/package.js';
import { printable } from '../base/text.js';
import { createContext, type Context } from '../inventory/context.js';
import { takeInventory } from '../inventory/inventory.js';
import { flagOf, GLOBAL_OPTIONS, type Completion, type Definition, type OptionSpecs } from './definition.js';
import { createTerminal } from './terminal.js';

/** The command definitions without their code, which the build writes out so that Tab needn't load it. */
export type Grammar = Pick<Definition, 'name' | 'arguments' | 'options'>[];

const FILES = ':files';

async function valuesOf(
  completion: Completion | undefined,
  context: () => Context,
): Promise<readonly string[]> {
  if (typeof completion !== 'string') return completion ?? [];
  if (completion === 'file') return [];
  if (completion === 'workspace')
    return (await import('../workspace/locations.js'))
      .namedWorkspaces(context().config)
      .map(({ name }) => name);
  const inventory = await takeInventory(context());
  if (completion === 'session') return inventory.sessions.map(({ name }) => name);
  if (completion === 'archive')
    return (await import('../archive/catalog.js'))
      .listStored(context(), inventory)
      .map(({ snapshot }) => snapshot.name);
  const seen = inventory.sessions.flatMap(({ clients, facts }) =>
    [...clients, ...(facts.knocks ?? [])].map(({ user }) => user),
  );
  return [...context().config.members, ...seen];
}

/** Candidates for the last of `words`, which are a command line without the program's name. */
async function candidates(grammar: Grammar, words: readonly string[]): Promise<string[]> {
  const current = words.at(-1) ?? '';
  const given: Record<string, string> = {};
  const positional: string[] = [];
  let awaiting: string | undefined;
  const command = (): Grammar[number] | undefined => grammar.find(({ name }) => name === positional[0]);
  const options = (): OptionSpecs => ({ ...command()?.options, ...GLOBAL_OPTIONS });
  for (const word of words.slice(0, -1)) {
    if (awaiting !== undefined) given[awaiting] = word;
    else if (!word.startsWith('-')) positional.push(word);
    const isValue = awaiting !== undefined;
    awaiting = Object.entries(options()).find(
      ([name, { short, value }]) => !isValue && value && [flagOf(name), `-${short ?? '-'}`].includes(word),
    )?.[0];
  }

  const specs = command()?.arguments ?? [];
  const argument = specs[positional.length - 1] ?? specs.find(({ usage }) => usage.includes('...'));
  const names =
    positional.length === 0 || positional[0] === 'help'
      ? grammar.map(({ name }) => name)
      : (argument?.choices ?? argument?.complete);
  const completion =
    awaiting !== undefined
      ? options()[awaiting]?.complete
      : current.startsWith('-')
        ? Object.keys(options()).map(flagOf)
        : names;
  const values = await valuesOf(completion, () => createContext(given, createTerminal()));
  const fitting = unique(values).filter((value) => value.startsWith(current) && printable(value) === value);
  return fitting.length === 0 && (completion === 'file' || completion === 'workspace') ? [FILES] : fitting;
}

/** Behind `teamux complete WORD...`, which the completion scripts of every shell call. */
export async function complete(words: readonly string[]): Promise<void> {
  const grammar = JSON.parse(readFileSync(packageFile('dist', 'grammar.json'), 'utf8')) as Grammar;
  createTerminal().print((await candidates(grammar, words)).map((word) => `${word}\n`).join(''));
}
