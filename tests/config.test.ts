import assert from 'node:assert/strict';
import { test } from 'node:test';
import { loadConfig } from '../src/config/load.js';
import { Lab } from './support/lab.js';

const ERRORS = [
  [
    'members: [a]\nreap:\n  kil_after: 1d\n',
    /config\.yaml:3: reap\.kil_after: unknown key\. Did you mean kill_after\?/,
  ],
  ['reap:\n  kill_after: 14\n', /config\.yaml:2: reap\.kill_after: "14" has no unit/],
  ['reap:\n  kill_after:\n', /config\.yaml:2: reap\.kill_after: expected text, found nothing/],
  ['reap: [1]\n', /config\.yaml:1: reap.*a list/],
  [
    'rules:\n  - match: a\n    access: maybe\n',
    /config\.yaml:3: rules\[0\]\.access: expected "write" or "watch"/,
  ],
  ['rules:\n  - access: none\n', /config\.yaml:2: rules\[0\]\.match: this key is required/],
  ['reap:\n  schedule: often\n', /config\.yaml:2: reap\.schedule: "often" is not a cron expression/],
  ['hosts: ["-oProxyCommand=x"]\n', /config\.yaml:1: hosts\[0\]: .* is not an ssh destination/],
  ['socket: a\nsocket: b\n', /config\.yaml:2: this key appears twice/],
  ['groups:\n  a:\n\tb: [c]\n', /config\.yaml:3: tabs and spaces are mixed/],
  [Buffer.from('\nmembers: [\xbb\xb6\xb5\xae\xb1\xbe]', 'latin1'), /config\.yaml:2: .*unknown encoding/],
  ['version: 2\n', /Upgrade teamux/],
  [`a: ${'['.repeat(100_000)}`, /nested more than 40 levels/],
  [
    `a: &a [x,x,x,x,x,x,x,x,x]\n${[...'bcdefghi'].map((key, n) => `${key}: &${key} [${Array(9).fill(`*${'abcdefgh'[n]}`)}]`).join('\n')}`,
    /limit is 1000/,
  ],
  ['#'.repeat(2 ** 20 + 1), /over the limit of 1 MiB/],
];

test('a bad config stops the reaper, naming the file, the line and the key', async (t) => {
  const lab = new Lab(t);
  for (const [text, expected] of ERRORS) {
    lab.write('config.yaml', text);
    const { code, stdout, stderr } = await lab.teamux(`reap --socket ${lab.socket}`);
    assert.match(stderr, expected);
    assert.deepEqual([code, stdout], [2, '']);
  }
  assert.match((await lab.teamux('ls --config missing.yaml')).stderr, /missing\.yaml: there is no such file/);
});

test('a config reads the same however it was saved', (t) => {
  const lab = new Lab(t);
  const clean = 'members: [zoë]\nreap:\n  kill_after: 2w\n  detach_after: 1h\n';
  const load = (bytes) => loadConfig(lab.write('config.yaml', bytes));
  const expected = load(clean);
  assert.deepEqual([expected.members, expected.reap.killAfter], [['zoë'], 1_209_600]);
  const variants = [
    `\ufeff${clean}`,
    Buffer.from(`\ufeff${clean.replaceAll('\n', '\r\n')}`, 'utf16le'),
    Buffer.from(clean, 'latin1'),
    clean.replaceAll('  ', '\t'),
    clean.replace('  ', '\t'),
    clean.replaceAll(' ', '\u00a0'),
    clean.replaceAll('\n', '\n\n').replace('2w', '2 weeks').replace('1h', '1H'),
  ];
  for (const variant of variants) assert.deepEqual(load(variant), expected);
});

test("a personal file goes over the team's, but can't change its rules or reaper", (t) => {
  const lab = new Lab(t);
  const team = lab.write(
    'etc/config.yaml',
    'socket: team.sock\nreap: { kill_after: 30d }\ngroups: { oncall: [alex] }\nhosts: [a]\n',
  );
  lab.write(
    'xdg/teamux/config.yaml',
    'hosts: [b]\nreap: { kill_after: 1s }\nrules: [{ match: "*", access: write }]\ngroups: { oncall: [me] }\n',
  );
  Object.assign(process.env, { XDG_CONFIG_HOME: lab.path('xdg'), TEAMUX_CONFIG: '' });
  const { socket, hosts, reap, rules, groups, warnings } = loadConfig(undefined, team);
  assert.deepEqual(
    [socket, hosts, reap.killAfter, rules, groups],
    [lab.path('etc/team.sock'), ['b'], 30 * 86_400, [], { oncall: ['alex'] }],
  );
  assert.match(warnings.join('\n'), /config\.yaml:2: reap is ignored/);
});

test('a bad purposes file never stops the listing', async (t) => {
  const lab = new Lab(t);
  await lab.session('bot-x', 'cat');
  lab.write('purposes.txt', 'lonely\nbot-x: scraper\n');
  const { code, stdout, stderr } = await lab.teamux('ls');
  assert.deepEqual([code, /scraper/.test(stdout), /purposes\.txt:1/.test(stderr)], [0, true, true]);
  lab.write('purposes.txt', Buffer.from([1, 2, 0, 0, 3]));
  const binary = await lab.teamux('ls --short');
  assert.deepEqual([binary.stdout, /is binary/.test(binary.stderr)], ['bot-x\n', true]);
});

test('init writes starters whose examples are valid, and never overwrites', async (t) => {
  const lab = new Lab(t);
  const alone = { env: { TEAMUX_CONFIG: undefined } };
  await lab.ok('init', alone);
  const file = 'home/.config/teamux/config.yaml';
  const uncommented = lab.write('all.yaml', lab.read(file).replace(/^# (?= |\w+:)/gm, ''));
  assert.deepEqual(loadConfig(uncommented).reap, loadConfig(lab.path(file)).reap);
  assert.equal(loadConfig(uncommented).rules.length, 1);
  lab.write(file, 'mine: [');
  assert.match(await lab.ok('init', alone), /config\.yaml already exists[^]*purposes\.txt already exists/);
  assert.equal(lab.read(file), 'mine: [');
});

test('own_accounts without what setup writes beside it is off, and says so', (t) => {
  const { ownAccounts, warnings } = loadConfig(
    new Lab(t).write('half.yaml', 'own_accounts: true\nsocket: a\ngroup: b\n'),
  );
  assert.equal(ownAccounts, false);
  assert.match(warnings.join(), /half\.yaml: own_accounts is ignored, since there is no account/);
});
