import { outliveTerminal } from '../base/interrupt.js';
import { listOf } from '../base/text.js';
import { factOption } from '../inventory/facts.js';
import type { Target } from '../inventory/find.js';
import { endingWith, runningJobsFor } from '../inventory/running-jobs.js';
import { peopleIn } from '../inventory/session.js';
import { endingJobs } from '../inventory/wording.js';
import { requireOwner, type Forcible } from '../joining/authorize.js';
import { samePerson } from '../naming/names.js';
import { focusedOn } from '../servers/context.js';
import { instanceName } from '../tmux/state.js';
import { killJob, type Killed } from './kill-job.js';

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
      `${concern === undefined ? `Kill ${session.name}` : `${concern} ${session.name}. Kill it`}${endingJobs(runningJobsFor(endingWith(session), 'traits'))}?`,
    );

  const stopHook = await options.prepare?.();
  outliveTerminal();
  return killJob(focusedOn(context, session.server), {
    run: instanceName(session.instance),
    id: session.id,
    name: session.name,
    lock: session.options[factOption('lock')],
    clientNames: session.linkedClients.map(({ name }) => name),
    by: viewer,
    stopHook,
  });
}
