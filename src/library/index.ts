// The package's public API. Everything exported here is a promise to users: see docs/library.md.
import { refusal } from '../base/errors.js';
import { loadConfig } from '../config/load.js';
import { parseName as parse, type OwnerHints, type ParsedName } from '../naming/names.js';
import { createContext } from '../servers/context.js';
import { optionalText, optionsOf, requireText, textList } from './arguments.js';
import { teamuxFor, type Teamux } from './teamux.js';

export { TeamuxError } from '../base/errors.js';
export type { ParsedName } from '../naming/names.js';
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

/** Splits a session's name into its parts. It needs no server. */
export function parseName(name: string, hints?: OwnerHints): ParsedName {
  const { people, recorded } = optionsOf('parseName', hints);
  return parse(requireText('parseName: the name', name), {
    people: textList('parseName: people', people),
    recorded: optionalText('parseName: recorded', recorded),
  });
}

function connectNow(options: ConnectOptions | undefined): Teamux {
  const given = optionsOf('connect', options);
  const socket = optionalText('connect: socket', given.socket);
  const socketName = optionalText('connect: socketName', given.socketName);
  const config = loadConfig(optionalText('connect: config', given.config));
  const warn = (text: string): void => process.emitWarning(text, 'TeamuxWarning');
  const ui = {
    interactive: false,
    say: warn,
    warn,
    confirm: (question: string) => Promise.reject(refusal(question)),
  };
  return teamuxFor(createContext(config, { socket, socketName }, ui), (socket ?? socketName) !== undefined);
}

/** Reads the config and chooses the server, as the commands do. */
export function connect(options?: ConnectOptions): Promise<Teamux> {
  // A mistake rejects the promise, rather than throwing at once.
  return Promise.resolve().then(() => connectNow(options));
}
