// Copies a session from another account into this account's archives, without anything that could
// run. Restoring from that copy means that no pane of this account opens the other's files.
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
import { archivesDir, latestId } from './paths.js';
import { writeFolder } from './stored-folder.js';
import { readPaneText } from './stored-session-jobs.js';
import type { StoredSession } from './stored-session.js';

/** The name and facts that the copy gets, and the reason that its archive gives. */
export interface CopyLabel {
  name: string;
  reason: string;
  facts?: Facts;
}

export interface CopyWriter {
  /** Must be called before `pane`. */
  layout(snapshot: Snapshot): void;
  pane(id: string): Sink;
}

/**
 * Drops the options and hooks, which could run something. A command becomes plain text with no
 * `stages`, which a restore types but never runs.
 */
function windowsThatRunNothing({ windows }: Snapshot): Snapshot['windows'] {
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

/** Archives the layout and text that `send` writes, as a session of this account's own. */
export async function storeOwnCopy(
  server: Server,
  { name, reason, facts }: CopyLabel,
  send: (writer: CopyWriter) => Promise<void>,
): Promise<StoredSession> {
  const owner = server.runsAs;
  const sessions: Snapshot[] = [];
  const destination = { parent: archivesDir(server), audience: {}, after: latestId(server) };
  const folder = await writeFolder(
    destination,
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
            windows: windowsThatRunNothing(sent),
          };
        },
        pane(id) {
          const panes = sessions.flatMap(panesOf);
          const index = panes.findIndex((pane) => pane.id === id);
          const scrollback = { file: `pane-${index}.txt`, bytes: 0 };
          const descriptor = createFile(join(directory, scrollback.file), {});
          if (panes[index]) panes[index].scrollback = scrollback;
          // The text will be printed on this account's terminals, so it keeps no escape sequences
          // but colours.
          const sink = screenSink((text) => {
            writeFileSync(descriptor, text);
            scrollback.bytes += Buffer.byteLength(text);
          }, true);
          return { write: (bytes) => sink.write(bytes), end: () => (sink.end(), closeSync(descriptor)) };
        },
      }),
  );
  const [snapshot] = sessions;
  if (!snapshot)
    throw failure(`${name} couldn't be copied, because its owner's side sent no windows. Try again.`);
  return { server, folder, snapshot, kind: 'archive', instanceName: undefined };
}

/** Copies a session from the team's archives, ready to restore on this member's own server. */
export async function copyFromTeam(
  context: Context,
  stored: StoredSession,
  server: Server,
  name: string,
): Promise<StoredSession> {
  const { snapshot, folder } = stored;
  const { description, color, lock, open, noScrollback, denied } = snapshot.facts;
  const label = {
    name,
    reason: `copied from the team's ${snapshot.name}`,
    facts: { description, color, lock, open, noScrollback, denied },
  };
  const copy = await storeOwnCopy(server, label, async (writer) => {
    writer.layout(snapshot);
    // A window can be linked into a session twice, but each pane is copied once.
    for (const pane of new Map(panesOf(snapshot).map((one) => [one.id, one])).values()) {
      const sink = writer.pane(pane.id);
      await readPaneText(context, stored, pane, (bytes) => sink.write(bytes)).finally(() => sink.end());
    }
  });
  context.ui.warn(
    `${name} moves to your own server. Any member can write the team's archives, so its options and environment are left out, and nothing in it is run.`,
  );
  return { ...copy, folder: { ...copy.folder, savedAt: folder.savedAt } };
}
