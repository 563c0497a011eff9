import type { Stored } from '../archive/recovery.js';
import { restoreSession, type RestoreOptions } from '../archive/restore.js';
import { count } from '../base/text.js';
import { formatTime } from '../convention/durations.js';
import { parseName } from '../convention/names.js';
import type { Context } from '../inventory/context.js';
import type { Target } from '../inventory/find.js';
import { takeInventory } from '../inventory/inventory.js';
import { newlyMade } from './create.js';
import { placedIfMine } from './server-for.js';

/** Restores a session, gives it its status line, and says what was left for a person to run. */
export async function bringBack(
  context: Context,
  stored: Stored,
  options: RestoreOptions = {},
): Promise<Target | undefined> {
  const inventory = await takeInventory(context);
  const wanted = parseName(options.newName ?? stored.snapshot.name, {
    recorded: stored.snapshot.facts.owner,
    people: inventory.people,
  });
  const onto = stored.server === context.server ? placedIfMine(context, wanted).server : stored.server;
  const { name, id, waiting, withheld } = await restoreSession(context, inventory, stored, {
    ...options,
    onto,
  });
  context.ui.say(`Restored ${name} as it was at ${formatTime(new Date(stored.bundle.savedAt))}`);
  for (const command of waiting) context.ui.say(`  typed, but not run: ${command}`);
  if (withheld > 0) context.ui.say(`  ${count(withheld, 'command')} typed, but left for its owner to run`);
  return newlyMade(context, onto, id);
}
