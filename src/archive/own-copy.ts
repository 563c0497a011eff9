import { closeSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { failure } from '../base/errors.js';
import type { Facts } from '../inventory/facts.js';
import { socketOf, type Context, type Server } from '../servers/context.js';
import { createFile } from '../system/store.js';
import { screenSink } from '../tmux/screen-sink.js';
import type { Sink } from '../tmux/screens.js';
import { commandFrom } from '../workspace/capture/command-line.js';
import { panesOf, type Snapshot } from '../workspace/capture/snapshot.js';
import { writeBundle } from './bundle.js';
import { archivesDir, latestId } from './places.js';
import type { Stored } from './recovery.js';
import { readPaneText } from './stored.js';

export interface CopyLabel {
  name: string;
  reason: string;
  facts?: Facts;
}

export interface CopyWriter {
  /** Comes first. */
  layout(snapshot: Snapshot): void;
  pane(id: string): Sink;
}

/** Only places and shapes are kept. A command becomes plain text, which a restore types and never runs. */
function harmlessWindows({ windows }: Snapshot): Snapshot['windows'] {
  return windows.map((window) => ({
    ...window,
    flags: [],
    options: undefined,
    panes: window.panes.map(({ command, resume, ...pane }) => {
      const line = resume ?? (command?.stages.length ? commandFrom(command.stages) : command)?.line;
      return {
        ...pane,
        command: line === undefined ? undefined : { line, stages: [] },
        options: undefined,
        scrollback: undefined,
      };
    }),
  }));
}

/** Archives what another account sends as a session of this one's, so that no pane of this account opens the other's files. */
export async function storeOwnCopy(
  server: Server,
  { name, reason, facts }: CopyLabel,
  send: (writer: CopyWriter) => Promise<void>,
): Promise<Stored> {
  const owner = server.runsAs;
  const sessions: Snapshot[] = [];
  const shelf = { parent: archivesDir(server), audience: {}, after: latestId(server) };
  const bundle = await writeBundle(
    shelf,
    { by: owner, reason, socket: socketOf(server), sessions },
    (directory) =>
      send({
        layout(sent) {
          const own: Facts = { ...facts, owner, visibility: 'listed' };
          sessions[0] = {
            id: sent.id,
            name,
            directory: sent.directory,
            facts: own,
            windows: harmlessWindows(sent),
          };
        },
        pane(id) {
          const panes = sessions.flatMap(panesOf);
          const index = panes.findIndex((pane) => pane.id === id);
          const scrollback = { file: `pane-${index}.txt`, bytes: 0 };
          const descriptor = createFile(join(directory, scrollback.file), {});
          if (panes[index]) panes[index].scrollback = scrollback;
          // The text is replayed on a terminal of this account's.
          const sink = screenSink((text) => {
            writeFileSync(descriptor, text);
            scrollback.bytes += Buffer.byteLength(text);
          }, true);
          return { write: (bytes) => sink.write(bytes), end: () => (sink.end(), closeSync(descriptor)) };
        },
      }),
  );
  const [snapshot] = sessions;
  if (!snapshot) throw failure(`No layout came for ${name}.`);
  return { server, bundle, snapshot, kind: 'archive', run: undefined };
}

/** A session of the team's archives, as one that is ready to restore on this member's own server. */
export async function copyFromTeam(
  context: Context,
  stored: Stored,
  server: Server,
  name: string,
): Promise<Stored> {
  const { snapshot, bundle } = stored;
  const { description, color, lock, open, noScrollback, denied } = snapshot.facts;
  const label = {
    name,
    reason: `copied from the team's ${snapshot.name}`,
    facts: { description, color, lock, open, noScrollback, denied },
  };
  const copy = await storeOwnCopy(server, label, async (writer) => {
    writer.layout(snapshot);
    for (const pane of new Map(panesOf(snapshot).map((one) => [one.id, one])).values()) {
      const sink = writer.pane(pane.id);
      await readPaneText(context, stored, pane, (bytes) => sink.write(bytes)).finally(() => sink.end());
    }
  });
  context.ui.warn(
    `${name} moves to your own server. Any member can write the team's archives, so its options and environment are left out, and nothing in it is run.`,
  );
  return { ...copy, bundle: { ...copy.bundle, savedAt: bundle.savedAt } };
}
