import assert from 'node:assert/strict';
import { test } from 'node:test';
import { batched } from '../../src/base/batched.js';

test('calls made together go in batches of a bounded size, in order, and each gets its own result', async () => {
  const batches = [];
  const double = batched(async (items) => {
    batches.push(items);
    if (items.includes(4)) throw new Error('the batch');
    return items.map((item) => (item === 2 ? new Error('the item') : item * 2));
  }, 3);
  const call = (item) => double(item).catch((error) => error.message);
  assert.deepEqual(await Promise.all([1, 2, 3, 4, 5, 6, 7].map(call)), [
    2,
    'the item',
    6,
    ...Array(3).fill('the batch'),
    14,
  ]);
  assert.equal(await call(8), 16);
  assert.deepEqual(batches, [[1, 2, 3], [4, 5, 6], [7], [8]]);
});
