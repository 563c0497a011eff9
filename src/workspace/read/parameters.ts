import { withoutPaneVariables } from '../../tmux/pane-variables.js';

/** What was given on the command line for a file's variables. */
export class Parameters {
  private readonly used = new Set<string>();
  private readonly given: Map<string, string>;
  readonly environment: NodeJS.ProcessEnv = withoutPaneVariables(process.env);

  constructor(
    positional: readonly string[] = [],
    settings: Record<string, string> = {},
    /** Variables are left as variables and get no values, which is what `convert` needs. */
    readonly symbolic = false,
  ) {
    this.given = new Map([
      ...positional.map((value, index): [string, string] => [String(index + 1), value]),
      ...Object.entries(settings),
    ]);
  }

  /** The name is `1` for the first positional parameter, or the key of a `key=value`. */
  get(name: string): string | undefined {
    this.used.add(name);
    return this.given.get(name);
  }

  orEnvironment(name: string): string | undefined {
    return this.get(name) ?? this.environment[name];
  }

  /** Returns all parameters and counts them as used, since Ruby may use any of them. */
  takeAll(): { args: string[]; settings: Record<string, string> } {
    const all = [...this.given];
    for (const [name] of all) this.used.add(name);
    const isPositional = ([name]: [string, string]): boolean => /^\d+$/.test(name);
    return {
      args: all.filter(isPositional).map(([, value]) => value),
      settings: Object.fromEntries(all.filter((entry) => !isPositional(entry))),
    };
  }

  unused(): string[] {
    return [...this.given]
      .filter(([name]) => !this.used.has(name))
      .map(([name, value]) => (/^\d+$/.test(name) ? value : `${name}=${value}`));
  }
}

// Stands for the $ of a variable that `convert` keeps, so that it can be told from a $ meant for
// the shell.
export const VARIABLE_MARK = '\ue000';

export const keptVariable = (name: string, fallback: string): string =>
  `${VARIABLE_MARK}{${name}:-${fallback}}`;

// `${$}`, `$name`, `${name}` or `${name:-default}`, where the default may hold one level of braces.
const VARIABLE = /\$\{\$\}|\$(\w+)|\$\{(\w+)(?::-((?:[^{}]|\{[^{}]*\})*))?\}/g;

/**
 * Expands variables by tmuxp's rule: an unset name stays as it is, for the pane's shell to expand.
 * teamux adds `$1`, `${name:-default}`, and `${$}` for a `$` that must stay one.
 * For a name in `leftToShell`, a default is not applied, since the shell may have a value for it.
 * With `'all'`, only parameters are expanded, and the environment too is left to the shell.
 */
export function expandVariables(
  text: string,
  parameters: Parameters,
  leftToShell: ReadonlySet<string> | 'all' = new Set(),
): string {
  return text.replace(VARIABLE, (whole, bare?: string, braced?: string, fallback?: string) => {
    const name = bare ?? braced;
    if (name === undefined) return '$';
    const value = leftToShell === 'all' ? parameters.get(name) : parameters.orEnvironment(name);
    if (value) return value;
    const usesDefault = fallback !== undefined && leftToShell !== 'all' && !leftToShell.has(name);
    return usesDefault ? expandVariables(fallback, parameters, leftToShell) : (value ?? whole);
  });
}

/** airmux's rules: an unset name is empty, and `$$` is a `$`. */
export function expandAirmux(text: string, parameters: Parameters): string {
  return text.replace(
    /\$\$|\$(\w+)|\$\{(\w+)(?::-([^}]*))?\}/g,
    (_whole, bare?: string, braced?: string, fallback?: string) => {
      const name = bare ?? braced;
      if (name === undefined) return '$';
      return parameters.symbolic
        ? keptVariable(name, fallback ?? '')
        : parameters.orEnvironment(name) || (fallback ?? '');
    },
  );
}
