import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync } from 'node:fs';
import { createServer } from 'node:net';
import { until } from '../support/until.js';

export async function listening(t) {
  const server = createServer((socket) => socket.on('error', () => {}).resume()).listen(0, '127.0.0.1');
  await once(server, 'listening');
  t.after(() => server.close());
  return server;
}

export async function freePort(t) {
  const server = await listening(t);
  const { port } = server.address();
  server.close();
  return port;
}

/** A real sshd on loopback, whose logins get this environment. */
export async function sshd(t, host, name, env, extra = '') {
  const port = await freePort(t);
  const settings = Object.entries({ ...host.env, ...env })
    .filter(([key]) => key !== 'HOME')
    .map((pair) => pair.join('='))
    .join(' ');
  const config = host.write(
    `${name}.conf`,
    `ListenAddress 127.0.0.1:${port}\nHostKey ${host.path('host-key')}\nPidFile none\nUsePAM no\nStrictModes no\nPasswordAuthentication no\nAllowGroups ${host.group}\nSetEnv ${settings}\n${extra}`,
  );
  mkdirSync('/run/sshd', { recursive: true });
  const daemon = spawn('/usr/sbin/sshd', ['-D', '-e', '-f', config], { stdio: ['ignore', 'ignore', 'pipe'] });
  host.cleanups.push(() => daemon.kill());
  let log = '';
  daemon.stderr.on('data', (text) => (log += text));
  await until(
    () => log.includes('listening'),
    () => `sshd: ${log}`,
  );
  return port;
}
