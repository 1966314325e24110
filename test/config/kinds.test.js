const assert = require('node:assert/strict');
const { test } = require('node:test');
const { seconds } = require('../../dist/config/kinds');

test('a duration is a number of seconds, or has a unit', () => {
  assert.deepEqual([1.5, '2', '90s', '15m', ' 2 H', '14d'].map(seconds.parse), [1.5, 2, 90, 900, 7200, 1_209_600]);
  for (const wrong of ['5ms', '-1s', 'h', '24d', '1h30m']) assert.equal(seconds.parse(wrong), undefined, wrong);
});
