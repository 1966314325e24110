const assert = require('node:assert/strict');
const { test } = require('node:test');
const { app, run } = require('../support/child');
const { folder, linesOf } = require('../support/folder');

test('the default layout is the time and the message, on the stream that each line was meant for', async () => {
  const { stdout, stderr } = await app(
    "Date.now = () => 1797852335000; wrapConsole(); console.log('a'); console.error('b')",
    { env: { TZ: 'UTC' } },
  );
  assert.deepEqual([stdout, stderr], ['[Mon Dec 21 11:25:35 2026] a\n', '[Mon Dec 21 11:25:35 2026] b\n']);
});

const CALLS = `Error.stackTraceLimit = 0; console.debug('d'); console.trace('t'); console.warn('w'); console.error('e'); console.assert(false);
  process.stderr.write('r\\n'); process.stdout.write('o\\n'); console.info('i'); console.dir(1); console.count(); console.time(); console.timeEnd()`;

test('each source has its level, and levels remaps them', async () => {
  const { place } = await app(`const remapped = { levels: { stderr: 'warning', info: 5, trace: 'ALERT' } };
    for (const [file, more] of Object.entries({ usual: {}, remapped, strict: { level: 'warning' } })) {
      const wrap = wrapConsole({ format: '%L %m', file, ...more }); ${CALLS}; wrap.restore();
    }`);
  const levels = (file) =>
    place
      .lines(file)
      .map((line) => line.split(' ')[0])
      .join(' ');
  assert.equal(levels('usual'), 'DEBUG DEBUG WARNING ERROR ERROR ERROR INFO INFO INFO INFO INFO');
  assert.equal(levels('remapped'), 'DEBUG ALERT WARNING ERROR ERROR WARNING INFO NOTICE INFO INFO INFO');
  assert.equal(levels('strict'), 'WARNING ERROR ERROR ERROR');
});

test('the start of a line does not sink to the level of the call that ends it', async () => {
  const { place } = await app(
    "wrapConsole({ format: '%L %m', file: { filename: 'a.log', level: 'info' } }); process.stdout.write('a '); console.debug('b')",
  );
  assert.equal(place.read('a.log'), 'INFO a b\n');
});

test("screen: false silences the screen, and 'raw' passes every byte untouched", async () => {
  const program = "console.log('a'); process.stdout.write(Buffer.from([0xff, 13, 10, 98]))";
  const silent = await app(`wrapConsole({ format: '%c %m', screen: false, file: 'a.log' }); ${program}`);
  const raw = await app(
    `wrapConsole({ format: '%c %m', screen: 'raw', level: 'info', file: 'a.log' }); ${program}; console.debug('d')`,
    { encoding: 'latin1' },
  );
  assert.deepEqual([silent.stdout, silent.place.read('a.log')], ['', '1 a\n2 \ufffd\n3 b\n']);
  assert.deepEqual([raw.stdout, raw.place.read('a.log')], ['a\n\xff\r\nbd\n', '1 a\n2 \ufffd\n3 bd\n']);
});

test('console, stdout and stderr: false each leave that source alone', async () => {
  const { stdout, stderr } = await app(`for (const source of ['console', 'stdout', 'stderr']) {
    const wrap = wrapConsole({ format: '>%m', [source]: false });
    console.log('c'); console.dir('d'); process.stdout.write('o\\n'); process.stderr.write('e\\n');
    wrap.restore(); process.stdout.write('|');
  }`);
  assert.deepEqual(stdout.split('|'), ["c\n'd'\n>o\n", ">c\n>'d'\no\n", ">c\n>'d'\n>o\n", '']);
  assert.equal(stderr, '>e\n>e\ne\n');
});

test("write's callback fires once, later and in order: for a line, a piece, nothing, and a filtered line", async () => {
  const { stdout, stderr } = await app(`wrapConsole({ format: '%m', skip: '^hidden' }); const order = [];
    for (const text of ['line\\n', 'piece', '', '\\n', 'hidden\\n']) order.push(process.stdout.write(text, (error) => order.push([text, error])));
    process.on('exit', () => console.error(JSON.stringify(order)))`);
  assert.equal(stdout, 'line\npiece\n');
  assert.deepEqual(JSON.parse(stderr), [
    true,
    true,
    true,
    true,
    true,
    ...['line\n', 'piece', '', '\n', 'hidden\n'].map((text) => [text, null]),
  ]);
});

