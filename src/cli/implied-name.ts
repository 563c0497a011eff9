import { badInput } from '../base/errors.js';
import {
  enclosingSession,
  inventoryAbout,
  sessionCalled,
  sessionNamed,
  targetIn,
  type Target,
} from '../inventory/find.js';
import type { Inventory } from '../inventory/inventory.js';
import { parseName } from '../naming/names.js';
import { targetNamed } from '../sessions/named.js';
import type { Call } from './definition.js';

interface Value {
  /** What a person would call it, if a session's name given alone means that they forgot it. */
  called?: string;
  /** Whether several words could all be the value. */
  fits?: (words: readonly string[], inventory: Inventory) => boolean;
}

/** For `NAME VALUE...`, where inside a session the name may be left out. Returns the session and the value's words. */
export async function targetAndValue(
  { args, context }: Pick<Call, 'args' | 'context'>,
  { called, fits }: Value = {},
): Promise<[Target, string[]]> {
  const [first = '', ...rest] = args;
  const inventory = await inventoryAbout(context, rest.length > 0 ? first : undefined);
  const here = enclosingSession(inventory);
  if (rest.length === 0 && (!here || (called !== undefined && sessionNamed(inventory, first))))
    throw badInput(`Give the session's name and then ${called ?? 'the new value'}.`);
  const mayBeValue =
    here && parseName(first).type === 'unknown' && !sessionNamed(inventory, first) && fits?.(args, inventory);
  const named = rest.length > 0 ? sessionCalled(inventory, first) : undefined;
  if (mayBeValue && named && named !== here)
    throw badInput(
      `"${first}" could mean ${named.name}. Give that name in full, or for this session, ${here.name}.`,
    );
  return rest.length === 0 || (mayBeValue && !named)
    ? [targetIn(context, inventory, undefined), args]
    : [await targetNamed(context, inventory, first), rest];
}
