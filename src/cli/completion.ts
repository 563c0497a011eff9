import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { listStored } from '../archive/catalog.js';
import { unique } from '../base/lists.js';
import { packageFile } from '../base/package.js';
import { printable } from '../base/text.js';
import type { Config } from '../config/config.js';
import { takeInventory } from '../inventory/inventory.js';
import { namesToType } from '../inventory/listing.js';
import { createContext, type Context } from '../servers/context.js';
import { namedWorkspaces } from '../workspace/locations.js';
import { ALIASES } from './aliases.js';
import { flagOf, GLOBAL_OPTIONS, type Completion, type Definition, type OptionSpecs } from './definition.js';
import { createTerminal } from './terminal.js';

/**
 * The commands' definitions without their code. The build writes them out, so that Tab is quick.
 */
type Grammar = Pick<Definition, 'name' | 'arguments' | 'options'>[];

/** Tells the shell's script to complete file names itself. */
const FILES = ':files';

async function valuesOf(
  completion: Completion | undefined,
  typed: string,
  getContext: () => Context,
): Promise<readonly string[]> {
  if (typeof completion !== 'string') return completion ?? [];
  if (completion === 'file') return [];
  const context = getContext();
  if (completion === 'workspace') return namedWorkspaces(context.config).map(({ name }) => name);
  if (completion === 'project') {
    const projects = await (await import('../projects/discover.js')).listProjects(context);
    return projects.flatMap(({ alias, directory }) => [
      ...(alias === undefined ? [] : [alias]),
      basename(directory),
    ]);
  }
  const inventory = await takeInventory(context, { brief: true });
  if (completion === 'session') {
    const rows = inventory.sessions.map(({ name, server, isPrivate }) => ({
      name,
      runsAs: server.runsAs,
      private: isPrivate,
    }));
    const names = rows.map(namesToType(rows));
    // A session can also be named by its purpose. Offering both would double the list, so purposes
    // are offered only when no name starts with what was typed.
    return names.some((name) => name.startsWith(typed))
      ? names
      : inventory.sessions.flatMap(({ label, mine, owner }) =>
          label !== null && (mine || owner === 'team') ? label : [],
        );
  }
  if (completion === 'archive')
    return (await listStored(context, inventory)).map(({ snapshot }) => snapshot.name);
  const peopleSeen = inventory.sessions.flatMap(({ clients, facts }) =>
    [...clients, ...(facts.knocks ?? [])].map(({ user }) => user),
  );
  return [
    ...context.config.members,
    ...peopleSeen,
    ...inventory.readings.flatMap(({ server }) => (server.isForeign ? server.runsAs : [])),
  ];
}

/**
 * Works out what kind of value the last word should be, and collects the flags' values before it.
 */
function parseWords(
  grammar: Grammar,
  words: readonly string[],
): { completion: Completion | undefined; given: Record<string, string> } {
  const given: Record<string, string> = {};
  const positional: string[] = [];
  let flagAwaitingValue: string | undefined;
  const command = (): Grammar[number] | undefined =>
    grammar.find(({ name }) => [name, ...(ALIASES[name] ?? [])].includes(positional[0] ?? ''));
  const options = (): OptionSpecs => ({ ...command()?.options, ...GLOBAL_OPTIONS });
  for (const word of words.slice(0, -1)) {
    if (flagAwaitingValue !== undefined) {
      given[flagAwaitingValue] = word;
      flagAwaitingValue = undefined;
    } else if (!word.startsWith('-')) positional.push(word);
    else
      flagAwaitingValue = Object.entries(options()).find(
        ([name, { short, value }]) => value && [flagOf(name), `-${short ?? '-'}`].includes(word),
      )?.[0];
  }
  if (flagAwaitingValue !== undefined) return { given, completion: options()[flagAwaitingValue]?.complete };
  if (words.at(-1)?.startsWith('-')) return { given, completion: Object.keys(options()).map(flagOf) };
  if (positional.length === 0 || positional[0] === 'help')
    return { given, completion: grammar.map(({ name }) => name) };
  const specs = command()?.arguments ?? [];
  const argument = specs[positional.length - 1] ?? specs.find(({ usage }) => usage.includes('...'));
  return { given, completion: argument?.choices ?? argument?.complete };
}

/**
 * Implements `teamux complete WORD...`, which every shell's completion script calls. It takes two
 * steps, since the words may hold a `--config` that the caller must read first.
 */
export function completer(words: readonly string[]): {
  configFlag: string | undefined;
  complete: (config: () => Config) => Promise<void>;
} {
  const grammar = JSON.parse(readFileSync(packageFile('dist', 'grammar.json'), 'utf8')) as Grammar;
  const { completion, given } = parseWords(grammar, words);
  const complete = async (config: () => Config): Promise<void> => {
    const terminal = createTerminal();
    const values = await valuesOf(completion, words.at(-1) ?? '', () =>
      createContext(config(), given, terminal),
    );
    const fitting = unique(values).filter(
      (value) => value.startsWith(words.at(-1) ?? '') && printable(value) === value,
    );
    const offered =
      fitting.length === 0 && ['file', 'workspace', 'project'].some((kind) => kind === completion)
        ? [FILES]
        : fitting;
    terminal.print(offered.map((word) => `${word}\n`).join(''));
  };
  return { configFlag: given.config, complete };
}
