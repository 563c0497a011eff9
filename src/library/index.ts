import { refusal } from '../base/errors.js';
import { loadConfig } from '../config/load.js';
import { createContext } from '../servers/context.js';
import { teamuxFor, type Teamux } from './teamux.js';

export { TeamuxError } from '../base/errors.js';
export { parseName, type ParsedName } from '../naming/names.js';
export type { SessionEvent } from '../inventory/events.js';
export type { ListedSession, Listing } from '../inventory/listing.js';
export type { ReapDecision, Teamux, WorkspaceSummary } from './teamux.js';

export interface ConnectOptions {
  /** A socket's path, as `--socket`. */
  socket?: string;
  /** A socket's name, as `-L`. */
  socketName?: string;
  /** A config file, as `--config`. */
  config?: string;
}

/** Reads the config and chooses the server, as the commands do. */
export function connect(options: ConnectOptions = {}): Promise<Teamux> {
  const warn = (text: string): void => process.emitWarning(text, 'TeamuxWarning');
  const ui = {
    interactive: false,
    say: warn,
    warn,
    confirm: (question: string) => Promise.reject(refusal(question)),
  };
  return Promise.resolve().then(() =>
    teamuxFor(
      createContext(loadConfig(options.config), options, ui),
      (options.socket ?? options.socketName) !== undefined,
    ),
  );
}
