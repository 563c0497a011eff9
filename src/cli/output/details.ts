// What `teamux show` prints about one session.
import { guestsOf } from '../../access/rules.js';
import { formatDuration, formatTime, formatWait } from '../../base/durations.js';
import { plainTable } from '../../base/table.js';
import { printable } from '../../base/text.js';
import type { Target } from '../../inventory/find.js';
import { runningJobsFor } from '../../inventory/running-jobs.js';
import { lockOn, type Session } from '../../inventory/session.js';
import { forecast } from '../../reaper/forecast.js';
import { undeclaredWindows } from '../../workspace/origin.js';

export interface PaneDetail {
  window: number;
  windowName: string;
  pane: number;
  command: string;
  /** Withheld from those who may not watch the session. */
  directory: string | null;
  /** Whether the session's workspace file has this window. It is null if there is no such file. */
  inWorkspace: boolean | null;
}

const showsDirectories = ({ may, unclaimed, server }: Session): boolean =>
  (may.read || unclaimed) && !server.isForeign;

export function paneDetails({ session }: Target): PaneDetail[] {
  const addedWindows = undeclaredWindows(session).map(({ window }) => window);
  return session.panes.map((pane) => ({
    window: pane.window,
    windowName: pane.windowName,
    pane: pane.index,
    command: pane.dead ? '(exited)' : pane.command,
    directory: showsDirectories(session) ? pane.directory : null,
    inWorkspace: session.facts.origin ? !addedWindows.includes(pane.window) : null,
  }));
}

export function paneTable(target: Target): string {
  const rows = paneDetails(target).map(({ window, pane, windowName, command, directory, inWorkspace }) => [
    `${window}.${pane}`,
    inWorkspace === false ? `${windowName} (not in the workspace)` : windowName,
    command || '-',
    directory ?? '-',
  ]);
  return plainTable(['PANE', 'WINDOW', 'RUNNING', 'DIRECTORY'], rows).replace(/^/gm, '  ');
}

export function describeSession(target: Target): string {
  const {
    session,
    context,
    inventory: { now },
  } = target;
  const { facts } = session;
  const lock = lockOn(session);
  const ago = (time: number): string => `${formatDuration(now - time)} ago`;
  const attached = session.clients.map(
    ({ user, readOnly, control, lastInput }) =>
      `${user} (${[readOnly ? 'read-only' : 'can type', control ? 'control mode' : `last key ${ago(lastInput)}`].join(', ')})`,
  );
  const guests = guestsOf(session.subject, session.policy).map(
    ({ user, access, until }) =>
      `${user} (to ${access === 'write' ? 'type' : 'watch'}, for ${formatWait(until - now)} more)`,
  );
  const rows: [string, string | undefined][] = [
    ['Purpose', session.purpose || undefined],
    [
      'Type',
      `${session.type}${facts.open ? ' (pairing welcome)' : ''}${session.isPrivate ? ', on your private server' : ''}`,
    ],
    ['Owner', session.owner ?? 'nobody has claimed it'],
    ['Runs as', context.config.ownAccounts ? session.server.runsAs : undefined],
    ['Partners', session.policy.memberServer ? undefined : facts.partners?.join(', ')],
    ['Allowed', guests.join(', ') || undefined],
    ['Denied', facts.denied?.join(', ')],
    [
      'Handed off',
      facts.handoff &&
        `by ${facts.handoff.from} ${ago(facts.handoff.at)}${facts.handoff.note && `: ${facts.handoff.note}`}`,
    ],
    [
      'Attached',
      [
        ...attached,
        ...session.watchers.map(({ user, records }) => `${user} (${records ? 'recording' : 'watching'})`),
      ].join(', ') || 'nobody',
    ],
    [
      'Knocking',
      facts.knocks?.map(({ user, message }) => (message ? `${user} (${message})` : user)).join(', '),
    ],
    ['Locked', lock && `by ${lock.by}: ${lock.reason}`],
    ['Your access', `${session.access}, because ${session.reason}`],
    [
      'State',
      `${session.state}; last input ${ago(session.lastInput)}, last output ${ago(session.lastOutput)}`,
    ],
    ['Created', formatTime(new Date(session.created * 1000))],
    ['Workspace', facts.origin?.file || undefined],
    ['Scrollback', facts.noScrollback ? 'never stored' : undefined],
    ['Running jobs', runningJobsFor(session, 'command').join('; ') || undefined],
    ['Reaper', forecast(session, context.config.reap, now)],
  ];
  const lines = rows.flatMap(([label, text]) =>
    text === undefined ? [] : [`  ${label.padEnd(13)}${printable(text)}`],
  );
  return [printable(session.name), ...lines, '', paneTable(target)].join('\n');
}
