import { badInput } from '../base/errors.js';
import { parseName } from '../convention/names.js';
import { enclosingSession, sessionCalled, sessionNamed, targetIn, type Target } from '../inventory/find.js';
import { takeInventory, type Inventory } from '../inventory/inventory.js';
import type { Call } from './definition.js';

interface Value {
  /** What a person would call it, if a session's name given alone means that they forgot it. */
  called?: string;
  /** Whether, of several words, a first that is no session's name starts the value. */
  startsWith?: (word: string, inventory: Inventory) => boolean;
}

/** For `NAME VALUE...`, where inside a session the name may be left out. Returns the session and the value's words. */
export async function targetAndValue(
  { args, context }: Pick<Call, 'args' | 'context'>,
  { called, startsWith }: Value = {},
): Promise<[Target, string[]]> {
  const inventory = await takeInventory(context, { panes: true });
  const [first = '', ...rest] = args;
  const isInside = enclosingSession(inventory) !== undefined;
  if (rest.length === 0 && (!isInside || (called !== undefined && sessionNamed(inventory, first))))
    throw badInput(`Give the session's name and then ${called ?? 'the new value'}.`);
  const isImplied =
    rest.length === 0 ||
    (isInside &&
      parseName(first).type === 'unknown' &&
      !sessionCalled(inventory, first) &&
      startsWith?.(first, inventory) === true);
  return isImplied
    ? [targetIn(context, inventory, undefined), args]
    : [targetIn(context, inventory, first), rest];
}
