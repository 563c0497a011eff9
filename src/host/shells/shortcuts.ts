// The shortcuts, such as `tar` and `ta`, that `teamux shell-init` defines as shell functions.
import { badInput } from '../../base/errors.js';
import type { NoticeFiles } from '../../notices/login.js';

export const SHELLS = ['bash', 'zsh', 'fish'] as const;
export type Shell = (typeof SHELLS)[number];

export interface ShellFunction {
  name: string;
  /** The teamux command it stands for. */
  words: string[];
  /**
   * Set when a real program has the same name. The call goes to teamux only if standard input is a
   * terminal and, for `one-name`, there is at most one argument and it is no flag. Otherwise the
   * real program runs.
   */
  interceptsWhen?: 'one-name' | 'terminal' | undefined;
}

const FUNCTIONS: readonly ShellFunction[] = [
  { name: 'tar', words: ['attach'], interceptsWhen: 'one-name' },
  { name: 'ta', words: ['attach', '--write'] },
  { name: 'ts', words: ['new', 'shared', '--owner', 'team'], interceptsWhen: 'terminal' },
  { name: 'tpair', words: ['new', 'pair'] },
  { name: 'tsolo', words: ['new', 'solo', '--scratch'] },
  { name: 'tops', words: ['new', 'ops'] },
];

const FUNCTION_NAMES = FUNCTIONS.map(({ name }) => name);

/** `without` is `tar,ts`; `renames` is `tar=tw,ts=tshared`. */
export function chooseFunctions(without = '', renames = ''): ShellFunction[] {
  const dropped = without.split(',').filter(Boolean);
  const renamed = new Map(
    renames
      .split(',')
      .filter(Boolean)
      .map((pair): [string, string] => [pair.split('=')[0] ?? '', pair.split('=')[1] ?? '']),
  );
  for (const name of [...dropped, ...renamed.keys()])
    if (!FUNCTION_NAMES.includes(name))
      throw badInput(`shell-init has no function "${name}". It has: ${FUNCTION_NAMES.join(', ')}.`);
  for (const [from, to] of renamed)
    if (!/^[a-z_][\w-]*$/i.test(to))
      throw badInput(
        `"${to}" can't name a function. Write --rename ${from}=NEWNAME, with letters and digits.`,
      );
  const chosen = FUNCTIONS.filter(({ name }) => !dropped.includes(name)).map(({ name: usual, words }) => {
    const name = renamed.get(usual) ?? usual;
    return { name, words, interceptsWhen: FUNCTIONS.find((other) => other.name === name)?.interceptsWhen };
  });
  const twice = chosen.find(({ name }, index) => chosen.findIndex((other) => other.name === name) !== index);
  if (twice)
    throw badInput(`Two functions would be named ${twice.name}. Rename one, or leave it out with --without.`);
  return chosen;
}

/** Everything that is needed to write the code that a shell sources. */
export interface Snippet {
  /** teamux itself, with the flags that choose its config and server. */
  command: string[];
  functions: ShellFunction[];
  notices: NoticeFiles;
  /** Whether root's shell skips the login notices, which the team's account can write. */
  skipsRoot: boolean;
  /**
   * Who is greeted at their first login: anyone who can enter `membersFolder`, until their state
   * folder has a file named `mark` followed by their name. If this is undefined, nobody is.
   */
  greeting: { membersFolder: string; mark: string } | undefined;
  /** File names that the `cd` hook looks for; none turns it off. */
  workspaceFiles: readonly string[];
}
