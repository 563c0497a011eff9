import { parseArgs } from 'node:util';
import { attempt } from '../base/errors.js';
import type { Config } from '../config/config.js';
import { readLayers } from '../config/layers.js';
import { parsePlainYaml } from '../config/plain-yaml.js';
import { flagOf, GLOBAL_OPTIONS, type Definition, type OptionSpec } from './definition.js';
import { execute, type BeforeRun, type Input } from './execute.js';

/**
 * Reads the config with teamux's small YAML parser. Returns nothing if the file needs the real one,
 * or has a mistake, since only the real one can report the line.
 */
export const plainConfig = (flag: string | undefined): Config | undefined =>
  attempt(() => readLayers(parsePlainYaml, flag));

function parseInput(definition: Definition, args: string[]): Input | undefined {
  if (args.length === 0) return { args, program: [], options: {} };
  if (args.includes('--')) return undefined;
  const specs = Object.entries<OptionSpec>({ ...GLOBAL_OPTIONS, ...definition.options }).map(
    ([name, spec]) => ({ name, flag: flagOf(name).slice(2), ...spec }),
  );
  const options = Object.fromEntries(
    specs.map(({ flag, value, short }) => [
      flag,
      { type: value ? ('string' as const) : ('boolean' as const), ...(short ? { short } : {}) },
    ]),
  );
  const parsed = attempt(() =>
    parseArgs({
      args,
      options,
      allowPositionals: definition.arguments?.at(-1)?.usage.endsWith('...]') === true,
    }),
  );
  // Only the full program checks a flag's value against its choices.
  if (!parsed || specs.some(({ flag, complete }) => typeof complete === 'object' && flag in parsed.values))
    return undefined;
  const given = specs
    .filter(({ flag }) => flag in parsed.values)
    .map(({ name, flag }) => [name, parsed.values[flag]]);
  return { args: parsed.positionals, program: [], options: Object.fromEntries(given) as Input['options'] };
}

/**
 * Runs a command that is typed all day without loading the other commands, commander or yaml.
 * Returns false, having done nothing, for a flag or a config that needs the full program.
 */
export function runQuickly(definition: Definition, args: string[], before?: BeforeRun): boolean {
  const input = parseInput(definition, args);
  const config = input && plainConfig(input.options.config);
  const needed = definition.arguments?.filter(({ usage }) => usage.startsWith('<')) ?? [];
  if (!input || !config || input.args.length < needed.length) return false;
  void execute(definition, input, () => config, before);
  return true;
}
