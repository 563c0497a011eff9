import type { StoredSession } from '../archive/stored-session.js';
import { formatDuration } from '../base/durations.js';
import { printable } from '../base/text.js';
import type { Config } from '../config/config.js';
import { enclosingSession, qualifiedName } from '../inventory/find.js';
import type { Inventory } from '../inventory/inventory.js';
import { attachedText, purposeWithMarks } from '../inventory/listing-text.js';
import { namesToType, toListedSession } from '../inventory/listing.js';
import { everyonePresent, identityOf, type BriefSession } from '../inventory/session.js';
import { composeName, parseName, sessionTypeOf, slug, type SessionType } from '../naming/names.js';
import type { WorkspaceFile } from '../workspace/locations.js';

/** What a row stands for. */
export type RowSubject =
  | { kind: 'session'; session: BriefSession }
  | { kind: 'workspace'; file: WorkspaceFile }
  | { kind: 'project'; directory: string }
  | { kind: 'archive'; stored: StoredSession }
  | { kind: 'new'; type: SessionType; purpose: string };

/** One row. All of its text is printable. */
export interface Item {
  /** Identifies the row across refreshes, so that the cursor stays on it. */
  key: string;
  subject: RowSubject;
  name: string;
  /** For a session, the viewer's access to it. For any other row, its kind. */
  label: string;
  owner: string;
  people: string;
  purpose: string;
  running: string;
  /** The lines above the preview. */
  summary: () => string[];
  /** Whether its screen may be shown. */
  mayWatch: boolean;
  /** Whether this is the session that the picker was started in. */
  isCurrent: boolean;
}

export function makeItem(
  key: string,
  subject: RowSubject,
  name: string,
  fields: Partial<Omit<Item, 'key' | 'subject' | 'name'>>,
): Item {
  const {
    label = subject.kind,
    owner = '',
    people = '',
    purpose = '',
    running = '',
    summary,
    mayWatch = false,
    isCurrent = false,
  } = fields;
  return {
    key,
    subject,
    label,
    mayWatch,
    isCurrent,
    name: printable(name),
    owner: printable(owner),
    people: printable(people),
    purpose: printable(purpose),
    running: printable(running),
    summary: () => summary?.().map(printable) ?? [],
  };
}

/** Reads `billing`, `pair billing`, or a whole name whose owner is the viewer or the team. */
function typeAndPurpose(text: string, viewer: string): { type: SessionType; purpose: string } {
  const [first = '', ...rest] = text.trim().split(/\s+/);
  if (rest.length > 0) {
    const type = sessionTypeOf(first);
    if (type) return { type, purpose: rest.join(' ') };
  } else {
    const { type, owner, purpose } = parseName(first, { people: [viewer] });
    if (type !== 'unknown' && (owner === viewer || owner === 'team')) return { type, purpose: purpose ?? '' };
  }
  return { type: 'solo', purpose: text.trim() };
}

/** The row that offers to create a session, for a search that matches nothing. */
export function newItem(text: string, viewer: string): Item | undefined {
  const { type, purpose } = typeAndPurpose(text, viewer);
  if (slug(purpose) === '' || type === 'bot') return undefined;
  const owner = type === 'shared' ? 'team' : viewer;
  return makeItem('new', { kind: 'new', type, purpose }, composeName(type, owner, purpose), {
    owner,
    purpose: 'Nothing fits. Enter creates this.',
    summary: () => ['For another type, start with shared, pair or ops and a space.'],
  });
}

export function sessionItems(inventory: Inventory<BriefSession>, config: Config): Item[] {
  const { sessions, now } = inventory;
  const current = enclosingSession(inventory);
  const rows = sessions.map((session) => ({ session, row: toListedSession(session, config, now) }));
  const nameOf = namesToType(rows.map(({ row }) => row));
  return rows.map(({ session, row }) => {
    const running = row.running.join(', ');
    // A name such as `main` doesn't say whose it is, so a colleague's is shown as OWNER/NAME.
    const name =
      session.server.isForeign && session.type === 'unknown' ? qualifiedName(session) : nameOf(row);
    return makeItem(identityOf(session), { kind: 'session', session }, name, {
      label: session.access,
      owner: session.owner ?? '',
      people: attachedText(everyonePresent(session)),
      purpose: purposeWithMarks(row),
      running,
      mayWatch: session.may.read,
      isCurrent: session === current,
      summary: () => [
        [
          `Attached: ${attachedText(everyonePresent(session), ', ') || 'nobody'}`,
          `idle ${formatDuration(session.idleSeconds)}`,
          ...(running === '' ? [] : [`running ${running}`]),
        ].join('; '),
        `Your access: ${session.access}, because ${session.reason}`,
      ],
    });
  });
}
