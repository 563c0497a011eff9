import { KNOCKER_OPTION, type AnswerKeys } from '../status-line/parts.js';
import type { Binding } from '../tmux/key-bindings.js';
import { toScript, type Command } from '../tmux/quote.js';
import type { ServerMetadata } from '../tmux/server-metadata.js';
import { OFFER_TABLE } from '../tmux/switch-guard/scripts.js';
import { setVariable, valueOf, variableName } from '../tmux/variables.js';
import { callBack } from './hooks.js';

const ANSWERS = { allow: ['y', 'Y', 'a', 'A', 'M-y'], deny: ['N', 'X', 'k', 'K', 'M-k'] } as const;

const isAnswer = ({ command }: Binding): boolean => command.includes(KNOCKER_OPTION);

const boundAfterPrefix = (bindings: readonly Binding[], key: string | undefined): Binding | undefined =>
  bindings.find((binding) => binding.table === 'prefix' && binding.key === key);

/** The first of these keys that is unbound after the prefix, or already teamux's. */
const freeKey = (
  bindings: readonly Binding[],
  candidates: readonly string[],
  isOurs: (binding: Binding) => boolean,
): string | undefined =>
  candidates.find((key) => {
    const binding = boundAfterPrefix(bindings, key);
    return !binding || isOurs(binding);
  });

/** Free keys are bound while someone could answer a knock, and only so long. */
export function answerBindings(
  { bindings }: ServerMetadata,
  isWanted: boolean,
): { keys: AnswerKeys; commands: Command[] } {
  const pick = (candidates: readonly string[]): string | undefined =>
    isWanted ? freeKey(bindings, candidates, isAnswer) : undefined;
  const keys = { allow: pick(ANSWERS.allow), deny: pick(ANSWERS.deny) };
  const bind = Object.entries(keys).flatMap(([answer, key]) => {
    if (key === undefined || boundAfterPrefix(bindings, key)) return [];
    const command = callBack(answer, `'#{client_pid}:#{session_id}:'#{q:${KNOCKER_OPTION}}`);
    return [['bind-key', '-N', `teamux: ${answer} the knock`, key, toScript([command])]];
  });
  const unbind = bindings.filter(
    (binding) =>
      binding.table === 'prefix' && isAnswer(binding) && !Object.values(keys).includes(binding.key),
  );
  return { keys, commands: [...unbind.map(({ key }) => ['unbind-key', key]), ...bind] };
}

/** The pids of the clients that may see every session. */
const PREVIEWS = 'PREVIEWS';

const NOTES: Record<string, string | undefined> = {
  'choose-tree -Zs': 'Choose a session from a list',
  'choose-tree -Zw': 'Choose a window from a list',
};

function bindCommand({ table, key }: Binding, original: string, command: string): Command {
  const note = NOTES[original];
  return ['bind-key', ...(note === undefined ? [] : ['-N', note]), '-T', table, '--', key, command];
}

/**
 * tmux's tree of sessions draws whichever is selected. While `mayPreview` is given, it opens without that
 * for every client not in it; afterwards the keys are as they were.
 */
export function treeBindings(
  { bindings, variables }: ServerMetadata,
  mayPreview: readonly number[] | undefined,
): Command[] {
  const list = mayPreview && ` ${mayPreview.join(' ')} `;
  const rebound = bindings.flatMap((binding) => {
    const { table, key, command } = binding;
    const saved = `BOUND_${Buffer.from(`${table} ${key}`).toString('hex')}`;
    const original = variables.get(saved);
    if (!mayPreview)
      return original !== undefined && command.includes(variableName(PREVIEWS))
        ? [bindCommand(binding, original, original), setVariable(saved, undefined)]
        : [];
    if (!/^choose-tree\b[^;]*$/.test(command) || / -\w*N/.test(command) || key === ';') return [];
    const either = [command, command.replace('choose-tree', 'choose-tree -N')];
    const wrapped = toScript([['if-shell', '-F', `#{m:* #{client_pid} *,${valueOf(PREVIEWS)}}`, ...either]]);
    return [setVariable(saved, command), bindCommand(binding, command, wrapped)];
  });
  return [...(variables.get(PREVIEWS) === list ? [] : [setVariable(PREVIEWS, list)]), ...rebound];
}

const OFFER_KEY = 'OFFER_KEY';
// A read-only client may run nothing but switch-client and detach-client. For a client with no offer, these change nothing.
const TAKE_UP = `switch-client -E ; switch-client -T ${OFFER_TABLE}`;

/** A free key is bound while someone is offered the keyboard, and only so long. */
export function offerBinding(
  { bindings, variables }: ServerMetadata,
  isWanted: boolean,
): { key: string | undefined; commands: Command[] } {
  const noted = variables.get(OFFER_KEY);
  const bound = boundAfterPrefix(bindings, noted)?.command.includes(OFFER_TABLE) ? noted : undefined;
  const key = isWanted ? (bound ?? freeKey(bindings, ['T', 'W', 'M-t'], () => false)) : undefined;
  const bind =
    key === undefined
      ? [['unbind-key', bound ?? '']]
      : [
          // A table exists only while it has a key.
          ['bind-key', '-T', OFFER_TABLE, 'Escape', 'switch-client -E'],
          ['bind-key', '-N', 'teamux: take the keyboard', key, TAKE_UP],
        ];
  const dropTable =
    key === undefined && noted !== undefined ? [['unbind-key', '-qa', '-T', OFFER_TABLE]] : [];
  return {
    key,
    commands: [
      ...(key === bound ? [] : bind),
      ...dropTable,
      ...(key === noted ? [] : [setVariable(OFFER_KEY, key)]),
    ],
  };
}
