const assert = require('node:assert/strict');
const { test } = require('node:test');
const fc = require('fast-check');
const { Logger, TielogError, withContext } = require('tielog');
const { parseCondition } = require('../../dist/logger/routes/condition');
const { at, recording, SEEDED } = require('../support/records');

function kept(options, messages) {
  const { log, records } = recording({ format: 'prefix %m', ...options });
  for (const message of messages) log.info(message);
  return records.map(({ message }) => message);
}

test('message filters see the bare message, without colours, and keep no state', () => {
  assert.deepEqual(kept({ filterMessage: /^a/gy }, ['a', 'a', 'ba', '\x1b[1mab']), ['a', 'a', 'ab']);
  assert.deepEqual(kept({ filterMessage: '(?i)\\Aok\\Z' }, ['OK', 'ok\n', 'x\nok']), ['OK', 'ok\n']);
  assert.deepEqual(kept({ filterMessage: 'k\\z|\\\\A' }, ['ok', 'ok\n', '\\A']), ['ok', '\\A']);
  assert.deepEqual(kept({ skip: ({ args }) => args[0] === 1 }, [1, 2]), ['2']);
  assert.deepEqual(
    kept({ skipMessage: { match1: 'a', match2: /b/, condition: 'match1 && !match2' } }, ['a', 'ab', 'c']),
    ['ab', 'c'],
  );
});

test("category matches whole segments, caller filters combine, and one route's refusal is its own", () => {
  const seen = [];
  const route = (name, options) => ({
    forwardTo: (_entry, { category }) => seen.push(`${name} ${category}`),
    ...options,
  });
  const log = new Logger({
    forward: [
      route('a', { category: 'App::Db, test/logger' }),
      route('b', { filterCaller: '^App::', exceptCaller: /Pool$/ }),
      route('c', { exceptCaller: 'App' }),
    ],
  });
  for (const category of ['App/Db', 'App::Db::Pool', 'App/Dbx']) log.child({ category }).error('x');
  log.error('x');
  assert.deepEqual(seen, ['a App/Db', 'b App/Db', 'a App::Db::Pool', 'b App/Dbx', 'a undefined', 'c undefined']);
});

const expression = fc.letrec((tie) => ({
  any: fc.oneof(
    { maxDepth: 5 },
    fc.constantFrom('a', 'b', 'c'),
    tie('any').map((e) => `!${e}`),
    tie('any').map((e) => `(${e})`),
    fc.tuple(tie('any'), fc.constantFrom(' && ', '||'), tie('any')).map((parts) => parts.join('')),
  ),
})).any;
const byName = (name) => (/^[abc]$/.test(name) ? (values) => values[name] : undefined);

test('a condition means what it means in JavaScript', () => {
  const property = fc.property(
    expression,
    fc.record({ a: fc.boolean(), b: fc.boolean(), c: fc.boolean() }),
    (source, values) => {
      assert.equal(parseCondition(source, byName)(values), require('node:vm').runInNewContext(source, values));
    },
  );
  fc.assert(property, { ...SEEDED, numRuns: 200 });
});

test('any condition gives a test or a TielogError', () => {
  const property = fc.property(
    fc.string({ unit: fc.constantFrom(...'abx()!&| \n;', '&&', '||', '('.repeat(5000)) }),
    (source) => {
      try {
        return typeof parseCondition(source, byName)({ a: true, b: false }) === 'boolean';
      } catch (error) {
        return error instanceof TielogError;
      }
    },
  );
  fc.assert(property, SEEDED);
});

test('messagePattern values join the entry, and prepareMessage may change it before the newline', () => {
  const prepareMessage = (entry) => Object.assign(entry, { message: `${entry.message}!`, extra: 1 });
  const { log, entries } = recording({
    format: '%L %m',
    messagePattern: ['%L', '%P', '%p', '%{count}', '%m'],
    prepareMessage,
  });
  log.info('a');
  assert.deepEqual(entries, [
    { level: 'INFO', pid: process.pid, package: 'test/logger/route.test', count: 1, message: 'INFO a!\n', extra: 1 },
  ]);
});

