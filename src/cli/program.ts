// The full program: builds commander's parser and help from the commands' definitions.
import { Argument, Command, CommanderError, Option } from 'commander';
import { badInput, EXIT_CODES } from '../base/errors.js';
import { VERSION } from '../base/package.js';
import { printableLines } from '../base/text.js';
import { ALIASES, COMMAND_HINTS } from './aliases.js';
import { beforeRun } from './before-run.js';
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
import { execute, reportFailure, type Input } from './execute.js';
import { DESCRIPTION, OVERVIEW } from './overview.js';
import { createTerminal } from './terminal.js';

function addOptions(command: Command, specs: OptionSpecs): void {
  for (const [name, { summary, value, short, complete, repeats }] of Object.entries(specs)) {
    const option = new Option(
      `${short ? `-${short}, ` : ''}${flagOf(name)}${value ? ` <${value}>` : ''}`,
      summary,
    );
    // commander would read `--no-wait` as `wait: false`. Here it is a flag of its own, `noWait`.
    option.negate = false;
    if (repeats) option.argParser((text, before?: string) => (before ? `${before},${text}` : text));
    command.addOption(typeof complete === 'object' ? option.choices(complete) : option);
  }
}

/** The arguments that must be given. Inside tmux, a session's name defaults to the current one. */
const requiredArguments = (definition: Definition): ArgumentSpec[] =>
  (definition.arguments ?? []).filter(
    ({ usage, isNeededOutsideTmux }) => usage.startsWith('<') || (isNeededOutsideTmux && !process.env.TMUX),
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
    // commander can't have an optional argument before a required one. So it is told that all are
    // optional, and the action below counts them.
    const argument = new Argument(spec.usage, spec.summary).argOptional();
    command.addArgument(spec.choices ? argument.choices(spec.choices) : argument);
  }
  addOptions(command, definition.options ?? {});
  if (definition.arguments?.[0]?.complete === 'session')
    command.addOption(new Option('-t <NAME>', 'the session, as tmux takes it'));
  if (definition.takesProgram) command.allowExcessArguments();
  command.action(async () => {
    const afterDashes =
      definition.takesProgram && argv.includes('--') ? argv.slice(argv.indexOf('--') + 1) : [];
    const { t: target } = command.opts<{ t?: string }>();
    const args = [
      // tmux users write an exact target as `=name` or `name:`.
      ...(target === undefined ? [] : [target.replace(/^=|:$/g, '')]),
      ...command.args.slice(0, command.args.length - afterDashes.length),
    ];
    const takesRest = definition.arguments?.at(-1)?.usage.includes('...');
    if (!takesRest && args.length > (definition.arguments?.length ?? 0))
      command.error(`error: unexpected argument '${args.at(-1) ?? ''}'. Put a command after --`);
    const needed = requiredArguments(definition);
    const missing =
      args.length < needed.length && (needed.find((spec) => spec.isNeededOutsideTmux) ?? needed[args.length]);
    if (missing)
      command.error(
        missing.isNeededOutsideTmux
          ? `You aren't inside a session, so give ${needed.map(nameOf).join(' and ')}.`
          : `missing required argument ${nameOf(missing)}`,
      );
    const options = command.optsWithGlobals<Input['options']>();
    return execute(
      definition,
      { args, program: afterDashes, options },
      await configReader(options.config),
      beforeRun,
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
  // When a command is named, only it is loaded. All are needed for help, and to suggest a spelling.
  const named = commandNamedIn(argv);
  for (const [group, definitions] of Object.entries(await loadCommands(named)))
    for (const definition of definitions) addCommand(program, definition, group, argv);
  for (const [other, hint] of named === undefined ? Object.entries(COMMAND_HINTS) : [])
    program
      .command(other, { hidden: true })
      .description(hint)
      .allowUnknownOption()
      .allowExcessArguments()
      .action(() =>
        reportFailure(badInput(`There is no ${other} command, so nothing was done. ${hint}`), terminal),
      );
  try {
    await program.parseAsync(argv, { from: 'user' });
  } catch (error) {
    if (!(error instanceof CommanderError)) reportFailure(error, terminal);
    else if (error.exitCode !== 0) process.exitCode = EXIT_CODES.usage;
  }
}
