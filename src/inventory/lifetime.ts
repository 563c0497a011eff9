import { existsSync } from 'node:fs';
import type { ReapSettings } from '../config/config.js';
import { formatWait } from '../convention/durations.js';
import { nameMatches } from '../convention/patterns.js';
import type { Facts, Warning } from './facts.js';
import { lastActivity, type BriefSession } from './session.js';

/** The part of a session that the reaper's decisions depend on. */
export type ReapCandidate = Pick<
  BriefSession,
  'name' | 'keep' | 'owner' | 'clients' | 'familyClients' | 'lastInput' | 'lastOutput'
> & { facts: Facts };

export const exemptionOf = (
  { name, facts }: Pick<ReapCandidate, 'name' | 'facts'>,
  reap: ReapSettings,
): string | undefined =>
  reap.exempt.find((pattern) => pattern === facts.exempt || nameMatches(pattern, name));

/** Why the reaper will never kill the session as it stands. */
export function protectionOf(session: ReapCandidate, reap: ReapSettings): string | undefined {
  if (session.keep) return 'its name starts with keep-';
  const exemption = exemptionOf(session, reap);
  if (exemption !== undefined) return `it is exempt (${exemption})`;
  const { standing } = session.facts;
  if (standing !== undefined && existsSync(standing)) return 'it is a standing session';
  if (session.facts.lock) return 'it is locked';
  if (session.clients.length > 0) return 'someone is attached';
  if (session.familyClients.length > 0) return 'someone is attached to a session that shares its windows';
  return undefined;
}

/** The recorded warning, unless something has happened since that cancels it. */
export function standingWarning(session: ReapCandidate, reap: ReapSettings): Warning | undefined {
  const { warning } = session.facts;
  if (warning?.owner !== undefined && warning.owner !== session.owner) return undefined;
  return warning && lastActivity(session) <= warning.activity && protectionOf(session, reap) === undefined
    ? warning
    : undefined;
}

/** The earliest time that a kill can come, if nothing happens in the session. */
export function killTime(session: ReapCandidate, reap: ReapSettings, now: number): number {
  const warning = standingWarning(session, reap);
  const noticeFrom = warning
    ? (warning.noticeFrom ?? now)
    : Math.max(now, lastActivity(session) + reap.warnAfter);
  return Math.max(lastActivity(session) + reap.killAfter, noticeFrom + reap.notice);
}

export function whenDue(time: number, now: number): string {
  return time > now ? `in ${formatWait(time - now)}` : 'on the next pass';
}
