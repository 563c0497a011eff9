import { parseDuration } from '../../../base/durations.js';
import { parseFlag } from '../../../config/validate.js';
import type { Action, Hook, Step } from '../../model.js';
import type { Node } from '../../read/node.js';

const DEFAULT_TIMEOUT_SECONDS = 30;
const MAX_SECONDS = 86_400;

function secondsOf(node: Node): number | undefined {
  const text = node.text();
  if (text === undefined) return undefined;
  const seconds = /^\d*\.?\d+$/.test(text) ? Number(text) : parseDuration(text);
  if (typeof seconds === 'string' || seconds > MAX_SECONDS)
    throw node.error(`${typeof seconds === 'string' ? seconds : 'the longest wait is a day'}.`);
  return seconds;
}

/** To tmuxp, a lone `blank` or `pane` means no command. */
export function commandNodes(node: Node): Node[] {
  const items = node.items();
  return items.length === 1 && (items[0]?.value === 'blank' || items[0]?.value === 'pane')
    ? []
    : items.filter((item) => !item.isEmpty);
}

const KEY =
  /^([CMS]-)*(\^?.|F\d\d?|KP\w*|Enter|Escape|B?Tab|B?Space|Up|Down|Left|Right|Home|End|IC|DC|Insert|Delete|[NP]Page|Page(Up|Down)|Pg(Up|Dn))$/iu;

/**
 * Accepts spellings such as `Ctrl+C`, and refuses an unknown name, which tmux would type letter by
 * letter.
 */
function keyOf(text: string, step: Node): string {
  const key = text
    .replace(/ctrl[-+]/i, 'C-')
    .replace(/alt[-+]/i, 'M-')
    .replace(/^esc$/i, 'Escape')
    .replace(/(?<=C-)[A-Z]$/, (letter) => letter.toLowerCase());
  if (!KEY.test(key))
    throw step.at('key').error(`"${text}" is not a key. Write it as tmux does: C-c, M-x, Enter, F5.`);
  return key;
}

function otherActions(node: Node, expand: (text: string) => string): Action[] {
  const [wait, text, script] = [
    secondsOf(node.at('wait')),
    node.at('wait_for').text(),
    node.at('script').text(),
  ];
  const timeout = secondsOf(node.at('timeout')) ?? DEFAULT_TIMEOUT_SECONDS;
  return [
    ...(script === undefined ? [] : [{ kind: 'script', command: expand(script) } as const]),
    ...node
      .at('key')
      .texts()
      .map((key) => ({ kind: 'key', key: keyOf(key, node) }) as const),
    ...(wait === undefined ? [] : [{ kind: 'sleep', seconds: wait } as const]),
    // eslint-disable-next-line no-restricted-syntax -- This is a kind of step, not tmux's wait-for.
    ...(text === undefined ? [] : [{ kind: 'wait-for', text: expand(text), timeout } as const]),
  ];
}

/** `confirm` is the question itself, or true for a question that quotes the command. */
function questionOf(node: Node, actions: readonly Action[]): string | undefined {
  const text = node.text();
  const flag = text === undefined ? false : parseFlag(text);
  if (flag === undefined) return text;
  if (!flag) return undefined;
  for (const action of actions) {
    if (action.kind === 'type') return `Run ${action.text}?`;
    if (action.kind === 'script') return `Run ${action.command}?`;
  }
  return 'Run this step?';
}

export interface StepOptions {
  hideFromHistory: boolean;
  expand: (text: string) => string;
  /**
   * Scripts are expanded differently, since the shell that runs them has the session's variables.
   */
  expandScript: (text: string) => string;
}

/** A command's `enter` and sleeps carry on to the pane's later commands, as in tmuxp. */
export function readSteps(
  commands: readonly Node[],
  pane: Node,
  { hideFromHistory, expand, expandScript }: StepOptions,
): Step[] {
  let enter = true;
  let before: number | undefined;
  let after: number | undefined;
  const takeOverrides = (node: Node): void => {
    enter = node.at('enter').flag() ?? enter;
    before = secondsOf(node.at('sleep_before')) ?? before;
    after = secondsOf(node.at('sleep_after')) ?? after;
  };
  const pause = (seconds: number | undefined): Action[] => (seconds ? [{ kind: 'sleep', seconds }] : []);
  takeOverrides(pane);
  return commands.flatMap((node) => {
    takeOverrides(node);
    const text = (node.isMap ? node.at('cmd') : node).text();
    const typing: Action[] =
      text === undefined
        ? []
        : [...pause(before), { kind: 'type', text: expand(text), enter, hideFromHistory }, ...pause(after)];
    const actions = [...typing, ...otherActions(node, expandScript)];
    const confirm = questionOf(node.at('confirm'), actions);
    if (node.isMap && actions.length === 0 && confirm === undefined)
      throw node.error(
        'a step needs cmd, key, wait, wait_for or script. Put quotes around a command that contains ": ".',
      );
    node.warnOfUnread();
    // A step with only `confirm` still needs an action to carry its question.
    const [first = { kind: 'sleep', seconds: 0 }, ...rest] = actions;
    return [
      { ...first, confirm, place: node.place },
      ...rest.map((action) => ({ ...action, place: node.place })),
    ];
  });
}

/** A template's hooks apply unless the file has its own for the same moment. */
export function readHooks<Name extends string>(
  owner: Node,
  names: readonly Name[],
  expand: (text: string) => string,
): Partial<Record<Name, Hook>> {
  const layers = owner.layers('hooks');
  const hooks = layers.pop()?.extend(layers);
  const read = (node: Node): Hook => {
    const hook = {
      commands: (node.isMap ? node.at('run') : node).texts().map(expand),
      parallel: node.at('parallel').flag() ?? false,
      ignoreErrors: node.at('ignore_errors').flag() ?? false,
      place: node.place,
    };
    node.warnOfUnread();
    return hook;
  };
  const found = names.flatMap((name) =>
    hooks && !hooks.at(name).isEmpty ? [[name, read(hooks.at(name))]] : [],
  );
  hooks?.warnOfUnread();
  return Object.fromEntries(found) as Partial<Record<Name, Hook>>;
}
