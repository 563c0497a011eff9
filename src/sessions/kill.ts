import * as v from 'valibot';
import { requireOwner, type Forcible } from '../access/authority.js';
import { retire } from '../archive/retire.js';
import { findSurvivors, Survivor } from '../archive/survivors.js';
import { failure, notFound } from '../base/errors.js';
import { outliveTerminal } from '../base/interrupt.js';
import { listOf } from '../base/text.js';
import { samePerson } from '../convention/names.js';
import { focusedOn } from '../inventory/context.js';
import { factOption, hasNews } from '../inventory/facts.js';
import { findById, type Target } from '../inventory/find.js';
import { publish } from '../inventory/publish.js';
import { peopleIn } from '../inventory/session.js';
import { endingWith, stakesFor } from '../inventory/stakes.js';
import { teamJob } from '../inventory/team-job.js';
import { ending } from '../inventory/wording.js';
import { refreshLoginNotices } from '../notices/login.js';
import { postStatus } from '../notices/status.js';
import { ProcessTable } from '../system/processes.js';
import { onlyAttached } from '../tmux/guard.js';
import { runName } from '../tmux/state.js';
import { captureWhole } from '../workspace/capture/settings.js';

const Killed = v.object({ archive: v.string(), stakes: v.array(v.string()), survivors: v.array(Survivor) });
export type Killed = v.InferOutput<typeof Killed>;

export interface KillOptions extends Forcible {
  /** Called once the kill is allowed and confirmed. Answers with a hook to run after the archive, if there is one. */
  prepare?: () => Promise<(() => Promise<void>) | undefined>;
}

/** A session as it was when the kill was allowed. If any of this has changed, it is spared. */
interface KillOrder {
  run: string;
  id: string;
  name: string;
  lock: string | undefined;
  clientNames: string[];
  by: string;
  stopHook: (() => Promise<void>) | undefined;
}

export const archiveAndKill = teamJob('kill', Killed, async (context, order: KillOrder) => {
  const { name, by, stopHook } = order;
  const session = (await findById(context, context.server, order.id))?.session;
  const [snapshot] = session && runName(session.run) === order.run ? await captureWhole([session]) : [];
  if (!session || !snapshot) throw notFound(`${name} has ended.`);
  const changed = `${name} was joined, changed or ended just now, so nothing was killed`;
  if (session.name !== name || session.options[factOption('lock')] !== order.lock)
    throw failure(`${changed}. Run tls and try again.`);
  const [processes, stakes] = [ProcessTable.read(), stakesFor(endingWith(session), 'traits')];
  const archive = await retire(context, session, snapshot, {
    by,
    reason: `killed by ${by}`,
    stopHook,
    conditions: [onlyAttached(order.clientNames)],
  });
  if (archive === undefined)
    throw failure(`${changed}${stopHook ? ', though its stop hook has run' : ''}. Run tls and try again.`);
  await (hasNews(session.facts) ? refreshLoginNotices(context, session.server) : postStatus(context));
  await publish(context, session.server);
  const [survivors = []] = await findSurvivors([session], processes);
  return { archive, stakes, survivors };
});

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
