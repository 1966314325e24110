const assert = require('node:assert/strict');
const { test } = require('node:test');
const { Cache } = require('../../dist/core/cache');

test('a full cache starts again for a new key, but not for one that it has', () => {
  const cache = new Cache(2).set('a', 1).set('b', 2).set('a', 3);
  assert.deepEqual(Object.fromEntries(cache), { a: 3, b: 2 });
  assert.deepEqual(Object.fromEntries(cache.set('c', 4)), { c: 4 });
});
