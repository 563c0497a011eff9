import { formatDuration, formatWait } from '../base/durations.js';
import { nameArgument, shellWord } from '../base/shell.js';
import { listOf } from '../base/text.js';
import { withoutKeep } from '../naming/names.js';
import type { ListedSession } from './listing.js';
import { peopleIn, type BriefSession, type PersonPresent } from './session.js';

export function attachedText(clients: readonly PersonPresent[], separator = ','): string {
  return peopleIn(clients)
    .map(({ user, readOnly, recording }) =>
      recording ? `${user}(recording)` : readOnly ? `${user}(read-only)` : user,
    )
    .join(separator);
}

/** The marks that `tls` puts before a session's purpose, most urgent first. */
function marksOf(session: ListedSession): string[] {
  const { killInSeconds } = session;
  const marks = [];
  if (killInSeconds !== null)
    marks.push(killInSeconds > 0 ? `kill in ${formatWait(killInSeconds)}` : 'kill due');
  if (session.bell) marks.push('bell');
  if (session.lock) marks.push('locked');
  if (session.knocks.length > 0) marks.push(`knock: ${session.knocks.map(({ user }) => user).join(',')}`);
  if (session.state === 'abandoned') marks.push('abandoned');
  if (session.open && session.type === 'pair' && session.purpose !== 'pairing welcome')
    marks.push('pairing welcome');
  if (session.private) marks.push('private');
  return marks;
}

export function purposeWithMarks(session: ListedSession): string {
  const marks = marksOf(session);
  return marks.length > 0 ? `[${marks.join('; ')}] ${session.purpose}`.trimEnd() : session.purpose;
}

const MOST_JOBS_NAMED = 6;

/** The end of a sentence about a kill, which names the jobs that it ends, if any. */
export function endingJobs(jobs: readonly string[] = []): string {
  const more = jobs.length > MOST_JOBS_NAMED ? [`${jobs.length - MOST_JOBS_NAMED} more`] : [];
  return jobs.length === 0 ? '' : `, ending ${listOf([...jobs.slice(0, MOST_JOBS_NAMED), ...more])}`;
}

const HANDOFF_NEWS_SECONDS = 86_400;
/** Long enough for a holiday. */
const KEPT_NEWS_SECONDS = 14 * 86_400;

/** What a session's owner hasn't answered or may not have heard of. */
export function remindersAbout(
  { name, keep, facts: { knocks = [], handoff, kept, takeover } }: BriefSession,
  now: number,
): string[] {
  return [
    ...knocks.map(
      ({ user, message }) =>
        `${user} knocks on ${name}${message && ` ("${message}")`}: teamux allow ${nameArgument(name)} ${shellWord(user)}`,
    ),
    ...(handoff && now - handoff.at < HANDOFF_NEWS_SECONDS
      ? [`${handoff.from} handed you ${name}${handoff.note && `: ${handoff.note}`}`]
      : []),
    ...(takeover && now - takeover.at < KEPT_NEWS_SECONDS
      ? [
          `${takeover.by}, as root, ${takeover.did} in ${name} ${formatDuration(now - takeover.at)} ago: teamux log`,
        ]
      : []),
    ...(keep && kept && now - kept.at < KEPT_NEWS_SECONDS
      ? [
          `${kept.by} kept ${withoutKeep(name)}, so its name is now ${name}. To undo that: teamux unkeep ${nameArgument(name)}`,
        ]
      : []),
  ];
}