test('a redrawn line keeps its last state in a file, and every frame on the screen', async () => {
  const { stdout, place } =
    await app(`wrapConsole({ format: '%m', file: 'a.log' }); const w = (t) => process.stdout.write(t);
    w(Array.from({ length: 100 }, (_, i) => i + 1 + '%').join('\\r')); w('\\r'); w('\\n'); w('spin\\x1b[1G\\x1b[0Kdone\\r\\n')`);
  assert.equal(place.read('a.log'), '100%\ndone\n');
  assert.equal(stdout.split('\r').length, 102);
});

test('an unfinished line is ended by flush(), restore() and the 1 MiB limit', async () => {
  const { place } =
    await app(`const w = wrapConsole({ format: '%m', file: 'a.log', screen: false }); const fs = require('fs');
    process.stdout.write('a'); w.flush();
    for (let i = 0; i < 1024; i++) process.stdout.write('x'.repeat(1024));
    const size = fs.statSync('a.log').size; process.stdout.write('\\n' + size); w[Symbol.dispose](); w.restore()`);
  assert.deepEqual(
    place.lines('a.log').map((line) => line.slice(0, 8)),
    ['a', 'xxxxxxxx', String(2 + 2 ** 20 + 1)],
  );
});

test('values are coloured only while an output would keep the colours', async () => {
  const code = `const value = { [require('util').inspect.custom]: (_depth, { colors }) => String(colors) };
    const { logger } = wrapConsole({ screen: false, format: '%m', file: 'plain.log' });
    console.log(1, value);
    logger.add({ file: { filename: 'coloured.log', format: '%m', stripAnsi: false, level: 'info' } });
    console.log(2, value);`;
  const { place } = await app(code, { env: { FORCE_COLOR: '1' } });
  assert.equal(place.read('plain.log'), '1 false\n2 true\n');
  assert.equal(place.read('coloured.log'), '\x1b[33m2\x1b[39m true\n');
});

for (const env of [{ FORCE_COLOR: '1' }, { NO_COLOR: '1' }, { FORCE_COLOR: '0' }, {}]) {
  test(`with ${JSON.stringify(env)} the screen has Node's colours, and the file none`, async () => {
    const code = `if (process.env.WRAP) wrapConsole({ format: '%m', file: 'a.log' });
      console.log({ a: 1 }, '\\x1b[31mred\\x1b[0m', 2); process.stdout.write('\\x1b[3'); process.stdout.write('2mgreen\\n')`;
    const { stdout, place } = await app(code, { env: { ...env, WRAP: '1' } });
    assert.equal(stdout, (await app(code, { env })).stdout);
    assert.equal(place.read('a.log'), '{ a: 1 } red 2\ngreen\n');
  });
}

test("the lines of one message are laid out alike, whether or not the layout's prefix can be made once", async () => {
  const { place } = await app(`Date.now = () => 0; const slow = { x: () => '' };
    const file = ['%d $& %L %f:%l %m', '%m', '%L\\n%m', '%c %m', '%N%m'].flatMap((format, at) =>
      [{ filename: at + 'a', format }, { filename: at + 'b', format: '%x' + format, formats: slow }]);
    wrapConsole({ file }); console.log('a\\n\\nb\\n'); console.log('c')`);
  assert.equal(place.read('3a'), '1 a\n2 \n3 b\n4 \n5 c\n');
  for (let at = 0; at < 5; at++) assert.equal(place.read(`${at}a`), place.read(`${at}b`));
});

test('a message cannot imitate a line of its own', async () => {
  const { place } =
    await app(`wrapConsole({ format: '[%c] %m', file: ['each', 'indent', 'escape', 'raw'].map((m) => ({ filename: m, multiline: m })) });
    console.log('a\\n[9] fake\\x07')`);
  assert.equal(place.read('each'), '[1] a\n[2] [9] fake\x07\n');
  assert.equal(place.read('indent'), '[1] a\n    [9] fake\x07\n');
  assert.equal(place.read('escape'), '[1] a\\n[9] fake\\x07\n');
  assert.equal(place.read('raw'), '[1] a\n[9] fake\x07\n');
});

