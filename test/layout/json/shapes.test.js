const assert = require('node:assert/strict');
const { hostname } = require('node:os');
const { test } = require('node:test');
const { ecsFormat } = require('@elastic/ecs-pino-format');
const pino = require('pino');
const { prettyFactory } = require('pino-pretty');
const { withContext } = require('tielog');
const { app, run } = require('../../support/child');
const { folder, ROOT } = require('../../support/folder');
const { at, recording } = require('../../support/records');

const SECONDS = 1_797_852_335;
const ISO = '2026-12-21T11:25:35.000Z';
const { pid } = process;

function linesOf(options, work) {
  const { log, lines, errors } = recording(options);
  at(SECONDS, 'UTC', () => work(log));
  assert.deepEqual(errors, []);
  return lines;
}
const lineOf = (options, ...args) => JSON.parse(linesOf(options, (log) => log.info(...args))[0]);
const fieldsOf = ({ time, level, pid, ...fields }) => fields;

class DbError extends Error {
  code = 'E_DB';
}

test('each shape has its own keys, in order, with the context and the data at the top level', () => {
  const expected = {
    flat: { time: ISO, level: 'warning', pid, message: 'paid', traceId: 't', spanId: 's' },
    pino: { level: 40, time: SECONDS * 1000, pid, hostname: hostname(), msg: 'paid', trace_id: 't', span_id: 's' },
    ecs: {
      '@timestamp': ISO,
      'log.level': 'warning',
      message: 'paid',
      'ecs.version': '8.10.0',
      'trace.id': 't',
      'span.id': 's',
    },
    gcp: {
      time: ISO,
      severity: 'WARNING',
      message: 'paid',
      'logging.googleapis.com/trace': 't',
      'logging.googleapis.com/spanId': 's',
    },
  };
  for (const [json, head] of Object.entries(expected)) {
    const context = { requestId: 'r', traceId: 't', spanId: 's' };
    const lines = linesOf({ json }, (log) => withContext(context, () => log.warning('paid', { orderId: 7 })));
    assert.deepEqual(lines, [`${JSON.stringify({ ...head, requestId: 'r', orderId: 7 })}\n`]);
  }
});

test('every level has a value that pino and Google know', () => {
  const names = ['debug', 'info', 'notice', 'warning', 'error', 'critical', 'alert', 'emergency', 'fatal'];
  const all = (json, key) =>
    linesOf({ json }, (log) => names.map((name) => log[name]('x'))).map((line) => JSON.parse(line)[key]);
  assert.deepEqual(all('pino', 'level'), [20, 30, 30, 40, 50, 60, 60, 60, 60]);
  assert.equal(all('gcp', 'severity').join(' '), 'DEBUG INFO NOTICE WARNING ERROR CRITICAL ALERT EMERGENCY EMERGENCY');
});

test('the message is the other arguments, as they print beside the data', () => {
  for (const [args, expected] of [
    [['%s of %d', 'one', 2, { a: 1 }, [3]], { message: 'one of 2 [ 3 ]', a: 1 }],
    [['got %o', { a: 1 }], { message: 'got { a: 1 }' }],
    [['got %j', { a: 1 }, { b: 2 }], { message: 'got {"a":1}', b: 2 }],
    [['two', { a: 1 }, { b: 2 }], { message: 'two { a: 1 } { b: 2 }' }],
    [['100%% of 5%', { a: 1 }], { message: '100% of 5%', a: 1 }],
    [[{ a: 1 }, '%s', 'x'], { message: '%s x', a: 1 }],
    [
      [
        'an instance',
        new (class Box {
          a = 1;
        })(),
      ],
      { message: 'an instance Box { a: 1 }' },
    ],
    [['bare', Object.assign(Object.create(null), { a: 1 })], { message: 'bare', a: 1 }],
    [['realm', require('node:vm').runInNewContext('({ a: 1 })')], { message: 'realm', a: 1 }],
    [[{ a: 1 }], { message: '', a: 1 }],
    [[{ message: '5%% hi', a: 1 }], { message: '5%% hi', a: 1 }],
    [[{ msg: 'hi' }], { message: 'hi' }],
    [[{ message: 5 }], { message: '', _message: 5 }],
    [['own', { message: 'hi', msg: 'ho' }], { message: 'own', _message: 'hi', msg: 'ho' }],
    [['as it likes', { pin: 1, toJSON: () => ({ a: 1 }) }], { message: 'as it likes', a: 1 }],
  ]) {
    assert.deepEqual(fieldsOf(lineOf({ json: 'flat' }, ...args)), expected);
  }
});

