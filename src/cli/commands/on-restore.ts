import { badInput } from '../../base/errors.js';
import { groupBy } from '../../base/lists.js';
import { shellLine } from '../../base/shell.js';
import { plainTable } from '../../base/table.js';
import { encodeOption } from '../../inventory/fact-options.js';
import { enclosingSession } from '../../inventory/find.js';
import { takeInventory } from '../../inventory/inventory.js';
import type { Session } from '../../inventory/session.js';
import { requireMayChange } from '../../joining/authorize.js';
import { findTarget } from '../../sessions/find-by-name.js';
import { isAtPane } from '../../tmux/address.js';
import { setPaneOption } from '../../tmux/commands.js';
import { captureSession, captureSessions } from '../../workspace/capture/capture.js';
import { choosePanes } from '../../workspace/capture/choose-panes.js';
import { RESUME_OPTION } from '../../workspace/capture/snapshot.js';
import { runOn } from '../../writes/set-facts.js';
import {
  always,
  defineCommand,
  FORCE,
  JSON_OUTPUT,
  PANE_OPTION,
  SESSION_OR_CURRENT,
  type Invocation,
} from '../definition.js';

const OPTIONS = {
  ...PANE_OPTION,
  clear: { summary: "forget the pane's command" },
  list: { summary: 'show the commands of every session that you may type in' },
  ...JSON_OUTPUT,
  ...FORCE,
} as const;

async function sessionsToList({
  args: [name],
  options,
  context,
}: Invocation<typeof OPTIONS>): Promise<Session[]> {
  if (name !== undefined) {
    const target = await findTarget(context, name);
    await requireMayChange(target, 'see the commands of', options);
    return [target.session];
  }
  const inventory = await takeInventory(context, { panes: true });
  const enclosing = options.list ? undefined : enclosingSession(inventory);
  return (enclosing ? [enclosing] : inventory.sessions).filter(({ may }) => may.change);
}

async function list(invocation: Invocation<typeof OPTIONS>): Promise<void> {
  const { options, terminal } = invocation;
  const byServer = groupBy(await sessionsToList(invocation), ({ server }) => server);
  const snapshots = (await Promise.all([...byServer.values()].map(captureSessions))).flat();
  const commands = snapshots.flatMap(({ name, windows }) =>
    windows.flatMap((window) =>
      window.panes.flatMap(({ index, resume }) =>
        resume === undefined ? [] : { session: name, pane: `${window.index}.${index}`, command: resume },
      ),
    ),
  );
  if (options.json) terminal.json({ version: 1, commands });
  else if (commands.length === 0)
    terminal.say('No pane has a command. Register one with: teamux on-restore -- COMMAND');
  else
    terminal.say(
      plainTable(
        ['SESSION', 'PANE', 'COMMAND'],
        commands.map((row) => Object.values(row)),
      ),
    );
}

export const onRestore = defineCommand({
  name: 'on-restore',
  summary: 'Register the command that a restore runs in a pane, or show those registered',
  details: "Applies to the pane you are in, or else the session's active pane.",
  arguments: [SESSION_OR_CURRENT],
  takesProgram: true,
  options: OPTIONS,
  examples: [
    'teamux on-restore -- npm run dev',
    "teamux on-restore shared-team-main --pane 0.0 -- 'make watch | tee log'",
    'teamux on-restore --list',
  ],
  asksWhoTyped: always,
  async run(invocation) {
    const {
      args: [name],
      program,
      options,
      context,
      terminal,
    } = invocation;
    if (program.length > 0 && (options.clear || options.list || options.json))
      throw badInput('--clear, --list and --json take no command. Leave out what follows --.');
    if (program.length === 0 && !options.clear) return list(invocation);
    const target = await findTarget(context, name);
    const { session } = target;
    await requireMayChange(target, 'change', options);
    const command = program.length === 1 ? (program[0] ?? '') : shellLine(program);
    if (/[\x00-\x1f\x7f]/.test(command))
      throw badInput('The command is typed at a prompt, so it must be one line without control characters.');
    const currentPanes =
      options.pane === undefined
        ? session.panes.filter(({ id }) => isAtPane(session.server.tmux.address, id))
        : [];
    const panes =
      currentPanes.length > 0
        ? currentPanes
        : choosePanes(await captureSession(session), options.pane, false).map(({ pane }) => pane);
    const stored = command === '' ? undefined : encodeOption(command);
    await runOn(
      session,
      panes.map(({ id }) => setPaneOption(id, RESUME_OPTION, stored)),
    );
    terminal.say(
      command === ''
        ? 'That pane no longer has a command for a restore to run'
        : `A restore now runs: ${command}`,
    );
  },
});
