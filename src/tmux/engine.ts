import type { Address } from './address.js';
import type { Command } from './quote.js';

/** A way to run commands on one server. None of them starts a server. */
export interface Tmux {
  readonly address: Address;
  /** Runs the commands back to back, stops at the first that fails, and returns what they printed. */
  run(commands: readonly Command[]): Promise<string>;
}

export function timeoutMilliseconds(): number {
  const seconds = Number(process.env.TEAMUX_TIMEOUT);
  return seconds > 0 ? seconds * 1000 : 5000;
}