test('what an output, a filter or a tag logs goes once to the real stream, at once or after an await', async () => {
  const { stdout } =
    await app(`let calls = 0; wrapConsole({ screen: false, format: '%x%m', formats: { x: () => console.log('tag') },
    filterMessage: async () => { await 0; console.log('filter'); },
    forward: async () => { calls++; console.log('now'); await new Promise(setImmediate); process.stdout.write('later ' + calls + '\\n'); } });
    console.log('line')`);
  assert.equal(stdout, 'tag\nnow\nfilter\nlater 1\n');
});

test("a Logger's screen, a handle on stdout and logTo: 'warn' are not laid out twice", async () => {
  const { stdout, stderr } =
    await app(`wrapConsole({ format: 'W %m', screen: [{}, { logTo: 'warn', level: 'error' }] });
    new Logger({ screen: true, prefix: 'L ' }).error('a'); tie(process.stdout, { format: 'T %m' }).print('b'); console.error('c')`);
  assert.equal(stdout, 'L a\nT b\n');
  assert.match(stderr, /^W c\n\(node:\d+\) Warning: W c\n[^\n]*\n$/);
});

test('a failing output is reported once, never thrown, and the others go on', async () => {
  const { stdout, stderr, status } =
    await app(`let n = 0; wrapConsole({ format: '%m', dieOnErrors: true, forward() { throw new Error('no ' + n++); } });
    console.log('a'); console.log('b'); process.stdout.write('c\\n')`);
  assert.deepEqual([stdout, stderr, status], ['a\nb\nc\n', 'tielog: the forward output failed: no 0\n', 0]);
});

test('a given logger keeps its own defaults, never throws, stays open, and is told of if it takes no info', async () => {
  const { stdout, stderr, place } =
    await app(`const logger = new Logger({ messageLayout: '%L %m', file: 'a.log', forward() { throw 1; }, onError() {} });
    const w = wrapConsole({ logger, file: 'b.log', format: '%m' }); console.log('a'); console.warn('b\\nc'); w.restore();
    try { logger.error('d'); } catch (e) { console.log(e.code, w.logger === logger); }`);
  assert.deepEqual(
    [stdout, stderr, place.read('a.log'), place.read('b.log')],
    ['EOUTPUT true\n', '', 'WARNING b\nc\nERROR d\n', 'a\nb\nc\n'],
  );
  const quiet = await app("wrapConsole({ logger: new Logger({ file: 'a.log' }) }); console.log('a'); console.log('b')");
  assert.equal(linesOf(quiet.stderr).length, 1);
  assert.match(quiet.stderr, /takes no 'info'/);
});

test("a config and later adds get wrapConsole's defaults, and the screen is on only if named", async () => {
  const place = folder({ 'c.yml': 'file: a.log' });
  const { stdout } = await app(
    "wrapConsole({ config: 'c.yml', tformat: 'T' }).logger.add({ file: 'b.log' }); console.debug('a\\nb')",
    { place },
  );
  assert.deepEqual([stdout, place.read('a.log'), place.read('b.log')], ['', '[T] a\n[T] b\n', '[T] a\n[T] b\n']);
});

test('a fault at set-up throws, patches nothing and truncates nothing', async () => {
  const place = folder({ 'a.log': 'kept\n', plain: '' });
  const { stdout } = await app(
    `const { log } = console; const file = { filename: 'a.log', mode: '>' };
    for (const options of [{ file, fromat: '%m' }, { file, format: '%d' }, { file: [file, 'plain/b.log'] }, { file, minLevel: 'info' }, { file, watch: true }, { file, levels: { sterr: 1 } }])
      try { wrapConsole(options); } catch (e) { log(e.name, e.code, console.log === log, e.message); }`,
    { place },
  );
  const expected = [
    /EOPTION true fromat: .*'format'/,
    /EFORMAT true format: .*no %m/,
    /EOUTPUT true cannot open .*b\.log: ENOTDIR/,
    /EOPTION true .*use level: 'info'/,
    /EOPTION true watch/,
    /EOPTION true levels.sterr: .*'stderr'/,
  ];
  assert.equal(linesOf(stdout).length, expected.length);
  for (const [index, line] of linesOf(stdout).entries()) assert.match(line, expected[index]);
  assert.equal(place.read('a.log'), 'kept\n');
});

