const assert = require('node:assert/strict');
const { test } = require('node:test');
const fc = require('fast-check');
const { withContext } = require('tielog');
const { app } = require('../../support/child');
const { recording, SEEDED } = require('../../support/records');

const SHAPES = [true, 'flat', 'pino', 'ecs', 'gcp', 'datadog'];
const RUNS = { ...SEEDED, numRuns: Number(process.env.RUNS ?? 300) };
const fail = () => {
  throw new Error('no');
};

const revoked = Proxy.revocable({}, {});
revoked.revoke();
const cycle = {};
cycle.self = [cycle];
const endless = () => new Proxy({ next: 0 }, { get: (_target, key) => (key === 'next' ? endless() : undefined) });

const AWKWARD = [
  revoked.proxy,
  new Proxy({}, { ownKeys: fail, get: fail, getPrototypeOf: fail }),
  endless(),
  cycle,
  Object.defineProperty({}, 'a', { enumerable: true, get: fail }),
  Object.defineProperty(new Error('no'), 'message', { get: fail }),
  Object.assign(new Error('no'), { stack: 7, message: cycle }),
  { toJSON: fail },
  { toJSON: () => undefined },
  {
    toJSON() {
      return this;
    },
  },
  new Map([[Object.create(null), 1]]),
  Symbol('s'),
  () => {},
  new Date(Number.NaN),
  Buffer.from('é'),
  '\ud800\u2028\x00',
];
const TAKEN = [
  '__proto__',
  'a"b\\',
  'level',
  'time',
  'message',
  'msg',
  'severity',
  'log.level',
  '@timestamp',
  'requestId',
  'err',
];
// The generator would touch these itself, so it gets them behind a getter.
const behindGetter = (index) => Object.defineProperty({}, 'a', { enumerable: true, get: () => AWKWARD[index] });
const anything = fc.anything({
  key: fc.oneof(fc.constantFrom(...TAKEN), fc.string({ unit: 'binary', maxLength: 4 })),
  values: [fc.nat(AWKWARD.length - 1).map(behindGetter), fc.string({ unit: 'binary' }), fc.double(), fc.bigInt()],
  maxDepth: 3,
  withMap: true,
  withSet: true,
  withNullPrototype: true,
  withSparseArray: true,
  withTypedArray: true,
});

const OWN_PARTS = {
  true: (line) => [line.level === 'warning', line.time, line.message, line.context.requestId],
  flat: (line) => [line.level === 'warning', line.time, line.message, line.requestId],
  pino: (line) => [line.level === 40, line.time, line.msg, line.requestId],
  ecs: (line) => [line['log.level'] === 'warning', line['@timestamp'], line.message, line.requestId],
  datadog: (line) => [line.status === 'warning', line.timestamp, line.message, line.requestId],
  gcp: (line) => [line.severity === 'WARNING', line.time, line.message, line.requestId],
};

test('any values give one valid line, whose level, time, message and request id are its own', () => {
  const options = SHAPES.flatMap((json) => [{ json }, { json, maxRecord: 100, redact: [':secrets', '*.b'] }]);
  const routes = options.map((one) => ({ ...one, ...recording(one) }));
  const check = ({ json, log, lines, errors }, value, inContext) => {
    const start = Date.now();
    withContext({ requestId: 'r', inContext }, () => log.warning('real', value));
    assert.deepEqual([lines.length, errors], [1, []]);
    assert.match(lines[0], /^[^\n]*\n$/);
    const [hasLevel, time, message, id] = OWN_PARTS[json](JSON.parse(lines.pop()));
    assert.deepEqual([hasLevel, new Date(time) >= start, message.slice(0, 4), id], [true, true, 'real', 'r']);
  };
  for (const route of routes) {
    for (const value of AWKWARD) for (const arg of [value, { value }]) check(route, arg, value);
  }
  fc.assert(
    fc.property(fc.nat(routes.length - 1), anything, anything, (index, ...values) => check(routes[index], ...values)),
    { ...RUNS, numRuns: RUNS.numRuns * 3 },
  );
});

test('any value that lookBack keeps gives one line, with redaction and for an output that reads it too', () => {
  const vast = Object.assign([], { 4000000000: { token: 's3cret' } });
  for (const options of [{ json: 'flat' }, { json: 'ecs', redact: 'token' }, { messageLayout: '%{data} %m' }]) {
    const { log, lines, records, errors } = recording({ ...options, level: 'info', lookBack: 1 });
    for (const value of [...AWKWARD, vast]) {
      for (const arg of [value, { value }]) {
        log.debug('kept', arg);
        log.error('failed');
        assert.deepEqual([lines.splice(0).length, records.splice(0)[0].args.length, errors], [2, 2, []]);
      }
    }
  }
});

test('what JSON.stringify can write is written as it writes it', () => {
  const { log, lines } = recording({ json: 'flat' });
  fc.assert(
    fc.property(fc.jsonValue({ stringUnit: 'binary' }), (value) => {
      log.info('x', { value });
      assert.ok(lines.pop().endsWith(`,"value":${JSON.stringify(value)}}\n`));
    }),
    RUNS,
  );
});

test('maxRecord bounds the fields and not the message, and what is cut says so', () => {
  const { log, lines } = recording({ json: 'flat', maxRecord: '1k' });
  const wide = Object.fromEntries(Array.from({ length: 5000 }, (_, index) => [`k${index}`, index]));
  for (const [data, mark] of [
    [{ text: 'é"'.repeat(5000), id: 7 }, /\[Cut: \d+ more characters\]","id":7\}/],
    [{ list: Array(2e6).fill(1), id: 7 }, /,"\[Cut: \d+ more items\]"\],"id":7\}/],
    [{ wide, id: 7 }, /"\[Cut\]":"\d+ more keys"\},"id":7\}/],
    [wide, /"\[Cut\]":"\d+ more keys"\}/],
  ]) {
    log.info('m'.repeat(5000), data);
    const line = lines.pop();
    assert.equal(JSON.parse(line).message.length, 5000);
    assert.match(line, mark);
    assert.ok(Buffer.byteLength(line) < 5000 + 1024 + 300);
  }
  assert.throws(() => recording({ maxRecord: 0 }), /maxRecord.*from 1 byte/);
});

test('an error among objects that all refer to each other gives one short line, in a small heap', async () => {
  const { stdout, status } = await app(
    `const nodes = Array.from({ length: 12 }, () => ({})); for (const node of nodes) Object.assign(node, nodes);
    let shared = [1]; for (let n = 0; n < 60; n++) shared = [shared, shared];
    const log = new Logger({ screen: ${JSON.stringify(SHAPES.flatMap((json) => [{ json }, { json, redact: 'a.b' }]))} });
    log.error(Object.assign(new Error('no'), { nodes })); log.error('shared', { shared });`,
    { flags: ['--max-old-space-size=64'] },
  );
  const lines = stdout.trim().split('\n');
  assert.deepEqual([status, lines.length], [0, 24]);
  for (const line of lines) assert.ok(JSON.parse(line) && line.length < 200_000);
});
