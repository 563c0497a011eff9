import { Argument, Command, CommanderError, Option } from 'commander';
import { EXIT_CODES } from '../base/errors.js';
import { VERSION } from '../base/package.js';
import { printableLines } from '../base/text.js';
import { loadConfig } from '../config/load.js';
import { COMMAND_GROUPS } from './commands/index.js';
import { flagOf, GLOBAL_OPTIONS, type Definition, type OptionSpecs } from './definition.js';
import { execute, report, type Input } from './execute.js';
import { preliminaries } from './preliminaries.js';
import { createTerminal } from './terminal.js';

export const DESCRIPTION = 'Name, list, join, reap and restore the tmux sessions that a team shares.';

function addOptions(command: Command, specs: OptionSpecs): void {
  for (const [name, { summary, value, short, complete }] of Object.entries(specs)) {
    const option = new Option(
      `${short ? `-${short}, ` : ''}${flagOf(name)}${value ? ` <${value}>` : ''}`,
      summary,
    );
    // Each flag stands for itself: `--no-wait` is `noWait`, not the opposite of a `--wait`.
    option.negate = false;
    command.addOption(typeof complete === 'object' ? option.choices(complete) : option);
  }
}

function addCommand(program: Command, definition: Definition, group: string, argv: readonly string[]): void {
  const command = program
    .command(definition.name, { hidden: definition.hidden ?? false })
    .helpGroup(`${group}:`)
    .summary(definition.summary)
    .description([definition.summary, definition.details].filter(Boolean).join('\n\n'))
    .addHelpText('after', `\nExamples:\n${definition.examples.map((example) => `  ${example}`).join('\n')}`);
  for (const { usage, summary, choices } of definition.arguments ?? []) {
    const argument = new Argument(usage, summary);
    command.addArgument(choices ? argument.choices(choices) : argument);
  }
  addOptions(command, definition.options ?? {});
  if (definition.takesProgram) command.allowExcessArguments().usage(`${command.usage()} [-- COMMAND...]`);
  command.action(() => {
    const after = definition.takesProgram && argv.includes('--') ? argv.slice(argv.indexOf('--') + 1) : [];
    const args = command.args.slice(0, command.args.length - after.length);
    const takesRest = definition.arguments?.at(-1)?.usage.includes('...');
    if (!takesRest && args.length > (definition.arguments?.length ?? 0))
      command.error(`error: unexpected argument '${args.at(-1) ?? ''}'. Put a command after --`);
    return execute(
      definition,
      {
        args,
        program: after,
        options: command.optsWithGlobals<Input['options']>(),
      },
      loadConfig,
      preliminaries,
    );
  });
}

export async function main(argv: readonly string[]): Promise<void> {
  const terminal = createTerminal();
  const program = new Command('teamux')
    .description(DESCRIPTION)
    .version(VERSION)
    .exitOverride()
    .configureHelp({ showGlobalOptions: true })
    .configureOutput({
      writeOut: (text) => terminal.print(text),
      outputError: (text) => terminal.warn(printableLines(text.replace(/^error: /, '').trimEnd())),
    })
    .showHelpAfterError('Add --help to see the usage.')
    .addHelpText('after', '\nExamples:\n  teamux demo\n  teamux new pair billing\n  teamux help attach');
  addOptions(program, GLOBAL_OPTIONS);
  const all = Object.entries(COMMAND_GROUPS).flatMap(([group, definitions]) =>
    definitions.map((definition) => ({ group, definition })),
  );
  // The others matter only for help and for suggesting a near name.
  const named = all.filter(({ definition }) => definition.name === argv[0]);
  for (const { group, definition } of named.length > 0 ? named : all)
    addCommand(program, definition, group, argv);
  try {
    await program.parseAsync(argv.length > 0 ? argv : ['--help'], { from: 'user' });
  } catch (error) {
    if (!(error instanceof CommanderError)) report(error, terminal);
    else if (error.exitCode !== 0) process.exitCode = EXIT_CODES.usage;
  }
}
