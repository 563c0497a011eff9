import { Argument, Command, CommanderError, Option } from 'commander';
import { badInput, EXIT_CODES } from '../base/errors.js';
import { VERSION } from '../base/package.js';
import { printableLines } from '../base/text.js';
import { isCommand, loadCommands } from './commands/index.js';
import { configReader } from './config-reader.js';
import {
  flagOf,
  GLOBAL_OPTIONS,
  synopsisOf,
  type ArgumentSpec,
  type Definition,
  type OptionSpecs,
} from './definition.js';
import { execute, report, type Input } from './execute.js';
import { ALIASES, POINTERS } from './other-words.js';
import { DESCRIPTION, OVERVIEW } from './overview.js';
import { preliminaries } from './preliminaries.js';
import { createTerminal } from './terminal.js';

function addOptions(command: Command, specs: OptionSpecs): void {
  for (const [name, { summary, value, short, complete, repeats }] of Object.entries(specs)) {
    const option = new Option(
      `${short ? `-${short}, ` : ''}${flagOf(name)}${value ? ` <${value}>` : ''}`,
      summary,
    );
    // Each flag stands for itself: `--no-wait` is `noWait`, not the opposite of a `--wait`.
    option.negate = false;
    if (repeats) option.argParser((text, before?: string) => (before ? `${before},${text}` : text));
    command.addOption(typeof complete === 'object' ? option.choices(complete) : option);
  }
}

/** How many words a command needs. Inside tmux, a session's name can be left to mean the one you are in. */
const neededBy = (definition: Definition): ArgumentSpec[] =>
  (definition.arguments ?? []).filter(
    ({ usage, isNeededOutside }) => usage.startsWith('<') || (isNeededOutside && !process.env.TMUX),
  );

const nameOf = ({ usage }: ArgumentSpec): string => `'${usage.replace(/[<>[\].]/g, '')}'`;

function addCommand(program: Command, definition: Definition, group: string, argv: readonly string[]): void {
  const { name, hidden = false, summary, details, examples } = definition;
  const synopsis = synopsisOf(definition);
  const command = program
    .command(name, { hidden })
    .aliases(ALIASES[name] ?? [])
    .helpGroup(`${group}:`)
    .summary(summary)
    .usage(synopsis)
    .description([summary, details].filter(Boolean).join('\n\n'))
    .showHelpAfterError(`Usage: teamux ${name} ${synopsis}\nteamux help ${name} says more.`)
    .addHelpText('after', `\nExamples:\n${examples.map((example) => `  ${example}`).join('\n')}`);
  for (const spec of definition.arguments ?? []) {
    // commander can't have an optional word before a needed one, so the counting is done below.
    const argument = new Argument(spec.usage, spec.summary).argOptional();
    command.addArgument(spec.choices ? argument.choices(spec.choices) : argument);
  }
  addOptions(command, definition.options ?? {});
  if (definition.arguments?.[0]?.complete === 'session')
    command.addOption(new Option('-t <NAME>', 'the session, as tmux takes it'));
  if (definition.takesProgram) command.allowExcessArguments();
  command.action(async () => {
    const after = definition.takesProgram && argv.includes('--') ? argv.slice(argv.indexOf('--') + 1) : [];
    const { t: target } = command.opts<{ t?: string }>();
    const args = [
      ...(target === undefined ? [] : [target.replace(/^=|:$/g, '')]),
      ...command.args.slice(0, command.args.length - after.length),
    ];
    const takesRest = definition.arguments?.at(-1)?.usage.includes('...');
    if (!takesRest && args.length > (definition.arguments?.length ?? 0))
      command.error(`error: unexpected argument '${args.at(-1) ?? ''}'. Put a command after --`);
    const needed = neededBy(definition);
    const missing =
      args.length < needed.length && (needed.find((spec) => spec.isNeededOutside) ?? needed[args.length]);
    if (missing)
      command.error(
        missing.isNeededOutside
          ? `You aren't inside a session, so give ${needed.map(nameOf).join(' and ')}.`
          : `missing required argument ${nameOf(missing)}`,
      );
    const options = command.optsWithGlobals<Input['options']>();
    return execute(
      definition,
      { args, program: after, options },
      await configReader(options.config),
      preliminaries,
    );
  });
}

/**
 * Finds the command's name without the parser, so that only that command need be loaded. It skips
 * `--verbose` and the two flags that teamux's hooks pass. After any other flag it finds nothing.
 */
function commandNamedIn([word = '', ...rest]: readonly string[]): string | undefined {
  if (word === '--verbose') return commandNamedIn(rest);
  if (word === '--config' || word === '--socket') return commandNamedIn(rest.slice(1));
  return isCommand(word) ? word : undefined;
}

export async function main(argv: readonly string[]): Promise<void> {
  const terminal = createTerminal();
  const [word] = argv;
  if (word === undefined) return terminal.print(OVERVIEW);
  if (word === 'version') return terminal.say(VERSION);
  const program = new Command('teamux')
    .description(DESCRIPTION)
    .version(VERSION)
    .exitOverride()
    .usage('<command> [options]')
    .commandsGroup('Help:')
    .helpCommand('help [command]', 'Explain one command')
    .configureHelp({
      showGlobalOptions: true,
      subcommandTerm: (command) => command.name(),
      commandUsage: (command) => `teamux ${command.parent ? `${command.name()} ` : ''}${command.usage()}`,
    })
    .configureOutput({
      writeOut: (text) => terminal.print(text),
      outputError: (text) => terminal.warn(printableLines(text.replace(/^error: /, '').trimEnd())),
    })
    .showHelpAfterError('Usage: teamux <command> [options]\nteamux help lists the commands.')
    .addHelpText('after', '\nExamples:\n  teamux demo\n  teamux new pair billing\n  teamux help attach');
  addOptions(program, GLOBAL_OPTIONS);
  // The others matter only for help and for suggesting a near name.
  const named = commandNamedIn(argv);
  for (const [group, definitions] of Object.entries(await loadCommands(named)))
    for (const definition of definitions) addCommand(program, definition, group, argv);
  for (const [other, pointer] of named === undefined ? Object.entries(POINTERS) : [])
    program
      .command(other, { hidden: true })
      .description(pointer)
      .allowUnknownOption()
      .allowExcessArguments()
      .action(() =>
        report(badInput(`There is no ${other} command, so nothing was done. ${pointer}`), terminal),
      );
  try {
    await program.parseAsync(argv, { from: 'user' });
  } catch (error) {
    if (!(error instanceof CommanderError)) report(error, terminal);
    else if (error.exitCode !== 0) process.exitCode = EXIT_CODES.usage;
  }
}