test('an attached inspector still sees console calls', async () => {
  const { stdout, stderr } = await app(`wrapConsole({ format: '%L %m', level: 'info' }); console.log('before');
    const session = new (require('inspector').Session)(); session.connect(); session.post('Runtime.enable'); const seen = [];
    session.on('Runtime.consoleAPICalled', ({ params }) => seen.push(params.args[0].value));
    console.warn('a'); console.debug('b'); session.disconnect(); console.log(seen.join())`);
  assert.deepEqual([stdout, stderr], ['INFO before\nINFO a,b\n', 'WARNING a\n']);
});

test('under --pending-deprecation it warns of nothing', async () => {
  const { stdout, stderr } = await app("wrapConsole({ format: '%L %m', file: 'a.log' }); console.debug('a')", {
    flags: ['--pending-deprecation'],
  });
  assert.deepEqual([stdout, stderr], ['DEBUG a\n', '']);
});

const WORKER = `const { Worker, isMainThread } = require('worker_threads');
  const wrap = () => wrapConsole({ format: '%{thread}| %m', file: 'a.log' });`;

for (const [who, main, worker, screen, file] of [
  ['the main thread', 'wrap()', '', '0| a\n0| b\n', '0| a\n0| b\n'],
  ['the worker', '', 'wrap()', '1| a\n1| b\n', '1| a\n1| b\n'],
  ['both threads', 'wrap()', 'wrap()', '1| a\n1| b\n', '1| a\n1| b\n'],
]) {
  test(`when ${who} wrap, a worker's line reaches each output once, laid out once`, async () => {
    const { stdout, place } = await app(
      `${WORKER} if (isMainThread) { ${main}; new Worker(__filename); } else { ${worker}; console.log('a'); process.stdout.write('b'); }`,
    );
    assert.deepEqual([stdout, place.read('a.log')], [screen, file]);
  });
}

test("a parent that reads a wrapped worker's stdout still gets it", async () => {
  const { stdout } =
    await app(`${WORKER} if (isMainThread) new Worker(__filename, { stdout: true }).stdout.on('data', (d) => console.log(JSON.stringify(String(d))));
    else { wrap(); console.log('a'); }`);
  assert.equal(stdout, '"1| a\\n"\n');
});

test('memory stays flat over many lines', async () => {
  const { stderr } = await app(
    `wrapConsole({ screen: false, stderr: false, file: { filename: '/dev/null', autoflush: false } });
    const heapAfter = (lines) => { for (let i = 0; i < lines; i++) { console.log('line %d', i); if (i % 8 === 0) process.stdout.write('a '); } gc(); return process.memoryUsage().heapUsed; };
    const first = heapAfter(5e4); process.stderr.write(String(heapAfter(2e5) - first))`,
    { flags: ['--expose-gc'] },
  );
  assert.ok(Number(stderr) < 4e5, stderr);
});

for (const flag of ['--import', '-r']) {
  test(`node ${flag} tielog/register reads its variables`, async () => {
    const place = folder({ 'app.js': "console.log('a'); console.warn('b')" });
    const env = { TIELOG_FORMAT: '%d %m', TIELOG_TFORMAT: 'T', TIELOG_LEVEL: 'warn', TIELOG_FILE: 'a.log' };
    const { stdout, stderr } = await run(process.execPath, [flag, 'tielog/register', 'app.js'], {
      cwd: place.dir,
      env,
    });
    assert.deepEqual([stdout, stderr, place.read('a.log')], ['', 'T b\n', 'T b\n']);
  });
}

test('a wrong variable of the preload is named', async () => {
  const { stderr, status } = await app('', { flags: ['-r', 'tielog/register'], env: { TIELOG_LEVEL: 'loud' } });
  assert.equal(status, 1);
  assert.match(stderr, /TIELOG_LEVEL: level: must be a level/);
});

