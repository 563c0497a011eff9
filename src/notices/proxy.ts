import { readFileSync } from 'node:fs';
import type { Agent } from 'node:http';
import { HttpProxyAgent } from 'http-proxy-agent';
import { HttpsProxyAgent } from 'https-proxy-agent';
import { getProxyForUrl } from 'proxy-from-env';
import { attempt } from '../base/errors.js';
import { PROXY_VARIABLES } from '../system/network.js';

/** A login gets its proxy variables from /etc/environment, but sudo and systemd drop them. */
function loadProxyFromEtcEnvironment(): void {
  if (PROXY_VARIABLES.some((name) => process.env[name])) return;
  const text = attempt(() => readFileSync('/etc/environment', 'utf8')) ?? '';
  // Matches `NAME=value`, with or without `export` and quotes.
  for (const [, name = '', , value] of text.matchAll(/^\s*(?:export +)?(\w+)=(["']?)(.*?)\2\s*$/gm))
    if (PROXY_VARIABLES.includes(name)) process.env[name] = value;
}

/** The agent that reaches a URL through its proxy, or undefined if it has none. */
export function agentFor(
  url: URL,
  configured: string | undefined,
  ca: string[] | undefined,
): (Agent & { proxy: URL }) | undefined {
  loadProxyFromEtcEnvironment();
  const proxy = configured ?? getProxyForUrl(url.href);
  if (proxy === '') return undefined;
  // For a proxy without a scheme, proxy-from-env assumes the webhook's https. But such a proxy
  // speaks plain HTTP.
  const hadNoScheme = PROXY_VARIABLES.some((name) => `https://${process.env[name] ?? ''}` === proxy);
  const address = hadNoScheme ? proxy.replace('https', 'http') : proxy;
  return url.protocol === 'https:' ? new HttpsProxyAgent(address, { ca }) : new HttpProxyAgent(address);
}
