const assert = require('node:assert/strict');
const { test } = require('node:test');
const { merged } = require('../../dist/core/merged');

require('node:v8').setFlagsFromString('--allow-natives-syntax');
const haveOneClass = require('node:vm').runInThisContext('(one, other) => %HaveSameMap(one, other)');

test('merged objects are what a spread gives, and share one hidden class', () => {
  const [base, more] = [{ a: 1, b: 2 }, JSON.parse('{"b":3,"__proto__":{"c":4}}')];
  assert.deepEqual(merged(base, more), { ...base, ...more });
  const copies = Array.from({ length: 100 }, () => merged(base, { c: 3 }));
  assert.ok(haveOneClass(copies[98], copies[99]));
});
