import { failure, messageOf } from '../base/errors.js';
import type { ArchiveSettings } from '../config/config.js';
import type { Session } from '../inventory/session.js';
import { audienceFor, socketOf } from '../servers/context.js';
import { instanceName } from '../tmux/state.js';
import type { Snapshot } from '../workspace/capture/snapshot.js';
import { writeBundle, type Bundle, type Manifest } from './bundle.js';
import { archivesDir, latestId } from './places.js';
import { writeScrollback } from './scrollback.js';

export async function writeArchive(
  { server, instance }: Session,
  snapshot: Snapshot,
  settings: ArchiveSettings,
  cause: Pick<Manifest, 'by' | 'reason' | 'partial'>,
): Promise<Bundle> {
  const audience = audienceFor(server);
  try {
    return await writeBundle(
      { parent: archivesDir(server), audience, after: latestId(server) },
      { ...cause, socket: socketOf(server), run: instanceName(instance), sessions: [snapshot] },
      async (directory) => {
        await writeScrollback(directory, [snapshot], { address: server.tmux.address, audience, settings });
      },
    );
  } catch (error) {
    throw failure(
      `${snapshot.name} was not killed, because its archive couldn't be written (${messageOf(error)}). Check the space and permissions of ${archivesDir(server)}.`,
    );
  }
}
