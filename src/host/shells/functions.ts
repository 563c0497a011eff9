import { badInput } from '../../base/errors.js';
import type { NoticeFiles } from '../../notices/login.js';

export const SHELLS = ['bash', 'zsh', 'fish'] as const;
export type Shell = (typeof SHELLS)[number];

export interface ShellFunction {
  name: string;
  /** The teamux command it stands for. */
  words: string[];
  /** When it goes to teamux, if a real program has its name. Otherwise that program runs, untouched. */
  guard?: 'one-name' | 'terminal' | undefined;
}

const FUNCTIONS: readonly ShellFunction[] = [
  { name: 'tar', words: ['attach'], guard: 'one-name' },
  { name: 'ta', words: ['attach', '--write'] },
  { name: 'ts', words: ['new', 'shared', '--owner', 'team'], guard: 'terminal' },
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
    return { name, words, guard: FUNCTIONS.find((other) => other.name === name)?.guard };
  });
  const twice = chosen.find(({ name }, index) => chosen.findIndex((other) => other.name === name) !== index);
  if (twice)
    throw badInput(`Two functions would be named ${twice.name}. Rename one, or leave it out with --without.`);
  return chosen;
}

/** All that a snippet depends on. */
export interface Snippet {
  /** teamux itself, with the flags that choose its config and server. */
  command: string[];
  functions: ShellFunction[];
  notices: NoticeFiles;
  /** Root doesn't so much as look at what the team's account keeps. */
  skipsRoot: boolean;
  /** Whoever can enter the folder is a member, and is greeted until their state has the mark. Nobody is when this is absent. */
  greeting: { membersFolder: string; mark: string } | undefined;
  /** File names that the `cd` hook looks for; none turns it off. */
  workspaceFiles: readonly string[];
}
