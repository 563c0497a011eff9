// The library's `peek`. It finds, checks and reads a session with the functions that the command
// uses.
import { badInput } from '../base/errors.js';
import type { Target } from '../inventory/find.js';
import { requireMayWatch } from '../joining/authorize.js';
import type { Context } from '../servers/context.js';
import { findTarget } from '../sessions/find-by-name.js';
import { screenSink } from '../tmux/screen-sink.js';
import { readSession } from '../visit/actions.js';
import { isAbsent, optionalText, optionsOf, requireText, wrongArgument } from './arguments.js';

/** The most that a request to another member's gate can hold. */
const MAX_LINES = 999_999_999;
const MAX_PANE_LENGTH = 200;

export interface Captured {
  text: string;
  /** The tmux ids of the panes that were read, and of their windows. */
  panes: { pane: string; window: string }[];
}

export function paneOption(method: string, value: unknown): string | undefined {
  const pane = optionalText(`${method}: pane`, value);
  if (pane === '' || (pane?.length ?? 0) > MAX_PANE_LENGTH)
    throw badInput(`${method}: pane must name a window or a pane, such as "1" or "1.0".`);
  return pane;
}

function linesOption(value: unknown): string | undefined {
  if (isAbsent(value)) return undefined;
  if (typeof value !== 'number' || !Number.isInteger(value) || value < 0)
    throw wrongArgument('capture: lines', 'a whole number, 0 or more', value);
  return String(Math.min(value, MAX_LINES));
}

export const requireReadable = (target: Target): Promise<void> => requireMayWatch(target, 'peek at', {});

export async function findReadable(context: Context, name: string): Promise<Target> {
  const target = await findTarget(context, name, { orAnyones: true });
  await requireReadable(target);
  return target;
}

/** The caller has checked that the viewer may read the session. */
export async function readText(target: Target, pane: string | undefined, lines?: string): Promise<Captured> {
  const captured: Captured = { text: '', panes: [] };
  const windowIds = new Map<string, string>();
  await readSession(
    target,
    { pane, lines },
    {
      layout({ windows }) {
        for (const window of windows) for (const { id } of window.panes) windowIds.set(id, window.id);
      },
      pane(id) {
        captured.panes.push({ pane: id, window: windowIds.get(id) ?? '' });
        return screenSink((text) => (captured.text += text), false);
      },
    },
  );
  return captured;
}

export async function capture(context: Context, name: unknown, options: unknown): Promise<string> {
  const given = optionsOf('capture', options);
  const pane = paneOption('capture', given.pane);
  const lines = linesOption(given.lines);
  const target = await findReadable(context, requireText('capture: the name', name));
  return (await readText(target, pane, lines)).text;
}
