import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import { connect } from 'node:net';
import { test } from 'node:test';
import { chatMessages } from '../src/notices/chat-text.js';
import { webhookAt } from '../src/notices/webhook.js';
import { Lab } from './support/lab.js';
import { HASTY, pass, untilIdle, warnAll } from './support/reaping.js';
import { must } from './support/run.js';

/** A local stand-in for Slack, which answers each request with the next reply in line, then with 200. */
async function webhook(t, ...replies) {
  const received = [];
  const server = createServer(async (request, response) => {
    const body = JSON.parse((await request.toArray()).join(''));
    const [status, headers] = [replies.shift() ?? 200].flat();
    received.push({
      ...body,
      keys: String(Object.keys(body)),
      at: performance.now(),
      login: request.headers.authorization,
      status,
      type: request.headers['content-type'],
    });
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
    received.map(({ text, type, keys }) => [text.split(',')[0], type, keys]),
    [
      ['alex', 'application/json', 'text'],
      ['dan', 'application/json', 'text'],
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

test('after a 429, posting stops; kills are kept for the next pass, and posts are a second apart', async (t) => {
  const { url, received } = await webhook(t, 200, 200, [429, { 'retry-after': '30' }]);
  const lab = new Lab(t, { reap: HASTY, notify: { webhook: url } });
  for (const name of ['solo-dan-a', 'ops-alex-b']) await lab.session(name);
  await warnAll(lab);
  assert.ok(received[1].at - received[0].at >= 950);
  assert.match((await lab.teamux('reap')).stderr, /HTTP 429\)\. It is kept for the next pass/);
  assert.deepEqual([received.length, await lab.names()], [3, []]);
  for (let passes = 0; passes < 2; passes += 1) await lab.ok('reap');
  assert.deepEqual(
    received
      .slice(3)
      .map(({ text }) => /restore (\S+)/.exec(text)[1])
      .sort(),
    ['ops-alex-b', 'solo-dan-a'],
  );
});

test("a webhook with user:pass@ is reached through HTTPS_PROXY, from the schedule's own line too", async (t) => {
  const lab = new Lab(t);
  const certificate = [
    '-subj',
    '/CN=chat.test',
    '-addext',
    'subjectAltName=DNS:chat.test',
    '-keyout',
    'key.pem',
    '-out',
    'cert.pem',
  ];
  await must(lab.start('openssl', ['req', '-x509', '-nodes', '-newkey', 'rsa:2048', ...certificate]));
  const seen = [];
  const chat = createSecureServer(
    { key: lab.read('home/key.pem'), cert: lab.read('home/cert.pem') },
    (request, response) => {
      seen.push(atob(request.headers.authorization.split(' ')[1]));
      response.end();
    },
  ).listen(0, '127.0.0.1');
  const proxy = createServer()
    .on('connect', (request, client) => {
      seen.push(request.url);
      client.write('HTTP/1.1 200 OK\r\n\r\n');
      client
        .on('error', () => {})
        .pipe(connect(chat.address().port, '127.0.0.1').on('error', () => {}))
        .pipe(client);
    })
    .listen(0, '127.0.0.1');
  await Promise.all([once(chat, 'listening'), once(proxy, 'listening')]);
  t.after(() => [chat, proxy].forEach((server) => server.close()));
  lab.configure({ notify: { webhook: 'https://bot:p%40ss@chat.test/hooks/SECRET' } });
  const env = {
    HTTPS_PROXY: `127.0.0.1:${proxy.address().port}`,
    NODE_EXTRA_CA_CERTS: lab.path('home/cert.pem'),
  };
  const line = (await lab.ok('schedule install --cron --only digest --dry-run', { env })).split('\n')[1];
  await must(lab.start('env', ['-i', 'sh', '-c', line.split(' ').slice(5).join(' ')]));
  assert.deepEqual(seen, ['chat.test:443', 'bot:p@ss']);
});

test("people's text is in a code block that it can't close, mentions nobody, and fits a message", () => {
  const messages = chatMessages(
    ['@channel, yours:', '``` <users/all> *b* @here', ...Array(300).fill('x'.repeat(40))].join('\n'),
  );
  assert.ok(messages.length > 1);
  for (const message of messages) {
    assert.match(message, /^```\n[^]*\n```$/);
    assert.doesNotMatch(message.slice(3, -3), /```|<|@(channel|here)/);
    assert.ok(message.length < 4000);
  }
});

/** Stand-ins that refuse what each service's documentation says it refuses, and return the text that it would show. */
const SERVICES = {
  '/api/webhooks/1/SECRET': ({ content, allowed_mentions }, url) =>
    content.length <= 2000 && allowed_mentions.parse.length === 0 && url.endsWith('?wait=true') && content,
  '/api/v10/webhooks/1/SECRET/slack': ({ text }) => text.length <= 2000 && text,
  '/workflows/1/triggers/manual/paths/invoke?sig=SECRET': (body) => {
    const [{ contentType, content }] = body.attachments;
    const isCard =
      contentType === 'application/vnd.microsoft.card.adaptive' && content.type === 'AdaptiveCard';
    const runs = content.body.flatMap(({ inlines }) => inlines).filter(({ type }) => type === 'TextRun');
    const fits = JSON.stringify(body).length * 2 < 28 * 1024;
    return body.type === 'message' && isCard && fits && runs.map(({ text }) => text).join('\n');
  },
};

for (const [path, show] of Object.entries(SERVICES))
  test(`a long notice arrives whole at ${path}, and mentions nobody`, async (t) => {
    const shown = [];
    const server = createServer(async (request, response) => {
      shown.push(show(JSON.parse(Buffer.concat(await request.toArray())), request.url));
      response.writeHead(shown.at(-1) ? 202 : 400).end();
    }).listen(0, '127.0.0.1');
    await once(server, 'listening');
    t.after(() => server.close());
    const lines = Array.from({ length: 160 }, (_, index) => `solo-dan-${index} 日本 & co is idle`);
    const text = ['dan, these are idle:', ...lines, '@everyone <@1> <at>x</at> {{DATE(0)}}'].join('\n');
    await webhookAt(`http://127.0.0.1:${server.address().port}${path}`, '')(text);
    assert.ok(shown.length > 1);
    assert.deepEqual(shown.join('\n').match(/^solo-dan.*/gm), lines);
    assert.doesNotMatch(shown.join('\n'), path.includes('webhooks') ? /@everyone|<@/ : /<at>|\{\{/);
  });
