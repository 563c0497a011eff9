import { hostname } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { errnoOf, messageOf } from '../base/errors.js';
import { printableLines } from '../base/text.js';
import type { NotifySettings } from '../config/config.js';
import { timeoutMilliseconds } from '../tmux/engine.js';

export interface NoticeItem {
  name: string;
  action: string;
  reason: string;
  /** What the owner can run about it. */
  command?: string;
}

export interface Notice {
  event: 'warning' | 'killed' | 'digest' | 'exit' | 'bell';
  owner: string | null;
  text: string;
  sessions: NoticeItem[];
}

export interface Channel {
  name: 'webhook' | 'command';
  /** Rejects unless the notice was taken. */
  send(notice: Notice): Promise<void>;
}

// Slack cuts a message at 40,000 characters and takes about one a second.
const MAX_TEXT = 39_000;
const MAX_RETRY_SECONDS = 5;
const COMMAND_PATIENCE = 6;

/** Slack reads `<!channel>` and links out of angle brackets, and bold out of asterisks. */
function slackPayload(text: string): string {
  const escaped = text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');
  const fitted =
    escaped.length > MAX_TEXT
      ? `${escaped.slice(0, escaped.lastIndexOf('\n', MAX_TEXT))}\n… tls lists the rest.`
      : escaped;
  return JSON.stringify({ text: fitted, mrkdwn: false });
}

class Unreachable extends Error {}

async function post(url: string, text: string, mayRetry = true): Promise<void> {
  const limit = timeoutMilliseconds();
  let response: Response;
  try {
    const headers = { 'content-type': 'application/json' };
    response = await fetch(url, {
      method: 'POST',
      headers,
      body: slackPayload(text),
      redirect: 'manual',
      signal: AbortSignal.timeout(limit),
    });
    await response.body?.cancel();
  } catch (error) {
    // fetch's own messages can quote the address, which is a secret.
    const { name, cause } = error as Error;
    throw new Unreachable(
      name === 'TimeoutError'
        ? `no answer within ${limit / 1000}s`
        : (errnoOf(cause) ?? 'the request failed'),
    );
  }
  if (response.ok) return;
  const wait = Number(response.headers.get('retry-after') ?? NaN);
  if (response.status !== 429 || !mayRetry || !(wait <= MAX_RETRY_SECONDS))
    throw new Error(`HTTP ${response.status}`);
  await sleep(wait * 1000);
  return post(url, text, false);
}

async function runCommand([program = '', ...args]: readonly string[], notice: Notice): Promise<void> {
  const { execa } = await import('execa');
  const input = `${JSON.stringify({ version: 1, host: hostname(), ...notice })}\n`;
  const limit = timeoutMilliseconds() * COMMAND_PATIENCE;
  // No pipe for its output: a child that it leaves behind would hold one open.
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

/** The configured channels, for one pass. One that hangs costs one timeout, not one per owner. */
export function openChannels({ webhook, command }: NotifySettings): Channel[] {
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
  return [
    ...(webhook === undefined ? [] : [channel('webhook', (notice) => post(webhook, notice.text))]),
    ...(command === undefined ? [] : [channel('command', (notice) => runCommand(command, notice))]),
  ];
}

/** Sends to every channel, and returns what went wrong. */
export async function broadcast(settings: NotifySettings, notice: Notice): Promise<string[]> {
  const results = await Promise.allSettled(openChannels(settings).map((channel) => channel.send(notice)));
  return results.flatMap((result) => (result.status === 'rejected' ? [messageOf(result.reason)] : []));
}
