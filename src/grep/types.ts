import type { Match, Matcher } from './matching.js';

/** One pane with its matches. */
export interface PaneMatches {
  session: string;
  /** The name to give other commands: `account/name` where the name alone isn't enough. */
  address: string;
  runsAs: string;
  /** The id of the archive or save, for a stored pane. */
  archive: string | null;
  window: number;
  windowName: string;
  pane: number;
  matches: Match[];
}

export interface SearchRequest {
  matcher: Matcher;
  /** Names, purposes or globs. With none, every session. */
  names: readonly string[];
  archives: boolean;
}
