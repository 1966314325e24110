// Logs that other programs wrote, and logs that are mixed or damaged.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const { test } = require('node:test');
const { gzipSync } = require('node:zlib');
const { Logger, readLog } = require('tielog');
const { app } = require('../support/child');
const { folder } = require('../support/folder');
const { numbered } = require('../support/records');

async function all(paths, options) {
  const entries = [];
  for await (const entry of readLog(paths, options)) entries.push(entry);
  return entries;
}

const place = folder();
const read = (content, options) => all(place.write('a.log', content), options);
const messages = async (content, options) => (await read(content, options)).map(({ message }) => message);
const jsonLines = (...lines) => lines.map((line) => `${JSON.stringify(line)}\n`).join('');

test('levels, times, fields and stacks are understood in the lines of pino, bunyan, winston and our shapes', async () => {
  const { place: written, stderr } = await app(
    `const winston = require('winston'); const { combine, timestamp, json } = winston.format;
    const err = new Error('no card');
    for (const log of [require('pino')(require('pino').destination({ dest: 'pino', sync: true })), require('bunyan').createLogger({ name: 'a', serializers: require('bunyan').stdSerializers, streams: [{ path: 'bunyan' }] })]) {
      log.info({ order: { id: 6 } }, 'paid'); log.error({ err, order: { id: 7 } }, 'failed');
    }
    const log = winston.createLogger({ format: combine(timestamp(), json()), transports: [new winston.transports.File({ filename: 'winston' })] });
    log.info('paid', { order: { id: 6 } }); log.error('failed', { stack: err.stack, order: { id: 7 } });
    for (const json of [true, 'flat', 'pino', 'ecs', 'gcp']) {
      const log = new Logger({ level: 'info', json, file: 'our-' + json });
      withContext({ order: { id: 6 } }, () => log.info('paid')); withContext({ order: { id: 7 } }, () => log.error('failed', err));
    }`,
    { place: folder({}, ['pino', 'bunyan', 'winston']) },
  );
  assert.equal(stderr, '');
  for (const name of ['pino', 'bunyan', 'winston', 'our-true', 'our-flat', 'our-pino', 'our-ecs', 'our-gcp']) {
    const words = async (query) => (await all(written.path(name), query)).map(({ message }) => message.split(' ')[0]);
    assert.deepEqual(await words({ level: 'error' }), ['failed'], name);
    assert.deepEqual(await words({ since: '1h' }), ['paid', 'failed'], name);
    assert.deepEqual(await words({ until: '1h' }), [], name);
    assert.deepEqual(await words({ where: 'order.id<7' }), ['paid'], name);
    const [paid, failed] = await all(written.path(name), { pretty: true });
    assert.match(paid, /^[\d-]{10} [\d:.]{12} INFO +paid {2}(name=a )?order\.id=6( pid=\d+)?$/, name);
    assert.match(failed, /ERROR +failed.*\n {8}at Object/s, name);
    assert.equal(failed.match(/at Object\.<anonymous>/g).length, 1, name);
  }
});

test("pino's lines are understood when their numbers have become strings", async () => {
  const content = jsonLines(
    { level: '30', time: '1797852301000', msg: 'a' },
    { level: '50', time: '1797852302000', msg: 'b' },
  );
  assert.deepEqual(await messages(content, { level: 'error', since: '2026-12-01' }), ['b']);
});

const TEXT = '[Mon Dec 21 11:25:35 2026] text\n';
const JSON_LINE = jsonLines({ time: '2026-12-21T11:25:36.000Z', level: 'info', message: 'json' });

test('text and JSON may be mixed, and JSON that a message holds stays in it', async () => {
  assert.deepEqual(await messages(TEXT + JSON_LINE + JSON_LINE + TEXT), ['text', 'json', 'json', 'text']);
  assert.deepEqual(await messages(JSON_LINE + TEXT + JSON_LINE), ['json', 'text', 'json']);
  assert.deepEqual(await messages(`${TEXT}{"level":"info"}\n`), ['text\n{"level":"info"}']);
});