test('debugTrace appends the stack, outermost first, in both modes, less the skipped frames', () => {
  const traced = (options) => {
    const { log, lines } = recording({ format: '%m.', debugTrace: true, ...options });
    const inner = () => log.info('a');
    const outer = () => inner();
    outer();
    return lines[0];
  };
  const frame = (number, name) =>
    ` {3}CALL\\(${number}\\): package\\(test/logger/route.test\\) filename\\(test/logger/route.test.js\\) line\\(\\d+\\) subroutine\\(${name}\\)\n`;
  assert.match(traced(), new RegExp(`^a\\.\n.*${frame(1, 'outer')}${frame(0, 'inner')}$`, 's'));
  assert.match(traced({ debugSkip: 1 }), new RegExp(`${frame(0, 'outer')}$`));
  assert.match(
    traced({ debugMode: 2 }),
    / {3}CALL\(0\):\n {6}package {5}test\S+\n {6}filename {4}\S+\n {6}line {8}\d+\n {6}subroutine {2}inner\n$/,
  );
});

test("under 'each' a logger's every line is an entry, and stripAnsi can be switched off", () => {
  const { log, lines } = recording({ format: '%c %m', multiline: 'each', stripAnsi: false });
  log.info('\x1b[1ma\r\nb\rc\n');
  assert.deepEqual(lines, ['1 \x1b[1ma\n', '2 b\n', '3 c\n']);
});

test('json is one line with the fixed fields, the context, the error and messagePattern', () => {
  const { log, lines } = recording({ json: true, multiline: 'each', messagePattern: '%c %L' });
  const error = Object.assign(new TypeError('outer', { cause: new AggregateError([new Error('inner')], 'many') }), {
    code: 'E1',
  });
  at(1.5, 'Asia/Tokyo', () => withContext({ id: 1 }, () => log.warn('a\nb', error)));
  assert.deepEqual([lines.length, lines[0].indexOf('\n')], [1, lines[0].length - 1]);
  const {
    message,
    error: { cause, ...told },
    ...rest
  } = JSON.parse(lines[0]);
  assert.deepEqual(rest, {
    time: '1970-01-01T00:00:01.500Z',
    level: 'warning',
    pid: process.pid,
    context: { id: 1 },
    count: 1,
  });
  assert.deepEqual(told, { name: 'TypeError', message: 'outer', stack: error.stack, code: 'E1' });
  assert.deepEqual([message.slice(0, 4), cause.message, cause.errors[0].message], ['a\nb ', 'many', 'inner']);
});

test('json survives a BigInt, a cycle, a throwing toJSON or getter, and any depth', () => {
  const { log, lines } = recording({ json: true });
  const cycle = {};
  cycle.self = cycle;
  const deep = JSON.parse(`${'['.repeat(2000)}${']'.repeat(2000)}`);
  const context = {
    big: 1n,
    cycle,
    bad: { toJSON: () => assert.fail('no') },
    getter: {
      get x() {
        return assert.fail('no');
      },
    },
    map: new Map([[1, new Set([2])]]),
    when: new Date(0),
  };
  log.child({ context: { ...context, deep } }).info(cycle, 2n);
  const { deep: _, ...told } = JSON.parse(lines[0]).context;
  const threw = '[Threw: ERR_ASSERTION: no]';
  assert.deepEqual(told, {
    big: '1',
    cycle: { self: '[Circular]' },
    bad: threw,
    getter: { x: threw },
    map: { 1: [2] },
    when: '1970-01-01T00:00:00.000Z',
  });
});

test('json is valid for anything that is logged', () => {
  const { log, lines } = recording({ json: true });
  const anything = fc.anything({
    withBigInt: true,
    withMap: true,
    withSet: true,
    withDate: true,
    withBoxedValues: true,
    withTypedArray: true,
    withNullPrototype: true,
    stringUnit: 'binary',
  });
  const property = fc.property(anything, (value) => {
    log.child({ context: { value } }).info(value, new Error('e', { cause: value }));
    return JSON.parse(lines.pop()).error.message === 'e';
  });
  fc.assert(property, SEEDED);
});
