import {
  accessToStored,
  copiesByAnyName,
  copiesOf,
  findStored,
  listStored,
  ownerOfStored,
  requireReader,
} from '../../archive/catalog.js';
import { deleteCopy } from '../../archive/delete.js';
import { readPaneText } from '../../archive/stored-session-jobs.js';
import { toMessage, type StoredSession } from '../../archive/stored-session.js';
import { formatTime } from '../../base/durations.js';
import { badInput, refusal } from '../../base/errors.js';
import { unique } from '../../base/lists.js';
import { nameArgument } from '../../base/shell.js';
import { plainTable } from '../../base/table.js';
import { printable } from '../../base/text.js';
import { takeInventory, type Inventory } from '../../inventory/inventory.js';
import { refreshLoginNotices } from '../../notices/login.js';
import { onlyServer } from '../../servers/context.js';
import { logEvent } from '../../servers/log.js';
import { screenSink } from '../../tmux/screen-sink.js';
import { choosePanes } from '../../workspace/capture/choose-panes.js';
import { panesOf } from '../../workspace/capture/snapshot.js';
import {
  ARCHIVE_ID,
  defineCommand,
  FORCE,
  JSON_OUTPUT,
  PANE_OPTION,
  type Invocation,
} from '../definition.js';
import { paged } from '../output/pager.js';

const OPTIONS = {
  read: { summary: 'page through the stored text, without restoring' },
  delete: { summary: 'remove every archive and save of a session of yours, for good' },
  ...ARCHIVE_ID,
  ...PANE_OPTION,
  ...JSON_OUTPUT,
  ...FORCE,
} as const;

async function pageStoredText(
  { context, options, terminal }: Invocation<typeof OPTIONS>,
  inventory: Inventory,
  stored: StoredSession,
): Promise<void> {
  const { snapshot } = stored;
  await requireReader(context, inventory, stored, options);
  const panes = choosePanes(snapshot, options.pane, true);
  await paged(terminal, async (write, drained) => {
    for (const { pane, heading } of panes) {
      write(`${printable(heading + (pane.command ? ` ${pane.command.line}` : ''))}\n`);
      const sink = screenSink(write, terminal.colors);
      if (await readPaneText(context, stored, pane, (bytes) => (sink.write(bytes), drained()))) sink.end();
      else write('(no scrollback is stored)\n');
    }
  });
}

async function deleteCopies(
  { context, options, terminal }: Invocation<typeof OPTIONS>,
  inventory: Inventory,
  name: string,
): Promise<void> {
  const all =
    options.id === undefined
      ? await copiesByAnyName(context, inventory, name)
      : [await findStored(context, inventory, name, options.id)];
  const own = all.filter((stored) => accessToStored(context, inventory, stored).may.manage);
  const copies = own.length === 0 && options.force ? all : own;
  const [first] = copies;
  if (!first)
    throw refusal(
      `You may not delete the copies of ${name}, since it isn't yours. To override, add --force.`,
    );
  const what = `${copies.length === 1 ? 'the stored copy' : `all ${copies.length} stored copies`} of ${first.snapshot.name}`;
  await terminal.confirm(`Delete ${what}? That can't be undone.`);
  for (const stored of copies) {
    const { server, snapshot, kind, folder } = stored;
    await deleteCopy(onlyServer(context, server), toMessage(stored));
    const detail = `${kind} ${folder.id}${own.length === 0 ? ', with --force' : ''}`;
    logEvent(context, server, { event: 'deleted', user: inventory.viewer, session: snapshot.name, detail });
  }
  for (const server of unique(copies.map((stored) => stored.server)))
    await refreshLoginNotices(context, server);
  terminal.say(`Deleted ${what}.`);
  if (inventory.sessions.some((session) => session.name === first.snapshot.name))
    terminal.warn(
      `It is still running, so the next save stores its text again, unless you clear its panes or run: teamux scrollback ${nameArgument(first.snapshot.name)} off`,
    );
}

export const archives = defineCommand({
  name: 'archives',
  summary: 'List what can be restored, or read one without restoring it',
  arguments: [
    { usage: '[name]', summary: 'list every archive and save of this session', complete: 'archive' },
  ],
  options: OPTIONS,
  examples: [
    'teamux archives',
    'teamux archives solo-dan-scratch --read',
    'teamux archives solo-dan-scratch --delete',
  ],
  async run(invocation) {
    const {
      args: [name],
      options,
      context,
      terminal,
    } = invocation;
    const inventory = await takeInventory(context);
    if (options.delete) {
      if (name === undefined || options.read || options.pane !== undefined)
        throw badInput('--delete takes the name of one session, and neither --read nor --pane.');
      return deleteCopies(invocation, inventory, name);
    }
    if (options.read || options.id !== undefined || options.pane !== undefined) {
      if (name === undefined) throw badInput('Name the session to read; teamux archives lists them.');
      return pageStoredText(invocation, inventory, await findStored(context, inventory, name, options.id));
    }
    const entries = (
      await (name === undefined ? listStored(context, inventory) : copiesOf(context, inventory, name))
    ).map((stored) => {
      const {
        folder: { id, savedAt, by, reason, directory },
        snapshot,
        kind,
      } = stored;
      const panes = panesOf(snapshot);
      const bytes = panes.reduce((total, { scrollback }) => total + (scrollback?.bytes ?? 0), 0);
      return {
        id,
        name: snapshot.name,
        owner: ownerOfStored(stored, inventory),
        kind,
        savedAt,
        by,
        reason,
        windows: snapshot.windows.length,
        panes: panes.length,
        bytes,
        path: directory,
      };
    });
    if (options.json) return terminal.json({ version: 1, archives: entries });
    if (entries.length === 0)
      return terminal.say('Nothing is archived. A session is archived whenever teamux kills it.');
    const rows = entries.map((entry) => [
      entry.name,
      formatTime(new Date(entry.savedAt)),
      entry.kind === 'save' ? 'save' : entry.by,
      entry.id,
    ]);
    terminal.say(
      `${plainTable(['NAME', 'WHEN', 'BY', 'ID'], rows)}\nBring one back with teamux restore NAME; an older one with --id ID.`,
    );
  },
});
