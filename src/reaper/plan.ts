// The reaper's rules. Nothing here talks to tmux or changes anything. What protects a session from
// being killed is in inventory/reap-protection.ts, since `tls` needs that too.
import { exactDuration, formatDuration } from '../base/durations.js';
import type { ReapSettings } from '../config/config.js';
import {
  activeWarning,
  killTime,
  protectionOf,
  whenDue,
  type ReapCandidate,
} from '../inventory/reap-protection.js';
import { lastActivity } from '../inventory/session.js';

/**
 * `cancel` withdraws a warning. `spare` leaves a session alone that nobody uses but that still
 * prints or computes.
 */
export type ReapAction = 'none' | 'detach' | 'warn' | 'cancel' | 'spare' | 'kill';

export interface Decision {
  action: ReapAction;
  reason: string;
}

export interface CpuReading {
  /** The CPU time that the session's processes have used in all. */
  seconds: number;
  /** Whether they were computing while the reaper watched. */
  busyNow: boolean;
  /** Some of them can't be seen from this account. */
  hidden: boolean;
}

// An idle shell or database client wakes now and then, and that isn't work. A session counts as
// busy once it has used this share of a core since its warning, and at least the floor.
const BUSY_SHARE = 0.0005;
const BUSY_FLOOR_SECONDS = 0.05;

function decideDetach(session: ReapCandidate, reap: ReapSettings, now: number): Decision | undefined {
  // tmux doesn't time a control-mode client's input, so its silence means nothing.
  const terminalClients = session.linkedClients.filter((client) => !client.control);
  const silence = now - Math.max(session.lastInput, ...terminalClients.map((client) => client.lastInput));
  if (!session.clients.some((client) => !client.control) || silence < Math.max(1, reap.detachAfter))
    return undefined;
  return { action: 'detach', reason: `everyone attached has been silent for ${formatDuration(silence)}` };
}

function decideByIdleTime(session: ReapCandidate, reap: ReapSettings, now: number): Decision {
  const idle = now - lastActivity(session);
  const idleFor = `idle for ${formatDuration(idle)}`;
  const protection = protectionOf(session, reap);
  const warning = activeWarning(session, reap);
  if (session.facts.warning && !warning)
    return {
      action: 'cancel',
      reason: protection ?? 'it has been used, or has changed hands, since the warning',
    };
  if (protection !== undefined) return { action: 'none', reason: protection };

  const due = killTime(session, reap, now);
  if (warning?.noticeFrom !== undefined) {
    if (now < due)
      return { action: 'none', reason: `${idleFor} and warned; the kill comes ${whenDue(due, now)}` };
    return { action: 'kill', reason: `${idleFor}, and warned ${formatDuration(now - warning.at)} ago` };
  }
  if (warning) return { action: 'warn', reason: `${idleFor}; the warning hasn't been delivered yet` };
  // Times are whole seconds: within the current one, more activity could still come unseen.
  if (idle >= Math.max(1, reap.warnAfter))
    return { action: 'warn', reason: `${idleFor}; the kill comes ${whenDue(due, now)}` };
  if (now - session.lastInput >= reap.killAfter && session.lastOutput > session.lastInput)
    return {
      action: 'spare',
      reason: `nobody has used it for ${formatDuration(now - session.lastInput)}, but it still prints`,
    };
  return { action: 'none', reason: `${idleFor}; the warning comes at ${exactDuration(reap.warnAfter)}` };
}

/** Spares a session that would be warned or killed, if it is working. */
function decideByCpu(
  session: ReapCandidate,
  action: ReapAction,
  cpu: CpuReading,
  now: number,
): Decision | undefined {
  if (cpu.busyNow) return { action: 'spare', reason: 'it prints nothing, but it is busy using CPU' };
  const { warning } = session.facts;
  if (action !== 'kill' || !warning) return undefined;
  if (cpu.hidden)
    return {
      action: 'spare',
      reason: 'some of its processes are hidden from this account, so it may be busy',
    };
  // The total falls when a process leaves the session's process tree, which shows work too.
  const used = Math.abs(cpu.seconds - warning.cpuSeconds);
  if (used < Math.max(BUSY_FLOOR_SECONDS, (now - warning.cpuAt) * BUSY_SHARE)) return undefined;
  return { action: 'spare', reason: `it is busy: it has used ${used.toFixed(1)}s of CPU since the warning` };
}

export const needsCpuReading = ({ action }: Decision): boolean => action === 'warn' || action === 'kill';

/** What one pass does with one session. Without a CPU reading, only idle times count. */
export function decideAction(
  session: ReapCandidate,
  reap: ReapSettings,
  now: number,
  cpu?: CpuReading,
): Decision {
  const decision = decideDetach(session, reap, now) ?? decideByIdleTime(session, reap, now);
  if (!cpu || !needsCpuReading(decision)) return decision;
  return decideByCpu(session, decision.action, cpu, now) ?? decision;
}