test('an error gives its message to the message, and its stack once', () => {
  const error = new DbError('no %s', { cause: new Error('refused') });
  for (const json of ['flat', 'pino', 'ecs', 'gcp']) {
    for (const [args, expected] of [
      [['failed:', error, { id: 1 }], 'failed: no %s'],
      [['failed: %o!', error], 'failed: no %s!'],
      [['failed: %s!', error], 'failed: no %s!'],
      [[error, 'again'], 'no %s again'],
    ]) {
      const line = lineOf({ json }, ...args);
      assert.equal(line.message ?? line.msg, expected);
      for (const { stack } of [error, error.cause])
        assert.equal(JSON.stringify(line).split(JSON.stringify(stack).slice(1, -1)).length, 2);
    }
  }
  const cause = { name: 'Error', message: 'refused', stack: error.cause.stack };
  const flat = { name: 'Error', message: 'no %s', stack: error.stack, code: 'E_DB', cause };
  assert.deepEqual(lineOf({ json: 'flat' }, error).error, flat);
  assert.deepEqual(fieldsOf(lineOf({ json: 'flat' }, 'x', { error })), { message: 'x', error: flat });
  assert.ok(lineOf({ json: 'gcp' }, error).stack_trace.startsWith(error.stack));
  assert.ok(lineOf({ json: 'flat' }, error, error.cause).message.includes(error.cause.stack));
});

test('a key that is taken gains an underscore, and no key comes twice', () => {
  const data = {
    level: 'debug',
    _level: 1,
    time: 0,
    message: 'm',
    requestId: 'mine',
    traceId: 't',
    error: 'e',
    ['__proto__']: 2,
  };
  const [line] = linesOf({ json: 'flat', messagePattern: '%L %c' }, (log) =>
    withContext({ requestId: 'r', level: 'c' }, () => log.error('real', { ...data, count: 9 })),
  );
  const context = '"requestId":"r","__level":"c","count":1';
  const fields =
    '"___level":"debug","_level":1,"_time":0,"_message":"m","_requestId":"mine","_traceId":"t","_error":"e","__proto__":2,"_count":9';
  assert.equal(line, `{"time":"${ISO}","level":"error","pid":${pid},"message":"real",${context},${fields}}\n`);
  assert.equal(withContext({ traceId: undefined }, () => lineOf({ json: 'flat' }, 'x', data))._traceId, 't');
  assert.equal(lineOf({ json: 'gcp' }, 'x', { timestamp: { seconds: 0 } }).timestamp, undefined);
  assert.deepEqual(lineOf({ json: 'ecs' }, 'x', { log: { level: 'debug' } })._log, { level: 'debug' });
});

test('jsonKeys renames and drops top-level keys, in any shape', () => {
  const jsonKeys = { time: 'timestamp', pid: false, id: 'orderId', noise: false };
  assert.deepEqual(
    lineOf({ json: 'flat', jsonKeys }, 'x', { id: 1, orderId: 2, noise: 3, timestamp: 4, in: { id: 5 } }),
    {
      timestamp: ISO,
      level: 'info',
      message: 'x',
      orderId: 1,
      _orderId: 2,
      _timestamp: 4,
      in: { id: 5 },
    },
  );
  assert.deepEqual(lineOf({ json: true, jsonKeys }, 'x'), { timestamp: ISO, level: 'info', message: 'x' });
  assert.deepEqual(lineOf({ json: 'gcp', jsonKeys: { time: false, severity: false } }, 'x'), { message: 'x' });
  const none = { time: false, level: false, pid: false, message: false };
  assert.deepEqual(lineOf({ json: 'flat', jsonKeys: none }, 'x', { a: 1 }), { a: 1 });
  assert.deepEqual(lineOf({ json: 'flat', jsonKeys: none }, 'x'), {});
  assert.deepEqual(lineOf({ json: true, jsonKeys: none }, 'x'), {});
  assert.throws(
    () => recording({ json: 'flat', jsonKeys: { time: 'level' } }),
    /both 'time' and 'level' the name 'level'/,
  );
  assert.throws(() => recording({ json: 'flat', jsonKeys: { time: true } }), /jsonKeys: 'time' needs a new name/);
  assert.throws(() => recording({ json: 'bunyan' }), /flat, pino, ecs, gcp/);
});

