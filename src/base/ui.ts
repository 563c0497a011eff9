/** How the lower layers talk to a person, without knowing whether there is one. */
export interface Ui {
  /** Whether input and output are both a terminal. */
  readonly interactive: boolean;
  say(text: string): void;
  warn(text: string): void;
  /** Resolves on a yes (or `--yes`), and throws a refusal on anything else. */
  confirm(question: string): Promise<void>;
}
