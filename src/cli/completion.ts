import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { listStored } from '../archive/catalog.js';
import { unique } from '../base/lists.js';
import { packageFile } from '../base/package.js';
import { printable } from '../base/text.js';
import type { Config } from '../config/config.js';
import { takeInventory } from '../inventory/inventory.js';
import { spokenNames } from '../inventory/listing.js';
import { createContext, type Context } from '../servers/context.js';
import { namedWorkspaces } from '../workspace/locations.js';
import { flagOf, GLOBAL_OPTIONS, type Completion, type Definition, type OptionSpecs } from './definition.js';
import { ALIASES } from './other-words.js';
import { createTerminal } from './terminal.js';

/** The command definitions without their code, which the build writes out so that Tab needn't load it. */
type Grammar = Pick<Definition, 'name' | 'arguments' | 'options'>[];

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
    const names = rows.map(spokenNames(rows));
    // Purposes would double the list, so they are offered only for what no name starts with.
    return names.some((name) => name.startsWith(typed))
      ? names
      : inventory.sessions.flatMap(({ label, mine, owner }) =>
          label !== null && (mine || owner === 'team') ? label : [],
        );
  }
  if (completion === 'archive')
    return (await listStored(context, inventory)).map(({ snapshot }) => snapshot.name);
  const seen = inventory.sessions.flatMap(({ clients, facts }) =>
    [...clients, ...(facts.knocks ?? [])].map(({ user }) => user),
  );
  return [
    ...context.config.members,
    ...seen,
    ...inventory.readings.flatMap(({ server }) => (server.isForeign ? server.runsAs : [])),
  ];
}

/** What the last of `words` should be, and the values given to flags before it. */
function readLine(
  grammar: Grammar,
  words: readonly string[],
): { completion: Completion | undefined; given: Record<string, string> } {
  const given: Record<string, string> = {};
  const positional: string[] = [];
  let awaiting: string | undefined;
  const command = (): Grammar[number] | undefined =>
    grammar.find(({ name }) => [name, ...(ALIASES[name] ?? [])].includes(positional[0] ?? ''));
  const options = (): OptionSpecs => ({ ...command()?.options, ...GLOBAL_OPTIONS });
  for (const word of words.slice(0, -1)) {
    if (awaiting !== undefined) {
      given[awaiting] = word;
      awaiting = undefined;
    } else if (!word.startsWith('-')) positional.push(word);
    else
      awaiting = Object.entries(options()).find(
        ([name, { short, value }]) => value && [flagOf(name), `-${short ?? '-'}`].includes(word),
      )?.[0];
  }
  if (awaiting !== undefined) return { given, completion: options()[awaiting]?.complete };
  if (words.at(-1)?.startsWith('-')) return { given, completion: Object.keys(options()).map(flagOf) };
  if (positional.length === 0 || positional[0] === 'help')
    return { given, completion: grammar.map(({ name }) => name) };
  const specs = command()?.arguments ?? [];
  const argument = specs[positional.length - 1] ?? specs.find(({ usage }) => usage.includes('...'));
  return { given, completion: argument?.choices ?? argument?.complete };
}

/** Behind `teamux complete WORD...`, which the completion scripts of every shell call. */
export function completer(words: readonly string[]): {
  configFlag: string | undefined;
  complete: (config: () => Config) => Promise<void>;
} {
  const grammar = JSON.parse(readFileSync(packageFile('dist', 'grammar.json'), 'utf8')) as Grammar;
  const { completion, given } = readLine(grammar, words);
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
