import { parseArgs } from 'node:util';
import { attempt } from '../base/errors.js';
import { flagOf, GLOBAL_OPTIONS, type Definition, type OptionSpecs } from './definition.js';
import { execute } from './execute.js';

/**
 * Runs a command that is typed all day without loading the other commands or commander.
 * Returns false for anything but well-formed flags, which the full program then explains.
 */
export function runQuickly(definition: Definition, args: string[]): boolean {
  const specs = Object.entries<OptionSpecs[string]>({ ...GLOBAL_OPTIONS, ...definition.options }).map(
    ([name, spec]) => ({ name, flag: flagOf(name).slice(2), ...spec }),
  );
  const options = Object.fromEntries(
    specs.map(({ flag, value, short }) => [
      flag,
      { type: value ? ('string' as const) : ('boolean' as const), ...(short ? { short } : {}) },
    ]),
  );
  const values = args.length === 0 ? {} : attempt(() => parseArgs({ args, options }).values);
  if (!values) return false;
  const given = specs.filter(({ flag }) => flag in values);
  if (
    given.some(
      ({ flag, complete }) => typeof complete === 'object' && !complete.includes(String(values[flag])),
    )
  )
    return false;
  void execute(definition, {
    args: [],
    program: [],
    options: Object.fromEntries(given.map(({ name, flag }) => [name, values[flag]])) as never,
  });
  return true;
}
