import type { Stored } from '../archive/recovery.js';
import { restoreSession, type RestoreOptions } from '../archive/restore.js';
import { count } from '../base/text.js';
import { formatTime } from '../convention/durations.js';
import type { Context } from '../inventory/context.js';
import type { Target } from '../inventory/find.js';
import { takeInventory } from '../inventory/inventory.js';
import { newlyMade } from './create.js';

/** Restores a session, gives it its status line, and says what was left for a person to run. */
export async function bringBack(
  context: Context,
  stored: Stored,
  options: RestoreOptions = {},
): Promise<Target | undefined> {
  const { name, id, waiting, withheld } = await restoreSession(
    context,
    await takeInventory(context),
    stored,
    options,
  );
  context.ui.say(`Restored ${name} as it was at ${formatTime(new Date(stored.bundle.savedAt))}`);
  for (const command of waiting) context.ui.say(`  typed, but not run: ${command}`);
  if (withheld > 0) context.ui.say(`  ${count(withheld, 'command')} typed, but left for its owner to run`);
  return newlyMade(context, stored.server, id);
}
