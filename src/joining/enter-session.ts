// The last step of attaching: the commands that put a client into a session, together with its
// state for the switch guard. attach.ts has the steps before it.
import { randomWord } from '../base/text.js';
import { ACCESS_FACTS, encodeOption } from '../inventory/fact-options.js';
import type { Inventory } from '../inventory/inventory.js';
import type { Client, Session } from '../inventory/session.js';
import {
  accessCacheFor,
  admittedTo,
  noOverrides,
  overridesOf,
  withPassIfUnclaimed,
  type ClientOverrides,
} from '../reconciler/client-overrides.js';
import { arrivedCommand, attachCommands, attachTerminal, type ClientExit } from '../tmux/attach-terminal.js';
import { isInPane, messageIfNoStatus, switchCommands, takeKeyboard } from '../tmux/clients.js';
import { runConditional, type Conditional } from '../tmux/conditional.js';
import { newView } from '../tmux/own-views.js';
import type { Command } from '../tmux/quote.js';
import type { ServerMetadata } from '../tmux/server-metadata.js';
import { BADGE_FORMAT } from '../tmux/status-line/options.js';
import { arrivalCommands, readClientState } from '../tmux/switch-guard/client-state.js';
import { giveKeyboard } from '../tmux/switch-guard/scripts.js';
import { ACCESS_CHANGES, CHANGES, counterUnchanged, raiseCounter } from '../tmux/variables.js';
import { whileUnchanged } from '../writes/set-facts.js';

/** An entry into a session that the rules, or an override, allow. */
export interface SessionEntry {
  inventory: Inventory;
  metadata: ServerMetadata;
  session: Session;
  mode: 'write' | 'watch';
  ownView: boolean;
}

/** A lock can land at any moment, so these run only if nothing that decided access has changed. */
function entryCommands(
  entry: SessionEntry,
  overridesSoFar: ClientOverrides,
  client: Client | undefined,
  move: (target: string, updateEnvironment: boolean) => Command[],
): Conditional {
  const { inventory, metadata, session, mode } = entry;
  const view = entry.ownView ? newView(session.id) : undefined;
  const overrides = admittedTo(overridesSoFar, session, mode);
  const clientState = { encodedOverrides: encodeOption(overrides), previousId: client?.sessionId, mode };
  const target = view?.target ?? session.id;
  // Anyone else's ssh agent must not replace the owner's. An own view has its own environment.
  const updateEnvironment = mode === 'write' && (session.mine || entry.ownView);
  // With the status line off, a passing message tells a watcher that they are read-only.
  const recipient = { name: client?.name, attachedId: session.id };
  const commands = [
    raiseCounter(CHANGES),
    ...(view?.commands ?? []),
    ...move(target, updateEnvironment),
    ...arrivalCommands(client, target, clientState, accessCacheFor(inventory.sessions, overrides)),
    ...(mode === 'watch' ? [messageIfNoStatus(recipient, session.instance.version, BADGE_FORMAT)] : []),
    ...(mode === 'write' && client?.readOnly ? [giveKeyboard(client.name)] : []),
  ];
  return {
    ...whileUnchanged(session, commands, ACCESS_FACTS),
    conditions: [counterUnchanged(metadata.variables, ACCESS_CHANGES)],
  };
}

/**
 * Moves a client that is in the session `from`. Returns false, having done nothing, if the decision
 * is out of date or the client is no longer in the pane `onlyFromPane`.
 */
export async function moveClient(
  entry: SessionEntry,
  client: Client,
  from: Session,
  onlyFromPane?: string,
): Promise<boolean> {
  const known = overridesOf(client, from, entry.metadata) ?? noOverrides(entry.inventory.viewer);
  const isTyping =
    !client.readOnly || readClientState(entry.metadata.variables, client.name, client.pid).mode === 'write';
  const conditional = entryCommands(
    entry,
    isTyping ? withPassIfUnclaimed(known, from) : known,
    client,
    (target, updateEnvironment) => [
      ...(entry.mode === 'watch' ? [takeKeyboard(client)] : []),
      // An own view ends when it is left. So the client passes through the viewed session, and
      // `switch-client -l` leads back there.
      ...(client.attachedId === client.sessionId ? [] : switchCommands(client, client.sessionId)),
      ...switchCommands(client, target, updateEnvironment),
    ],
  );
  const conditions = [
    ...(conditional.conditions ?? []),
    ...(onlyFromPane ? [isInPane(client, onlyFromPane)] : []),
  ];
  const [done] = await runConditional(entry.session.server.tmux, [{ ...conditional, conditions }]);
  return done === true;
}

/** Attaches this terminal until it detaches. Returns nothing, at once, if the decision is stale. */
export function attachHere(entry: SessionEntry, onAttached: () => void): Promise<ClientExit | undefined> {
  const { viewer } = entry.inventory;
  const token = randomWord();
  const conditional = entryCommands(entry, noOverrides(viewer), undefined, (target, updateEnvironment) => [
    ...attachCommands({ target, readOnly: entry.mode === 'watch', updateEnvironment }, viewer),
    arrivedCommand(token),
  ]);
  return attachTerminal(entry.session.server.tmux, conditional, token, onAttached);
}
