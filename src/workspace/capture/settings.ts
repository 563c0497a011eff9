import type { Session } from '../../inventory/session.js';
import { globMatches } from '../../naming/patterns.js';
import { batchingEngine } from '../../tmux/batching.js';
import type { Tmux } from '../../tmux/engine.js';
import { HELD_OPTION } from '../../tmux/exits.js';
import { isProblem } from '../../tmux/failures.js';
import { parseEnvironment, parseOptions, type TmuxOption } from '../../tmux/options.js';
import { sessionTarget, type Command } from '../../tmux/quote.js';
import { asStored, rowType } from '../../tmux/records.js';
import { captureSessions } from './capture.js';
import type { Snapshot } from './snapshot.js';

const DIVIDER = rowType('settings', []).format;

async function printed(tmux: Tmux, { instance }: Session, commands: readonly Command[]): Promise<string[]> {
  const divided = commands.flatMap((command) => [['display-message', '-p', DIVIDER], command]).slice(1);
  return asStored(await tmux.run(divided), instance.version).split(`${DIVIDER}\n`);
}

const environmentCommands = ({ id }: Session): Command[] => [
  ['show-options', '-Av', '-t', sessionTarget(id), 'update-environment'],
  ['show-environment', '-s', '-t', sessionTarget(id)],
];

function environmentFrom([copied = '', variables = '']: readonly string[]): Record<string, string> {
  const patterns = copied.split('\n');
  return Object.fromEntries(
    parseEnvironment(variables).filter(([name]) => !patterns.some((pattern) => globMatches(pattern, name))),
  );
}

/** The variables set on a session, less those that tmux copies from whoever attaches. They can be secrets. */
export async function captureEnvironment(session: Session): Promise<Record<string, string>> {
  return environmentFrom(await printed(session.server.tmux, session, environmentCommands(session)));
}

const OWN_LINE = '@teamux-own-line';

/** teamux puts its own back by itself. A status line that it has marked is the session's only if the session had one. */
function peoplesOwn(options: readonly TmuxOption[]): TmuxOption[] {
  const ownLine = options.find(({ name }) => name === OWN_LINE)?.value;
  const isMarked = options.some(
    ({ name, value }) => name === 'status-format[0]' && value.includes('@teamux-'),
  );
  const isHeld = options.some(({ name }) => name === HELD_OPTION);
  return options
    .filter(({ name }) => !(isHeld && name === 'remain-on-exit'))
    .filter(({ name }) => !(isMarked && ownLine === undefined && name.startsWith('status-format')))
    .map((option) =>
      isMarked && option.name === 'status-format[0]' ? { ...option, value: ownLine ?? '' } : option,
    )
    .filter(
      ({ name, value }) =>
        !/^@teamux-|^destroy-unattached$|\[2000000000\]$/.test(name) && !value.includes('@teamux-'),
    );
}

async function addSettings(tmux: Tmux, session: Session, snapshot: Snapshot): Promise<void> {
  const holders = [
    { holder: snapshot, flags: '-qH', target: sessionTarget(snapshot.id) },
    ...snapshot.windows.flatMap((window) => [
      { holder: window, flags: '-qwH', target: window.id },
      ...window.panes.map((pane) => ({ holder: pane, flags: '-qpH', target: pane.id })),
    ]),
  ];
  const lists = await printed(tmux, session, [
    ...holders.map(({ flags, target }) => ['show-options', flags, '-t', target]),
    ...environmentCommands(session),
  ]);
  snapshot.environment = environmentFrom(lists.slice(holders.length));
  holders.forEach(({ holder }, index) => (holder.options = peoplesOwn(parseOptions(lists[index] ?? ''))));
}

/** The capture with all that a restore needs, which is more than a watcher may see. */
export async function captureWhole(sessions: readonly Session[]): Promise<Snapshot[]> {
  const [first] = sessions;
  if (!first) return [];
  const tmux = batchingEngine(first.server.tmux.address, () => undefined);
  const byId = new Map(sessions.map((session) => [session.id, session]));
  const whole = (await captureSessions(sessions)).map((snapshot) =>
    addSettings(tmux, byId.get(snapshot.id) ?? first, snapshot).then(
      () => [snapshot],
      (error: unknown) => {
        const hasEnded = isProblem(error, 'command') && /no such|can't find|no current/.test(error.message);
        if (hasEnded || isProblem(error, 'no-server')) return [];
        throw error;
      },
    ),
  );
  return (await Promise.all(whole)).flat();
}
