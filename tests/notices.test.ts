import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { test } from 'node:test';
import { Lab } from './support/lab.js';
import { HASTY, pass, untilIdle, warnAll } from './support/reaping.js';

/** A local stand-in for Slack, which answers each request with the next reply in line, then with 200. */
async function webhook(t, ...replies) {
  const received = [];
  const server = createServer(async (request, response) => {
    const body = JSON.parse((await request.toArray()).join(''));
    const [status, headers] = [replies.shift() ?? 200].flat();
    received.push({ ...body, status, type: request.headers['content-type'] });
    if (status !== 'hang') response.writeHead(status, headers).end('ok');
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  t.after(() => server.close().closeAllConnections());
  return { received, url: `http://127.0.0.1:${server.address().port}/services/SECRET` };
}

const events = (lab) =>
  lab
    .read('home/events')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));

test('each owner gets one message per pass on each channel, with a keep command that works', async (t) => {
  const { url, received } = await webhook(t);
  const lab = new Lab(t, {
    reap: { ...HASTY, notice: '1h' },
    notify: { webhook: url, command: ['sh', '-c', 'cat >> events'] },
  });
  for (const name of ['solo-dan-a', "solo-dan-<!channel> & it's", 'ops-alex-c']) await lab.session(name);
  await warnAll(lab);
  await lab.ok('reap');
  assert.deepEqual(
    received.map(({ text, type, mrkdwn }) => [text.split(',')[0], type, mrkdwn]),
    [
      ['alex', 'application/json', false],
      ['dan', 'application/json', false],
    ],
  );
  assert.match(
    received[1].text,
    /solo-dan-&lt;!channel&gt; &amp; it's has been idle for \ds, and will be archived and killed in 1h/,
  );
  const [, dan] = events(lab);
  assert.deepEqual([dan.version, dan.event, dan.owner, dan.sessions.length], [1, 'warning', 'dan', 2]);
  for (const { command } of dan.sessions)
    await lab.start('sh', ['-c', command], { env: { TEAMUX_CONFIG: undefined } });
  assert.deepEqual(await lab.names(), ["keep-solo-dan-<!channel> & it's", 'keep-solo-dan-a', 'ops-alex-c']);
});

test('a failing channel is retried alone, and no notice period runs until it has delivered', async (t) => {
  const { url, received } = await webhook(t, 500, [429, { 'retry-after': '30' }], 'hang', 302, [
    429,
    { 'retry-after': '1' },
  ]);
  const lab = new Lab(t, { reap: HASTY, notify: { webhook: url, command: 'cat >> events' } });
  await lab.session('solo-dan-a');
  await untilIdle(lab);
  for (const cause of [/HTTP 500/, /HTTP 429/, /no answer within 2s/, /HTTP 302/]) {
    const { code, stderr } = await lab.teamux('reap', { env: { TEAMUX_TIMEOUT: '2' } });
    assert.match(stderr, cause);
    assert.deepEqual([code, stderr.includes('SECRET'), await lab.names()], [1, false, ['solo-dan-a']]);
  }
  assert.equal((await pass(lab))['solo-dan-a'].action, 'warn');
  assert.deepEqual(
    received.slice(-2).map(({ status }) => status),
    [429, 200],
  );
  assert.equal(events(lab).length, 1);
  assert.equal((await pass(lab))['solo-dan-a'].action, 'kill');
  assert.match(received.at(-1).text, /archived and killed\. To bring it back: teamux restore solo-dan-a/);
});

test('a notify command that fails holds the kill back too', async (t) => {
  const lab = new Lab(t, { reap: HASTY, notify: { command: ['no-such-mailer'] } });
  await lab.session('solo-dan-a');
  await untilIdle(lab);
  for (let n = 0; n < 2; n += 1)
    assert.match((await lab.teamux('reap')).stderr, /no-such-mailer failed \(ENOENT\)/);
  assert.deepEqual(await lab.names(), ['solo-dan-a']);
});

test('the digest reports, is sent unless it is a dry run, and reaps nothing', async (t) => {
  const { url, received } = await webhook(t);
  const lab = new Lab(t, { reap: HASTY, notify: { webhook: url } });
  for (const name of ['solo-dan-old', 'keep-solo-dan-kept', 'solo-mira-gone']) await lab.session(name);
  await lab.ok('kill solo-mira-gone');
  await untilIdle(lab);
  assert.match(
    await lab.ok('reap --report --dry-run'),
    /Due to be killed:\n• solo-dan-old[^]*protected:\n• keep-solo-dan-kept[^]*last week:\n• solo-mira-gone/,
  );
  assert.equal(received.length, 0);
  await lab.ok('reap --report');
  assert.match(received[0].text, /2 sessions \(0 active, 0 idle, 2 abandoned\)/);
  assert.equal((await lab.listed('solo-dan-old')).killInSeconds, null);
});