test('a config with no output is told of, unless the options have one or switch the screen off', async () => {
  const wrapped = (more) => app(`wrapConsole({ config: { config: { level: 'info' } }, ${more} }); console.log('a')`);
  assert.match((await wrapped('')).stderr, /^tielog: the config names no output/);
  for (const more of ["file: 'a.log'", 'screen: false']) assert.equal((await wrapped(more)).stderr, '');
});

test('a child or a worker that inherits the preload never truncates', async () => {
  const place = folder({
    'a.log': 'old\n',
    'c.json': '{ "file": { "filename": "a.log", "mode": "trunc", "format": "%m" } }',
    'app.js': `const { Worker, isMainThread } = require('worker_threads');
      if (!isMainThread) console.log('worker'); else if (process.send) console.log('child');
      else { console.log('parent'); require('child_process').fork(__filename).on('exit', () => new Worker(__filename)); }`,
  });
  await run(process.execPath, ['-r', 'tielog/register', 'app.js'], {
    cwd: place.dir,
    env: { TIELOG_CONFIG: 'c.json' },
  });
  assert.equal(place.read('a.log'), 'parent\nchild\nworker\n');
});

test("the program's callbacks from a client that a forward function opened are ordinary lines", async () => {
  const { stdout, place } = await app(`const net = require('net'), waiting = []; let client, forwarded = 0;
    const ask = (callback) => {
      client ??= net.connect(server.address().port, '127.0.0.1').on('data', (data) => { for (const _ of data) waiting.shift()(); });
      waiting.push(callback); client.write('?');
    };
    const forward = () => { forwarded++; setTimeout(() => console.log('own')); ask(() => console.log('sent')); };
    const server = net.createServer((socket) => socket.pipe(socket)).listen(0, '127.0.0.1', () => {
      wrapConsole({ format: '%L %m', redact: 'pin', file: 'a.log', forward });
      console.log('first');
      ask(() => { console.log('pin=1234'); setTimeout(() => process.exit(forwarded), 5); });
    })`);
  const lines = ['INFO first', 'INFO sent', 'INFO pin=[redacted]'];
  assert.deepEqual([stdout.trim().split('\n').sort(), place.lines('a.log')], [[...lines, 'own'].sort(), lines]);
});

test("that holds for a client's first event too, but not for the forward function's own ticks and promises", async () => {
  const { stdout } = await app(`const net = require('net'); let client;
    const forward = () => {
      client = net.connect(server.address().port, '127.0.0.1');
      process.nextTick(async () => { await 0; await 0; console.log('own'); });
    };
    const server = net.createServer().listen(0, '127.0.0.1', () => setImmediate(() => {
      wrapConsole({ format: '%L %m', redact: 'pin', forward });
      console.log('first');
      client.on('connect', () => { console.log('pin=1234'); process.exit(); });
    }))`);
  assert.equal(stdout, 'INFO first\nown\nINFO pin=[redacted]\n');
});

for (const [screen, expected] of [
  ['true', '2 ERROR pin=[redacted]\n'],
  ['false', 'pin=[redacted]\n'],
]) {
  test(`with screen: ${screen}, what is printed after logger.close() is on the screen, still redacted`, async () => {
    const { stderr, place } = await app(
      `const { logger } = wrapConsole({ format: '%c %L %m', redact: 'pin', screen: ${screen}, file: 'a.log' });
      console.log('a'); logger.close().then(() => console.error('pin=1234'))`,
    );
    assert.deepEqual([stderr, place.read('a.log')], [expected, '1 INFO a\n']);
  });
}

test('a screen that redacts gives a later host no secret, and a patch that passes writes on only one laid-out line', async () => {
  const patched = (patch) =>
    app(`wrapConsole({ format: '%L %m', redact: 'pin' }); const file = require('fs').createWriteStream('kept');
      const write = process.stdout.write.bind(process.stdout); process.stdout.write = ${patch};
      console.log('pin=1234'); console.log('b')`);
  const lines = 'INFO pin=[redacted]\nINFO b\n';
  const host = await patched('file.write.bind(file)');
  assert.deepEqual([host.stdout, host.place.read('kept')], ['', lines]);
  const tee = await patched('(text, ...rest) => { file.write(text); return write(text, ...rest); }');
  assert.deepEqual([tee.stdout, tee.place.read('kept')], [lines, 'INFO pin=[redacted]\nb\n']);
});
