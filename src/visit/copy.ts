import { storeOwnCopy } from '../archive/own-copy.js';
import type { StoredSession } from '../archive/stored-session.js';
import { refusal } from '../base/errors.js';
import { qualifiedName, type Target } from '../inventory/find.js';
import { composeName, slug, withoutKeep } from '../naming/names.js';
import { readSession } from './actions.js';

/** Archives the layout and text of another member's session as the viewer's own. */
export function copyToOwn(target: Target): Promise<StoredSession> {
  const { context, inventory, session } = target;
  const server = context.otherServer;
  if (!server)
    throw refusal(
      "A copy of another member's session goes on your own tmux server. Run this from your own login.",
    );
  const type = session.type === 'pair' || session.type === 'ops' ? session.type : 'solo';
  const name = composeName(
    type,
    inventory.viewer,
    slug(session.label ?? withoutKeep(session.name)) || 'copy',
  );
  return storeOwnCopy(server, { name, reason: `copied from ${qualifiedName(session)}` }, (writer) =>
    readSession(target, { all: true }, writer),
  );
}
