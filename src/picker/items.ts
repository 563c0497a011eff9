import type { Stored } from '../archive/recovery.js';
import { formatDuration } from '../base/durations.js';
import { printable } from '../base/text.js';
import type { Config } from '../config/config.js';
import { enclosingSession, qualifiedName } from '../inventory/find.js';
import type { Inventory } from '../inventory/inventory.js';
import { listed, spokenNames } from '../inventory/listing.js';
import { everyonePresent, identityOf, type BriefSession } from '../inventory/session.js';
import { attendance, purposeWithMarks } from '../inventory/wording.js';
import { composeName, parseName, sessionTypeOf, slug, type SessionType } from '../naming/names.js';
import type { WorkspaceFile } from '../workspace/locations.js';

export type Subject =
  | { kind: 'session'; session: BriefSession }
  | { kind: 'workspace'; file: WorkspaceFile }
  | { kind: 'project'; directory: string }
  | { kind: 'archive'; stored: Stored }
  | { kind: 'new'; type: SessionType; purpose: string };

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
  /** The session that the picker was started in. */
  isCurrent: boolean;
}

export function makeItem(
  key: string,
  subject: Subject,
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

/** The offer to create a session from text that matches nothing: `billing`, `pair billing`, or a whole name of one's own. */
export function newItem(text: string, viewer: string): Item | undefined {
  const [first = '', ...rest] = text.trim().split(/\s+/);
  const parsed = parseName(first, { people: [viewer] });
  const isWholeName =
    parsed.type !== 'unknown' && rest.length === 0 && [viewer, 'team'].includes(parsed.owner ?? '');
  const named = rest.length > 0 ? sessionTypeOf(first) : undefined;
  const type = isWholeName ? (parsed.type as SessionType) : (named ?? 'solo');
  const purpose = isWholeName ? (parsed.purpose ?? '') : named ? rest.join(' ') : text.trim();
  if (slug(purpose) === '' || type === 'bot') return undefined;
  const owner = type === 'shared' ? 'team' : viewer;
  return makeItem('new', { kind: 'new', type, purpose }, composeName(type, owner, purpose), {
    owner,
    purpose: 'Nothing fits. Enter creates this.',
    summary: () => ['Start with shared, pair or ops and a space for another type.'],
  });
}

export function sessionItems(inventory: Inventory<BriefSession>, config: Config): Item[] {
  const { sessions, now } = inventory;
  const current = enclosingSession(inventory);
  const rows = sessions.map((session) => ({ session, row: listed(session, config, now) }));
  const nameOf = spokenNames(rows.map(({ row }) => row));
  return rows.map(({ session, row }) => {
    const running = row.running.join(', ');
    // A name such as `main` says nothing of whose it is.
    const name =
      session.server.isForeign && session.type === 'unknown' ? qualifiedName(session) : nameOf(row);
    return makeItem(identityOf(session), { kind: 'session', session }, name, {
      label: session.access,
      owner: session.owner ?? '',
      people: attendance(everyonePresent(session)),
      purpose: purposeWithMarks(row),
      running,
      mayWatch: session.may.read,
      isCurrent: session === current,
      summary: () => [
        [
          `Attached: ${attendance(everyonePresent(session), ', ') || 'nobody'}`,
          `idle ${formatDuration(session.idleSeconds)}`,
          ...(running === '' ? [] : [`running ${running}`]),
        ].join('; '),
        `Your access: ${session.access}, because ${session.reason}`,
      ],
    });
  });
}
