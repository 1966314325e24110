const assert = require('node:assert/strict');
const { test } = require('node:test');
const { LEVELS } = require('../../dist/core/levels');
const { readKnown, restOf } = require('../../dist/parse/json-line');

const ISO = '2026-12-21T11:25:35.123Z';
const MS = Date.parse(ISO);
const STACK = 'Error: boom\n    at f (a.js:1:1)';

test("each logger's level, time, message and error are found, and the rest is left", () => {
  const lines = {
    pino: { level: 50, time: MS, msg: 'm', err: { type: 'Error', message: 'boom', stack: STACK } },
    bunyan: { level: 50, time: ISO, msg: 'm', err: { name: 'Error', message: 'boom', stack: STACK } },
    winston: { level: '\x1b[31merror\x1b[39m', timestamp: ISO, message: 'm', stack: STACK },
    ecs: { 'log.level': 'error', '@timestamp': ISO, message: 'm', error: { type: 'Error', stack_trace: STACK } },
    nested: { log: { level: 'ERROR' }, '@timestamp': ISO, message: 'm', 'error.stack_trace': STACK },
    google: {
      severity: 'ERROR',
      timestamp: { seconds: MS / 1000 - 0.123, nanos: 123e6 },
      message: 'm',
      stack_trace: STACK,
    },
    zap: { level: 'error', ts: MS / 1000, msg: 'm', stacktrace: STACK },
    python: { levelname: 'ERROR', asctime: '2026-12-21 12:25:35,123456+01', message: 'm', exc_info: STACK },
  };
  for (const [name, fixed] of Object.entries(lines)) {
    const line = { ...fixed, orderId: 7 };
    const known = readKnown(line);
    const found = [LEVELS[known.rank], known.time, known.message, known.error.stack, restOf(line, known)];
    assert.deepEqual(found, ['error', MS, 'm', STACK, { orderId: 7 }], name);
  }
});

test('a value that is not clearly a level, a time, a message or an error stays a field', () => {
  for (const line of [
    { level: 3, time: 250, message: { a: 1 }, error: null },
    { level: 42, time: '12:30', stack: 'production', error: 'no' },
    { level: 'constructor', timestamp: '2026-13-45 11:00:00', err: { code: 1 }, log: { level: 'high' } },
    JSON.parse('{"__proto__":{"a":1},"level":100,"date":"1"}'),
  ]) {
    const known = readKnown(line);
    assert.deepEqual([known.rank, known.time, known.message, known.error], Array(4).fill(undefined));
    assert.deepEqual(restOf(line, known), line);
  }
});
