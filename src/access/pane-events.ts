import { hostname } from 'node:os';
import { failure } from '../base/errors.js';
import { printable } from '../base/text.js';
import { parseName, samePerson } from '../convention/names.js';
import type { Context } from '../inventory/context.js';
import { takeInventory } from '../inventory/inventory.js';
import { broadcast } from '../notices/outbox.js';
import { PANE_NOTE } from '../tmux/bookkeeping.js';
import { forgetPane } from './leftovers.js';

async function sessionOfPane({ server }: Context, paneId: string): Promise<[id: string, name: string]> {
  const note = await server.tmux.run([['show-options', '-gwqv', PANE_NOTE + paneId], ...forgetPane(paneId)]);
  const [, id = '', name = ''] = /^(\S+) (.*)/.exec(note) ?? [];
  return [id, name];
}

/** Tells a session's owner of a pane's exit (given the pane's id) or bell (given the session's), unless they are there. */
export async function reportPaneEvent(
  context: Context,
  event: 'exit' | 'bell',
  subject: string,
): Promise<void> {
  const [id, lastName] = event === 'exit' ? await sessionOfPane(context, subject) : [subject, ''];
  const { sessions, people } = await takeInventory(context);
  const session = sessions.find((candidate) => candidate.id === id);
  const name = session?.name ?? lastName;
  const owner = session?.owner ?? parseName(name, { people }).owner;
  if (owner === null || session?.clients.some((client) => samePerson(client.user, owner))) return;
  const reason =
    event === 'bell' ? 'a pane rang its bell' : session ? `pane ${subject} exited` : 'its last pane exited';
  const text = printable(`${owner}, in your tmux session ${name} on ${hostname()}, ${reason}.`);
  const failures = await broadcast(context, {
    event,
    owner,
    text,
    sessions: [{ name, action: event, reason }],
  });
  if (failures.length > 0) throw failure(failures.join('\n'));
}
