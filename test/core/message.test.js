const assert = require('node:assert/strict');
const { test } = require('node:test');
const { format, formatWithOptions, inspect } = require('node:util');
const fc = require('fast-check');
const { formatQuickly } = require('../../dist/core/text/message');
const { findsControls, hasControls } = require('../../dist/core/text/terminal-text');
const { SEEDED } = require('../support/records');

const template = fc.string({
  unit: fc.constantFrom('%s', '%s', '%d', '%d', '%', '%%', '%i', '%j', '%c', 'a', ' ', 's', 'd', '\n'),
  maxLength: 4,
});
const number = fc.oneof(fc.integer(), fc.maxSafeInteger(), fc.double(), fc.constantFrom(-0, 1e21, 2 ** 53));
const words = fc.string({ unit: fc.constantFrom('a', 'bcd ', 'é', '日', '"', '`', '%', 'long words'), maxLength: 9 });

const refuse = () => assert.fail("the short cut ran the program's code");
const hidden = (key, value) => Object.defineProperty({ a: 1 }, key, { value });
const odd = fc.constantFrom(
  ...["it's", 'a\\b', 'a\nb', '\x7f', '\x9f', '\xa0', '\u2028', '\ud83d', '😀', 'x'.repeat(10_001), 1n, Symbol('s')],
  ...[new Date(0), /a/, new Map(), () => {}, Object.create(null), new (class A {})(), Object(1), Buffer.of(1)],
  ...[new Proxy({ a: 1 }, {}), { [Symbol('k')]: 1 }, { [inspect.custom]: () => 'own' }, JSON.parse('{"__proto__":1}')],
  ...[hidden(Symbol.toStringTag, 'T'), hidden('constructor', Map), hidden(inspect.custom, () => 'own'), hidden('h', 1)],
  ...[new Date(0), new Map([[1, 2]]), new Error('e'), [1], /a/, Object('s')].map((one) =>
    Object.setPrototypeOf(one, Object.prototype),
  ),
  ...[Array(2), Object.assign(Array(2), { 0: 1, x: 2 }), Object.assign([1], { x: 2 }), Object.create(Array.prototype)],
  ...[
    { href: 'h', protocol: 'p' },
    { constructor: Object },
    Object.freeze({ a: 1 }),
    Object.defineProperty({}, 's', { set: refuse, enumerable: true }),
  ],
  Object.defineProperty({}, 'g', { get: refuse, enumerable: true }),
  Reflect.apply(Function('return arguments'), null, [1]),
);
const key = fc.oneof(
  { weight: 30, arbitrary: fc.stringMatching(/^[a-zA-Z_]\w{0,12}$/) },
  fc.constantFrom('$a', 'a-b', '1', '', 'é', 'a\n'),
);
const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 4 },
    { weight: 12, arbitrary: fc.oneof(number, words, fc.constantFrom(null, undefined, true, false)) },
    { weight: 4, arbitrary: fc.dictionary(key, tie('value'), { maxKeys: 5, noNullPrototype: true }) },
    { weight: 2, arbitrary: fc.array(tie('value'), { maxLength: 7 }) },
    odd,
  ),
}));

test('the short cut round util.format gives just what util.format gives, in colour too', () => {
  const taken = { all: 0, objects: 0, broken: 0 };
  const argument = fc.oneof(template, value, value);
  const property = fc.property(fc.array(argument, { maxLength: 4 }), (args) => {
    const [quick, colored] = [formatQuickly(args), formatQuickly(args, () => true)];
    if (colored !== undefined) assert.equal(colored, formatWithOptions({ colors: true }, ...args));
    if (quick === undefined) return;
    assert.equal(quick, format(...args));
    assert.equal(hasControls(quick), findsControls(quick));
    taken.all++;
    if (quick.includes('{ ')) taken.objects++;
    if (quick.includes('{\n')) taken.broken++;
  });
  fc.assert(property, { ...SEEDED, numRuns: 20_000 });
  assert.ok(taken.all > 5000 && taken.objects > 500 && taken.broken > 200, JSON.stringify(taken));
});

test('at every width and depth an object is broken into lines just where Node breaks it', () => {
  for (let length = 0; length < 90; length++) {
    for (const inner of [{ a: 'x'.repeat(length) }, { a: 1, b: 'x'.repeat(length), c: 2 }, ['x'.repeat(length), 1]]) {
      for (const one of [inner, { k: inner }, [inner], { k: { k: inner } }, [[inner], 1]]) {
        const quick = formatQuickly([one]);
        assert.deepEqual([quick, hasControls(quick)], [format(one), quick.includes('\n')]);
      }
    }
  }
});

test('the short cut stands aside when the program changes how Node inspects', () => {
  const sample = ['%d', 10_000, { b: 'long words', a: [10_000, { c: 1 }] }];
  const changes = { numericSeparator: true, depth: 0, breakLength: 9, compact: false, sorted: true, colors: true };
  for (const [name, changed] of Object.entries({
    ...changes,
    showHidden: true,
    maxArrayLength: 1,
    maxStringLength: 1,
  })) {
    const usual = inspect.defaultOptions[name];
    inspect.defaultOptions = { [name]: changed };
    const quick = formatQuickly(sample);
    inspect.defaultOptions = { [name]: usual };
    assert.equal(quick, undefined, name);
  }
  assert.equal(formatQuickly(sample), format(...sample));
});
