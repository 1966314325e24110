const assert = require('node:assert/strict');
const { test } = require('node:test');
const { createLogger, existsLogger, getLogger, Logger, registerOutput, TielogError, withContext } = require('tielog');
const { app, sleep } = require('../support/child');
const { folder } = require('../support/folder');
const { at, recording } = require('../support/records');

test('by default a Logger takes warnings and worse, with the time and the level', () => {
  const lines = [];
  const { info, warn, isInfo, isWarn, isFatal } = new Logger({ forward: ({ message }) => lines.push(message) });
  assert.deepEqual(
    at(0, 'UTC', () => [info('a'), warn('%s=%d', 'b', 1, [2])]),
    [true, true],
  );
  assert.deepEqual(
    [lines, isInfo(), isWarn(), isFatal()],
    [['Jan 01 00:00:00 [WARNING] b=1 [ 2 ]\n'], false, true, true],
  );
});

test('a record has its level, message, time, args, stream, category, context and caller', () => {
  let seen;
  const log = new Logger({ forward: (_entry, record) => (seen = { ...record, file: record.caller.filename }) });
  at(5, 'UTC', () => log.child({ category: 'db', context: { id: 1 } }).err('a', 2));
  const expected = {
    level: 'error',
    message: 'a 2',
    time: 5000,
    args: ['a', 2],
    stream: undefined,
    category: 'db',
    context: { id: 1 },
  };
  assert.deepEqual(seen, { ...expected, file: 'test/logger/logger.test.js' });
});

test('the first argument of log is the level only if it is a level name and more follow', () => {
  const { log, lines } = recording({ format: '%L %m' });
  log.log('ERR', 'a');
  log.log('error');
  log.log('loud', 'b');
  log.log('constructor', 'c');
  assert.deepEqual(lines, ['ERROR a\n', 'INFO error\n', 'INFO loud b\n', 'INFO constructor c\n']);
});

