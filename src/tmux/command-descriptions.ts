// Describes bound commands in plain words, for the onboarding page.
const DIRECTIONS: Record<string, string> = { L: 'left', R: 'right', U: 'up', D: 'down' };

/** The first of `letters` that the command has as a flag, alone or in a group such as `-dh`. */
const flagAmong = (command: string, letters: string): string | undefined =>
  new RegExp(` -[a-zA-Z]*?([${letters}])`).exec(command)?.[1];

// The first pattern that matches decides.
const PHRASES: [RegExp, string | ((command: string) => string | undefined)][] = [
  [/synchronize-panes/, 'broadcast to panes'],
  [/rename-window/, 'rename window'],
  [/rename-session/, 'rename session'],
  [/split-window/, (command) => (flagAmong(command, 'h') ? 'split side by side' : 'split top and bottom')],
  [
    /select-pane -\w*[LRUD]/,
    (command) => `go ${DIRECTIONS[/select-pane -\w*?([LRUD])/.exec(command)?.[1] ?? ''] ?? ''} a pane`,
  ],
  [/select-pane -t :\.\+/, 'next pane'],
  [/last-pane|select-pane -l/, 'last pane'],
  [/resize-pane -Z/, 'zoom pane'],
  [/resize-pane/, (command) => `resize pane ${DIRECTIONS[flagAmong(command, 'LRUD') ?? ''] ?? ''}`.trim()],
  [/swap-pane/, 'swap panes'],
  [/break-pane/, 'move pane to a new window'],
  [/kill-pane/, 'close pane'],
  [/kill-window/, 'close window'],
  [/kill-session/, 'end the session'],
  [/new-window/, 'new window'],
  [/next-window|select-window -(n|t :?\+)/, 'next window'],
  [/previous-window|select-window -(p|t :?-)/, 'previous window'],
  [/last-window/, 'last window'],
  [/select-window -t :?=?\d/, (command) => `window ${/\d+/.exec(command)?.[0] ?? ''}`],
  [/swap-window/, 'move window'],
  [/(next|select)-layout/, 'change layout'],
  [/choose-tree/, (command) => (flagAmong(command, 's') ? 'choose a session' : 'choose a window')],
  [/switch-client -l/, 'last session'],
  [/detach-client/, 'detach'],
  [/copy-mode/, 'scroll back and copy'],
  [/paste-buffer/, 'paste'],
  [/clear-history/, 'clear history'],
  [/source-file/, 'reload the config'],
  [/set-option .*\bmouse\b/, 'mouse on or off'],
  [/set-option .*\bstatus\b/, 'status line on or off'],
];

/** Returns undefined for a command that has no description here. */
export function describeCommand(command: string): string | undefined {
  const [, phrase] = PHRASES.find(([pattern]) => pattern.test(command)) ?? [];
  return typeof phrase === 'function' ? phrase(command) : phrase;
}
