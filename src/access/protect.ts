import { messageOf } from '../base/errors.js';
import { setFacts } from '../inventory/change.js';
import type { Context } from '../inventory/context.js';
import { parseFacts } from '../inventory/facts.js';
import { recordRestrictions } from '../inventory/restrictions.js';
import type { Session } from '../inventory/session.js';
import { isMarkedPrivate } from '../inventory/visibility.js';
import { markPrivate, PRIVATE_WINDOWS } from '../tmux/private-windows.js';
import type { Command } from '../tmux/quote.js';

/** Makes the restrictions on these sessions outlast them. Returns whether any session's facts have changed. */
export async function protect({ ui }: Context, sessions: readonly Session[]): Promise<boolean> {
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

/** Only a session's own privacy goes on its windows, or one linked window would spread it to the rest. */
export function privateWindowCommands({ policy, options, windowIds }: Session): Command[] {
  const isPrivate = policy.personal !== undefined && isMarkedPrivate(parseFacts(options));
  return isPrivate && (options[PRIVATE_WINDOWS] ?? '').length < windowIds.length
    ? windowIds.map(markPrivate)
    : [];
}
