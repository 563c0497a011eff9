import { requireOwner, type Forcible } from '../access/authority.js';
import { outliveTerminal } from '../base/interrupt.js';
import { listOf } from '../base/text.js';
import { samePerson } from '../convention/names.js';
import { focusedOn } from '../inventory/context.js';
import { factOption } from '../inventory/facts.js';
import type { Target } from '../inventory/find.js';
import { peopleIn } from '../inventory/session.js';
import { endingWith, stakesFor } from '../inventory/stakes.js';
import { ending } from '../inventory/wording.js';
import { runName } from '../tmux/state.js';
import { archiveAndKill, type Killed } from './archive-and-kill.js';

export interface KillOptions extends Forcible {
  /** Called once the kill is allowed and confirmed. Answers with a hook to run after the archive, if there is one. */
  prepare?: () => Promise<(() => Promise<void>) | undefined>;
}

export async function kill(target: Target, options: KillOptions): Promise<Killed> {
  const {
    context,
    session,
    inventory: { viewer },
  } = target;
  await requireOwner(target, 'kill', options);
  const others = peopleIn(session.clients)
    .map(({ user }) => user)
    .filter((user) => !samePerson(user, viewer));
  const concern =
    others.length > 0
      ? `${listOf(others)} ${others.length === 1 ? 'is' : 'are'} attached to`
      : session.facts.lock
        ? `${session.facts.lock.by} locked`
        : undefined;
  // --force overrides the rules, but says nothing of which session was meant.
  if (target.isInferred || (concern !== undefined && !options.force))
    await context.ui.confirm(
      `${concern === undefined ? `Kill ${session.name}` : `${concern} ${session.name}. Kill it`}${ending(stakesFor(endingWith(session), 'traits'))}?`,
    );

  const stopHook = await options.prepare?.();
  outliveTerminal();
  return archiveAndKill(focusedOn(context, session.server), {
    run: runName(session.run),
    id: session.id,
    name: session.name,
    lock: session.options[factOption('lock')],
    clientNames: session.familyClients.map(({ name }) => name),
    by: viewer,
    stopHook,
  });
}
