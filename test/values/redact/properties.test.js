const assert = require('node:assert/strict');
const { test } = require('node:test');
const { inspect } = require('node:util');
const fc = require('fast-check');
const { Logger } = require('tielog');
const { at, recording, SEEDED } = require('../../support/records');
const { withCheckDigit } = require('../../support/secrets');

const SECRET = 'S3CRET';
const RUNS = { ...SEEDED, numRuns: Number(process.env.RUNS ?? 300) };
const LAYOUTS = [{ messageLayout: '%{context} %{data} %m' }, { json: true }, { json: 'flat' }, { json: 'pino' }];

/** Gives a function that logs a call in each layout, and gives the lines and the records. */
function logging(redact) {
  let seen;
  const forwardTo = ({ message }, record) => seen.push({ line: message, record });
  const log = new Logger({ level: 'info', redact, forward: LAYOUTS.map((layout) => ({ ...layout, forwardTo })) });
  return (args, context = {}) => {
    seen = [];
    at(0, 'UTC', () => log.child({ context }).info(...args));
    assert.deepEqual([log.errstr(), seen.length], [undefined, LAYOUTS.length]);
    return seen;
  };
}

const textOf = (...pieces) => fc.array(fc.constantFrom(...pieces), { maxLength: 12 }).map((list) => list.join(''));
const PUNCTUATION = [...'"\'`\\{}[],:=; &\n\t', '\\n', '=>', 'a', '1', 'é'];
const noise = textOf(...PUNCTUATION, 'pins', 'my_pin');

class Box {
  constructor(fields) {
    Object.assign(this, fields);
  }
}

/** Each puts a value under a key, beside another. */
const HOLDERS = [
  (key, value, other) => ({ other, [key]: value, last: other }),
  (key, value, other) => new Box({ [key]: value, other }),
  (key, value, other) => Object.assign(Object.create(null), { other, [key]: value }),
  (key, value, other) => Object.assign(new Error('no'), { stack: 'Error: no\n    at a.js:1:1', [key]: value, other }),
  (key, value, other) => new Map(Object.entries({ other, [key]: value })),
  (key, value, other) => new Proxy({ other, [key]: value }, {}),
  (key, value, other) => ({ toJSON: () => ({ other, [key]: value }) }),
  (key, value, other) => ({ [inspect.custom]: () => ({ other, [key]: value }) }),
  (key, value) => Object.defineProperty({}, key, { enumerable: true, get: () => value }),
  (key, value, other) => ['Host', other, key, value],
];
const WRAPPERS = [
  ...HOLDERS.map((holder) => (value, other) => holder('inner', value, other)),
  (value, other) => new Set([other, value]),
  (value) => new Error('outer', { cause: value }),
  (value) => JSON.stringify(value, undefined, 1),
  (value) => JSON.stringify({ value }),
  (value) => inspect(value, { depth: null }),
];
const FORMS = [
  (key) => `/a?b=1&${key}=${SECRET}&c=2`,
  (key) => `user[${key}]=${SECRET}`,
  (key) => `a=1\n${key}=${SECRET}`,
  (key) => `a\t${key}: ${SECRET}`,
  (key) => `Host: h\r\n${key}: Token ${SECRET}\r\n`,
  (key) => `${key}="a ${SECRET}"`,
  (key) => new URL(`http://h/?${key}=${SECRET}`),
];

const key = fc.constantFrom('pin', 'PIN', 'Pin');
const secretValue = fc
  .tuple(
    noise,
    noise,
    fc.constantFrom(
      (text) => text,
      (text) => [text],
      (text) => new Box({ text }),
    ),
  )
  .map(([before, after, wrap]) => wrap(before + SECRET + after));
const planted = fc.oneof(
  fc.tuple(fc.constantFrom(...HOLDERS), key, secretValue, noise).map(([holder, ...rest]) => holder(...rest)),
  fc.tuple(fc.constantFrom(...FORMS), key).map(([form, name]) => form(name)),
);
const buried = fc
  .tuple(planted, fc.array(fc.tuple(fc.constantFrom(...WRAPPERS), noise), { maxLength: 5 }))
  .map(([value, wrappers]) => wrappers.reduce((inner, [wrap, other]) => wrap(inner, other), value));
const CALLS = [(value) => [value], (value) => ['got', { value }], (value) => ['%o', value], (value) => ['%j', value]];

test('a secret under a named key is in no line and no record, at any depth and in any container or text form', () => {
  const log = logging('pin');
  fc.assert(
    fc.property(buried, fc.constantFrom(...CALLS), (value, call) => {
      for (const [index, { line, record }] of log(call(value), { value }).entries()) {
        if (LAYOUTS[index].json) JSON.parse(line);
        assert.ok(!line.includes(SECRET), line);
        if (index > 0) continue;
        const values = [record.args, record.context, record.data];
        const shown = inspect(values, { depth: null, getters: true }) + JSON.stringify(values);
        assert.ok(!shown.includes(SECRET), shown);
      }
    }),
    RUNS,
  );
});

