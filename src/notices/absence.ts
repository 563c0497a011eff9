import type { Missed } from '../archive/missed.js';
import { formatDuration } from '../base/durations.js';
import { nameArgument } from '../base/shell.js';
import { count, listOf } from '../base/text.js';
import type { Inventory } from '../inventory/inventory.js';
import type { BriefSession } from '../inventory/session.js';
import { samePerson } from '../naming/names.js';
import type { Status } from './status.js';

const MOST_LINES = 5;
const MOST_NAMES = 20;

const named = (names: readonly string[], total = names.length): string =>
  listOf([...names.slice(0, MOST_NAMES), ...(total > MOST_NAMES ? [`${total - MOST_NAMES} more`] : [])]);

export const isMissedBy = ({ owner }: Missed, person: string): boolean =>
  owner === null || samePerson(owner, person);

/** What was reaped or lost while the viewer was away, by name, with the commands that bring it back. */
export function absenceLines(
  statuses: readonly Status[],
  { viewer, now }: Inventory<BriefSession>,
): string[] {
  const lost = statuses.reduce((total, status) => total + status.lost, 0);
  // Their own server's come first.
  const lostNames = statuses.toReversed().flatMap((status) => status.lostNames);
  const missed = statuses.flatMap((status) => status.missed).filter((one) => isMissedBy(one, viewer));
  const rest = missed.slice(MOST_LINES).map(({ name }) => name);
  return [
    ...(lost > 0
      ? [
          `${count(lost, 'session')} can be recovered from the last save: teamux restore --all${lostNames.length > 0 ? ` (${named(lostNames, lost)})` : ''}`,
        ]
      : []),
    ...missed
      .slice(0, MOST_LINES)
      .map(
        ({ name, by, at }) =>
          `${by === 'reaper' ? 'The reaper' : by} archived and killed your session ${formatDuration(Math.max(0, now - at))} ago: teamux restore ${nameArgument(name)}`,
      ),
    ...(rest.length > 0 ? [`And likewise ${named(rest)}.`] : []),
    ...(missed.length > 0 ? ['To drop such a reminder: teamux restore NAME --dismiss'] : []),
  ];
}