/** The same calls, as ours and as pino's. */
function sameCalls(json, options, error) {
  const theirs = [];
  const logger = pino(options, { write: (line) => theirs.push(line) });
  const data = { id: 7, 'a "b"': [1.5, null, undefined, { when: new Date(0) }], text: 'é\n😀', none: undefined };
  at(SECONDS, 'UTC', () => {
    logger.info('%d rows', 42);
    logger.info(data, 'paid');
    logger.child({ requestId: 'r' }).error(error);
    logger.error({ err: error, id: 1 }, `failed: ${error.message}`);
  });
  const ours = linesOf({ json }, (log) => {
    log.info('%d rows', 42);
    log.info('paid', data);
    log.child({ context: { requestId: 'r' } }).error(error);
    log.error('failed:', error, { id: 1 });
  });
  return [ours, theirs];
}

test('the pino shape is what pino writes, and pino-pretty shows it alike', () => {
  const inner = Object.assign(new TypeError('inner'), { errno: 2 });
  const pretty = prettyFactory({ colorize: false });
  for (const error of [
    new DbError('no rows'),
    Object.assign(new Error('outer', { cause: new DbError('middle', { cause: inner }) }), { name: 'Named', inner }),
    new AggregateError([inner, 'text'], 'many'),
  ]) {
    const [ours, theirs] = sameCalls('pino', {}, error);
    // pino loses the fields of a cause.
    const uncaused = ours.map((line) => JSON.parse(line, (key, value) => (key === 'cause' ? undefined : value)));
    assert.deepEqual(
      uncaused,
      theirs.map((line) => JSON.parse(line)),
    );
    assert.deepEqual(
      uncaused.map((line) => pretty(line)),
      theirs.map((line) => pretty(line)),
    );
  }
});

test("the ecs shape is what Elastic's formatter writes, without the process and the host", () => {
  const [ours, theirs] = sameCalls(
    'ecs',
    { ...ecsFormat({ apmIntegration: false }), base: {} },
    new RangeError('no rows'),
  );
  const timeless = (line) => ({ ...JSON.parse(line), '@timestamp': undefined });
  assert.deepEqual(ours.map(timeless), theirs.map(timeless));
});

test('under wrapConsole no method loses its text, and a trace names the Google project', async () => {
  const { stdout } = await app(
    `wrapConsole({ json: 'gcp', screen: 'stdout' });
    console.log('paid', 7, { id: 1 }); console.table({ a: 1 }); console.dir([1], { depth: 0 }); console.count('n');
    console.assert(false, 'no', { id: 2 }); process.stdout.write('begun '); console.log('ended', { id: 3 });
    console.group(); console.trace('here', { id: 4 }); console.groupEnd();
    withContext({ traceId: 'abc' }, () => process.stdout.write('{ "raw": 1 }!\\n'));`,
    { env: { FORCE_COLOR: '1', GOOGLE_CLOUD_PROJECT: 'shop' } },
  );
  const lines = stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  const patterns = [
    /^paid 7$/,
    /│ a +│ 1 +│/,
    /^\[ 1 \]$/,
    /^n: 1$/,
    /^Assertion failed: no$/,
    /^begun ended$/,
    /^ {2}Trace: here\n.*app\.js/,
    /raw/,
  ];
  assert.equal(lines.length, patterns.length);
  for (const [index, pattern] of patterns.entries()) assert.match(lines[index].message, pattern);
  assert.deepEqual(
    lines.flatMap(({ id }) => id ?? []),
    [1, 2, 3, 4],
  );
  assert.equal(lines.at(-1)['logging.googleapis.com/trace'], 'projects/shop/traces/abc');
});

test('a message filter sees the whole message, and other routes print what they did', () => {
  const { log, lines } = recording({ json: 'flat', filterMessage: /id: 1/ });
  const others = [];
  log.add('forward', { level: 'info', messageLayout: '%m', forwardTo: ({ message }) => others.push(message) });
  log.info('a', { id: 1 });
  log.info('b', { id: 2 });
  assert.deepEqual(
    lines.map((line) => fieldsOf(JSON.parse(line))),
    [{ message: 'a', id: 1 }],
  );
  assert.deepEqual(others, ['a { id: 1 }\n', 'b { id: 2 }\n']);
});

