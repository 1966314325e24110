const assert = require('node:assert/strict');
const fs = require('node:fs');
const { test } = require('node:test');
const { buildSync } = require('esbuild');
const fc = require('fast-check');
const { Logger } = require('tielog');
const { ItemQueue } = require('../../../dist/outputs/remote/queue/ring');
const { app, PRELUDE, run, until } = require('../../support/child');
const { during } = require('../../support/delivered');
const { folder, installCopy, linesOf } = require('../../support/folder');
const { numbered, SEEDED } = require('../../support/records');
const { freePort, HOST, tcpServer } = require('../../support/servers');

const serving = (t, options) => during(t, tcpServer(options));

const socketLogger = (server, more = '') =>
  `const log = new Logger({ format: '%m', socket: { ...${JSON.stringify(server.options)}, ${more} } });`;

test('the queue gives back what it was given, wherever the ring wraps', () => {
  const text = fc.oneof(fc.string({ unit: 'grapheme', maxLength: 8 }), fc.string({ maxLength: 40, size: 'max' }));
  const property = fc.property(
    fc.integer({ min: 8, max: 200 }),
    fc.array(fc.tuple(text, text, fc.boolean()), { maxLength: 60 }),
    (size, steps) => {
      const queue = ItemQueue.ofSize(size);
      const held = [];
      const bytes = (items) => items.reduce((sum, parts) => sum + 8 + Buffer.byteLength(parts.join('')), 0);
      for (const [line, payload, takes] of steps) {
        const fits = bytes([...held, [line, payload]]) <= size;
        assert.equal(queue.push(line, payload), fits);
        if (fits) held.push([line, payload]);
        const [read, seen] = [queue.reader(queue.tail), []];
        for (let at = queue.head; at !== queue.tail; at = seen.at(-1).end) seen.push(read(at));
        assert.deepEqual(
          seen.map((item) => [item.line, item.payload]),
          held,
        );
        if (takes)
          assert.deepEqual(
            queue.take(1).map((item) => [item.line, item.payload]),
            held.splice(0, 1),
          );
      }
    },
  );
  fc.assert(property, SEEDED);
});

for (const [ending, code, expected] of [
  ['returns', '', [0, null]],
  ['exits', 'process.exit(2)', [2, null]],
  ['is interrupted', "process.kill(process.pid, 'SIGINT')", [null, 'SIGINT']],
]) {
  test(`when the server never answers and the program ${ending}, the line is in the fallback after exitTimeout`, async (t) => {
    const { options } = await serving(t, { deaf: true });
    const email = JSON.stringify({
      ...options,
      from: 'a@example.test',
      to: 'b@example.test',
      exitTimeout: 0.3,
      fallback: 'lost',
    });
    const { status, signal, stderr, place } = await app(
      `new Logger({ format: '%m', email: ${email} }).error('a'); ${code}`,
    );
    assert.deepEqual([status, signal, place.read('lost')], [...expected, 'a\n']);
    assert.match(stderr, /^tielog: email [\d.:]+: not delivered within 0.3 s, so its lines go to the fallback\n$/);
  });
}

test('with no server, flush and close give false, and by default the lines go to stderr', async () => {
  const { stdout, stderr } =
    await app(`${socketLogger({ options: { host: HOST, port: await freePort() } }, 'exitTimeout: 0.5')}
    log.error('a'); (async () => { while (!log.errstr()) await require('timers/promises').setTimeout(10);
      console.log(await log.flush(), await log.close()); })()`);
  assert.equal(stdout, 'false false\n');
  assert.match(stderr, /ECONNREFUSED.*\n.*fallback\na\n$/);
});

test('200 MB to a server that never reads: memory stops at the queue, and the rest is in the fallback', async (t) => {
  const server = await serving(t, { deaf: true });
  const { stdout, stderr, place } = await app(`${socketLogger(server, "fallback: 'lost', exitTimeout: 0.1")}
    for (let i = 0; i < 20000; i++) log.error(String(i).padEnd(9999)); process.on('exit', () => console.log(process.resourceUsage().maxRSS))`);
  assert.ok(Number(stdout) < 200 * 1024, `${stdout} KiB`);
  // The kernel's buffers took the first few megabytes.
  assert.ok(fs.statSync(place.path('lost')).size > 185e6);
  assert.equal(linesOf(stderr).filter((line) => line.includes('maxQueue')).length, 1);
  fs.rmSync(place.path('lost'));
});

test('what overflows the queue and what waited in it add up to every line', async (t) => {
  const [server, place] = [await serving(t), folder()];
  await server.stop();
  const log = new Logger({
    format: '%m',
    onError() {},
    socket: { ...server.options, maxQueue: '1k', fallback: place.path('lost') },
  });
  for (const line of numbered(500)) log.error(line);
  await server.start();
  assert.equal(await log.close(), false);
  assert.deepEqual([...server.received(), ...place.lines('lost')], numbered(500));
});

