import { factCommands, NO_FACTS } from '../inventory/fact-options.js';
import type { Session, SessionWithPanes } from '../inventory/session.js';
import { restoreStatusLineCommands } from '../status-line/update.js';
import { detachCommands, forgetClient, ifAttached, takeKeyboard } from '../tmux/clients.js';
import { ifSession, runConditional } from '../tmux/conditional.js';
import { installHookCommands } from '../tmux/hooks.js';
import { killView } from '../tmux/own-views.js';
import { forgetPane } from '../tmux/pane-exits.js';
import { forgetPaneVariables } from '../tmux/pane-variables.js';
import { PRIVATE_PANE, unmarkPane } from '../tmux/private-panes.js';
import { sessionTarget, type Command } from '../tmux/quote.js';
import type { ServerMetadata } from '../tmux/server-metadata.js';
import type { TmuxState } from '../tmux/state.js';
import { limitTreePreviews } from '../tmux/temporary-keys.js';
import { RESUME_OPTION, TYPED_OPTION } from '../workspace/capture/snapshot.js';
import { orphanRecords } from '../writes/record-restrictions.js';
import { knockBindings, offerBinding } from './key-bindings.js';
import { unholdCommands } from './pane-notes.js';

/**
 * Takes out all that teamux does in a server: hooks, keys, variables, badges and own views. Guests
 * are detached, since nothing would keep them from other sessions. Of the sessions' facts, only
 * those about visitors go.
 */
export function unhookCommands(
  sessions: readonly Session[],
  state: TmuxState,
  metadata: ServerMetadata,
): Command[] {
  const inOwnViewOrGuest = sessions.flatMap(({ clients, policy: { memberServer } }) =>
    clients.filter(
      ({ person, attachedId, sessionId }) =>
        attachedId !== sessionId || (memberServer && person !== undefined && person !== memberServer.account),
    ),
  );
  return [
    // First, so that none of the rest sets off a hook.
    ...installHookCommands(metadata.variables, metadata.hooks, undefined),
    ...inOwnViewOrGuest.map((client) =>
      ifAttached(
        client,
        takeKeyboard(client),
        ...detachCommands(client, 'Guests and own views end, since teamux was taken out of this server.'),
      ),
    ),
    ...sessions.flatMap(({ id, ownViews }) =>
      ownViews.map((view) => ifSession(id, ifSession(view.id, killView(view.id)))),
    ),
    ...sessions
      .filter(({ facts }) => facts.guests ?? facts.watchers ?? facts.knocks)
      .flatMap(({ id }) =>
        factCommands(sessionTarget(id), { guests: undefined, watchers: undefined, knocks: undefined }),
      ),
    ...knockBindings(metadata, false).commands,
    ...offerBinding(metadata, false).commands,
    ...limitTreePreviews(metadata, undefined),
    ...sessions.flatMap(restoreStatusLineCommands),
    ...unholdCommands(sessions),
    ...[...state.departedPids, ...state.clients.map(({ pid }) => pid)].map(forgetClient),
    ...[...metadata.paneNotes.keys()].flatMap(forgetPane),
  ];
}

/**
 * Removes the other facts too. Privacy, locks and denials stay on record, and a session of that
 * name gets them again if teamux comes back.
 */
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
        ...panes.flatMap((pane) => marks.map((mark) => unmarkPane(pane.id, mark))),
      ],
    })),
  );
}
