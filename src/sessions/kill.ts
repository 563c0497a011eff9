import { requireOwner, type Forcible } from '../access/authority.js';
import { retire } from '../archive/retire.js';
import { findSurvivors, type Survivor } from '../archive/survivors.js';
import { failure, notFound } from '../base/errors.js';
import { outliveTerminal } from '../base/interrupt.js';
import { listOf } from '../base/text.js';
import { samePerson } from '../convention/names.js';
import { hasNews } from '../inventory/facts.js';
import type { Target } from '../inventory/find.js';
import { publish } from '../inventory/publish.js';
import { peopleIn } from '../inventory/session.js';
import { endingWith, stakesFor } from '../inventory/stakes.js';
import { ending } from '../inventory/wording.js';
import { refreshLoginNotices } from '../notices/login.js';
import { ProcessTable } from '../system/processes.js';
import { onlyAttached } from '../tmux/guard.js';
import { captureWhole } from '../workspace/capture/settings.js';

export interface Killed {
  archive: string;
  stakes: string[];
  survivors: Survivor[];
}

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
  const [snapshot] = await captureWhole([session]);
  if (!snapshot) throw notFound(`${session.name} has ended.`);
  const [processes, stakes] = [ProcessTable.read(), stakesFor(endingWith(session), 'traits')];
  outliveTerminal();
  const archive = await retire(context, session, snapshot, {
    by: viewer,
    reason: `killed by ${viewer}`,
    stopHook,
    conditions: [onlyAttached(session.familyClients.map(({ name }) => name))],
  });
  if (archive === undefined)
    throw failure(
      `${session.name} was joined, changed or ended just now, so nothing was killed${stopHook ? ', though its stop hook has run' : ''}. Run tls and try again.`,
    );
  if (hasNews(session.facts)) await refreshLoginNotices(context, session.server);
  await publish(context, session.server);
  const [survivors = []] = await findSurvivors([session], processes);
  return { archive, stakes, survivors };
}
