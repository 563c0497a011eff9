import { printFormat } from './commands.js';
import type { Tmux } from './engine.js';
import { sessionTarget } from './quote.js';
import { captureScreenCommand } from './screens.js';
import { setVariable, variableFormat } from './variables.js';

// What the gate remembers between two calls. Each call is a new process, so this is kept in hidden
// variables of the owner's server, one for each guest.

/** A login can hold characters that a variable's name can't. */
const hex = (login: string): string => Buffer.from(login).toString('hex');

const entryVariable = (guest: string): string => `ENTRY_${hex(guest)}`;

/** Stores a guest's request to type, as JSON, in place of any earlier one. */
export async function storeEntryRequest(tmux: Tmux, guest: string, request: object): Promise<void> {
  // The `$` of the session's id becomes a JSON escape, so that tmux has no `$` to quote.
  await tmux.run([setVariable(entryVariable(guest), JSON.stringify(request).replace('$', '\\u0024'))]);
}

/**
 * Returns the stored JSON, if any, and removes it in the same call so that it is used only once.
 */
export async function takeEntryRequest(tmux: Tmux, guest: string): Promise<string | undefined> {
  const name = entryVariable(guest);
  const line = await tmux.run([printFormat(variableFormat(name)), setVariable(name, undefined)]);
  return line.trim() === '' ? undefined : line;
}

const previewVariable = (guest: string, sessionId: string): string =>
  `PREVIEWED_${hex(guest)}_${sessionId.slice(1)}`;

/**
 * Captures a session's active pane. `loggedAt` is when this guest's preview of the session was last
 * logged, in epoch seconds, or 0.
 */
export async function capturePreview(
  tmux: Tmux,
  guest: string,
  sessionId: string,
): Promise<{ screen: string; loggedAt: number }> {
  const output = await tmux.run([
    printFormat(variableFormat(previewVariable(guest, sessionId))),
    captureScreenCommand(sessionTarget(sessionId)),
  ]);
  const [loggedAt, ...lines] = output.split('\n');
  return { screen: lines.join('\n'), loggedAt: Number(loggedAt) };
}

export async function notePreviewLogged(
  tmux: Tmux,
  guest: string,
  sessionId: string,
  at: number,
): Promise<void> {
  await tmux.run([setVariable(previewVariable(guest, sessionId), String(at))]);
}
