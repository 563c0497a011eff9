// `--verbose`: one line on standard error for each tmux call. The flag lives only in this process's
// memory, so hooks, panes and other accounts never inherit it.
import { isatty } from 'node:tty';
import { describeCall } from '../tmux/describe-call.js';
import { observeCalls, type TmuxCall } from '../tmux/process.js';

/** A picker left open makes calls for ever, so only the newest lines wait for it to close. */
const MAX_HELD_LINES = 500;

const held: string[] = [];
let dropped = 0;
/** How many child processes are drawing on the terminal: an attached client, or a pager. */
let childrenOnScreen = 0;

/**
 * Whether a line printed now would land in the middle of someone's drawing. `withFullScreen` (the
 * picker, the live view, `tls --watch`) and readline's prompts listen for resizes for exactly as
 * long as they draw.
 */
const isScreenInUse = (): boolean =>
  isatty(2) && (childrenOnScreen > 0 || process.stdout.listenerCount('resize') > 0);

function flush(): void {
  if (held.length === 0 || isScreenInUse()) return;
  const lines = held.splice(0);
  if (dropped > 0) lines.unshift(`[${dropped} earlier calls aren't shown; 2>FILE keeps them all]`);
  dropped = 0;
  process.stderr.write(lines.map((line) => `teamux: ${line}\n`).join(''));
}

function print(line: string): void {
  held.push(line);
  if (held.length > MAX_HELD_LINES) {
    held.shift();
    dropped += 1;
  }
  flush();
}

/** Holds the lines back while a child process draws on the terminal. Returns what releases them. */
export function holdVerboseLines(): () => void {
  childrenOnScreen += 1;
  return () => {
    childrenOnScreen -= 1;
    flush();
  };
}

function lineFor(call: TmuxCall, started: number, outcome: string): string {
  const notes = [`${Math.round(performance.now() - started)} ms`];
  if (call.route !== 'arguments') notes.push(call.route);
  if (outcome !== 'done') notes.push(outcome);
  return `[${notes.join(', ')}] ${describeCall(call)}`;
}

/** From now on, prints each tmux call when it ends. */
export function showTmuxCalls(): void {
  const startTimes = new Map<TmuxCall, number>();
  observeCalls((call) => {
    const started = performance.now();
    const release = call.route === 'attached' ? holdVerboseLines() : undefined;
    startTimes.set(call, started);
    return (outcome) => {
      if (!startTimes.delete(call)) return;
      print(lineFor(call, started, outcome));
      release?.();
    };
  });
  // A line that can't be written must not change the exit code.
  process.stderr.on('error', () => undefined);
  // The event comes after the listener has gone, and so after the screen has been given back.
  if (isatty(2)) process.stdout.on('removeListener', flush);
  process.once('exit', () => {
    childrenOnScreen = 0;
    // After Ctrl-C, the call that was hanging is the one that people want to see.
    for (const [call, started] of startTimes) print(lineFor(call, started, 'unfinished'));
    flush();
  });
}
