import { existsSync } from 'node:fs';
import { formatWait } from '../base/durations.js';
import type { ReapSettings } from '../config/config.js';
import { nameMatches } from '../naming/patterns.js';
import type { Facts, Warning } from './facts.js';
import { jobInspector } from './running-jobs.js';
import { lastActivity, type BriefSession, type SessionWithPanes } from './session.js';

/** The part of a session that the reaper's decisions depend on. */
export type ReapCandidate = Pick<
  BriefSession,
  'name' | 'keep' | 'owner' | 'clients' | 'linkedClients' | 'lastInput' | 'lastOutput'
> & { facts: Facts };

/** The pattern in `reap.exempt` that the session matches, or matched under an earlier name. */
export const exemptionOf = (
  { name, facts }: Pick<ReapCandidate, 'name' | 'facts'>,
  reap: ReapSettings,
): string | undefined =>
  reap.exempt.find((pattern) => pattern === facts.exempt || nameMatches(pattern, name));

/** Why the reaper may not kill the session, if anything protects it. */
export function protectionOf(session: ReapCandidate, reap: ReapSettings): string | undefined {
  if (session.keep) return 'its name starts with keep-';
  const exemption = exemptionOf(session, reap);
  if (exemption !== undefined) return `it is exempt (${exemption})`;
  const { standing } = session.facts;
  if (standing !== undefined && existsSync(standing)) return 'it is a standing session';
  if (session.facts.lock) return 'it is locked';
  if (session.clients.length > 0) return 'someone is attached';
  if (session.linkedClients.length > 0) return 'someone is attached to a session that shares its windows';
  return undefined;
}

/** The recorded warning, unless something has happened since that cancels it. */
export function activeWarning(session: ReapCandidate, reap: ReapSettings): Warning | undefined {
  const { warning } = session.facts;
  if (warning?.owner !== undefined && warning.owner !== session.owner) return undefined;
  return warning && lastActivity(session) <= warning.activity && protectionOf(session, reap) === undefined
    ? warning
    : undefined;
}

/** The earliest time that a kill can come, if nothing happens in the session. */
export function killTime(session: ReapCandidate, reap: ReapSettings, now: number): number {
  const warning = activeWarning(session, reap);
  const noticeFrom = warning
    ? (warning.noticeFrom ?? now)
    : Math.max(now, lastActivity(session) + reap.warnAfter);
  return Math.max(lastActivity(session) + reap.killAfter, noticeFrom + reap.notice);
}

export function whenDue(time: number, now: number): string {
  return time > now ? `in ${formatWait(time - now)}` : 'on the next pass';
}

const START_UP_SECONDS = 10;

/** A standing session that nobody has been in, and where nothing runs or has run. */
export const isUnusedStanding = (session: SessionWithPanes): boolean =>
  session.facts.standing !== undefined &&
  session.facts.age === undefined &&
  session.linkedClients.length === 0 &&
  session.lastInput === session.created &&
  session.lastOutput <= session.created + START_UP_SECONDS &&
  jobInspector()(session).jobs.length === 0;
