// The picker's state, and what each key does to it. Everything here is pure.
import fuzzysort from 'fuzzysort';
import { editLine, type Keypress } from '../base/keypresses.js';
import { newItem, type Item } from './items.js';
import type { Keymap, PickerAction } from './keymap.js';

export const SCOPES = ['all', 'sessions', 'workspaces', 'projects', 'archives'] as const;
export type PickerScope = (typeof SCOPES)[number];

export interface Prompt {
  question: string;
  /** What has been typed; absent for a yes or no. */
  text?: string | undefined;
}

export interface State {
  items: readonly Item[];
  query: string;
  scope: PickerScope;
  matches: readonly Item[];
  cursor: number;
  prompt: Prompt | undefined;
  message: string;
  /**
   * Who a new session would belong to. It is absent until all the rows have loaded, so that an
   * early Enter can't create a session in place of a match that is still on its way.
   */
  creator?: string | undefined;
}

export type RowAction = 'enter' | Exclude<PickerAction, 'narrow' | PickerScope>;

/** What the caller must do after a key. `answer` is absent when the prompt was declined. */
export type Effect =
  | { kind: 'quit' }
  | { kind: 'act'; action: RowAction; item: Item }
  | { kind: 'answer'; answer: string | undefined };

export const EMPTY: State = {
  items: [],
  query: '',
  scope: 'all',
  matches: [],
  cursor: 0,
  prompt: undefined,
  message: '',
};

const PAGE = 10;
const MOVES: Record<string, number | undefined> = {
  up: -1,
  'ctrl-p': -1,
  down: 1,
  'ctrl-n': 1,
  pageup: -PAGE,
  pagedown: PAGE,
  home: -Infinity,
  end: Infinity,
};

function matchesOf({ items, query, scope, creator }: State): readonly Item[] {
  const inScope = items.filter(({ subject }) => scope === 'all' || scope === `${subject.kind}s`);
  if (query.trim() === '') return inScope;
  const found = fuzzysort.go(query, inScope, { keys: ['name', 'owner', 'purpose', 'running'] });
  const mayOffer = found.length === 0 && creator !== undefined && (scope === 'all' || scope === 'sessions');
  const offer = mayOffer ? newItem(query, creator) : undefined;
  return offer ? [offer] : found.map(({ obj }) => obj);
}

const searched = (state: State): State => ({ ...state, matches: matchesOf(state), cursor: 0 });
const clamp = (cursor: number, matches: readonly Item[]): number =>
  Math.max(0, Math.min(matches.length - 1, cursor));

export const selected = (state: State): Item | undefined => state.matches[state.cursor];

/**
 * Replaces the rows. The cursor follows its row, or else a session that appears just before a key
 * is pressed could be the one that the key acts on.
 */
export function withItems(state: State, items: readonly Item[]): State {
  const matches = matchesOf({ ...state, items });
  const followed = matches.findIndex(({ key }) => key === selected(state)?.key);
  return { ...state, items, matches, cursor: followed === -1 ? clamp(state.cursor, matches) : followed };
}

function answer(state: State, prompt: Prompt, key: Keypress): [State, Effect?] {
  const close = (given: string | undefined): [State, Effect] => [
    { ...state, prompt: undefined },
    { kind: 'answer', answer: given },
  ];
  if (prompt.text === undefined)
    return close('text' in key && key.text.toLowerCase() === 'y' ? 'y' : undefined);
  if ('name' in key && key.name === 'enter') return close(prompt.text);
  if ('name' in key && (key.name === 'escape' || key.name === 'ctrl-c')) return close(undefined);
  return [{ ...state, prompt: { ...prompt, text: editLine(prompt.text, key) } }];
}

export function update(before: State, key: Keypress, keymap: Keymap): [State, Effect?] {
  const state = { ...before, message: '' };
  if (state.prompt) return answer(state, state.prompt, key);
  const name = 'name' in key ? key.name : '';
  const action =
    name === 'enter'
      ? name
      : (Object.keys(keymap) as PickerAction[]).find((candidate) => keymap[candidate] === name);
  const item = selected(state);
  if (name === 'escape' || name === 'ctrl-c') return [state, { kind: 'quit' }];
  if (action === 'narrow')
    return [
      searched({ ...state, scope: SCOPES[(SCOPES.indexOf(state.scope) + 1) % SCOPES.length] ?? 'all' }),
    ];
  const scope = SCOPES.find((candidate) => candidate === action);
  if (scope) return [searched({ ...state, scope: state.scope === scope ? 'all' : scope })];
  if (action) return item ? [state, { kind: 'act', action: action as RowAction, item }] : [state];
  const move = MOVES[name];
  if (move !== undefined) return [{ ...state, cursor: clamp(state.cursor + move, state.matches) }];
  const query = editLine(state.query, key);
  return [query === state.query ? state : searched({ ...state, query })];
}
