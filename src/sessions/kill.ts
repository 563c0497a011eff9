import { outliveTerminal } from '../base/interrupt.js';
import { listOf } from '../base/text.js';
import { factOption } from '../inventory/fact-options.js';
import type { Target } from '../inventory/find.js';
import { endingJobs } from '../inventory/listing-text.js';
import { runningJobsFor, withPanesThatEnd } from '../inventory/running-jobs.js';
import { peopleIn } from '../inventory/session.js';
import { requireOwner, type ForceOption } from '../joining/authorize.js';
import { samePerson } from '../naming/names.js';
import { onlyServer } from '../servers/context.js';
import { instanceName } from '../tmux/state.js';
import { killJob, type Killed } from './kill-job.js';

export interface KillOptions extends ForceOption {
  /**
   * Called once the kill is allowed and confirmed. Returns the hook to run between the archive and
   * the kill, if there is one.
   */
  prepare?: () => Promise<(() => Promise<void>) | undefined>;
}

/** Why the viewer should think twice, as a sentence without its full stop. */
function reasonToConfirm({ session, inventory }: Target): string | undefined {
  const others = peopleIn(session.clients)
    .map(({ user }) => user)
    .filter((user) => !samePerson(user, inventory.viewer));
  if (others.length > 0)
    return `${listOf(others)} ${others.length === 1 ? 'is' : 'are'} attached to ${session.name}`;
  if (session.facts.lock) return `${session.facts.lock.by} locked ${session.name}`;
  return undefined;
}

/** Checks that the viewer may kill the session, asks if in doubt, then archives and kills it. */
export async function kill(target: Target, options: KillOptions): Promise<Killed> {
  const {
    context,
    session,
    inventory: { viewer },
  } = target;
  await requireOwner(target, 'kill', options);
  const reason = reasonToConfirm(target);
  // --force overrides the rules. But a session that wasn't named exactly may be the wrong one, so
  // that still needs confirming.
  if (target.isInferred || (reason !== undefined && !options.force)) {
    const question = reason === undefined ? `Kill ${session.name}` : `${reason}. Kill it`;
    await context.ui.confirm(
      `${question}${endingJobs(runningJobsFor(withPanesThatEnd(session), 'traits'))}?`,
    );
  }

  const stopHook = await options.prepare?.();
  // This command may be running in the very session that it kills.
  outliveTerminal();
  return killJob(onlyServer(context, session.server), {
    run: instanceName(session.instance),
    id: session.id,
    name: session.name,
    lock: session.options[factOption('lock')],
    clientNames: session.linkedClients.map(({ name }) => name),
    by: viewer,
    stopHook,
  });
}
