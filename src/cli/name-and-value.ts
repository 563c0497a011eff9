import { badInput } from '../base/errors.js';
import {
  enclosingSession,
  inventoryAbout,
  sessionMeantBy,
  sessionWithExactName,
  targetIn,
  type Target,
} from '../inventory/find.js';
import type { Inventory } from '../inventory/inventory.js';
import { parseName } from '../naming/names.js';
import { targetNamed } from '../sessions/find-by-name.js';
import type { Invocation } from './definition.js';

interface ValueHints {
  /**
   * What an error calls the value, such as "its purpose". If this is set, a lone word that names a
   * session isn't taken as the value: the person forgot the value, and is told so.
   */
  called?: string;
  /** Whether all the words, including the first, could be the value. */
  fits?: (words: readonly string[], inventory: Inventory) => boolean;
}

/**
 * Reads the arguments `NAME VALUE...`, where NAME may be left out inside a session. Returns the
 * session and the value's words.
 */
export async function targetAndValue(
  { args, context }: Pick<Invocation, 'args' | 'context'>,
  { called, fits }: ValueHints = {},
): Promise<[Target, string[]]> {
  const [first = '', ...rest] = args;
  const inventory = await inventoryAbout(context, rest.length > 0 ? first : undefined);
  const here = enclosingSession(inventory);
  if (rest.length === 0 && (!here || (called !== undefined && sessionWithExactName(inventory, first))))
    throw badInput(`Give the session's name and then ${called ?? 'the new value'}.`);
  const mayBeValue =
    here &&
    parseName(first).type === 'unknown' &&
    !sessionWithExactName(inventory, first) &&
    fits?.(args, inventory);
  const named = rest.length > 0 ? sessionMeantBy(inventory, first) : undefined;
  if (mayBeValue && named && named !== here)
    throw badInput(
      `"${first}" could mean ${named.name}. Give that name in full, or for this session, ${here.name}.`,
    );
  return rest.length === 0 || (mayBeValue && !named)
    ? [targetIn(context, inventory, undefined), args]
    : [await targetNamed(context, inventory, first), rest];
}
