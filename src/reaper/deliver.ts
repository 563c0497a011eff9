// Tells owners of the reaper's warnings and kills, on the channels in `notify`.
import { hostname } from 'node:os';
import { formatDuration, nowSeconds } from '../base/durations.js';
import { messageOf } from '../base/errors.js';
import { groupBy, unique } from '../base/lists.js';
import { printable } from '../base/text.js';
import { encodeOption, factOption } from '../inventory/fact-options.js';
import type { Warning } from '../inventory/facts.js';
import { endingJobs } from '../inventory/listing-text.js';
import { killTime, whenDue } from '../inventory/reap-protection.js';
import { describeJobs, type RunningJob } from '../inventory/running-jobs.js';
import { contactFor, lastActivity, type Session } from '../inventory/session.js';
import type { Channel, Notice, NoticeItem } from '../notices/channels.js';
import { commandHint } from '../notices/command-hint.js';
import { addToOutbox } from '../notices/outbox.js';
import type { Context } from '../servers/context.js';
import { expectOption, runConditional } from '../tmux/conditional.js';
import { sessionTarget } from '../tmux/quote.js';
import { announcedFactCommands } from '../writes/set-facts.js';

/**
 * Something to tell a session's owner: the `warning` that is recorded on it, or if there is none,
 * that it was killed.
 */
export interface WarningOrKill {
  session: Session;
  runningJobs?: RunningJob[] | undefined;
  warning?: Warning;
}

function itemOf(
  context: Context,
  { session, warning, runningJobs = [] }: WarningOrKill,
  now: number,
): NoticeItem {
  // Others than the owner read a channel, so it never gets the jobs' arguments.
  const ends = endingJobs(describeJobs(runningJobs, 'traits'));
  const idle = `idle for ${formatDuration(now - lastActivity(session))}`;
  const command = commandHint(context, session.server, warning ? 'keep' : 'restore', session.name);
  if (!warning)
    return {
      name: session.name,
      action: 'kill',
      reason: `was ${idle}, and has been archived and killed${ends}`,
      command,
    };
  const due = whenDue(
    killTime({ ...session, facts: { ...session.facts, warning } }, context.config.reap, now),
    now,
  );
  return {
    name: session.name,
    action: 'warn',
    reason: `has been ${idle}, and will be archived and killed ${due}${ends}`,
    command,
  };
}

function noticeOf(context: Context, owner: string | null, news: readonly WarningOrKill[]): Notice {
  const sessions = news.map((item) => itemOf(context, item, nowSeconds()));
  const lines = sessions.map(({ name, action, reason, command = '' }) =>
    printable(`• ${name} ${reason}. To ${action === 'warn' ? 'keep it' : 'bring it back'}: ${command}`),
  );
  const heading =
    owner === null
      ? `Unclaimed tmux sessions on ${hostname()}:`
      : `${printable(owner)}, about your tmux sessions on ${hostname()}:`;
  return {
    event: news.some(({ warning }) => warning) ? 'warning' : 'killed',
    owner,
    text: [heading, ...lines].join('\n'),
    sessions,
  };
}

/**
 * Sends one message to each owner on each channel, and returns the failures. A warning's notice
 * period starts once every channel has taken it.
 */
export async function deliver(
  context: Context,
  channels: readonly Channel[],
  news: readonly WarningOrKill[],
): Promise<string[]> {
  const failures: string[] = [];
  for (const [owner, theirs] of groupBy(news, ({ session }) =>
    contactFor(context.config, session.owner, session.facts.creator),
  )) {
    const reached: string[] = [];
    for (const channel of channels) {
      const unsent = theirs.filter(({ warning }) => !warning?.sent.includes(channel.name));
      try {
        if (unsent.length > 0) await channel.send(noticeOf(context, owner, unsent));
        reached.push(channel.name);
      } catch (error) {
        const kills = unsent.filter(({ warning }) => !warning);
        if (kills.length > 0) addToOutbox(context, channel, noticeOf(context, owner, kills));
        const retried = unsent.some(({ warning }) => warning)
          ? ' The warning is sent again on the next pass, and its notice period waits for that.'
          : ' It is kept for the next pass.';
        failures.push(
          `The notice for ${owner ?? 'unclaimed sessions'} wasn't delivered (${messageOf(error)}).${retried}`,
        );
      }
    }
    // Record which channels have each warning, unless the warning has changed meanwhile.
    const updates = theirs.flatMap(({ session, warning }) => {
      if (!warning || warning.noticeFrom !== undefined) return [];
      const sent = unique([...warning.sent, ...reached]);
      const noticeFrom = channels.every(({ name }) => sent.includes(name)) ? nowSeconds() : undefined;
      const commands = announcedFactCommands(sessionTarget(session.id), {
        warning: { ...warning, sent, noticeFrom },
      });
      return [
        {
          instance: session.instance,
          sessionId: session.id,
          expect: expectOption(factOption('warning'), encodeOption(warning)),
          commands,
        },
      ];
    });
    await runConditional(context.server.tmux, updates);
  }
  return failures;
}
