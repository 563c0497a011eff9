import { refusal } from '../base/errors.js';
import { unique } from '../base/lists.js';
import { listOf } from '../base/text.js';
import { takeInventory } from '../inventory/inventory.js';
import { samePerson } from '../naming/names.js';
import { runsAsMember, type Context } from '../servers/context.js';
import { enclosingTmux } from '../tmux/address.js';

/**
 * Where several people in a shared pane could have run the command, asks which of them did. `--yes`
 * doesn't answer this question.
 */
export async function askWhoTyped(
  context: Context,
  ask = context.ui.interactive ? context.ui.ask : undefined,
): Promise<void> {
  const { actor } = context;
  // With own accounts, Unix says who a member is.
  if (runsAsMember(context.config)) return;
  // Taking an inventory is what finds the candidates.
  if (!actor.candidates && enclosingTmux()) await takeInventory(context, { brief: true, focus: {} });
  const people = unique(actor.candidates?.map(({ user }) => user) ?? []).sort();
  if (people.length < 2) return;
  const problem = `${listOf(people, 'or')} could have typed this, and it matters who.`;
  if (!ask) throw refusal(`${problem} Run it at a terminal, or outside the shared pane.`);
  const answer = await ask(`${problem} Your name:`);
  const theirClients = actor.candidates?.filter(({ user }) => samePerson(user, answer)) ?? [];
  if (theirClients.length === 0)
    throw refusal(
      `Nothing was done, since "${answer}" isn't ${listOf(people, 'or')}. Run it again, and give your name.`,
    );
  actor.candidates = theirClients;
}
