import { withoutPaneVariables } from '../../tmux/pane-variables.js';

/** What was given on the command line for a file's variables. */
export class Parameters {
  private readonly used = new Set<string>();
  private readonly given: Map<string, string>;
  readonly environment: NodeJS.ProcessEnv = withoutPaneVariables(process.env);

  constructor(
    positional: readonly string[] = [],
    settings: Record<string, string> = {},
    /** Variables are kept as variables, for `convert`. */
    readonly symbolic = false,
  ) {
    this.given = new Map([
      ...positional.map((value, index): [string, string] => [String(index + 1), value]),
      ...Object.entries(settings),
    ]);
  }

  /** `1` for the first positional one, or a setting's key. */
  get(name: string): string | undefined {
    this.used.add(name);
    return this.given.get(name);
  }

  orEnvironment(name: string): string | undefined {
    return this.get(name) ?? this.environment[name];
  }

  /** All of them, for Ruby, which may use any. */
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

// Stands for the $ of a variable that `convert` keeps, so that it can be told from a $ meant for the shell.
export const VARIABLE_MARK = '\ue000';

export const keptVariable = (name: string, fallback: string): string =>
  `${VARIABLE_MARK}{${name}:-${fallback}}`;

const VARIABLE = /\$\{\$\}|\$(\w+)|\$\{(\w+)(?::-((?:[^{}]|\{[^{}]*\})*))?\}/g;

/**
 * tmuxp's rules: an unset name stays as it is, for the pane's shell to expand.
 * Added: `$1`, `${name:-default}`, and `${$}` for a `$` that must stay one.
 * The names in `leftFor` keep their default unexpanded; `shell` leaves all but parameters to a shell.
 */
export function expandVariables(
  text: string,
  parameters: Parameters,
  leftFor: ReadonlySet<string> | 'shell' = new Set(),
): string {
  return text.replace(VARIABLE, (whole, bare?: string, braced?: string, fallback?: string) => {
    const name = bare ?? braced;
    if (name === undefined) return '$';
    const value = leftFor === 'shell' ? parameters.get(name) : parameters.orEnvironment(name);
    if (fallback === undefined || (!value && (leftFor === 'shell' || leftFor.has(name))))
      return value ?? whole;
    return value || expandVariables(fallback, parameters, leftFor);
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
