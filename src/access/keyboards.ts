import { samePerson } from '../convention/names.js';
import { setFacts } from '../inventory/change.js';
import type { Target } from '../inventory/find.js';
import { accessOf, type Attendee } from '../inventory/session.js';
import { giveKeyboard, ifAttached, takeKeyboard } from '../tmux/clients.js';

/** Lets someone who is already watching type, in place. */
export async function grantKeyboard({ session }: Target, person: string): Promise<void> {
  const watching = session.clients.filter((client) => client.readOnly && samePerson(client.user, person));
  await session.server.tmux.run(
    watching.map((client) => giveKeyboard(session.server.tmux.address, client, session.id)),
  );
}

/** Makes the chosen clients read-only if the rules no longer let them type. Returns whose they were. */
export async function withdrawKeyboards(
  { session, inventory }: Target,
  chosen: (client: Attendee) => boolean,
): Promise<Attendee[]> {
  const losing = session.clients.filter(
    (client) => !client.readOnly && chosen(client) && accessOf(session, client.user).access !== 'write',
  );
  const homeOf = (client: Attendee): string | undefined =>
    inventory.sessions.find(
      (other) =>
        other.server === session.server &&
        other.name === client.lastSessionName &&
        accessOf(other, client.user).access === 'write',
    )?.id;
  await setFacts(
    session,
    {},
    losing.map((client) =>
      ifAttached(client, ...takeKeyboard(session.server.tmux.address, client, homeOf(client))),
    ),
  );
  return losing;
}
