// A value's fields are what JSON.stringify gives, but for the changes that the manual lists, wherever they are written.
// Nothing that the console shows of an error is missing from any shape.

const assert = require('node:assert/strict');
const { test } = require('node:test');
const { inspect, types } = require('node:util');
const fc = require('fast-check');
const { withContext } = require('tielog');
const { AttributeWriter } = require('../../dist/outputs/otel/attributes');
const { readPairs } = require('../../dist/values/pairs');
const { recording, SEEDED } = require('../support/records');

const SHAPES = ['flat', 'pino', 'ecs', 'gcp', 'datadog'];
const RUNS = { ...SEEDED, numRuns: Number(process.env.RUNS ?? 150) };

class Plain {
  get inherited() {
    return 'not a field';
  }
}

class Private {
  #inner;
  constructor(inner) {
    this.#inner = inner;
  }
  toJSON() {
    return { inner: this.#inner };
  }
}

class WithoutPin {
  pin = 1234;
  toJSON() {
    const { pin, ...rest } = this;
    return Object.setPrototypeOf(rest, WithoutPin.prototype);
  }
}

const fail = () => {
  throw new Error('no');
};
const getter = (get) => Object.defineProperty({}, 'got', { enumerable: true, get });

/** The ways in which a value can hold another. */
const HOLDERS = [
  (inner) => ({ inner }),
  (inner) => [inner, undefined],
  (inner) => Object.assign(new Plain(), { inner }),
  (inner) => Object.assign(Object.create(null), { inner }),
  (inner) => new Private(inner),
  (inner) => Object.assign(new WithoutPin(), { inner }),
  (inner) => ({ keyed: { toJSON: (key) => [key, inner] } }),
  (inner) => getter(() => inner),
  (inner) => Object.assign(getter(fail), { inner }),
  (inner) => new Map([['inner', inner]]),
  (inner) => new Set([inner]),
  (inner) => new Proxy({ inner }, {}),
  (inner) => Object.assign(new TypeError('failed', { cause: inner }), { code: 'E1', toJSON: undefined }),
  (inner) => new AggregateError([inner], 'all failed'),
  (inner) => ({ twice: inner, again: inner }),
  (inner) => {
    const cycle = { inner };
    cycle.self = [cycle];
    return cycle;
  },
];

const text = fc.string({ unit: fc.constantFrom(...'a =\'"`\\\n{é😀', '\ud83d', '\udc00', '\u2028'), maxLength: 8 });
const leaf = fc.oneof(
  text,
  fc.double(),
  fc.bigInt(),
  fc.date(),
  fc.constantFrom(null, undefined, true),
  fc.dictionary(text, fc.oneof(text, fc.integer()), { maxKeys: 3 }),
);
// The generator would call getters itself, so it gives the recipe and not the value.
const recipe = fc.tuple(leaf, fc.array(fc.nat(HOLDERS.length - 1), { maxLength: 5 }));
const made = ([inner, holders]) => holders.reduce((value, index) => HOLDERS[index](value), inner);

/** The judge: JSON.stringify, with a replacer for the listed changes. */
function expected(root) {
  const parents = [];
  const read = (holder, key) => {
    try {
      return holder[key];
    } catch (error) {
      return `[Threw: ${error.message}]`;
    }
  };
  const json = JSON.stringify(root, function replace(_key, value) {
    if (typeof value === 'string' || typeof value === 'bigint') return String(value).toWellFormed();
    if (typeof value !== 'object' || value === null) return value;
    while (parents.length > 0 && parents.at(-1).standIn !== this) parents.pop();
    if (parents.some((parent) => parent.value === value)) return '[Circular]';
    const own = Object.keys(value);
    const keys = value instanceof Error ? ['name', 'message', 'stack', ...own, 'cause', 'errors'] : own;
    const entries = types.isMap(value) ? [...value] : keys.map((key) => [key.toWellFormed(), read(value, key)]);
    const standIn = Array.isArray(value) || types.isSet(value) ? [...value] : Object.fromEntries(entries);
    parents.push({ value, standIn });
    return standIn;
  });
  return JSON.parse(json);
}

/** Gives a function that logs a value under the key `value`, and reads that field back. */
function inLine(options, call = (log, value) => log.info('x', { value }), read = (line) => JSON.parse(line).value) {
  const { log, lines, errors } = recording(options);
  return (value) => {
    call(log, value);
    assert.deepEqual(errors, []);
    return read(lines.splice(0)[0]);
  };
}

function inAttributes(options) {
  const { log, records } = recording(options);
  return (value) => {
    log.info('x', { value });
    return JSON.parse(new AttributeWriter({}).write({ message: '' }, records.pop())).value;
  };
}

const inContext = (log, value) => withContext({ value }, () => log.info('x'));
const kept = (log, value) => [log.debug('x', { value }), log.error('failed')];
const UNUSED_RULES = ['unused', 'a.b.unused'];

/** Every place that a value is written to. */
const PLACES = {
  ...Object.fromEntries(SHAPES.map((json) => [json, inLine({ json })])),
  context: inLine({ json: 'flat' }, inContext),
  'json: true': inLine({ json: true }, inContext, (line) => JSON.parse(line).context.value),
  redacted: inLine({ json: 'flat', redact: UNUSED_RULES }),
  lookBack: inLine({ json: 'flat', level: 'info', lookBack: 1 }, kept),
  'lookBack, redacted': inLine({ json: 'flat', level: 'info', lookBack: 1, redact: UNUSED_RULES }, kept),
  attributes: inAttributes({}),
  'attributes, redacted': inAttributes({ redact: UNUSED_RULES }),
};

for (const [name, written] of Object.entries(PLACES)) {
  test(`a value has the fields that JSON.stringify gives: ${name}`, () => {
    const holds = (parts) => {
      const value = made(parts);
      assert.deepEqual(written(value), expected({ value }).value);
    };
    fc.assert(fc.property(recipe, holds), RUNS);
  });
}

test('%{data} reads back as the same fields, and as no others', () => {
  const written = inLine({ messageLayout: '%{data}', newline: false }, (log, data) => log.info(data), readPairs);
  const holds = (parts, key, word) => {
    const value = { inner: made(parts) };
    const name = `k${key}`.toWellFormed();
    const read = written({ [name]: word, value, last: 1 });
    assert.deepEqual(Object.keys(read).slice(1), ['value', 'last']);
    assert.deepEqual([read.value, read.last], [expected(value), '1']);
  };
  fc.assert(fc.property(recipe, text, text, holds), RUNS);
});

test('a dot in %{data.KEY} and %{context.KEY} finds what a JSON line has there', () => {
  const holders = HOLDERS.filter((holder) => expected(holder('found')).inner === 'found');
  const call = (log, value) => withContext({ value }, () => log.info({ value }));
  const written = inLine({ messageLayout: '%{data.value.inner.inner} %{context.value.inner.inner}' }, call, String);
  for (const outer of holders)
    for (const inner of holders) assert.equal(written(outer(inner('found'))).trim(), 'found found');
});

test('records are repeats only if they would be written alike', () => {
  const holds = (options, holders) => {
    const { log, lines } = recording({ ...options, maxRepeats: 1 });
    const values = [1, 2, 2].map((inner) => ({ a: { b: made([inner, holders]) } }));
    for (const value of values) log.info('x', value);
    assert.equal(lines.length, 2);
    log.close();
  };
  const routes = fc.constantFrom({ json: 'flat' }, { json: 'gcp' }, { messageLayout: '%m %{data}' });
  fc.assert(fc.property(routes, fc.array(fc.nat(HOLDERS.length - 1), { maxLength: 4 }), holds), {
    ...RUNS,
    numRuns: 50,
  });
});

test('toJSON is called once for a value, in every shape', () => {
  for (const json of SHAPES) {
    let calls = 0;
    const value = { toJSON: () => ({ calls: ++calls, toJSON: fail }) };
    assert.deepEqual([PLACES[json](value), calls], [{ calls: 1 }, 1]);
  }
});

/** Ways to give an error a part, each of which holds one word that is nowhere else. */
const ERROR_PARTS = [
  (word) => new Error(word()),
  (word, inner) => new Error(word(), { cause: inner }),
  (word, inner) => new AggregateError([inner, new RangeError(word()), word()], ''),
  (word, inner) => Object.assign(inner, { code: word(), detail: { deep: [word()] } }),
  (word, inner) => Object.assign(inner, { type: word(), kind: word(), stack_trace: word() }),
  (word, inner) => Object.assign(new Error(word()), { inner, toJSON: () => 'hidden' }),
  (word, inner) => Object.assign(new Error(word(), { cause: word() }), { errors: { field: inner } }),
  (word, inner) => new Error(word(), { cause: { message: word(), status: word(), cause: inner } }),
];

test('nothing that the console shows of an error is missing from any shape', () => {
  const routes = [true, ...SHAPES].map((json) => recording({ json }));
  const holds = (parts) => {
    let count = 0;
    const word = () => `word${count++}.`;
    const error = parts.reduce((inner, index) => ERROR_PARTS[index](word, inner), new Error(word()));
    const shown = inspect(error, { depth: null }).match(/word\d+\./g);
    for (const { log, lines } of routes) {
      log.error(error);
      log.error('failed', { err: error });
      log.error('failed', { error });
      for (const line of lines.splice(0).slice(0, log === routes[0].log ? 1 : 3))
        assert.deepEqual(
          shown.filter((one) => !line.includes(one)),
          [],
          line,
        );
    }
  };
  fc.assert(fc.property(fc.array(fc.nat(ERROR_PARTS.length - 1), { maxLength: 4 }), holds), { ...RUNS, numRuns: 60 });
});

test('half a surrogate pair is in no line, in a message, a key or an error either', () => {
  for (const json of [true, ...SHAPES]) {
    const { log, lines } = recording({ json });
    withContext({ '\ud83d': '\udc00' }, () => log.error('cut \ud83d', new Error('\ud83d'), { '\udc00': ['\ud83d'] }));
    assert.doesNotMatch(lines[0], /(?<!\\)\\ud[89a-f]/i);
    assert.match(lines[0], /cut \ufffd/);
  }
});
