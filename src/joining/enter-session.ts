import { randomWord } from '../base/text.js';
import { ACCESS_FACTS, encodeOption } from '../inventory/facts.js';
import type { Inventory } from '../inventory/inventory.js';
import type { Client, Session } from '../inventory/session.js';
import {
  accessCacheFor,
  admittedTo,
  atWorkIn,
  noOverrides,
  overridesOf,
  type ClientOverrides,
} from '../reconciler/client-overrides.js';
import { BADGE_FORMAT } from '../status-line/parts.js';
import {
  arrivedCommand,
  attachCommands,
  attachTerminal,
  isShowing,
  messageIfNoStatus,
  switchCommands,
  takeKeyboard,
  type Parting,
} from '../tmux/clients.js';
import { conditionalCommands, runConditional, type Conditional } from '../tmux/conditional.js';
import { isProblem } from '../tmux/failures.js';
import { newView } from '../tmux/own-views.js';
import type { Command } from '../tmux/quote.js';
import type { ServerMetadata } from '../tmux/server-metadata.js';
import { arrivalCommands, readClientState } from '../tmux/switch-guard/client-state.js';
import { giveKeyboard } from '../tmux/switch-guard/scripts.js';
import { bump, CHANGES, EPOCH, unchanged } from '../tmux/variables.js';
import { whileUnchanged } from '../updates/set-facts.js';

/** A way into a session that the rules, or an override, have opened. */
export interface Entry {
  inventory: Inventory;
  metadata: ServerMetadata;
  session: Session;
  keys: 'write' | 'watch';
  ownView: boolean;
}

/** The commands run only while nothing that the decision rested on has changed: a lock can land at any moment. */
function entering(
  entry: Entry,
  carried: ClientOverrides,
  client: Client | undefined,
  move: (target: string, updateEnvironment: boolean) => Command[],
): Conditional {
  const { inventory, metadata, session, keys } = entry;
  const view = entry.ownView ? newView(session.id) : undefined;
  const overrides = admittedTo(carried, session, keys);
  const clientState = { record: encodeOption(overrides), before: client?.sessionId, keys };
  const target = view?.target ?? session.id;
  const commands = [
    bump(CHANGES),
    ...(view?.commands ?? []),
    ...move(target, keys === 'write' && (session.mine || entry.ownView)),
    ...arrivalCommands(client, target, clientState, accessCacheFor(inventory.sessions, overrides)),
    ...(keys === 'watch'
      ? [
          messageIfNoStatus(
            { name: client?.name, attachedId: session.id },
            session.instance.version,
            BADGE_FORMAT,
          ),
        ]
      : []),
    ...(keys === 'write' && client?.readOnly ? [giveKeyboard(client.name)] : []),
  ];
  return {
    ...whileUnchanged(session, commands, ACCESS_FACTS),
    conditions: [unchanged(metadata.variables, EPOCH)],
  };
}

/** Moves a client that is in `from`. Returns false, having done nothing, if the decision is out of date, or it has left `onlyFromPane`. */
export async function moveClient(
  entry: Entry,
  client: Client,
  from: Session,
  onlyFromPane?: string,
): Promise<boolean> {
  const known = overridesOf(client, from, entry.metadata) ?? noOverrides(entry.inventory.viewer);
  const isAtWork =
    !client.readOnly || readClientState(entry.metadata.variables, client.name, client.pid).keys === 'write';
  const conditional = entering(
    entry,
    isAtWork ? atWorkIn(known, from) : known,
    client,
    (target, updateEnvironment) => [
      ...(entry.keys === 'watch' ? [takeKeyboard(client)] : []),
      // A view ends when it is left, so the way back must lead to its session.
      ...(client.attachedId === client.sessionId ? [] : switchCommands(client, client.sessionId)),
      ...switchCommands(client, target, updateEnvironment),
    ],
  );
  const conditions = [
    ...(conditional.conditions ?? []),
    ...(onlyFromPane ? [isShowing(client, onlyFromPane)] : []),
  ];
  const [done] = await runConditional(entry.session.server.tmux, [{ ...conditional, conditions }]);
  return done === true;
}

const OUT_OF_DATE = 'teamux-out-of-date';

/** Attaches this terminal until it detaches. Returns nothing, at once, if the decision is out of date. */
export async function attachHere(entry: Entry, onAttached: () => void): Promise<Parting | undefined> {
  const { viewer } = entry.inventory;
  const token = randomWord();
  const conditional = entering(entry, noOverrides(viewer), undefined, (target, updateEnvironment) => [
    ...attachCommands({ target, readOnly: entry.keys === 'watch', updateEnvironment }, viewer),
    arrivedCommand(token),
  ]);
  try {
    // Whatever the client printed would go to the terminal, so an error carries the news.
    return await attachTerminal(
      entry.session.server.tmux,
      conditionalCommands(conditional, [['has-session', '-t', `=${OUT_OF_DATE}`]]),
      token,
      onAttached,
    );
  } catch (error) {
    if (isProblem(error, 'command') && error.message.includes(OUT_OF_DATE)) return undefined;
    throw error;
  }
}
