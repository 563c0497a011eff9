/** How the lower layers talk to a person, without knowing whether there is one. */
export interface Ui {
  /** Whether input and output are both a terminal. */
  readonly interactive: boolean;
  say(text: string): void;
  warn(text: string): void;
  /** Resolves on a yes (or `--yes`), and throws a refusal on anything else. */
  confirm(question: string): Promise<void>;
  /** Absent where nobody can type an answer. */
  ask?: (question: string) => Promise<string>;
  /** `--yes` was given, so nobody expects a question. */
  readonly assumesYes?: boolean;
}

/** Whether the person types a yes. Unlike with `confirm`, `--yes` doesn't count as one. */
export const saysYes = async ({ ask }: Pick<Ui, 'ask'>, question: string): Promise<boolean> =>
  /^y(es)?$/i.test((await ask?.(`${question} [y/N]`)) ?? '');
