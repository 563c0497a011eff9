// The key bindings that teamux makes while they are needed: for answering a knock, for taking an
// offered keyboard, and for tmux's tree of sessions. reconciler/key-bindings.ts picks the keys.
import { runTeamuxHook } from './hook-scripts.js';
import type { Binding } from './key-bindings.js';
import { toScript, type Command } from './quote.js';
import type { ServerMetadata } from './server-metadata.js';
import { KNOCKER_OPTION } from './status-line/options.js';
import { has } from './switch-guard/script-parts.js';
import { OFFER_TABLE } from './switch-guard/scripts.js';
import { setVariable, variableFormat, variableName, type Variables } from './variables.js';

export const boundAfterPrefix = (
  bindings: readonly Binding[],
  key: string | undefined,
): Binding | undefined => bindings.find((binding) => binding.table === 'prefix' && binding.key === key);

export const unbindAfterPrefix = (key: string): Command => ['unbind-key', key];

export const isKnockBinding = ({ table, command }: Binding): boolean =>
  table === 'prefix' && command.includes(KNOCKER_OPTION);

/** The key runs `teamux hook allow` or `deny`, which joining/answer-key.ts handles. */
export function bindKnockKey(answer: 'allow' | 'deny', key: string): Command {
  const command = runTeamuxHook(answer, `'#{client_pid}:#{session_id}:'#{q:${KNOCKER_OPTION}}`);
  return ['bind-key', '-N', `teamux: ${answer} the knock`, key, toScript([command])];
}

/** The variable that says which key was bound for taking the keyboard. */
const OFFER_KEY = 'OFFER_KEY';

// A read-only client may run nothing but switch-client and detach-client. The switch guard acts on
// these two, and for a client with no offer they change nothing.
const ACCEPT_OFFER = `switch-client -E ; switch-client -T ${OFFER_TABLE}`;

/** The key that takes an offered keyboard, unless someone has bound it to something else since. */
export function boundOfferKey({ bindings, variables }: ServerMetadata): string | undefined {
  const noted = variables.get(OFFER_KEY);
  return boundAfterPrefix(bindings, noted)?.command.includes(OFFER_TABLE) ? noted : undefined;
}

/** Makes this the key that takes an offered keyboard. Without a key, it removes the binding. */
export function setOfferKey(metadata: ServerMetadata, key: string | undefined): Command[] {
  const noted = metadata.variables.get(OFFER_KEY);
  const bound = boundOfferKey(metadata);
  const commands: Command[] = [];
  if (key === undefined) {
    if (bound !== undefined) commands.push(unbindAfterPrefix(bound));
    if (noted !== undefined) commands.push(['unbind-key', '-qa', '-T', OFFER_TABLE]);
  } else if (key !== bound) {
    commands.push(
      // A key table exists only while it has a key.
      ['bind-key', '-T', OFFER_TABLE, 'Escape', 'switch-client -E'],
      ['bind-key', '-N', 'teamux: take the keyboard', key, ACCEPT_OFFER],
    );
  }
  if (key !== noted) commands.push(setVariable(OFFER_KEY, key));
  return commands;
}

/** The variable with the pids of the clients that may see every session. */
const PREVIEWS = 'PREVIEWS';

/** Binding a key again drops its note, so tmux's own notes for prefix `s` and `w` are repeated. */
const DEFAULT_NOTES: Record<string, string | undefined> = {
  'choose-tree -Zs': 'Choose a session from a list',
  'choose-tree -Zw': 'Choose a window from a list',
};

function rebind({ table, key }: Binding, original: string, command: string): Command {
  const note = DEFAULT_NOTES[original];
  return ['bind-key', ...(note === undefined ? [] : ['-N', note]), '-T', table, '--', key, command];
}

/** The variable that keeps a wrapped key's original command. */
const savedName = ({ table, key }: Binding): string =>
  `BOUND_${Buffer.from(`${table} ${key}`).toString('hex')}`;

/** Only a lone choose-tree is wrapped, and not if its `-N` turns the preview off already. */
function wrapTreeKey(binding: Binding): Command[] {
  const { key, command } = binding;
  if (!/^choose-tree\b[^;]*$/.test(command) || / -\w*N/.test(command) || key === ';') return [];
  const mayPreview = has(variableFormat(PREVIEWS), '#{client_pid}');
  const withoutPreview = command.replace('choose-tree', 'choose-tree -N');
  const wrapped = toScript([['if-shell', '-F', mayPreview, command, withoutPreview]]);
  return [setVariable(savedName(binding), command), rebind(binding, command, wrapped)];
}

function unwrapTreeKey(binding: Binding, variables: Variables): Command[] {
  const original = variables.get(savedName(binding));
  if (original === undefined || !binding.command.includes(variableName(PREVIEWS))) return [];
  return [rebind(binding, original, original), setVariable(savedName(binding), undefined)];
}

/**
 * tmux's tree of sessions shows a preview of whichever is selected. This wraps the keys that open
 * it, so that only these clients get the preview. Without pids, the keys become what they were.
 */
export function limitTreePreviews(
  { bindings, variables }: ServerMetadata,
  pids: readonly number[] | undefined,
): Command[] {
  const list = pids && ` ${pids.join(' ')} `;
  return [
    ...(variables.get(PREVIEWS) === list ? [] : [setVariable(PREVIEWS, list)]),
    ...bindings.flatMap((binding) => (pids ? wrapTreeKey(binding) : unwrapTreeKey(binding, variables))),
  ];
}
