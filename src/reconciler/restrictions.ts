import { attempt, messageOf } from '../base/errors.js';
import type { Config } from '../config/config.js';
import { parseFacts } from '../inventory/fact-options.js';
import { isMarkedPrivate } from '../inventory/privacy.js';
import { accessOf, type Session } from '../inventory/session.js';
import type { Context } from '../servers/context.js';
import { startOf } from '../system/processes.js';
import { runConditional, type Conditional } from '../tmux/conditional.js';
import { markPanesPrivate } from '../tmux/private-panes.js';
import { sessionTarget, type Command } from '../tmux/quote.js';
import { recordRestrictions } from '../writes/record-restrictions.js';
import { announcedFactCommands, setFacts, whileUnchanged } from '../writes/set-facts.js';

/**
 * Making a session solo ends the earlier grants for good, even if it is renamed back. Each grant's
 * `inSolo` says whether the session was solo when the reconciler last saw it.
 */
function grantsAfterRename(session: Session): Conditional[] {
  const { facts, subject, id } = session;
  const isSolo = (subject.linked ?? [subject]).some(({ type }) => type === 'solo');
  if (!facts.guests?.some(({ inSolo }) => inSolo !== isSolo)) return [];
  const guests = facts.guests.flatMap((guest) =>
    isSolo && guest.inSolo === false ? [] : { ...guest, inSolo: isSolo },
  );
  const commands = announcedFactCommands(sessionTarget(id), {
    guests: guests.length > 0 ? guests : undefined,
  });
  return [whileUnchanged(session, commands, ['guests'])];
}

/**
 * A live view whose gate started before an upgrade still runs the old code, which notices neither a
 * `deny` nor a later `publish: false`. So its process is ended here instead.
 */
function endOutdatedLiveViews({ publish }: Config, session: Session): void {
  const account = session.policy.memberServer?.account;
  for (const { user, pid, started, heedsDenials } of session.facts.watchers ?? []) {
    const isOld = !heedsDenials && account !== undefined && user !== account && startOf(pid) === started;
    if (isOld && !(publish && accessOf(session, user).may.read)) attempt(() => process.kill(pid));
  }
}

/**
 * Applies what a rename means for grants, gives sessions the locks, denials and privacy that they
 * inherit, and records those on disk so that they outlast a session. Returns whether any session's
 * facts have changed.
 */
export async function updateRestrictions(
  { config, ui, server }: Context,
  sessions: readonly Session[],
): Promise<boolean> {
  for (const session of sessions) endOutdatedLiveViews(config, session);
  if ((await runConditional(server.tmux, sessions.flatMap(grantsAfterRename))).includes(true)) return true;
  const inheriting = sessions.filter(({ inherited }) => inherited);
  try {
    // Setting facts, even none, also writes the inherited ones.
    for (const session of inheriting) await setFacts(session, {});
    recordRestrictions(sessions);
  } catch (error) {
    ui.warn(
      `A lock or a private mark may end with its session, since it couldn't be recorded (${messageOf(error)}).`,
    );
    return false;
  }
  return inheriting.length > 0;
}

/**
 * Marks the panes of a session that is itself set to private. A session also counts as private when
 * a marked pane is moved in, but that must not spread the mark to its other panes.
 */
export function privatePaneCommands({ policy, options }: Session): Command[] {
  return policy.memberServer && isMarkedPrivate(parseFacts(options)) ? markPanesPrivate(options) : [];
}
