import { painter, type Paint, type Tint } from '../base/paint.js';
import { onlyColours, printable, withoutColours } from '../base/text.js';
import { pad, truncate, widthOf } from '../base/width.js';
import { ACCESS_COLORS, TYPE_COLORS } from '../status-line/colors.js';
import type { Item } from './items.js';
import type { Keymap } from './keymap.js';
import { SCOPES, selected, type State } from './state.js';

export interface RenderOptions {
  columns: number;
  rows: number;
  colors: boolean;
  keymap: Keymap;
  /** The preview that was read last, and the key of the row that it belongs to. */
  preview: { key: string; lines: readonly string[] } | undefined;
}

const MIN_ROWS_FOR_PREVIEW = 14;
// The width taken by the `>` and `*` marks, and by the three gaps between the four columns.
const GUTTERS = 8;

const shortKey = (key: string): string => key.replace('ctrl-', '^').replace('alt-', 'M-');

/** Joins the parts into as few lines as fit. */
function wrap(parts: readonly string[], separator: string, columns: number): string[] {
  return parts.reduce<string[]>((lines, part) => {
    const joined = `${lines.at(-1) ?? ''}${separator}${part}`;
    return lines.length > 0 && widthOf(joined) <= columns
      ? lines.with(-1, joined)
      : [...lines, truncate(part, columns)];
  }, []);
}

function footer({ prompt, message }: State, { keymap, columns }: RenderOptions, paint: Paint): string[] {
  if (prompt) {
    const answer = prompt.text === undefined ? '[y/N]' : `${prompt.text}_`;
    return wrap(`${prompt.question} ${answer}`.split(' '), ' ', columns).map((line) => paint('bold', line));
  }
  const actions = (['write', 'knock', 'rename', 'keep', 'kill', 'restore'] as const).map(
    (action) => `${shortKey(keymap[action])} ${action}`,
  );
  return [
    ...(message === ''
      ? []
      : wrap(message.split(' '), ' ', columns)
          .slice(0, 3)
          .map((line) => paint('yellow', line))),
    ...wrap(['enter open', ...actions, 'esc quit'], '  ', columns).map((line) => paint('dim', line)),
  ];
}

function header(state: State, { keymap, columns }: RenderOptions, paint: Paint): string[] {
  const tally = `${state.matches.filter(({ subject }) => subject.kind !== 'new').length}/${state.items.length}`;
  const tabs = SCOPES.map((scope) => {
    const title = `${shortKey(scope === 'all' ? keymap.narrow : keymap[scope])} ${scope}`;
    return scope === state.scope ? `[${title}]` : ` ${title} `;
  });
  const room = columns - tally.length - 1;
  return [
    `${pad(truncate(`> ${state.query}${state.prompt ? '' : '_'}`, room), room)} ${paint('dim', tally)}`,
    paint('dim', truncate(tabs.join(''), columns)),
  ];
}

function list(
  { matches, cursor, items, query }: State,
  height: number,
  columns: number,
  paint: Paint,
): string[] {
  if (matches.length === 0)
    return [
      truncate(
        items.length === 0 && query === ''
          ? '  No sessions yet. Start one with: teamux new solo scratch'
          : '  Nothing fits.',
        columns,
      ),
    ];
  const top = Math.max(0, Math.min(cursor - Math.floor(height / 2), matches.length - height));
  const visible = matches.slice(top, top + height);
  const room = Math.max(0, columns - GUTTERS);
  const widest = (text: (item: Item) => string, share: number): number =>
    Math.min(Math.floor(room * share), Math.max(...visible.map((item) => widthOf(text(item)))));
  const widths = [
    widest(({ name }) => name, 0.5),
    widest(({ label }) => label, 0.2),
    widest(({ people }) => people, 0.25),
  ];
  widths.push(widths.reduce((rest, width) => rest - width, room));
  return visible.map((item, index) => {
    const session = item.subject.kind === 'session' ? item.subject.session : undefined;
    const tints: (Tint | undefined)[] = session
      ? [TYPE_COLORS[session.type], ACCESS_COLORS[session.access]]
      : [undefined, 'dim'];
    const isSelected = top + index === cursor;
    const cells = [item.name, item.label, item.people, item.purpose].map((text, column) =>
      paint(
        isSelected ? undefined : tints[column],
        pad(truncate(text, widths[column] ?? 0), widths[column] ?? 0),
      ),
    );
    const row = `${item.isCurrent ? '*' : ' '}${cells.join('  ')}`;
    return isSelected ? paint('inverse', `>${row}`) : ` ${row}`;
  });
}

/** Cuts a line of a pane to the width, keeping its colours if they are wanted. */
function clip(line: string, columns: number, colors: boolean): string {
  const safe = onlyColours(line).replaceAll('\t', ' ');
  if (!colors) return truncate(withoutColours(safe), columns);
  let room = columns;
  // Splitting on a group keeps the colour codes, at the odd indexes.
  const parts = safe.split(/(\x1b\[[\d;:]*m)/).map((part, index) => {
    if (index % 2 === 1) return part;
    const fitted = truncate(part, room);
    room = fitted === part ? room - widthOf(part) : 0;
    return fitted;
  });
  return `${parts.join('')}\x1b[0m`;
}

function previewOf(
  item: Item | undefined,
  height: number,
  { columns, colors, preview }: RenderOptions,
  paint: Paint,
): string[] {
  const title = truncate(item ? `── ${item.name} ${item.isCurrent ? '(you are here) ' : ''}` : '', columns);
  const head = [
    paint('dim', title + '─'.repeat(columns - widthOf(title))),
    ...(item?.summary() ?? []).map((line) => truncate(line, columns)),
  ];
  if (item?.subject.kind === 'project' && preview?.key === item.key)
    return [...head, '', ...wrap(preview.lines.map(printable), '  ', columns)];
  if (item?.subject.kind !== 'session') return head;
  if (!item.mayWatch)
    return [
      ...head,
      '',
      paint('dim', truncate("Its screen isn't shown, because you may not watch it.", columns)),
    ];
  const lines = preview?.key === item.key ? preview.lines : [];
  const used = lines.slice(0, lines.findLastIndex((line) => withoutColours(line).trim() !== '') + 1);
  return [
    ...head,
    '',
    ...used.slice(-Math.max(1, height - head.length - 1)).map((line) => clip(line, columns, colors)),
  ];
}

const filled = (lines: readonly string[], height: number): string[] =>
  Array.from({ length: Math.max(0, height) }, (_, row) => lines[row] ?? '');

/** The whole screen, one string per row. */
export function render(state: State, options: RenderOptions): string[] {
  const paint = painter(options.colors);
  const [top, bottom] = [header(state, options, paint), footer(state, options, paint)];
  const room = options.rows - top.length - bottom.length;
  const listHeight =
    options.rows < MIN_ROWS_FOR_PREVIEW ? room : Math.min(room, Math.floor((options.rows - 3) * 0.45));
  return [
    ...top,
    ...filled(list(state, Math.max(1, listHeight), options.columns, paint), listHeight),
    ...filled(previewOf(selected(state), room - listHeight, options, paint), room - listHeight),
    ...bottom,
  ].slice(-options.rows);
}
