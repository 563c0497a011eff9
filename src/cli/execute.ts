// Runs one parsed command, for both the full program and the quick entries.
import { basename } from 'node:path';
import { badInput, errnoOf, EXIT_CODES, messageOf, TeamuxError } from '../base/errors.js';
import { handleSignals, isEnding } from '../base/interrupt.js';
import { shellLine } from '../base/shell.js';
import type { Config } from '../config/config.js';
import { createContext, type Context } from '../servers/context.js';
import { asOwner, ownerForRoot } from '../servers/drop-root.js';
import type { Definition, Invocation } from './definition.js';
import { createTerminal, type Terminal } from './terminal.js';

type ConfigReader = (flag: string | undefined) => Config;

/** Runs before a command. If it returns a context, the command runs in that one. */
export type BeforeRun = (
  definition: Definition,
  invocation: Invocation,
  readConfig: ConfigReader,
) => Promise<Context | undefined>;

export type Input = Pick<Invocation, 'args' | 'program' | 'options'>;

function contextFor(
  definition: Definition,
  { options }: Input,
  terminal: Terminal,
  readConfig: ConfigReader,
): Context {
  if (options.socket !== undefined && options.socketName !== undefined)
    throw badInput('--socket and -L both name a server. Give one.');
  if (options.socket === '' || options.socketName === '' || options.config === '')
    throw badInput('--socket, -L or --config was given an empty value. Is a variable unset?');
  const context = {
    ...createContext(readConfig(options.config), options, terminal),
    nests: options.nest === true,
  };
  for (const warning of context.config.warnings) terminal.warn(warning);
  const owner = definition.staysRoot?.(options) ? undefined : ownerForRoot(context);
  return owner === undefined ? context : asOwner(context, owner);
}

function explain(error: unknown): string {
  if (error instanceof TeamuxError) return error.message;
  if (process.env.TEAMUX_DEBUG && error instanceof Error) return error.stack ?? error.message;
  const fix =
    errnoOf(error) === undefined
      ? 'This is a bug; TEAMUX_DEBUG=1 shows where'
      : 'Check the path, its permissions and the free space';
  return `${messageOf(error)}. ${fix}.`;
}

/** The one exit point: every failure becomes a message and an exit code here. */
export function reportFailure(error: unknown, terminal = createTerminal()): void {
  if (isEnding()) return;
  terminal.warn(explain(error));
  process.exitCode = EXIT_CODES[error instanceof TeamuxError ? error.kind : 'failed'];
}

export async function execute(
  definition: Definition,
  input: Input,
  readConfig: ConfigReader,
  before?: BeforeRun,
): Promise<void> {
  const terminal = createTerminal(input.options.yes);
  let context: Context | undefined;
  handleSignals();
  // tmux names a window after the program that runs in it, which would otherwise be "node".
  if (terminal.interactive && process.env.TMUX)
    process.title = shellLine([basename(process.argv[1] ?? ''), ...process.argv.slice(2)]);
  const invocation = {
    ...input,
    terminal,
    get context() {
      return (context ??= contextFor(definition, input, terminal, readConfig));
    },
  };
  try {
    if (input.options.verbose) (await import('./verbose.js')).showTmuxCalls();
    context = (await before?.(definition, invocation, readConfig)) ?? context;
    const exitCode = await definition.run(invocation);
    if (exitCode) process.exitCode = exitCode;
  } catch (error) {
    reportFailure(error, terminal);
  }
}
