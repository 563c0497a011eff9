import type { Stored } from '../archive/recovery.js';
import { printable } from '../base/text.js';
import type { Config } from '../config/config.js';
import { formatDuration } from '../convention/durations.js';
import type { Inventory } from '../inventory/inventory.js';
import { listed, spokenNames } from '../inventory/listing.js';
import { identityOf, onlookersOf, type Session } from '../inventory/session.js';
import { attendance, purposeWithMarks } from '../inventory/wording.js';
import type { WorkspaceFile } from '../workspace/locations.js';

export type Subject =
  | { kind: 'session'; session: Session }
  | { kind: 'workspace'; file: WorkspaceFile }
  | { kind: 'project'; directory: string }
  | { kind: 'archive'; stored: Stored };

/** One row. All of its text is printable. */
export interface Item {
  /** The same across refreshes, so that the selection stays put. */
  key: string;
  subject: Subject;
  name: string;
  /** A session's access, or what else the row is. */
  label: string;
  owner: string;
  people: string;
  purpose: string;
  running: string;
  /** The lines above the preview. */
  summary: () => string[];
  /** Whether its screen may be shown. */
  mayWatch: boolean;
}

export function makeItem(
  key: string,
  subject: Subject,
  name: string,
  fields: Partial<Pick<Item, 'label' | 'owner' | 'people' | 'purpose' | 'running' | 'summary' | 'mayWatch'>>,
): Item {
  const {
    label = subject.kind,
    owner = '',
    people = '',
    purpose = '',
    running = '',
    summary,
    mayWatch = false,
  } = fields;
  return {
    key,
    subject,
    label,
    mayWatch,
    name: printable(name),
    owner: printable(owner),
    people: printable(people),
    purpose: printable(purpose),
    running: printable(running),
    summary: () => summary?.().map(printable) ?? [],
  };
}

export function sessionItems({ sessions, now }: Inventory, config: Config): Item[] {
  const rows = sessions.map((session) => ({ session, row: listed(session, config, now) }));
  const nameOf = spokenNames(rows.map(({ row }) => row));
  return rows.map(({ session, row }) => {
    const running = row.running.join(', ');
    return makeItem(identityOf(session), { kind: 'session', session }, nameOf(row), {
      label: session.access,
      owner: session.owner ?? '',
      people: attendance(onlookersOf(session)),
      purpose: purposeWithMarks(row),
      running,
      mayWatch: session.may.read,
      summary: () => [
        [
          `Attached: ${attendance(onlookersOf(session), ', ') || 'nobody'}`,
          `idle ${formatDuration(session.idleSeconds)}`,
          ...(running === '' ? [] : [`running ${running}`]),
        ].join('; '),
        `Your access: ${session.access}, because ${session.reason}`,
      ],
    });
  });
}
