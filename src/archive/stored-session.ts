import * as v from 'valibot';
import type { Server } from '../servers/context.js';
import { Snapshot } from '../workspace/capture/snapshot.js';
import { FolderInfo } from './stored-folder.js';

/** One session in an archive or a save. */
export interface StoredSession {
  server: Server;
  folder: FolderInfo;
  snapshot: Snapshot;
  kind: 'archive' | 'save';
  /**
   * The instance of `server` that it ran on, under which its outcome is recorded. Undefined if it
   * ran on another server or host, or if the archive is from the first release, which didn't say.
   */
  instanceName: string | undefined;
  /** Its owner has said that they don't want it back. */
  isDismissed?: boolean | undefined;
}

/** A stored session as sent over the relay: `bundle` is its folder, and `run` its instance name. */
export const StoredSessionMessage = v.object({
  bundle: FolderInfo,
  snapshot: Snapshot,
  kind: v.picklist(['archive', 'save']),
  run: v.optional(v.string()),
  isDismissed: v.optional(v.boolean()),
});
export type StoredSessionMessage = v.InferOutput<typeof StoredSessionMessage>;

/** Picks the folder's fields one by one, so that a save's other sessions aren't sent along. */
export function toMessage({ folder, snapshot, kind, instanceName }: StoredSession): StoredSessionMessage {
  const { version, savedAt, by, reason, socket, run, partial, id, directory } = folder;
  return {
    bundle: { version, savedAt, by, reason, socket, run, partial, id, directory },
    snapshot,
    kind,
    run: instanceName,
  };
}

export function fromMessage(server: Server, { bundle, run, ...rest }: StoredSessionMessage): StoredSession {
  return { ...rest, server, folder: bundle, instanceName: run };
}
