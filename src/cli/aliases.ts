/* eslint-disable no-restricted-syntax -- These are words that people type, not commands sent to tmux. */

/** What tmux and other tools call a command. teamux accepts these names too. */
export const ALIASES: Record<string, string[] | undefined> = {
  ls: ['list', 'list-sessions'],
  attach: ['a', 'attach-session', 'join'],
  up: ['start', 'load', 'local'],
};

const KILL = 'To archive a session and end it: teamux kill NAME';

/**
 * Other tools' commands that teamux answers only with a hint. They aren't aliases, because they
 * destroy something or take different arguments.
 */
export const COMMAND_HINTS: Record<string, string> = {
  stop: "To run a workspace's stop hooks and end its session: teamux down NAME. For any other: teamux kill NAME",
  ...Object.fromEntries(['kill-session', 'close', 'destroy', 'end'].map((word) => [word, KILL])),
  ...Object.fromEntries(
    ['rm', 'remove', 'delete'].map((word) => [
      word,
      `${KILL}. To delete a workspace file: teamux workspace remove NAME`,
    ]),
  ),
  ...Object.fromEntries(
    ['kill-server', 'kill-all', 'stop-all', 'prune', 'clean'].map((word) => [
      word,
      `${KILL}. To see which idle ones would go: teamux reap --dry-run`,
    ]),
  ),
  ...Object.fromEntries(
    ['create', 'new-session'].map((word) => [word, 'To start a session: teamux new TYPE PURPOSE']),
  ),
  edit: 'To edit a workspace file: teamux workspace edit NAME',
  debug: 'To see what a workspace would do: teamux up --dry-run',
  import: "up reads other tools' files as they are. To rewrite one: teamux convert FILE",
};
