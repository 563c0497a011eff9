import assert from 'node:assert/strict';
import { test } from 'node:test';
import { parse, stringify } from 'yaml';
import { loadConfig } from '../src/config/load.js';
import { ConfigFile } from '../src/config/schema.js';
import { keymapOf } from '../src/picker/keymap.js';
import { Lab } from './support/lab.js';
import { ROOT } from './support/run.js';

/** The schema's keys as the page spells them: `reap.notice`, `rules[].match`. */
function keysOf(schema, path = '') {
  if (schema.type === 'optional') return keysOf(schema.wrapped, path);
  if (schema.type === 'array' && schema.item.entries) return keysOf(schema.item, `${path}[]`);
  if (!schema.entries) return [path];
  return Object.entries(schema.entries).flatMap(([key, value]) =>
    keysOf(value, path ? `${path}.${key}` : key),
  );
}

async function render(lab, page, width) {
  const { code, stdout, stderr } = await lab.start('env', [
    `MANWIDTH=${width}`,
    'man',
    '--warnings=w',
    `${ROOT}/dist/man/${page}`,
  ]);
  assert.deepEqual([code, stderr], [0, '']);
  return stdout;
}

/** Each key with its default. So wide a page has each description on one line. */
async function documentedDefaults(lab) {
  const entries = (await render(lab, 'teamux.5', 500)).matchAll(/^ +(\S+)\s+.+\n +Default: (.+)$/gm);
  return new Map([...entries].map(([, key, value]) => [key, value]));
}

test('teamux(5) has every key of the config, and no others', async (t) => {
  const keys = keysOf(ConfigFile);
  assert.ok(keys.includes('projects.rules[].path'));
  assert.deepEqual([...(await documentedDefaults(new Lab(t))).keys()].sort(), keys.sort());
});

test('a config with the defaults that teamux(5) gives changes nothing', async (t) => {
  const lab = new Lab(t);
  // These defaults are described in words, or depend on the environment.
  const values = [...(await documentedDefaults(lab))].filter(
    ([, value]) => !/^(none|required|everyone|the .*|\w+'s .*|~.*)$/.test(value),
  );
  assert.ok(values.length > 30);
  const written = {};
  for (const [key, value] of values) {
    const path = key.split('.');
    const section = path.slice(0, -1).reduce((above, name) => (above[name] ??= {}), written);
    section[path.at(-1)] = parse(value);
  }
  const settingsOf = (text) => {
    const config = loadConfig(lab.write('example.yaml', text));
    return { ...config, pickerKeys: keymapOf(config), purposesNamed: undefined };
  };
  assert.deepEqual(settingsOf(stringify(written)), settingsOf(''));
});

test('teamux(5) fits a terminal, names the files, and is named by teamux(1)', async (t) => {
  const lab = new Lab(t);
  const page = await render(lab, 'teamux.5', 80);
  for (const text of ['TEAMUX(5)', '/etc/teamux/config.yaml', '~/.config/teamux/config.yaml', 'PURPOSES.TXT'])
    assert.ok(page.includes(text), text);
  assert.doesNotMatch(page, /^.{81}|`|\]\(/m);
  assert.match(await render(lab, 'teamux.1', 80), /SEE ALSO\n.*teamux\(5\)/);
});