test('a line that is not JSON among JSON lines is kept', async () => {
  const content = `> start\n${JSON_LINE}{"time":"2026-\n${JSON_LINE}`;
  assert.deepEqual(await messages(content), ['> start', 'json\n{"time":"2026-', 'json']);
  assert.match((await read(content, { pretty: true })).join('\n'), /^> start\n.*json\n {4}\{"time":"2026-\n.*json$/);
});

test('CR ends lines only in a file with no LF', async () => {
  const returns = (TEXT + JSON_LINE + TEXT).replaceAll('\n', '\r');
  assert.deepEqual(await messages(returns), ['text', 'json', 'text']);
  assert.deepEqual(await messages(gzipSync(returns), { last: 2 }), ['json', 'text']);
  assert.deepEqual(await messages(`${TEXT.trim()}\r${TEXT}`), [`text\r${TEXT.trim()}`]);
});

for (const [line, format, tformat, fields] of [
  [
    '[Mon Dec 21 11:25:35.042917 2026] [core:error] [pid 7:tid 9] gone',
    '[%d] [%{module}:%L] [pid %p:tid %{thread}] %m',
    '%a %b %d %T.%L %Y',
    { module: 'core', thread: 9 },
  ],
  ['2026-12-21T12:25:35.042917+01:00 web cron[7]: gone', '%d %H %{unit}[%p]: %m', '%FT%T.%N%z', { unit: 'cron' }],
  ['2026-12-21T12:25:35.042917+01:00 web gone', '%{iso} %H %m', undefined, { hostname: 'web' }],
  ['2026-12-21 11:25:35,042 [main] WARN gone', '%d [%{thread}] %L %m', '%F %T,%L', { thread: 'main' }],
]) {
  test(`${format} reads ${line}`, async () => {
    const [entry] = await read(line, { format, tformat, timezone: 'UTC' });
    assert.deepEqual(entry, { ...entry, ...fields, message: 'gone', timestamp: new Date('2026-12-21T11:25:35.042Z') });
  });
}

test('a cut-off gzip gives what it holds, the other files are read, and then it says so', async () => {
  const packed = gzipSync(numbered(5000, '> ').join('\n'));
  const paths = [place.write('cut.gz', packed.subarray(0, packed.length / 2)), place.write('b.log', '> last')];
  const seen = [];
  await assert.rejects(async () => {
    for await (const { message } of readLog(paths, { format: '> %m' })) seen.push(message);
  }, /cut\.gz is cut off/);
  assert.deepEqual([seen.slice(0, 2000), seen.at(-1)], [numbered(2000), 'last']);
});

test('where looks in the pairs of a text line, and compares by kind', async () => {
  const filename = place.path('pairs.log');
  const log = new Logger({ format: '%L [%{context}] %m', file: filename });
  log.child({ context: { user: 'ann b', status: 500 } }).error('one');
  log.child({ context: { user: 'bob', status: 90 } }).warning('two');
  log.error('three');
  await log.close();
  const found = async (where) =>
    (await all(filename, { format: '%L [%{context}] %m', where })).map((one) => one.message);
  assert.deepEqual(await found('user=ann b'), ['one']);
  assert.deepEqual(await found('status > 100'), ['one']);
  assert.deepEqual(await found('user!=bob'), ['one', 'three']);
  assert.deepEqual(await found({ user: /^b/, status: 90 }), ['two']);
  assert.deepEqual(await found(['level=err', 'message!~ne']), ['three']);
});

test('a filter that has nothing to go by is an error', async () => {
  const plain = jsonLines({ message: 'a', user: 1 });
  await assert.rejects(read(plain, { level: 'error' }), /level needs a level/);
  await assert.rejects(read(plain, { until: '1h' }), /until needs a date/);
  await assert.rejects(read(plain, { where: 'usr=1' }), /no entry has a field 'usr'/);
  await assert.rejects(all([place.write('a.log', plain), place.write('b.log', TEXT)], { merge: true }), /needs a date/);
  assert.throws(() => readLog('a', { since: '1h', until: '2h' }), /since is later than until/);
  assert.throws(() => readLog('a', { since: '2026-02-30' }), /must be a date/);
  assert.throws(() => readLog([]), /needs a path/);
});

test('stats counts levels, time and masked messages', async () => {
  const start = Date.parse('2026-12-21T11:00Z');
  const line = (minute, level, msg) => ({ level, time: start + minute * 60_000, msg });
  const content = jsonLines(
    line(0, 30, 'served 12 from 10.0.0.1'),
    line(1, 50, 'served 7.5 from 10.0.0.22\n  at step 1'),
    line(2, 30, 'served 3 from 10.0.0.3'),
    line(150, 30, 'user 0b9e6f3c-6b1e-4c57-9d0a-2f4e5a6b7c8d left'),
  );
  const [{ buckets, ...rest }] = await read(content, { stats: true, timezone: 'UTC' });
  assert.deepEqual(rest, {
    entries: 4,
    levels: { error: 1, info: 3 },
    from: new Date(start),
    to: new Date(start + 150 * 60_000),
    bucketSeconds: 600,
    messages: [
      { message: 'served # from #', count: 2, level: 'info' },
      { message: 'served # from #', count: 1, level: 'error' },
      { message: 'user # left', count: 1, level: 'info' },
    ],
  });
  assert.deepEqual(buckets[0], { start: new Date(start), count: 3, errors: 1 });
  assert.deepEqual(
    buckets.map(({ count }) => count),
    [3, ...Array(14).fill(0), 1],
  );
});

test('stats keeps the commonest message among more kinds than it can count', async () => {
  const word = (number) => number.toString(26).replace(/\d/g, (digit) => 'qrstuvwxyz'[digit]);
  const lines = numbered(30_000).map((_, at) => `> ${at % 10 ? word(at) : 'common'}`);
  const [{ messages, approximate }] = await read(lines.join('\n'), { format: '> %m', stats: true });
  assert.deepEqual([messages[0], approximate], [{ message: 'common', count: 3000 }, true]);
});

test('a config gives the files, their layouts and renamed keys, for two routes to one file too', async () => {
  const [text, json] = [place.path('both.log'), place.path('renamed.log')];
  const config = {
    file: [
      { filename: text, level: 'error', format: '%{iso} ! %L %m' },
      { filename: text, level: 'info', minLevel: 'warning', format: '%d %L: %m', tformat: '%s' },
      { filename: json, level: 'error', json: 'flat', jsonKeys: { time: 'at', level: 'grade', message: 'said' } },
    ],
  };
  const log = new Logger(config);
  log.info('fine');
  log.error('broke');
  await log.close();
  const found = async (paths, level) => (await all(paths, { config, since: '1h', level })).map((one) => one.message);
  assert.deepEqual(await found([], 'info'), ['fine', 'broke', 'broke']);
  assert.deepEqual(await found(json, 'error'), ['broke']);
  fs.copyFileSync(text, place.path('copy'));
  assert.deepEqual(await found(place.path('copy'), 'error'), ['broke']);
});
