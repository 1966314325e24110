const assert = require('node:assert/strict');
const { test } = require('node:test');
const { format, formatWithOptions, inspect } = require('node:util');
const fc = require('fast-check');
const { formatQuickly } = require('../../dist/core/message');
const { SEEDED } = require('../support/records');

const template = fc.string({
  unit: fc.constantFrom('%s', '%s', '%d', '%d', '%', '%%', '%i', '%j', '%c', 'a', ' ', 's', 'd', '\n'),
  maxLength: 4,
});
const value = fc.oneof(
  template,
  fc.integer(),
  fc.maxSafeInteger(),
  fc.double(),
  fc.constantFrom(-0, 1e21, 2 ** 53, '12', 1n, null, undefined, true, {}),
);

test('the short cut round util.format gives just what util.format gives, in colour too', () => {
  let taken = 0;
  const property = fc.property(fc.oneof(template, value), fc.array(value, { maxLength: 3 }), (first, rest) => {
    const quick = formatQuickly([first, ...rest]);
    if (quick === undefined) return;
    if (rest.length > 0) taken++;
    assert.ok(!(quick.isPlain && quick.text.includes('\n')));
    assert.equal(quick.text, format(first, ...rest));
    assert.equal(quick.text, formatWithOptions({ colors: true }, first, ...rest));
  });
  fc.assert(property, { ...SEEDED, numRuns: 30_000 });
  assert.ok(taken > 500, `the short cut was taken ${taken} times`);
});

test('the short cut stands aside when the program asks for numeric separators', (t) => {
  inspect.defaultOptions = { numericSeparator: true };
  t.after(() => Object.assign(inspect.defaultOptions, { numericSeparator: false }));
  assert.equal(formatQuickly(['%d', 10_000]), undefined);
});
