import assert from 'node:assert/strict';
import { test } from 'node:test';
import { until } from '../support/until.js';
import { Team } from './team.js';

test('capture and waitForText cross accounts, and a wait is not logged at every read', async (t) => {
  const team = await Team.create(t);
  const { alex, mira } = team;
  await team.ok(alex, 'teamux new ops deploy --detach');
  const name = `ops-${alex}-deploy`;
  await team.sees(mira, name);
  const library = async (call) =>
    team.ok(mira, 'node --input-type=module -e "$CODE"', {
      CODE: `const teamux = await (await import('${team.path('app/dist/library.js')}')).connect();
        console.log(await ${call}.catch((error) => error.kind));`,
    });
  const logged = async () => (await team.ok(alex, 'teamux log')).match(/ (peeked|watched) /g) ?? [];

  const waiting = library(`teamux.waitForText('${name}', /^ready-2$/m)`);
  await until(async () => (await logged()).length === 2);
  await team.enter(alex, name, 'sleep 1; echo ready-$((1+1))');
  assert.match(await waiting, /^ready-2$/m);
  assert.deepEqual(await logged(), [' peeked ', ' watched ']);
  assert.match(await library(`teamux.capture('${name}')`), /^ready-2$/m);

  const refused = library(`teamux.waitForText('${name}', 'never')`);
  await until(async () => (await logged()).length === 5);
  await team.ok(alex, `teamux deny ${name} ${mira}`);
  assert.equal(await refused, 'refused\n');
});
