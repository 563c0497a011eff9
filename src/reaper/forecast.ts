import type { ReapSettings } from '../config/config.js';
import { activeWarning, killTime, protectionOf, whenDue } from '../inventory/reap-protection.js';
import { lastActivity, type Session } from '../inventory/session.js';

/** Says in words when the reaper will act on a session, if nothing happens in it. */
export function forecast(session: Session, reap: ReapSettings, now: number): string {
  const protection = protectionOf(session, reap);
  const detaches = session.clients.some((client) => !client.control)
    ? `detaches everyone ${whenDue(session.lastInput + reap.detachAfter, now)} if nobody types; `
    : '';
  if (protection !== undefined) return `${detaches}never kills it while ${protection}`;
  const kills = `archives and kills it ${whenDue(killTime(session, reap, now), now)}`;
  if (activeWarning(session, reap)) return `has warned its owner; ${kills}, unless it is used or kept`;
  return `warns its owner ${whenDue(lastActivity(session) + reap.warnAfter, now)} and ${kills}, if it stays idle`;
}