test('a line with no secret is the same as with no redaction', () => {
  const [plain, redacting] = [
    logging(undefined),
    logging(['pin', '*token*', 'req.headers.cookie', ':secrets', /\bZ{9}\b/]),
  ];
  const harmless = fc
    .anything({
      key: noise,
      values: [noise, fc.double(), fc.constant(undefined)],
      withMap: true,
      withSet: true,
      withDate: true,
    })
    .chain((value) => fc.constantFrom(...WRAPPERS).map((wrap) => wrap(value, 'cookie jar'.length)));
  fc.assert(
    fc.property(harmless, fc.constantFrom(...CALLS), (value, call) => {
      const lines = (log) => log(call(value), { value }).map(({ line }) => line);
      assert.deepEqual(lines(redacting), lines(plain));
    }),
    RUNS,
  );
});

test('JSON in a message stays valid, and keeps every value that is no secret', () => {
  const log = new Logger({
    format: '%m',
    redact: ['pin', 'a.*', /77+/],
    forward: ({ message }) => lines.push(message),
  });
  const lines = [];
  const text = textOf(...PUNCTUATION, 'pin', 'pin=', 'pin: ', '77', '\x07');
  const value = fc.anything({
    key: fc.oneof(text, fc.constantFrom('pin', 'a')),
    values: [text, fc.integer({ min: 70, max: 780 })],
  });
  fc.assert(
    fc.property(value, fc.constantFrom(0, 2), (inner, indent) => {
      log.error(JSON.stringify({ first: 1, inner, last: 'kept' }, undefined, indent));
      const { first, last } = JSON.parse(lines.pop());
      assert.deepEqual([first, last], [1, 'kept']);
    }),
    { ...RUNS, numRuns: RUNS.numRuns * 3 },
  );
});

/** The pieces that the patterns of `:secrets` and `:cards` begin with, or turn on. */
const PIECES = [
  ...PUNCTUATION,
  ...'password token auth key tokens name value < > </ <token> -p % %3D @ :// / A 4111 - . $ $1$ sk- SG. eyJ ?key= ( | ~'.split(
    ' ',
  ),
  ...[
    '--token ',
    ' -u ',
    'curl ',
    'mysql ',
    'Bearer ',
    'Basic ',
    ' for ',
    'failed ',
    'GET /',
    "PASSWORD '",
    '4111 ',
    '\n  ',
  ],
];

test('JSON in a message stays valid under :secrets and :cards', () => {
  const { log, lines } = recording({ redact: [':secrets', ':cards'] });
  const text = fc.array(fc.constantFrom(...PIECES), { maxLength: 6 }).map((list) => list.join(''));
  const value = fc.anything({
    key: text,
    values: [text, fc.constantFrom(null, 7, Number(withCheckDigit('400012345678901')))],
  });
  fc.assert(
    fc.property(value, fc.constantFrom(0, 2), (inner, indent) => {
      log.info(JSON.stringify({ inner, last: 'kept' }, undefined, indent));
      assert.equal(JSON.parse(lines.pop()).last, 'kept');
    }),
    RUNS,
  );
});

// A search that went back over such a text would take minutes.
test('a long text of any few pieces is searched in linear time', { timeout: 60_000 }, () => {
  const { log, lines } = recording({ redact: [':secrets', ':cards'] });
  const units = fc.sample(fc.array(fc.constantFrom(...PIECES), { minLength: 2, maxLength: 4 }), {
    ...RUNS,
    numRuns: RUNS.numRuns / 15,
  });
  for (const unit of units.map((pieces) => pieces.join(''))) {
    log.info(`pwd=${SECRET} %41 @ ${unit.repeat(100_000 / unit.length)}`);
    assert.ok(lines.pop().startsWith('pwd=[redacted]'));
  }
});

test('the short cut for plain data writes what the full search does', () => {
  // A regex among the rules turns the short cut off.
  const [quick, full] = [[], [/\bZ{9}\b/]].map((more) => recording({ redact: [':secrets', 'a.b', ...more] }));
  const words = ['a', 'b', 'password', 'tokens', 'auth', 'name', 'value'];
  const value = fc.anything({
    key: fc.constantFrom(...words),
    values: [fc.constantFrom(...words, 'ann:x1', '/?token=x1', '--token', 7, 123_456, null, undefined, true)],
    maxDepth: 2,
    maxKeys: 3,
  });
  fc.assert(
    fc.property(value, value, (one, other) => {
      for (const { log } of [quick, full]) log.info('got', { one }, [other]);
      assert.equal(quick.lines.pop(), full.lines.pop());
    }),
    RUNS,
  );
});
