const assert = require('node:assert/strict');
const { Console } = require('node:console');
const { once } = require('node:events');
const { PassThrough, Readable, Writable } = require('node:stream');
const { pipeline } = require('node:stream/promises');
const { test } = require('node:test');
const { setImmediate: nextTurn } = require('node:timers/promises');
const { formats, tie } = require('tielog');
const { folder, openDescriptors } = require('../support/folder');
const { numbered, recording } = require('../support/records');

function tied(options) {
  const place = folder();
  return { handle: tie(place.path('a.log'), { format: '%m', ...options }), text: () => place.read('a.log'), place };
}

async function collect(iterator) {
  const items = [];
  for await (const item of iterator) items.push(item);
  return items;
}

test('print, printf, level methods, writes and a Console keep their order', () => {
  const { handle, text, place } = tied({ format: '%c %L %m', writeLevel: 'notice' });
  handle.print('%d', 1, { a: 1 });
  handle.cork();
  handle.write('w\r\n');
  handle.printf('%03d', 7);
  handle.warn('%d rows', 2);
  new Console(handle).log('c');
  assert.deepEqual(
    [handle instanceof Writable, handle.count, handle.path, handle.isDebug()],
    [true, 5, place.path('a.log'), true],
  );
  handle.close();
  assert.equal(text(), '1 NOTICE %d 1 { a: 1 }\n2 NOTICE w\n3 NOTICE 007\n4 WARNING 2 rows\n5 NOTICE c\n');
});

test('lines are gathered until the turn ends, 64 KiB, a flush, or autoflush', async () => {
  const { handle, text } = tied();
  handle.print('a');
  assert.deepEqual([text(), handle.autoflush], ['', false]);
  await nextTurn();
  assert.equal(text(), 'a\n');
  handle.print('x'.repeat(65_536));
  assert.equal(text().length, 65_539);
  handle.write('b');
  assert.equal(handle.flush(), true);
  handle.print('c');
  handle.autoflush = true;
  handle.print('d');
  assert.ok(text().endsWith('\nb\nc\nd\n'));
  handle.close();
});

test('format can be assigned, and is checked', () => {
  const { handle, text } = tied();
  handle.format = '%c: %m';
  assert.throws(() => Object.assign(handle, { format: '%c' }), { code: 'EFORMAT' });
  handle.print(handle.format);
  handle.close();
  assert.equal(text(), '1: %c: %m\n');
});

test('a tag gets the handle, and changes to formats reach an open one', (t) => {
  t.after(() => formats.delete('u'));
  const { handle, text } = tied({ format: '%u %m' });
  handle.print('a');
  formats.set('u', (given, message, record) => [given === handle, given.count, message, record.level].join());
  handle.print('b');
  formats.delete('u');
  handle.print('c');
  handle.close();
  assert.equal(text(), '%u a\ntrue,2,b,info b\n%u c\n');
});

for (const way of ['close', 'end', 'destroy', Symbol.dispose]) {
  test(`${String(way)} writes everything and frees the descriptor, and a later print throws`, async () => {
    tied().handle.close();
    const before = openDescriptors();
    const { handle, text } = tied();
    handle.write('a');
    handle[way]();
    assert.throws(() => handle.print('b'), { code: 'ECLOSED' });
    await once(handle, 'close');
    handle.close();
    assert.deepEqual([text(), openDescriptors()], ['a\n', before]);
  });
}

test('close throws if data could not be written, and the lines are in the fallback', () => {
  const place = folder();
  const handle = tie('/dev/full', { format: '%m', fallback: place.path('fallback'), onError() {} });
  handle.print('a');
  assert.equal(handle.flush(), false);
  assert.throws(
    () => handle.close(),
    (error) => error.code === 'EOUTPUT' && error.cause.code === 'ENOSPC',
  );
  handle.close();
  assert.match(handle.errstr(), /ENOSPC/);
  assert.equal(place.read('fallback'), 'a\n');
});

test('a Writable target gives back-pressure through a pipeline, and is left open', async () => {
  let text = '';
  let mostHeld = 0;
  const target = new Writable({
    highWaterMark: 16,
    write(chunk, _encoding, done) {
      text += chunk;
      mostHeld = Math.max(mostHeld, target.writableLength);
      setImmediate(done);
    },
  });
  const lines = numbered(300).map((line) => `${line}\n`);
  await pipeline(Readable.from(lines), tie(target, { format: '>%m', autoflush: true }));
  assert.equal(target.writableEnded, false);
  await once(target.end(), 'finish');
  assert.equal(text, lines.map((line) => `>${line}`).join(''));
  assert.ok(mostHeld < 64, `${mostHeld} bytes waited`);
});

test('a Writable that has ended is a failure', () => {
  const handle = tie(new PassThrough().end(), { autoflush: true });
  assert.throws(() => handle.print('a'), { code: 'ECLOSED' });
});

test('a Logger target lays the lines out itself, with their levels and callers, and is left open', () => {
  const { log, lines } = recording({ format: '%L %f %m' });
  const handle = tie(log, { writeLevel: 'error' });
  handle.write('a\nb');
  handle.debug('c');
  handle.close();
  log.info('d');
  const here = 'test/capture/tie.test.js';
  assert.deepEqual(lines, [`ERROR ${here} a\n`, `DEBUG ${here} c\n`, `ERROR ${here} b\n`, `INFO ${here} d\n`]);
});

test('lines() and entries() read the file so far', async () => {
  const { handle } = tied({ format: '%c [%L] %m' });
  handle.print('a\nb');
  handle.error('c');
  const [lines, entries] = [handle.lines(), handle.entries()];
  handle.print('later');
  handle.close();
  assert.deepEqual(await collect(lines), ['1 [INFO] a', 'b', '2 [ERROR] c']);
  assert.deepEqual(await collect(entries), [
    { count: 1, level: 'INFO', message: 'a\nb' },
    { count: 2, level: 'ERROR', message: 'c' },
  ]);
  assert.throws(() => tie(new PassThrough()).lines(), /tied to a file/);
});

test('a wrong target or option throws at set-up', () => {
  assert.throws(() => tie(42), { code: 'EOPTION', message: /a path, a Writable or a Logger/ });
  assert.throws(() => tied({ minLevel: 'info' }), /use level: 'info'/);
  assert.throws(() => tie(new PassThrough(), { maxSize: 5 }), /maxSize: no such option/);
});

test('closing flushes a target that is a handle, and throws if a Logger target could not write', () => {
  const { handle, text, place } = tied();
  const outer = tie(handle, { format: '> %m' });
  outer.print('a');
  outer.close();
  assert.equal(text(), '> a\n');

  const file = { filename: '/dev/full', level: 'info', autoflush: false, fallback: place.path('lost') };
  const logger = new (require('tielog').Logger)({ file, onError() {} });
  const failing = tie(logger, { onError() {} });
  failing.print('a');
  assert.equal(failing.flush(), false);
  assert.throws(() => failing.close(), /ENOSPC/);
  logger.close();
});
