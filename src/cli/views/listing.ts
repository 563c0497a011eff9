import { painter, type Tint } from '../../base/paint.js';
import { count, printable } from '../../base/text.js';
import { prepareWidths, truncate, widthOf } from '../../base/width.js';
import { ACCESS_TINTS, TYPE_COLORS } from '../../convention/colors.js';
import { formatDuration } from '../../convention/durations.js';
import type { ListedSession, Listing } from '../../inventory/listing.js';
import { attendance, purposeWithMarks } from '../../inventory/wording.js';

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

// What gives way first, and how far. The name is what people must type, so it goes last.
const SQUEEZES = [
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
    { title: 'NAME', text: ({ name }) => name, tint: ({ mine }) => (mine ? 'bold' : undefined) },
    { title: 'OWNER', text: ({ owner }) => owner ?? '-' },
    { title: 'TYPE', text: ({ type }) => type, tint: ({ type }) => TYPE_COLORS[type] },
    { title: 'ATTACHED', text: ({ attached }) => (attached.length > 0 ? attendance(attached) : '-') },
    { title: 'IDLE', text: ({ idleSeconds }) => formatDuration(idleSeconds) },
    ...optional(wide, { title: 'STATE', text: ({ state }) => state }),
    { title: 'ACCESS', text: ({ access }) => access, tint: ({ access }) => ACCESS_TINTS[access] },
    ...optional(wide, { title: 'RUNNING', text: ({ running }) => running.join(',') || '-' }),
    {
      title: 'PURPOSE',
      text: purposeWithMarks,
      tint: (session) =>
        session.killInSeconds !== null || session.lock
          ? 'red'
          : session.state === 'abandoned' || session.knocks.length > 0
            ? 'yellow'
            : undefined,
    },
  ];
}

function squeeze(columns: readonly Column[], widths: number[], room: number): void {
  let excess = widths.reduce((total, width) => total + width + GAP, -GAP) - room;
  for (const [title, least] of SQUEEZES) {
    const index = columns.findIndex((column) => column.title === title);
    const cut = Math.max(0, Math.min(excess, (widths[index] ?? 0) - least));
    if (cut > 0) widths[index] = (widths[index] ?? 0) - cut;
    excess -= cut;
  }
}

/** Keeps a read-only viewer marked in words when the full words don't fit. */
function fitted(title: string, text: string, width: number): string {
  if (widthOf(text) <= width) return text;
  return truncate(title === 'ATTACHED' ? text.replaceAll('(read-only)', '(ro)') : text, width);
}

export async function renderTable(listing: Listing, style: TableStyle): Promise<string> {
  const columns = columnsFor(listing, style.wide);
  const cells = columns.map((column) => [
    column.title,
    ...listing.sessions.map((session) => printable(column.text(session))),
  ]);
  await prepareWidths(cells.flat());
  const widths = cells.map((texts) => texts.reduce((widest, text) => Math.max(widest, widthOf(text)), 0));
  if (style.columns !== undefined) squeeze(columns, widths, style.columns);

  const paint = painter(style.colors);
  const lines = [undefined, ...listing.sessions].map((session, row) =>
    columns
      .map((column, index) => {
        const width = widths[index] ?? 0;
        const text = fitted(column.title, cells[index]?.[row] ?? '', width);
        return (
          paint(session ? column.tint?.(session) : 'bold', text) + ' '.repeat(width + GAP - widthOf(text))
        );
      })
      .join('')
      .trimEnd(),
  );
  return `${lines.join('\n')}\n`;
}

export const footerOf = ({ total, attachable }: Listing): string =>
  `(${count(total, 'session')}, ${attachable} attachable to you)`;
