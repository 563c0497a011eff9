import { readFileSync } from 'node:fs';
import type { Agent } from 'node:http';
import { HttpProxyAgent } from 'http-proxy-agent';
import { HttpsProxyAgent } from 'https-proxy-agent';
import { getProxyForUrl } from 'proxy-from-env';
import { attempt } from '../base/errors.js';
import { PROXY_VARIABLES } from '../system/network.js';

/** sudo and systemd drop the proxy that a login gets from there. */
function adoptHostsProxy(): void {
  if (PROXY_VARIABLES.some((name) => process.env[name])) return;
  const text = attempt(() => readFileSync('/etc/environment', 'utf8')) ?? '';
  for (const [, name = '', , value] of text.matchAll(/^\s*(?:export +)?(\w+)=(["']?)(.*?)\2\s*$/gm))
    if (PROXY_VARIABLES.includes(name)) process.env[name] = value;
}

export function agentFor(
  url: URL,
  configured: string | undefined,
  ca: string[] | undefined,
): (Agent & { proxy: URL }) | undefined {
  adoptHostsProxy();
  const proxy = configured ?? getProxyForUrl(url.href);
  if (proxy === '') return undefined;
  // Given no scheme, the library takes the webhook's, but such a proxy speaks plain HTTP.
  const isBare = PROXY_VARIABLES.some((name) => `https://${process.env[name] ?? ''}` === proxy);
  const address = isBare ? proxy.replace('https', 'http') : proxy;
  return url.protocol === 'https:' ? new HttpsProxyAgent(address, { ca }) : new HttpProxyAgent(address);
}
