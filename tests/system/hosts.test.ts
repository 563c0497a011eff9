import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { Host } from './host.js';
import { freePort, listening, sshd } from './sshd.js';

test("--all-hosts merges two hosts while others are down, and tar HOST:NAME follows that host's rules", async (t) => {
  const host = new Host(t);
  const [alex, mira] = [host.addUser('alex'), host.addUser('mira')];
  const [eu, us] = [await host.bastion('eu'), await host.bastion('us')];
  await host.ok(alex, 'teamux new ops deploy && teamux new solo secret', eu.env);
  await host.ok(alex, 'teamux new shared main --owner team', us.env);
  await host.ok('root', `ssh-keygen -q -t ed25519 -N '' -f ${host.path('host-key')}`);

  const odd = {
    name: 'bot-\u001b[2Jx\ny',
    type: 'bot',
    owner: 'bot',
    keep: false,
    attached: [],
    idleSeconds: 0,
    humanIdleSeconds: 0,
    state: 'idle',
    running: [],
    purpose: '\u009b31m',
    access: 'none',
    reason: '',
    host: 'forged',
  };
  const oddReply = host.write(
    'odd.json',
    `Welcome!\n${JSON.stringify({ version: 1, viewer: 'x', sessions: [odd] })}`,
  );
  const ports = {
    eu: await sshd(t, host, 'eu', eu.env),
    us: await sshd(t, host, 'us', us.env),
    odd: await sshd(t, host, 'odd', {}, `ForceCommand cat ${oddReply}\n`),
    unverified: await sshd(t, host, 'unverified', us.env),
    down: await freePort(t),
    hung: (await listening(t)).address().port,
  };
  const hostKey = readFileSync(host.path('host-key.pub'), 'utf8');
  host.write('mira/.ssh/known_hosts', ['eu', 'us', 'odd'].map((name) => `${name} ${hostKey}`).join(''));
  host.write(
    'mira/.ssh/config',
    Object.entries(ports)
      .map(
        ([name, port]) =>
          `Host ${name}\n HostName 127.0.0.1\n Port ${port}\n HostKeyAlias ${name}\n${name === 'us' ? ' ProxyJump eu\n' : ''} RemoteCommand tmux attach\n LocalForward 127.0.0.1:${ports.hung} 127.0.0.1:1\n ExitOnForwardFailure yes\n`,
      )
      .join(''),
  );
  await host.ok('root', `chown -R ${mira} ${host.path('mira/.ssh')}`);
  await host.ok(
    mira,
    "ssh-keygen -q -t ed25519 -N '' -f ~/.ssh/id_ed25519 && cp ~/.ssh/id_ed25519.pub ~/.ssh/authorized_keys",
  );
  const env = {
    TEAMUX_CONFIG: host.write('laptop.yaml', `hosts: [${Object.keys(ports)}]\nhost_timeout: 8s\n`),
  };

  const { code, stdout, stderr } = await host.sh(mira, 'tls --all-hosts', env);
  assert.equal(code, 0);
  assert.match(
    stdout,
    new RegExp(
      `^HOST +NAME.*\\neu +shared-team-main .*\\neu +ops-${alex}-deploy .* watch .*\\neu +solo-${alex}-secret .* none .*\\nus +shared-team-main .* write .*\\nodd +bot- \\[2Jx y .*\\n\\(5 sessions, 3 attachable`,
    ),
  );
  assert.doesNotMatch(stdout, /[\x1b\x9b]/);
  assert.match(
    stderr,
    /^teamux: unverified: Host key verification failed.*\nteamux: down: .*refused\nteamux: hung: .*\n$/,
  );
  assert.equal((await host.sh(mira, 'tls --host down', env)).code, 1);

  const terminal = await host.terminal(mira, env);
  assert.equal((await terminal.run(`teamux attach eu:solo-${alex}-secret`)).code, 3);
  assert.equal((await terminal.run("teamux attach 'eu:$(touch ran); x'")).code, 4);
  await terminal.enter(`teamux attach eu:ops-${alex}-deploy`);
  await terminal.sees(new RegExp(`READ-ONLY.*watching: ${mira}`));
});
