// The table that `tls` prints, fitted to the terminal's width.
import { formatDuration } from '../../base/durations.js';
import type { Tint } from '../../base/paint.js';
import { count, printable } from '../../base/text.js';
import { isPlainAscii, prepareWidths, truncate, widthOf } from '../../base/width.js';
import { attachedText, purposeWithMarks } from '../../inventory/listing-text.js';
import { namesToType, type ListedSession, type Listing } from '../../inventory/listing.js';
import { ACCESS_COLORS, TYPE_COLORS } from '../../status-line/colors.js';

interface Column {
  title: string;
  text: (session: ListedSession) => string;
  tint?: (session: ListedSession) => Tint | undefined;
}

export interface TableStyle {
  /** The terminal's width; nothing is cut without one. */
  columns: number | undefined;
  colors: boolean;
  wide: boolean;
}

const GAP = 2;

// When the table is too wide, these columns are narrowed in turn, each down to the width given.
// NAME comes last, because people must type it.
const NARROWING_STEPS = [
  ['RUNNING', 12],
  ['PURPOSE', 24],
  ['ATTACHED', 24],
  ['OWNER', 10],
  ['PURPOSE', 13],
  ['RUNNING', 7],
  ['ATTACHED', 14],
  ['OWNER', 5],
  ['HOST', 10],
  ['PURPOSE', 7],
  ['ATTACHED', 8],
  ['HOST', 4],
  ['USER', 4],
  ['NAME', 12],
] as const;

function purposeTint({ killInSeconds, lock, state, knocks }: ListedSession): Tint | undefined {
  if (killInSeconds !== null || lock) return 'red';
  if (state === 'abandoned' || knocks.length > 0) return 'yellow';
  return undefined;
}

function columnsFor({ sessions }: Listing, wide: boolean): Column[] {
  const optional = (shown: boolean, column: Column): Column[] => (shown ? [column] : []);
  return [
    ...optional(
      sessions.some(({ host }) => host !== undefined),
      { title: 'HOST', text: ({ host }) => host ?? '' },
    ),
    ...optional(
      sessions.some(({ user }) => user !== undefined),
      { title: 'USER', text: ({ user }) => user ?? '-' },
    ),
    { title: 'NAME', text: namesToType(sessions), tint: ({ mine }) => (mine ? 'bold' : undefined) },
    { title: 'OWNER', text: ({ owner }) => owner ?? '-' },
    { title: 'TYPE', text: ({ type }) => type, tint: ({ type }) => TYPE_COLORS[type] },
    { title: 'ATTACHED', text: ({ attached }) => (attached.length > 0 ? attachedText(attached) : '-') },
    { title: 'IDLE', text: ({ idleSeconds }) => formatDuration(idleSeconds) },
    ...optional(wide, { title: 'STATE', text: ({ state }) => state }),
    { title: 'ACCESS', text: ({ access }) => access, tint: ({ access }) => ACCESS_COLORS[access] },
    ...optional(wide, { title: 'RUNNING', text: ({ running }) => running.join(',') || '-' }),
    { title: 'PURPOSE', text: purposeWithMarks, tint: purposeTint },
  ];
}

// These steps come first if a row has a mark such as [locked], or a read-only client. Those matter
// more than the end of a long name, so NAME is narrowed before they are cut.
const STEPS_THAT_SPARE_MARKS = [
  ['PURPOSE', 16],
  ['ATTACHED', 16],
  ['OWNER', 5],
  ['RUNNING', 7],
  ['NAME', 24],
] as const;

function narrowToFit(columns: readonly Column[], widths: number[], room: number, hasMarks: boolean): void {
  let excess = widths.reduce((total, width) => total + width + GAP, -GAP) - room;
  for (const [title, least] of [...(hasMarks ? STEPS_THAT_SPARE_MARKS : []), ...NARROWING_STEPS]) {
    const index = columns.findIndex((column) => column.title === title);
    const cut = Math.max(0, Math.min(excess, (widths[index] ?? 0) - least));
    if (cut > 0) widths[index] = (widths[index] ?? 0) - cut;
    excess -= cut;
  }
  // In a very narrow terminal the widest column gives way, whichever it is.
  for (; excess > 0 && Math.max(...widths) > 1; excess -= 1)
    widths[widths.lastIndexOf(Math.max(...widths))] = Math.max(...widths) - 1;
}

const isMarked = (session: ListedSession): boolean =>
  purposeWithMarks(session) !== session.purpose || session.attached.some(({ readOnly }) => readOnly);

/**
 * Cuts a cell to its width. "(read-only)" is first shortened, so that it isn't what gets cut off.
 */
function fitted(title: string, text: string, width: number): string {
  if (widthOf(text) <= width) return text;
  return truncate(title === 'ATTACHED' ? text.replaceAll('(read-only)', '(ro)') : text, width);
}

export async function renderTable(listing: Listing, style: TableStyle): Promise<string> {
  const columns = columnsFor(listing, style.wide);
  const cells = columns.map(({ title, text }) => {
    const texts = [title].concat(listing.sessions.map(text));
    return isPlainAscii(texts) ? texts : texts.map(printable);
  });
  for (const texts of cells) await prepareWidths(texts);
  const widths = cells.map((texts) => texts.reduce((widest, text) => Math.max(widest, widthOf(text)), 0));
  if (style.columns !== undefined)
    narrowToFit(columns, widths, style.columns, listing.sessions.some(isMarked));

  const paint = style.colors ? (await import('../../base/paint.js')).painter(true) : undefined;
  const spaces = ' '.repeat(Math.max(...widths) + GAP);
  const pieces: string[] = [];
  for (let row = 0; row <= listing.sessions.length; row += 1) {
    const session = row > 0 ? listing.sessions[row - 1] : undefined;
    let gap = '';
    for (let index = 0; index < columns.length; index += 1) {
      const column = columns[index] as Column;
      const width = widths[index] ?? 0;
      const text = fitted(column.title, cells[index]?.[row] ?? '', width);
      // An empty last cell leaves no spaces at the end of its line.
      if (text !== '' || index < columns.length - 1)
        pieces.push(gap, paint ? paint(session ? column.tint?.(session) : 'bold', text) : text);
      gap = spaces.slice(0, width + GAP - widthOf(text));
    }
    pieces.push('\n');
  }
  return pieces.join('');
}

export const footerOf = ({ total, attachable }: Listing): string =>
  `(${count(total, 'session')}, ${attachable} attachable to you)`;
