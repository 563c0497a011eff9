import { factCommands, NO_FACTS } from '../inventory/facts.js';
import type { Session, SessionWithPanes } from '../inventory/session.js';
import { undecorateCommands } from '../status-line/presence.js';
import { detachCommands, forgetClient, ifAttached, takeKeyboard } from '../tmux/clients.js';
import { ifSession, runConditional } from '../tmux/conditional.js';
import { hookCommands } from '../tmux/hooks.js';
import { forgetPaneVariables } from '../tmux/pane-variables.js';
import { PRIVATE_PANE } from '../tmux/private-panes.js';
import { sessionTarget, type Command } from '../tmux/quote.js';
import type { ServerMetadata } from '../tmux/server-metadata.js';
import type { TmuxState } from '../tmux/state.js';
import { orphanRecords } from '../updates/record-restrictions.js';
import { RESUME_OPTION, TYPED_OPTION } from '../workspace/capture/snapshot.js';
import { answerBindings, offerBinding, treeBindings } from './key-bindings.js';
import { forgetPane, unholdCommands } from './leftovers.js';

/** Takes out all that teamux does in a server: hooks, keys, variables, badges, own views, and guests, whom nothing would guard. Of the facts, only those about visitors go. */
export function unhookCommands(
  sessions: readonly Session[],
  state: TmuxState,
  metadata: ServerMetadata,
): Command[] {
  const guests = sessions.flatMap(({ clients, policy: { personal } }) =>
    clients.filter(
      ({ person, attachedId, sessionId }) =>
        attachedId !== sessionId || (personal && person !== undefined && person !== personal.account),
    ),
  );
  return [
    // First, so that none of the rest sets off a hook.
    ...hookCommands(metadata.variables, metadata.hooks, undefined),
    ...guests.map((client) =>
      ifAttached(
        client,
        takeKeyboard(client),
        ...detachCommands(client, 'Guests and own views end, since teamux was taken out of this server.'),
      ),
    ),
    // While the session is there it holds the windows, so nothing ends but the view.
    ...sessions.flatMap(({ id, ownViews }) =>
      ownViews.map((view) => ifSession(id, ifSession(view.id, ['kill-session', '-t', view.id]))),
    ),
    ...sessions
      .filter(({ facts }) => facts.guests ?? facts.watchers ?? facts.knocks)
      .flatMap(({ id }) =>
        factCommands(sessionTarget(id), { guests: undefined, watchers: undefined, knocks: undefined }),
      ),
    ...answerBindings(metadata, false).commands,
    ...offerBinding(metadata, false).commands,
    ...treeBindings(metadata, undefined),
    ...sessions.flatMap(undecorateCommands),
    ...unholdCommands(sessions),
    ...[...state.departedPids, ...state.clients.map(({ pid }) => pid)].map(forgetClient),
    ...[...metadata.paneNotes.keys()].flatMap(forgetPane),
  ];
}

/** Removes the facts too. Privacy, locks and denials stay on record, and come back by name if teamux does. */
export async function forgetFacts(sessions: readonly SessionWithPanes[]): Promise<void> {
  const [first] = sessions;
  if (!first) return;
  orphanRecords(sessions);
  const marks = [PRIVATE_PANE, RESUME_OPTION, TYPED_OPTION];
  await runConditional(
    first.server.tmux,
    sessions.map(({ instance, id, panes }) => ({
      instance,
      sessionId: id,
      commands: [
        ...factCommands(sessionTarget(id), NO_FACTS),
        ...forgetPaneVariables(sessionTarget(id)),
        ...panes.flatMap((pane) => marks.map((mark) => ['set-option', '-pqu', '-t', pane.id, mark])),
      ],
    })),
  );
}
