import { formatTime, parseDuration } from '../../base/durations.js';
import { badInput } from '../../base/errors.js';
import { printable, toJson } from '../../base/text.js';
import { samePerson } from '../../naming/names.js';
import { nameMatches } from '../../naming/patterns.js';
import { serversOf } from '../../servers/context.js';
import { readLog, type LogEntry } from '../../servers/log.js';
import { listFromEach } from '../../servers/team-job.js';
import { defineCommand } from '../definition.js';

function parseMoment(flag: string, text: string | undefined, otherwise: number): number {
  if (text === undefined) return otherwise;
  // A bare date means local midnight, like the times that the log shows.
  const time = /^\d{4}-\d\d-\d\d/.test(text)
    ? Date.parse(text.length === 10 ? `${text}T00:00` : text)
    : Date.now() - Number(parseDuration(text)) * 1000;
  if (Number.isNaN(time) || /^\d+$/.test(text))
    throw badInput(
      `${flag} "${text}" is not a time. Write a duration such as 2h, or a date such as 2026-03-01 or "2026-03-01 14:00".`,
    );
  return time;
}

/** Whether an entry is about a matching session, by its name or by the one it had before. */
function isAbout({ session, detail, event }: LogEntry, pattern: string): boolean {
  const former = event === 'renamed' || event === 'handed-off' ? detail?.replace(/^was /, '') : undefined;
  return nameMatches(pattern, session) || (former !== undefined && nameMatches(pattern, former));
}

/**
 * Whether the person did this, or had it done to them. For these three events, the detail starts
 * with the people affected, as in "dan, mira: …".
 */
function involves({ user, event, detail = '' }: LogEntry, person: string): boolean {
  const others = ['allowed', 'denied', 'detached'].includes(event)
    ? (detail.split(':')[0] ?? '').split(', ')
    : [];
  return [user, ...others].some((name) => samePerson(name, person));
}

export const log = defineCommand({
  name: 'log',
  summary: 'Show who attached, forced, locked, renamed, killed and restored, and what the reaper did',
  arguments: [{ usage: '[name]', summary: 'only this session, or a glob', complete: 'session' }],
  options: {
    session: { summary: 'the same, as a flag', value: 'NAME', complete: 'session' },
    user: { summary: 'only what involves this person', value: 'USER', complete: 'person' },
    since: { summary: 'from this long ago, or this date', value: 'TIME' },
    until: { summary: 'up to this long ago, or this date', value: 'TIME' },
    json: { summary: 'print JSON Lines' },
  },
  examples: ['teamux log --since 2h', 'teamux log ops-alex-deploy --user dan --json'],
  async run({ args: [name], options, context, terminal }) {
    const [since, until] = [
      parseMoment('--since', options.since, 0),
      parseMoment('--until', options.until, Infinity),
    ];
    const session = name ?? options.session;
    // Servers that share a state folder share one log, which must be read only once.
    const servers = [...new Map(serversOf(context).map((server) => [server.stateDir, server])).values()];
    const entries = (await listFromEach(context, servers, readLog))
      .filter((entry) => Date.parse(entry.time) >= since && Date.parse(entry.time) <= until)
      .filter(
        (entry) =>
          (session === undefined || isAbout(entry, session)) &&
          (options.user === undefined || involves(entry, options.user)),
      )
      .sort((a, b) => Date.parse(a.time) - Date.parse(b.time));
    const line = ({ time, user, event, session: about, detail }: LogEntry): string =>
      printable(
        `${formatTime(new Date(time))}  ${user.padEnd(8)}  ${event.padEnd(10)}  ${about}${detail === undefined ? '' : `  (${detail})`}`,
      );
    if (entries.length === 0 && !options.json) terminal.say('Nothing in the log fits.');
    else terminal.print(entries.map((entry) => `${options.json ? toJson(entry) : line(entry)}\n`).join(''));
  },
});
