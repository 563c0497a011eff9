import { attempt, messageOf } from '../base/errors.js';
import type { Config } from '../config/config.js';
import { parseFacts } from '../inventory/facts.js';
import { isMarkedPrivate } from '../inventory/privacy.js';
import { accessOf, type Session } from '../inventory/session.js';
import type { Context } from '../servers/context.js';
import { startOf } from '../system/processes.js';
import { runConditional, type Conditional } from '../tmux/conditional.js';
import { markPanesPrivate } from '../tmux/private-panes.js';
import { sessionTarget, type Command } from '../tmux/quote.js';
import { recordRestrictions } from '../updates/record-restrictions.js';
import { announcedFactCommands, setFacts, whileUnchanged } from '../updates/set-facts.js';

/** Making a session solo ends the grants from before, for good. */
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

/** A gate that was started before an upgrade still runs the old code, which knows neither `deny` nor a later `publish: false`. */
function endOldViews({ publish }: Config, session: Session): void {
  const account = session.policy.personal?.account;
  for (const { user, pid, started, heedsDenials } of session.facts.watchers ?? []) {
    const isOld = !heedsDenials && account !== undefined && user !== account && startOf(pid) === started;
    if (isOld && !(publish && accessOf(session, user).may.read)) attempt(() => process.kill(pid));
  }
}

/** Makes the restrictions on one server's sessions outlast a change of name, or their end. Returns whether any facts have changed. */
export async function protect(
  { config, ui, server }: Context,
  sessions: readonly Session[],
): Promise<boolean> {
  for (const session of sessions) endOldViews(config, session);
  if ((await runConditional(server.tmux, sessions.flatMap(grantsAfterRename))).includes(true)) return true;
  const heirs = sessions.filter(({ inherited }) => inherited);
  try {
    for (const heir of heirs) await setFacts(heir, {});
    recordRestrictions(sessions);
  } catch (error) {
    ui.warn(
      `A lock or a private mark may end with its session, since it couldn't be recorded (${messageOf(error)}).`,
    );
    return false;
  }
  return heirs.length > 0;
}

/** Only a session's own privacy goes on its panes, or one that was moved in would spread it to the rest. */
export function privatePaneCommands({ policy, options }: Session): Command[] {
  return policy.personal && isMarkedPrivate(parseFacts(options)) ? markPanesPrivate(options) : [];
}
