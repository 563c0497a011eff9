import type { KillReminder } from '../archive/kill-reminders.js';
import { formatDuration } from '../base/durations.js';
import { nameArgument } from '../base/shell.js';
import { count, listOf } from '../base/text.js';
import type { Inventory } from '../inventory/inventory.js';
import type { BriefSession } from '../inventory/session.js';
import { samePerson } from '../naming/names.js';
import type { ServerStatus } from './server-status.js';

const MOST_LINES = 5;
const MOST_NAMES = 20;

const listOfNames = (names: readonly string[], total = names.length): string =>
  listOf([...names.slice(0, MOST_NAMES), ...(total > MOST_NAMES ? [`${total - MOST_NAMES} more`] : [])]);

/** A reminder without an owner is on a person's own server, so it is for whoever reads it. */
export const isReminderFor = ({ owner }: KillReminder, person: string): boolean =>
  owner === null || samePerson(owner, person);

/** Names the viewer's killed sessions and all lost ones, with the commands that restore them. */
export function restoreReminders(
  statuses: readonly ServerStatus[],
  { viewer, now }: Inventory<BriefSession>,
): string[] {
  const lost = statuses.reduce((total, status) => total + status.lost, 0);
  // The viewer's own server is last in `statuses`, but its sessions should be named first.
  const lostNames = statuses.toReversed().flatMap((status) => status.lostNames);
  const killed = statuses.flatMap((status) => status.missed).filter((one) => isReminderFor(one, viewer));
  const lines: string[] = [];
  if (lost > 0) {
    const names = lostNames.length > 0 ? ` (${listOfNames(lostNames, lost)})` : '';
    lines.push(`${count(lost, 'session')} can be recovered from the last save: teamux restore --all${names}`);
  }
  for (const { name, by, at } of killed.slice(0, MOST_LINES)) {
    const who = by === 'reaper' ? 'The reaper' : by;
    const age = formatDuration(Math.max(0, now - at));
    lines.push(`${who} archived and killed your session ${age} ago: teamux restore ${nameArgument(name)}`);
  }
  const rest = killed.slice(MOST_LINES).map(({ name }) => name);
  if (rest.length > 0) lines.push(`Also archived and killed: ${listOfNames(rest)}.`);
  if (killed.length > 0) lines.push('To drop such a reminder: teamux restore NAME --dismiss');
  return lines;
}
