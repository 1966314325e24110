const assert = require('node:assert/strict');
const { test } = require('node:test');
const fc = require('fast-check');
const { decimalOf } = require('../../dist/core/text/digits');
const { SEEDED } = require('../support/records');

test('a number is written as String writes it', () => {
  const scaled = (divisor) => fc.oneof(fc.integer(), fc.nat(100_000), fc.maxSafeNat()).map((whole) => whole / divisor);
  const number = fc.oneof(fc.double(), ...[1, 10, 100, 1000].map(scaled), fc.constantFrom(-0, 0.1 + 0.2, 1e13 - 0.01));
  fc.assert(
    fc.property(number, (value) => assert.equal(decimalOf(value), String(value))),
    { ...SEEDED, numRuns: 5000 },
  );
});
