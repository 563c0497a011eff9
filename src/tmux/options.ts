export interface TmuxOption {
  /** With its index, for one item of an array. */
  name: string;
  value: string;
}

const ESCAPES: Record<string, string> = {
  a: '\x07',
  b: '\b',
  f: '\f',
  n: '\n',
  r: '\r',
  s: ' ',
  t: '\t',
  v: '\v',
};

/** tmux prints text quoted and escaped, and a hook's commands as they are. Only those have a space outside quotes. */
function valueOf(printed: string): string {
  const isQuoted = /^(".*"|'.*')$/.test(printed);
  if (!isQuoted && printed.includes(' ')) return printed;
  return (isQuoted ? printed.slice(1, -1) : printed).replace(
    /(?:\\[0-3][0-7]{2})+|\\(.)/g,
    (run, one?: string) =>
      one === undefined
        ? Buffer.from(
            run
              .split('\\')
              .slice(1)
              .map((digits) => parseInt(digits, 8)),
          ).toString()
        : (ESCAPES[one] ?? one),
  );
}

/** What `show-options` printed. */
export function parseOptions(output: string): TmuxOption[] {
  return [...output.matchAll(/^([^ \n]+) ?([^\n]*)$/gm)].map(([, name = '', printed = '']) => ({
    name,
    value: valueOf(printed),
  }));
}

/** What `show-environment -s` printed, less the variables that are marked as removed. */
export function parseEnvironment(output: string): [name: string, value: string][] {
  return [...output.matchAll(/^(\w+)="((?:[^"\\]|\\[^])*)"; export/gm)].map(([, name = '', value = '']) => [
    name,
    value.replace(/\\([^])/g, '$1'),
  ]);
}

const HOOK = /^(after|alert|client|command|session|window|pane)-(?!colours|format|alias)[a-z-]+\[\d+\]$/;

/** Whether tmux would run a program or a command because of it. */
export const runsSomething = ({ name, value }: TmuxOption): boolean =>
  HOOK.test(name) || /^(default-(command|shell)|lock-command)$/.test(name) || value.includes('#(');
