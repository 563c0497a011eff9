// The channels on which notices reach people outside tmux: `notify.webhook` and `notify.command`.
import { hostname } from 'node:os';
import * as v from 'valibot';
import { messageOf } from '../base/errors.js';
import { printableLines } from '../base/text.js';
import type { NotifySettings } from '../config/config.js';
import { timeoutMilliseconds } from '../tmux/engine.js';
import { Unreachable, webhookAt } from './webhook.js';

/** `command` is what the owner can run about it. */
const NoticeItem = v.object({
  name: v.string(),
  action: v.string(),
  reason: v.string(),
  command: v.optional(v.string()),
});
export type NoticeItem = v.InferOutput<typeof NoticeItem>;

export const Notice = v.object({
  event: v.picklist(['warning', 'killed', 'digest', 'exit', 'bell']),
  owner: v.nullable(v.string()),
  text: v.string(),
  sessions: v.array(NoticeItem),
});
export type Notice = v.InferOutput<typeof Notice>;

export interface Channel {
  name: 'webhook' | 'command';
  /** Rejects unless the notice was taken. */
  send(notice: Notice): Promise<void>;
}

/** How many times the usual timeout `notify.command` may take. */
const COMMAND_TIMEOUT_FACTOR = 6;

async function runCommand([program = '', ...args]: readonly string[], notice: Notice): Promise<void> {
  const { execa } = await import('execa');
  const input = `${JSON.stringify({ version: 1, host: hostname(), ...notice })}\n`;
  const limit = timeoutMilliseconds() * COMMAND_TIMEOUT_FACTOR;
  // Its output gets no pipe, because a child that it leaves behind would hold the pipe open.
  const result = await execa(program, args, {
    input,
    stdout: 'ignore',
    stderr: 'inherit',
    timeout: limit,
    reject: false,
  });
  if (result.timedOut) throw new Unreachable(`${program} didn't finish within ${limit / 1000}s`);
  if (result.exitCode !== 0)
    throw new Error(`${program} failed (${result.code ?? result.signal ?? `exit ${result.exitCode ?? ''}`})`);
}

/**
 * The configured channels, for one pass. Once a channel is unreachable, later notices to it fail at
 * once, so it costs one timeout and not one for each owner.
 */
export function openChannels({ webhook, proxy, command }: NotifySettings): Channel[] {
  const channel = (name: Channel['name'], deliver: (notice: Notice) => Promise<void>): Channel => {
    let down: Error | undefined;
    return {
      name,
      async send(notice) {
        if (down) throw down;
        try {
          await deliver({ ...notice, text: printableLines(notice.text) });
        } catch (error) {
          const failed = new Error(`notify.${name}: ${messageOf(error)}`);
          if (error instanceof Unreachable) down = failed;
          throw failed;
        }
      },
    };
  };
  const post = webhook === undefined ? undefined : webhookAt(webhook, proxy);
  return [
    ...(post ? [channel('webhook', (notice) => post(notice.text))] : []),
    ...(command === undefined ? [] : [channel('command', (notice) => runCommand(command, notice))]),
  ];
}
