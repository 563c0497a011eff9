import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import stringWidth from 'string-width';
import { prepareWidths } from '../../src/base/width.js';
import { makeItem } from '../../src/picker/items.js';
import { DEFAULT_KEYS } from '../../src/picker/keymap.js';
import { render } from '../../src/picker/render.js';
import { EMPTY, selected, update, withItems } from '../../src/picker/state.js';
import { awkwardText, seeded } from '../support/properties.js';

const session = (name, fields = {}) =>
  makeItem(name, { kind: 'session', session: { type: 'ops', access: 'watch', server: {} } }, name, {
    mayWatch: true,
    ...fields,
  });
const press = (state, ...keys) =>
  keys.reduce(
    (current, key) => update(current, key.length === 1 ? { text: key } : { name: key }, DEFAULT_KEYS)[0],
    state,
  );

test('the selection follows its row when the list changes', () => {
  const state = press(withItems(EMPTY, [session('b'), session('c')]), 'down');
  assert.equal(selected(withItems(state, [session('a'), session('b'), session('c')])).name, 'c');
});

test('only y answers yes', () => {
  const asking = { ...EMPTY, prompt: { question: 'Kill?' } };
  const answers = [{ text: 'y' }, { text: 'n' }, { name: 'enter' }, { name: 'ctrl-x' }].map(
    (key) => update(asking, key, DEFAULT_KEYS)[1].answer,
  );
  assert.deepEqual(answers, ['y', undefined, undefined, undefined]);
});

test('property: whatever the text, keys and size, the screen fits and holds only colours', async () => {
  await prepareWidths(['日']);
  const keys = fc.array(
    fc.constantFrom('a', '日', ' ', 'down', 'up', 'end', 'tab', 'backspace', 'pagedown'),
    { maxLength: 6 },
  );
  const size = fc.record({
    columns: fc.integer({ min: 30, max: 130 }),
    rows: fc.integer({ min: 5, max: 50 }),
    colors: fc.boolean(),
  });
  fc.assert(
    fc.property(fc.array(awkwardText, { maxLength: 30 }), keys, size, (texts, pressed, view) => {
      const items = texts.map((text, index) =>
        session(`${index}${text}`, { purpose: text.repeat(9), people: text, summary: () => [text] }),
      );
      const state = press(withItems(EMPTY, items), ...pressed);
      const preview = {
        key: selected(state)?.key,
        lines: texts.map((text) => `\x1b[31m${text.repeat(9)}\x1b]0;title\x07\x1b[2J`),
      };
      const lines = render(state, { ...view, keymap: DEFAULT_KEYS, preview });
      assert.equal(lines.length, view.rows);
      for (const line of lines) {
        assert.ok(stringWidth(line) <= view.columns, line);
        assert.doesNotMatch(view.colors ? line.replace(/\x1b\[[\d;]*m/g, '') : line, /[\x00-\x1f\x7f]/);
      }
    }),
    seeded(150),
  );
});