test("signals are listened for only while lines are undelivered, and the program's own handler carries on", async (t) => {
  const server = await serving(t);
  const { stdout, status } =
    await app(`${socketLogger(server)} const count = () => process.listenerCount('SIGTERM'); console.log(count());
    log.error('a'); console.log(count());
    const timer = setInterval(() => { if (count() > 0) return; clearInterval(timer);
      process.on('SIGTERM', () => { log.error('c'); process.exitCode = 4; }); log.error('b'); process.kill(process.pid, 'SIGTERM'); }, 10)`);
  assert.deepEqual([stdout, status], ['0\n1\n', 4]);
  await until(() => server.text === 'a\nb\nc\n');
});

test('a signal that comes while the event loop is blocked is delayed and not lost, and signals: false opts out', async (t) => {
  const server = await serving(t);
  const blocked =
    "log.error('a'); process.kill(process.pid, 'SIGTERM'); Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 300); console.log('after')";
  const results = [
    await app(`${socketLogger(server)} ${blocked}`),
    await app(`${socketLogger(server, 'signals: false')} ${blocked}`),
  ];
  assert.deepEqual(
    results.map(({ stdout, signal }) => [stdout, signal]),
    [
      ['after\n', 'SIGTERM'],
      ['', 'SIGTERM'],
    ],
  );
});

test('under the preload a crash is delivered, debug tells each step, and the delivery thread loads no preload', async (t) => {
  const server = await serving(t);
  const place = folder({ 'c.json': JSON.stringify({ socket: { ...server.options, debug: true, format: '%L %m' } }) });
  const { stderr } = await app("console.log('a'); throw 'boom'", {
    place,
    env: { NODE_OPTIONS: '-r tielog/register', TIELOG_CONFIG: 'c.json' },
  });
  await until(() => server.text === 'INFO a\nCRITICAL boom\n');
  assert.match(stderr, /^tielog: socket [\d.:]+: connecting\ntielog: socket [\d.:]+: delivered/);
  assert.equal(server.connections, 1);
});

test('delivery works from a worker thread, and in a minified bundle that holds no optional package', async (t) => {
  const server = await serving(t);
  const place = folder({
    'in.js': `${PRELUDE} const { Worker, isMainThread } = require('worker_threads'); ${socketLogger(server)}
    if (isMainThread) new Worker(__filename).on('exit', () => { log.error('main'); process.exit(); }); else log.error('worker')`,
  });
  const elsewhere = folder({}, false);
  const { metafile } = buildSync({
    entryPoints: [place.path('in.js')],
    outfile: elsewhere.path('out.js'),
    bundle: true,
    minify: true,
    platform: 'node',
    metafile: true,
  });
  assert.doesNotMatch(
    Object.keys(metafile.inputs).join(),
    /node_modules\/(?:koffi|pg|mysql2|nodemailer|better-sqlite3|@opentelemetry)/,
  );
  assert.equal((await run(process.execPath, ['out.js'], { cwd: elsewhere.dir })).stderr, '');
  await until(() => server.text === 'worker\nmain\n');
});

test('a missing driver is an error that gives the install command', async () => {
  const place = folder({}, false);
  installCopy(place, 'tielog');
  const { stdout } = await app(
    `const rows = { table: 't', columns: 'a', values: '%message' };
    for (const options of [{ email: { from: 'a', to: 'b' } }, { otel: true }, { dbi: { driver: 'Pg', ...rows } }, { dbi: { driver: 'mysql', ...rows } }])
      try { new Logger(options); } catch (e) { console.log(e.code, e.message.split(': ').at(-1)); }`,
    { place },
  );
  assert.deepEqual(
    linesOf(stdout),
    ['nodemailer', '@opentelemetry/api-logs', 'pg', 'mysql2'].map((name) => `EDEPENDENCY npm install ${name}`),
  );
});

test('a fallback that cannot be opened throws at set-up', () => {
  assert.throws(() => new Logger({ socket: { host: HOST, port: 1, fallback: folder().dir } }), {
    code: 'EOUTPUT',
    message: /fallback.*EISDIR/,
  });
});

test('a reload hands an unchanged output on, with its queue, and a failed one leaves it open', async (t) => {
  const server = await serving(t);
  const config = (format, more) => ({ config: { format, socket: server.options, ...more } });
  const log = new Logger({ onError() {} }).config(config('%m'));
  await server.stop();
  for (const line of ['a', 'b', 'c']) assert.ok(log.error(line) && log.reload(config('> %m')));
  assert.equal(log.reload(config('%m', { file: folder().dir })), false);
  await server.start();
  log.error('d');
  assert.equal(await log.close(), true);
  await until(() => server.received().length === 4);
  assert.deepEqual([server.received(), server.connections], [['a', '> b', '> c', '> d'], 1]);
});

test('a reload revives an output that has given up', async (t) => {
  const server = await serving(t);
  const config = { socket: { ...server.options, format: '%m', reconnect: false, fallback: folder().path('lost') } };
  await server.stop();
  const log = new Logger({ ...config, onError() {} });
  log.error('a');
  assert.equal(await log.flush(), false);
  await server.start();
  assert.ok(log.reload({ config }) && log.error('b'));
  await log.close();
  await until(() => server.text === 'b\n');
});
