// The part of a kill that runs where the archives are: with own accounts, as the team's account.
// kill.ts asks for it once the kill is allowed.
import * as v from 'valibot';
import { archiveAndKill } from '../archive/archive-and-kill.js';
import { findSurvivors, SURVIVORS } from '../archive/survivors.js';
import { failure, notFound } from '../base/errors.js';
import { factOption } from '../inventory/fact-options.js';
import { hasReminders } from '../inventory/facts.js';
import { findById } from '../inventory/find.js';
import { runningJobsFor, withPanesThatEnd } from '../inventory/running-jobs.js';
import { refreshLoginNotices } from '../notices/login.js';
import { postStatus } from '../notices/server-status.js';
import { teamJob } from '../servers/team-job.js';
import { ProcessTable } from '../system/processes.js';
import { onlyAttached } from '../tmux/conditional.js';
import { instanceName } from '../tmux/state.js';
import { captureForRestore } from '../workspace/capture/settings.js';
import { publish } from '../writes/publish-card.js';

/** `archive` is the archive's id, and `stakes` describes the running jobs that were ended. */
const Killed = v.object({ archive: v.string(), stakes: v.array(v.string()), survivors: SURVIVORS });
export type Killed = v.InferOutput<typeof Killed>;

/** A session as it was when the kill was allowed. If any of this has changed, it is spared. */
interface KillRequest {
  /** The name of the server's instance. */
  run: string;
  id: string;
  name: string;
  lock: string | undefined;
  clientNames: string[];
  by: string;
  stopHook: (() => Promise<void>) | undefined;
}

export const killJob = teamJob('kill', Killed, async (context, request: KillRequest) => {
  const { name, by, stopHook } = request;
  const session = (await findById(context, context.server, request.id))?.session;
  const [snapshot] =
    session && instanceName(session.instance) === request.run ? await captureForRestore([session]) : [];
  if (!session || !snapshot) throw notFound(`${name} has ended.`);
  const changed = `${name} was joined, changed or ended just now, so nothing was killed`;
  if (session.name !== name || session.options[factOption('lock')] !== request.lock)
    throw failure(`${changed}. Run tls and try again.`);
  const processes = ProcessTable.read();
  const runningJobs = runningJobsFor(withPanesThatEnd(session), 'traits');
  const archive = await archiveAndKill(context, session, snapshot, {
    by,
    reason: `killed by ${by}`,
    isUnasked: !session.may.manage,
    stopHook,
    conditions: [onlyAttached(request.clientNames)],
  });
  if (archive === undefined)
    throw failure(`${changed}${stopHook ? ', though its stop hook has run' : ''}. Run tls and try again.`);
  await Promise.all([
    publish(context, session.server),
    hasReminders(session.facts) || !session.may.manage
      ? refreshLoginNotices(context, session.server)
      : postStatus(context),
  ]);
  const [survivors = []] = await findSurvivors([session], processes);
  return { archive, stakes: runningJobs, survivors };
});
