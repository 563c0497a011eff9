import type { IncomingMessage } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { errnoOf } from '../base/errors.js';
import { VERSION } from '../base/package.js';
import { AGAIN, retry } from '../base/retry.js';
import { timeoutMilliseconds } from '../tmux/engine.js';
import { postsFor } from './chat-text.js';

/** The channel can take nothing more for now, so the remaining notices wait for the next pass. */
export class Unreachable extends Error {}

// Slack and Google Chat take one message a second.
const PACE_MILLISECONDS = 1000;
const MAX_RETRY_SECONDS = 5;

function rateLimited(): never {
  throw new Unreachable('HTTP 429');
}

async function send(url: URL, proxy: string | undefined, body: object): Promise<IncomingMessage> {
  const limit = timeoutMilliseconds();
  const signal = AbortSignal.timeout(limit);
  let viaProxy = '';
  try {
    const { request } = url.protocol === 'https:' ? await import('node:https') : await import('node:http');
    const ca =
      url.protocol === 'https:' ? (await import('./certificates.js')).trustedCertificates() : undefined;
    const agent = (await import('./proxy.js')).agentFor(url, proxy, ca);
    if (agent) viaProxy = `, through the proxy ${agent.proxy.host}`;
    const options = {
      method: 'POST',
      headers: { 'content-type': 'application/json', 'user-agent': `teamux/${VERSION}` },
      agent,
      ca,
      signal,
    };
    return await new Promise((resolve, reject) => {
      signal.addEventListener('abort', () => reject(signal.reason as Error));
      request(url, options, (response) => resolve(response.destroy()))
        .on('error', reject)
        .end(JSON.stringify(body));
    });
  } catch (error) {
    // The error's own message can quote the address, which is a secret.
    throw new Unreachable(
      (signal.aborted ? `no answer within ${limit / 1000}s` : (errnoOf(error) ?? 'the request failed')) +
        viaProxy,
    );
  }
}

/**
 * Makes a function that posts a text, no faster than chat services allow. It rejects unless every
 * part of the text was accepted.
 */
export function webhookAt(address: string, proxy: string | undefined): (text: string) => Promise<void> {
  let notBefore = 0;
  const tryPost = async (url: URL, body: object, isRetry: boolean): Promise<undefined | typeof AGAIN> => {
    await sleep(Math.max(0, notBefore - performance.now()));
    const { statusCode = 0, headers } = await send(url, proxy, body);
    notBefore = performance.now() + PACE_MILLISECONDS;
    if (statusCode >= 200 && statusCode < 300) return undefined;
    if (statusCode !== 429) throw new Error(`HTTP ${statusCode}`);
    // A Retry-After that is missing, or is a date, gives NaN and so counts as too long.
    const wait = Number(headers['retry-after'] ?? NaN);
    if (isRetry || !(wait <= MAX_RETRY_SECONDS)) return rateLimited();
    notBefore = Math.max(notBefore, performance.now() + wait * 1000);
    return AGAIN;
  };
  return async (text) => {
    const { url, bodies } = postsFor(address, text);
    for (const body of bodies)
      await retry<undefined>(2, (triesSoFar) => tryPost(url, body, triesSoFar > 0), rateLimited);
  };
}