test('record.data and its tags give the fields, and a tag of that name wins', () => {
  const data = { id: 7, note: 'a\nb', user: { name: 'ann' } };
  const { log, lines, records } = recording({ messageLayout: '%{data}|%{data.id}|%{data.user.name}|%{data.toString}' });
  log.info('paid', data);
  log.info('paid %o', data);
  log.setPattern('%X', 'data', 'mine').info('paid', { id: 8 });
  assert.deepEqual(lines, ["id=7 note=a\\nb user={ name: 'ann' }|7|ann|\n", '|||\n', 'mine|8||\n']);
  assert.equal(records[0].data, data);
  assert.equal(records[1].data, undefined);
});

test('%{data} quotes a value that could be taken for another pair', () => {
  const { log, lines } = recording({ messageLayout: '%{data}', newline: false });
  const user = { id: 1, pin: 2, toJSON: () => ({ id: 1 }) };
  log.info({ role: 'guest', q: 'x role=admin', 'a b': 'two words', url: '/?a=1', user, tags: ['a', 'b'] });
  log.info({ res: { status: 502, in: { a: { b: { note: 'x role=admin' } } } }, at: new Date(0), fake: '{ a: 1 }' });
  assert.deepEqual(lines, [
    'role=guest q="x role=admin" "a b"=two words url=/?a=1 user={ id: 1 } tags=a,b',
    String.raw`res={ status: 502, in: { a: { b: { note: 'x role\x3Dadmin' } } } } at=1970-01-01T00:00:00.000Z fake="{ a: 1 }"`,
  ]);
});

test('--where looks inside the objects of %{data}, and not inside its strings', async () => {
  const format = '[%d] %m | %{data}';
  const { place } = await app(`wrapConsole({ screen: false, format: '${format}', file: 'a.log' });
    console.log('one', { role: 'guest', q: 'x role=admin' }); console.log('two', { res: { status: 502 } });`);
  const read = (where) =>
    run(process.execPath, [
      `${ROOT}/dist/cli/main.js`,
      'read',
      '--format',
      format,
      '--where',
      where,
      place.path('a.log'),
    ]);
  const [role, status] = await Promise.all(['role=admin', 'res.status>=500'].map(read));
  assert.deepEqual([role.stdout, status.stdout], ['', `${place.lines('a.log')[1]}\n`]);
});

test('%{data} prints a vast sparse list as Node does', () => {
  const { log, lines } = recording({ messageLayout: '%{data}' });
  log.info({ byId: Object.assign([], { 4000000000: 'a' }) });
  assert.deepEqual(lines, ["byId=[ <4000000000 empty items>, 'a' ]\n"]);
});

test('datadog has the level under status, and the error under its own names', () => {
  const error = new DbError('no rows');
  assert.deepEqual(lineOf({ json: 'datadog' }, error, { status: 500 }), {
    timestamp: ISO,
    status: 'info',
    message: 'no rows',
    error: { kind: 'DbError', message: 'no rows', stack: error.stack, code: 'E_DB' },
    _status: 500,
  });
});

test('ecs and gcp keep the fields of an error, and take the stack of one in the data', () => {
  const err = new DbError('no rows');
  for (const json of ['ecs', 'gcp']) {
    assert.equal(lineOf({ json }, err).error.code, 'E_DB');
    const line = lineOf({ json }, 'failed', { err });
    assert.deepEqual([line.stack_trace ?? line.error.stack_trace, line.err.code], [err.stack, 'E_DB']);
    assert.equal(line.error?.code, undefined);
    for (const redact of ['err', 'err.stack'])
      assert.doesNotMatch(JSON.stringify(lineOf({ json, redact }, 'failed', { err })), /shapes\.test/);
  }
  const line = lineOf({ json: 'gcp' }, err, { error: 'mine' });
  assert.deepEqual([line.error, line._error.code], ['mine', 'E_DB']);
});

test("an error with an empty message lends the line its first inner error's", () => {
  const refused = new AggregateError([new Error('refused'), new Error('other')]);
  for (const error of [refused, new Error('', { cause: refused })])
    assert.equal(lineOf({ json: 'flat' }, 'failed:', error).message, 'failed: refused');
});