test('dump goes to the full depth, and trace adds the stack', () => {
  const { log, lines } = recording({ format: '%L %m' });
  log.dump({ a: { b: { c: { d: { e: 1 } } } } });
  log.dump('notice', 'text');
  log.trace('here');
  assert.match(lines[0], /^DEBUG \{.*e: 1/s);
  assert.equal(lines[1], "NOTICE 'text'\n");
  assert.match(lines[2], /^DEBUG here\n {3}CALL\(0\): package\(test\/logger\/logger.test\)/);
});

test('die logs, flushes and throws', () => {
  const place = folder();
  const log = new Logger({ prefix: '[<--LEVEL-->] ', file: { filename: place.path('a.log'), autoflush: false } });
  assert.throws(() => log.die('out of %s', 'luck'), { name: 'TielogError', code: 'EDIED', message: 'out of luck' });
  assert.throws(() => log.die('error', 'b'), TielogError);
  assert.equal(place.read('a.log'), '[EMERGENCY] out of luck\n[ERROR] b\n');
  log.close();
});

test('values that break JSON or a specifier never throw, and inner messages are there', () => {
  const { log, lines } = recording();
  const toJSON = () => assert.fail('no');
  log.info('%j', 1n);
  log.info('%j', { toJSON });
  log.info(new Error('outer', { cause: new AggregateError([new Error('inner')], 'many') }));
  assert.match(lines.join(''), /1n.*toJSON.*outer.*many.*inner/s);
});

test('an alias gives a handle that counts and writes straight through, and its levels can change', () => {
  const { log, lines } = recording({ alias: 'main', format: '%c %m' });
  const { debug } = log;
  debug('a');
  log.setLevel('main', { maxlevel: 'info' });
  debug('b');
  log.setLevel('main', { minLevel: 'info' }).error('c');
  assert.equal(log.output('main').log({ message: 'raw' }), true);
  assert.deepEqual([lines, log.output('main').count], [['1 a\n', 'raw'], 1]);
  assert.throws(() => log.setLevel('main', { level: 'error' }), /empty range/);
  assert.throws(() => log.setLevel('mian', {}), /did you mean 'main'/);
  assert.throws(() => log.add('screen', { alias: 'main' }), /alias 'main' is taken/);
  assert.equal(log.output('other'), undefined);
});

test("setPattern makes a tag of one logger, called as any tag is, and a route's own tags come first", () => {
  const entries = [];
  const log = new Logger()
    .setPattern('%X', 'extra', (handle, message) => `${handle === log.output('a')}:${message}`)
    .setPattern('%V', 'version', 2);
  log.setDefaultParam({ messageLayout: '%X %{version}' });
  log.add('forward', { forwardTo: (entry) => entries.push(entry), alias: 'a', messagePattern: '%X %V' });
  log.add('forward', { forwardTo: (entry) => entries.push(entry), formats: { X: () => 'own' } });
  log.error('m');
  assert.deepEqual(entries, [{ extra: 'true:m', version: 2, message: 'true:m 2\n' }, { message: 'own 2\n' }]);
  const other = recording({ format: '%X %m' });
  other.log.info('m');
  assert.deepEqual(other.lines, ['%X m\n']);
});

test('named loggers are made once', () => {
  assert.equal(existsLogger('n'), false);
  const early = getLogger('n');
  assert.equal(createLogger('n', { forward() {} }), early);
  assert.deepEqual([existsLogger('n'), early.isError()], [true, true]);
});

test('a failed write throws after the other routes had their turn, or returns false without dieOnErrors', () => {
  const cause = Object.assign(new Error('broken'), { code: 'EIO' });
  const seen = [];
  const forward = [() => assert.fail(cause), ({ message }) => seen.push(message)];
  const strict = new Logger({ prefix: '', forward });
  assert.throws(() => strict.error('a'), { code: 'EOUTPUT', cause, message: /EIO: broken/ });
  const lax = new Logger({ prefix: '', forward, dieOnErrors: 'no', onError: ({ code }) => seen.push(code) });
  assert.equal(lax.error('b'), false);
  assert.deepEqual(seen, ['a\n', 'EOUTPUT', 'b\n']);
  for (const message of [strict.errstr(), lax.errstr(), Logger.errstr()]) assert.match(message, /broken/);
});

test('a tag, a filter or prepareMessage that throws costs no line and is reported', () => {
  const fail = () => assert.fail('oops');
  const { log, lines, errors } = recording({
    format: '[%x] %m',
    formats: { x: fail },
    filterMessage: fail,
    prepareMessage: fail,
  });
  assert.equal(log.info('a'), true);
  assert.deepEqual([lines, errors.length], [['[] a\n'], 3]);
});

test('a later failure goes to onError, and flush and close wait for it and give false', async () => {
  const errors = [];
  const forward = () => sleep(5).then(() => assert.fail(new Error('late')));
  const log = new Logger({ forward, onError: ({ message }) => errors.push(message) });
  assert.equal(log.error('a'), true);
  assert.equal(await log.flush(), false);
  assert.deepEqual(errors, ['the forward output failed: late']);
  assert.deepEqual([await log.flush('nobody'), await log.close(), await log.close()], [false, true, true]);
  assert.throws(() => log.error('b'), { code: 'ECLOSED' });
  assert.throws(() => log.add({ screen: true }), { code: 'ECLOSED' });
});

test('an output that logs to its own logger does not come round again, but can log to another', async () => {
  const { stderr, stdout } = await app(`const other = new Logger({ screen: true, prefix: 'other ' });
    const log = new Logger({ forward: async () => { log.error('now'); await 0; log.error('later'); other.error('a'); } }); log.error('x')`);
  assert.deepEqual([stderr, stdout], ['now\nlater\n', 'other a\n']);
});

test('a registered output gets its own options as typed, and the route takes the rest', async () => {
  const calls = [];
  registerOutput('memory', (options) => {
    calls.push(options);
    return {
      log: ({ message }) => calls.push(message),
      flush: () => calls.push('flush'),
      close: () => calls.push('close'),
    };
  });
  const log = new Logger({ Memory: { My_Key: 1, max_level: 'info', prefix: '> ', alias: 'm' } });
  log.info('a');
  await log.flush('m');
  await log.close();
  assert.deepEqual(calls, [{ My_Key: 1 }, '> a\n', 'flush', 'close']);
  for (const name of ['file', 'level', 'onError'])
    assert.throws(() => registerOutput(name, () => {}), { code: 'EOPTION' });
});

test('contexts nest, follow awaits, and stay apart among concurrent work', async () => {
  const { log, lines } = recording({ format: '%{context.id}|%{context}|%m' });
  const request = (id, wait) =>
    withContext({ id }, () =>
      sleep(wait).then(() => withContext({ step: 'a\nb' }, () => log.child({ context: { own: 1 } }).info(id))),
    );
  await Promise.all([request(1, 30), request(2, 1)]);
  log.info('none');
  assert.deepEqual(lines.sort(), ['1|id=1 step=a\\nb own=1|1\n', '2|id=2 step=a\\nb own=1|2\n', '||none\n']);
});

test('an unedited console.log carries its context, and without one no async hook is started', async () => {
  const { stdout } =
    await app(`wrapConsole({ format: '%{context.id} %m' }); const { executionAsyncId } = require('async_hooks');
    Promise.resolve().then(() => console.log(executionAsyncId())).then(() => withContext({ id: 7 }, async () => { await 0; console.log('a'); process.stdout.write('b'); }))`);
  assert.equal(stdout, ' 0\n7 a\n7 b\n');
});
