// Decides whether a restore may run a pane's command again, rather than only type it.
import { programName } from '../base/shell.js';
import type { CommandLine } from '../workspace/capture/command-line.js';

// Editors and pagers take commands in many spellings: `vim -c`, `less +!…`, `emacs --eval`, `man
// -P`. So for those, only the options that are known to run nothing are let through.
const VIM_OPTIONS = /^(-[RbdnoOpmMZ]+\d*|\+\d*|--|--clean)$/;
const PAGER_OPTIONS = /^(-[aceEfFgGiIJKmMnNqQrRsSuUwWX]+|\+[FG]|\+?\d+[gG]?|--|--follow-name)$/;
const HARMLESS_OPTIONS = new Map([
  ...['vi', 'vim', 'nvim', 'view'].map((program) => [program, VIM_OPTIONS] as const),
  ...['less', 'more'].map((program) => [program, PAGER_OPTIONS] as const),
  ['man', /^-[akf]$/],
  ['nano', /^(-[cilmvw]+|\+\d+(,\d+)?)$/],
  ['emacs', /^(-nw|-[qQ]|--no-window-system|\+\d+(:\d+)?)$/],
]);
const TAKES_NO_COMMANDS = ['tail', 'top', 'htop'];
// For any other program: the options by which programs commonly take a command. `+` counts too,
// except before a line number or less's `F` and `G`.
const COMMAND_OPTIONS = /^(\+(?!\d*$|[FG]$)|--(cmd|eval|execute|script|load|funcall|pager|batch)|-[cSsluP]$)/;
// Arguments that only look like files. `term://…` runs a command in nvim, `/ssh:host:` logs in from
// emacs, and a leading `|` or a backtick can start a shell.
const NOT_A_PLAIN_FILE = /^\w+:\/\/|^\/\w+:|^\||`/;

function runsNothing(program: string, args: readonly string[]): boolean {
  const harmless = HARMLESS_OPTIONS.get(program);
  if (harmless)
    return args.every((word) => (/^[-+]/.test(word) ? harmless.test(word) : !NOT_A_PLAIN_FILE.test(word)));
  return TAKES_NO_COMMANDS.includes(program) || !args.some((word) => COMMAND_OPTIONS.test(word));
}

/** Only what the allowlist names runs again, and in a pipeline every stage must be on it. */
export function mayRerun({ stages }: CommandLine, allowed: readonly string[]): boolean {
  const isHarmless = ([path = '', ...args]: readonly string[]): boolean => {
    const program = programName(path);
    // A `./top` in the project is not the top on the allowlist.
    const isInstalled = path === program || /^\/(usr\/(local\/)?)?bin\/[^/]+$/.test(path);
    return (
      (allowed.includes(path) || (isInstalled && allowed.includes(program))) && runsNothing(program, args)
    );
  };
  return stages.length > 0 && stages.every(isHarmless);
}