test('a plain value under a key that ECS has as an object is said once, and stays', async () => {
  const { stderr, place } = await app(
    `const log = new Logger({ level: 'info', json: 'ecs', file: 'a.log', context: { service: 'shop' }, jsonKeys: { host: 'host.name' } });
    for (let count = 0; count < 2; count++) log.info('x', { user: { id: 1 }, host: 'h', url: null });`,
  );
  assert.match(stderr, /^tielog: ecs: 'service' .*'service\.name'.*\n$/);
  assert.equal(JSON.parse(place.lines('a.log')[1]).service, 'shop');
});

/** Runs a program with a file for each shape, and gives the lines of each. */
async function inEachShape(options, code) {
  const shapes = ['flat', 'pino', 'ecs', 'gcp', 'datadog'];
  const file = shapes.map((json) => ({ json, filename: `${json}.log` }));
  const place = folder({}, ['@opentelemetry/api', '@opentelemetry/sdk-trace-node']);
  const { stderr } = await app(`wrapConsole(${JSON.stringify({ ...options, screen: false, file })}); ${code}`, {
    place,
  });
  assert.equal(stderr, '');
  return Object.fromEntries(shapes.map((json) => [json, place.lines(`${json}.log`).map((line) => JSON.parse(line))]));
}

test("a request's record has each shape's own names", async () => {
  const { flat, ecs, gcp, datadog } = await inEachShape(
    { requests: { log: true } },
    `const http = require('node:http');
    const server = http.createServer((req, res) => res.writeHead(500).end()).listen(0, '127.0.0.1', () =>
      http.get({ host: '127.0.0.1', port: server.address().port, path: '/a?b=1', agent: false }, () => server.close()));`,
  );
  const [{ ms, url, status }] = flat;
  const duration = Math.round(ms * 1e6);
  assert.deepEqual([url, status], ['/a?b=1', 500]);
  assert.deepEqual(
    [ecs[0].url, ecs[0].http, ecs[0].event],
    [{ original: url }, { request: { method: 'GET' }, response: { status_code: 500 } }, { duration }],
  );
  const latency = `${(ms / 1000).toFixed(4)}s`;
  assert.deepEqual(gcp[0].httpRequest, { requestMethod: 'GET', requestUrl: url, status, latency });
  assert.deepEqual(
    [datadog[0].status, datadog[0].http, datadog[0].duration],
    ['error', { method: 'GET', url, status_code: 500 }, duration],
  );
});

test("the ids of the active span and of a detected line fill each shape's trace keys", async () => {
  const [traceId, spanId] = ['a'.repeat(32), 'b'.repeat(16)];
  const lines = await inEachShape(
    { detect: true },
    `new (require('@opentelemetry/sdk-trace-node').NodeTracerProvider)().register();
    require('@opentelemetry/api').trace.getTracer('test').startActiveSpan('one', (span) => {
      console.log('%s %s', span.spanContext().traceId, span.spanContext().spanId);
      process.stdout.write('{"level":30,"msg":"${traceId} ${spanId}","trace_id":"${traceId}","span_id":"${spanId}"}\\n');
    });`,
  );
  const keys = {
    flat: ['traceId', 'spanId'],
    pino: ['trace_id', 'span_id'],
    ecs: ['trace.id', 'span.id'],
    gcp: ['logging.googleapis.com/trace', 'logging.googleapis.com/spanId'],
    datadog: ['trace_id', 'span_id'],
  };
  for (const [json, [trace, span]] of Object.entries(keys)) {
    assert.equal(lines[json].length, 2);
    for (const line of lines[json]) assert.equal(`${line[trace]} ${line[span]}`, line.message ?? line.msg);
  }
  assert.deepEqual([lines.ecs[1].trace_id, lines.flat[1].trace_id], [undefined, traceId]);
});

test('the error of a detected line keeps its fields in every shape', async () => {
  const line = JSON.stringify({
    level: 50,
    msg: 'failed',
    err: { type: 'DbError', message: 'no', stack: 's', code: 'E_DB' },
  });
  const lines = await inEachShape({ detect: true }, `process.stdout.write('${line}\\n');`);
  for (const [{ error, err }] of Object.values(lines)) assert.equal((error ?? err).code, 'E_DB');
});
