import { requireOwner, type Forcible } from '../access/authority.js';
import { findSurvivors, retire, type Survivor } from '../archive/retire.js';
import { failure } from '../base/errors.js';
import { outliveTerminal } from '../base/interrupt.js';
import { listOf } from '../base/text.js';
import { samePerson } from '../convention/names.js';
import type { Target } from '../inventory/find.js';
import { publish } from '../inventory/publish.js';
import { peopleIn, runningIn } from '../inventory/session.js';
import { refreshLoginNotices } from '../notices/login.js';
import { ProcessTable } from '../system/processes.js';
import { captureSession } from '../workspace/capture/capture.js';
import { panesOf, type Snapshot } from '../workspace/capture/snapshot.js';

export interface Killed {
  archive: string;
  survivors: Survivor[];
}

export interface KillOptions extends Forcible {
  /** Runs once the kill is allowed and confirmed. */
  beforeKill?: () => Promise<void>;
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
  if (concern !== undefined && !options.force)
    await context.ui.confirm(
      `${concern} ${session.name}, which is running ${runningIn(session).join(', ')}. Kill it?`,
    );

  // Stop hooks may end the very commands that a restore should know of.
  const snapshot = await captureSession(session);
  const processes = ProcessTable.read();
  await options.beforeKill?.();
  const latest = options.beforeKill ? withCommandsOf(await captureSession(session), snapshot) : snapshot;
  outliveTerminal();
  const archive = await retire(context, session, latest, { by: viewer, reason: `killed by ${viewer}` });
  if (archive === undefined)
    throw failure(`${session.name} changed or ended just now, so nothing was killed. Run tls and try again.`);
  if (session.facts.warning) await refreshLoginNotices(context, session.server);
  await publish(context, session.server);
  const [survivors = []] = await findSurvivors([session], processes);
  return { archive, survivors };
}

function withCommandsOf(latest: Snapshot, earlier: Snapshot): Snapshot {
  const commands = new Map(panesOf(earlier).map(({ id, command }) => [id, command]));
  for (const pane of panesOf(latest)) pane.command ??= commands.get(pane.id);
  return latest;
}
