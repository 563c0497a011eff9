import { closeSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { writeBundle } from '../archive/bundle.js';
import { archivesDir, latestId } from '../archive/places.js';
import type { Stored } from '../archive/recovery.js';
import { failure, refusal } from '../base/errors.js';
import { composeName, slug, withoutKeep } from '../convention/names.js';
import { socketOf } from '../inventory/context.js';
import { qualifiedName, type Target } from '../inventory/find.js';
import { createFile } from '../system/store.js';
import { screenSink } from '../tmux/screen-sink.js';
import { panesOf, type Snapshot } from '../workspace/capture/snapshot.js';
import { readSession } from './verbs.js';

/** Archives the layout and text of another member's session as the viewer's own. It has no commands, so a restore runs none. */
export async function copyToOwn(target: Target): Promise<Stored> {
  const { context, inventory, session } = target;
  const server = context.privateServer;
  if (!server) throw refusal('A copy goes on your own server. Run this from your own login.');
  const type = session.type === 'pair' || session.type === 'ops' ? session.type : 'solo';
  const name = composeName(
    type,
    inventory.viewer,
    slug(session.label ?? withoutKeep(session.name)) || 'copy',
  );
  const sessions: Snapshot[] = [];
  const manifest = {
    by: inventory.viewer,
    reason: `copied from ${qualifiedName(session)}`,
    socket: socketOf(server),
    sessions,
  };
  const shelf = { parent: archivesDir(server), audience: {}, after: latestId(server) };
  const bundle = await writeBundle(shelf, manifest, (directory) =>
    readSession(
      target,
      { all: true },
      {
        layout({ id, directory: root, windows }) {
          // Whatever the other account sent, only places and shapes are kept.
          const bare = windows.map((window) => ({
            ...window,
            flags: [],
            options: undefined,
            panes: window.panes.map((pane) => ({
              ...pane,
              command: undefined,
              resume: undefined,
              options: undefined,
              scrollback: undefined,
            })),
          }));
          sessions[0] = {
            id,
            name,
            directory: root,
            facts: { owner: inventory.viewer, visibility: 'listed' },
            windows: bare,
          };
        },
        pane(id) {
          const panes = sessions.flatMap(panesOf);
          const index = panes.findIndex((pane) => pane.id === id);
          const scrollback = { file: `pane-${index}.txt`, bytes: 0 };
          const descriptor = createFile(join(directory, scrollback.file), {});
          if (panes[index]) panes[index].scrollback = scrollback;
          // The text is replayed on a terminal of the viewer's.
          const sink = screenSink((text) => {
            writeFileSync(descriptor, text);
            scrollback.bytes += Buffer.byteLength(text);
          }, true);
          return { write: (bytes) => sink.write(bytes), end: () => (sink.end(), closeSync(descriptor)) };
        },
      },
    ),
  );
  const [snapshot] = sessions;
  if (!snapshot) throw failure(`${session.server.runsAs}'s gate sent no layout.`);
  return { server, bundle, snapshot, kind: 'archive', run: undefined };
}
