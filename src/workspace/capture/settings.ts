// Adds a session's options, hooks and environment to its snapshot.
import type { Session } from '../../inventory/session.js';
import { globMatches } from '../../naming/patterns.js';
import { batchingEngine } from '../../tmux/batching.js';
import type { Tmux } from '../../tmux/engine.js';
import {
  readOptionsAndEnvironment,
  readSessionEnvironment,
  type SessionEnvironment,
  type TmuxOption,
} from '../../tmux/options.js';
import { HELD_OPTION } from '../../tmux/pane-exits.js';
import { captureSessions } from './capture.js';
import type { Snapshot } from './snapshot.js';

/** Leaves out the variables that tmux copies from whoever attaches. */
function ownVariables({ variables, copiedPatterns }: SessionEnvironment): Record<string, string> {
  return Object.fromEntries(
    variables.filter(([name]) => !copiedPatterns.some((pattern) => globMatches(pattern, name))),
  );
}

/** The variables that were set on a session. They can hold secrets. */
export async function captureEnvironment({ server, instance, id }: Session): Promise<Record<string, string>> {
  return ownVariables(await readSessionEnvironment(server.tmux, instance.version, id));
}

/** Where teamux keeps a session's own status line, if it had one, before adding its badge to it. */
const OWN_LINE = '@teamux-own-line';

/**
 * If teamux has added to the status line, puts back the session's own line, or drops the option if
 * it had none.
 */
function withOriginalStatusLine(options: readonly TmuxOption[]): readonly TmuxOption[] {
  const isChanged = options.some(
    ({ name, value }) => name === 'status-format[0]' && value.includes('@teamux-'),
  );
  if (!isChanged) return options;
  const ownLine = options.find(({ name }) => name === OWN_LINE)?.value;
  if (ownLine === undefined) return options.filter(({ name }) => !name.startsWith('status-format'));
  return options.map((option) =>
    option.name === 'status-format[0]' ? { ...option, value: ownLine } : option,
  );
}

/** Leaves out what teamux set, since it sets that again by itself on a restored session. */
function withoutTeamuxOptions(options: readonly TmuxOption[]): TmuxOption[] {
  // On a pane with this marker, it was teamux that turned `remain-on-exit` on.
  const isHeld = options.some(({ name }) => name === HELD_OPTION);
  // teamux's hooks have the index 2000000000.
  const isOurs = ({ name, value }: TmuxOption): boolean =>
    /^@teamux-|^destroy-unattached$|\[2000000000\]$/.test(name) ||
    value.includes('@teamux-') ||
    (isHeld && name === 'remain-on-exit');
  return withOriginalStatusLine(options).filter((option) => !isOurs(option));
}

/**
 * Fills in the snapshot. Returns false if the session, or one of its windows or panes, has ended.
 */
async function addSettings(tmux: Tmux, { id, instance }: Session, snapshot: Snapshot): Promise<boolean> {
  const owners = [
    { kind: 'session', id: snapshot.id, part: snapshot } as const,
    ...snapshot.windows.flatMap((window) => [
      { kind: 'window', id: window.id, part: window } as const,
      ...window.panes.map((pane) => ({ kind: 'pane', id: pane.id, part: pane }) as const),
    ]),
  ];
  const settings = await readOptionsAndEnvironment(tmux, instance.version, id, owners);
  if (!settings) return false;
  snapshot.environment = ownVariables(settings.environment);
  for (const [index, { part }] of owners.entries())
    part.options = withoutTeamuxOptions(settings.options[index] ?? []);
  return true;
}

/**
 * Snapshots with all that a restore needs, including options and variables that a watcher may not
 * see.
 */
export async function captureForRestore(sessions: readonly Session[]): Promise<Snapshot[]> {
  const [first] = sessions;
  if (!first) return [];
  const tmux = batchingEngine(first.server.tmux.address, () => undefined);
  const byId = new Map(sessions.map((session) => [session.id, session]));
  const snapshots = await captureSessions(sessions);
  const isComplete = await Promise.all(
    snapshots.map((snapshot) => addSettings(tmux, byId.get(snapshot.id) ?? first, snapshot)),
  );
  return snapshots.filter((_, index) => isComplete[index]);
}
