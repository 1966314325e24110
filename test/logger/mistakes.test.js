const assert = require('node:assert/strict');
const { join } = require('node:path');
const { test } = require('node:test');
const { Logger, wrapConsole } = require('../../dist');
const { app, run } = require('../support/child');
const { ROOT, folder } = require('../support/folder');

/** Logs two lines, and gives what was written and what was reported. */
function logTwice(options, prepare = () => {}) {
  const [lines, notices] = [[], []];
  const onError = ({ message }) => notices.push(message);
  const log = new Logger({ forward: ({ message }) => lines.push(message), newline: false, onError, ...options });
  prepare(log);
  for (const message of ['a', 'b']) log.child({ category: 'src/db' }).error(message);
  void log.close();
  return { lines, notices };
}

test('a doubtful value works as it is written, and is reported once with the right form', () => {
  const { path } = folder();
  for (const [options, line, notice] of [
    [{ format: '%d %m', tformat: 'YYYY-MM-DD HH:mm:ss.SSS' }, 'YYYY-MM-DD HH:mm:ss.SSS a', /'%Y-%m-%d %H:%M:%S.%L'$/],
    [{ format: '%T %m', timeFormat: 'iso' }, 'iso a', /%\{iso\}/],
    [{ format: '%d %m', tformat: '-', timeFormat: '%R' }, '- a', /^timeFormat does nothing without %T.*%d is tformat$/],
    [{ format: '%m', dateFormat: '%F' }, 'a', /^dateFormat does nothing without %D/],
    [{ format: '%{file} %m' }, '%{file} a', /no tag %\{file\}.*%\{filename\}/],
    [{ format: '%{requestId} %m' }, '%{requestId} a', /%\{context.requestId\}/],
    [{ format: '%Y %m' }, '%Y a', /tformat/],
    [{ format: '%m', file: path('app-%DATE%.log') }, 'a', /rotate: 'daily'/],
    [{ format: '%m', file: path('app-%F.log') }, 'a', /dateExt: true/],
    [{ format: '%m', skipMessage: async () => false }, 'a', /^skipMessage gave a promise, so the line was kept/],
    [{ format: '%m', filterMessage: () => Promise.reject(new Error('x')) }, 'a', /^filterMessage gave a promise/],
  ]) {
    const { lines, notices } = logTwice(options);
    assert.deepEqual([lines[0], lines.length, notices.length], [line, 2, 1], notices.join('\n'));
    assert.match(notices[0], notice);
  }
});

test('a layout or time format is reported only if json or pretty replaces it on every output', () => {
  const noticesOf = (options) => {
    const notices = [];
    wrapConsole({ ...options, onError: ({ message }) => notices.push(message) }).restore();
    return notices.join('\n');
  };
  const [format, file] = ['%d %m', folder().path('a.log')];
  for (const [options, notice] of [
    [{ json: 'flat', format }, /^format does nothing beside json[^\n]*$/],
    [{ screen: { json: true, prefix: '> ' } }, /^prefix does nothing beside json[^\n]*$/],
    [{ json: 'flat', timeFormat: '%T' }, /^timeFormat does nothing beside json[^\n]*$/],
    [{ pretty: true, format }, /^format does nothing beside pretty[^\n]*$/],
    [{ pretty: true, tformat: '%T' }, /^tformat does nothing beside pretty.*timeFormat$/],
    [{ pretty: true, screen: 'raw' }, /^pretty does nothing on a raw screen$/],
    [{ pretty: true, format, tformat: '%T', timeFormat: '%T', file }, /^$/],
    [{ pretty: 'auto', format, tformat: '%T' }, /^$/],
    [{ pretty: 'auto', json: 'flat', timeFormat: '%T' }, /^$/],
    [{ json: true, format, file: { filename: file, json: false } }, /^$/],
    [{ json: true, tformat: '%T', messagePattern: '%d' }, /^$/],
    [{ format, screen: { json: true } }, /^$/],
    [{ format: '%m', json: true }, /^$/],
  ])
    assert.match(noticesOf(options), notice, JSON.stringify(options));
});

test('an unknown tag is reported once, by whichever thread is the first to print it', async () => {
  for (const main of ["console.log('main')", '']) {
    const { stderr } = await app(
      `const { Worker, isMainThread } = require('worker_threads');
      if (!isMainThread) console.log('worker');
      else for (const _ of 'ab') new Worker(__filename).on('exit', () => { ${main} });`,
      { flags: ['-r', 'tielog/register'], env: { TIELOG_FORMAT: '%{file} %m' } },
    );
    assert.match(stderr, /^[^\n]*there is no tag %\{file\}[^\n]*\n$/);
  }
});

test('a tag that is defined before the first line is no mistake', () => {
  const define = (log) => log.setPattern('%X', 'shop', 'x');
  assert.deepEqual(logTwice({ format: '%{shop} %m' }, define), { lines: ['x a', 'x b'], notices: [] });
});

test('a filter that could match nothing as it is written is taken as it was meant', () => {
  assert.deepEqual(logTwice({ format: '%m', category: './src/db.js' }).lines, ['a', 'b']);
  assert.deepEqual(logTwice({ format: '%m', filterMessage: '/^B$/i' }).lines, ['b']);
});

test("pino's and winston's options are answered with ours, and a far name with no suggestion", () => {
  for (const [options, message] of [
    [{ colorize: true }, /screen: \{ color/],
    [{ transports: [] }, /screen: true, file:/],
    [{ defaultMeta: {} }, /context:/],
    [{ file: { filename: 'a', datePattern: 'YYYY' } }, /rotate: 'daily'/],
    [{ file: { filename: 'a', maxFiles: '14d' } }, /maxAge: '14d'/],
    [{ format: { transform() {} } }, /json: 'flat'/],
    [{ format: 'json' }, /json: 'flat'/],
    [{ level: 30 }, /pino's number/],
    [{ redact: { paths: ['a'] } }, /list of paths/],
    [{ bananas: 1 }, /^bananas: no such option\. Allowed here: .{0,80}$/],
  ]) {
    assert.throws(() => wrapConsole(options), { message });
  }
  assert.throws(() => new Logger().child({ user: 1 }), /context: \{ user \}/);
});

test("a mistake's report has a readable line of source, and no frame of tielog's", async () => {
  const reports = await Promise.all([
    app('new Logger({ levle: 1 })'),
    app("tie('a.log', { levle: 1 })"),
    app('wrapConsole({ levle: 1 })'),
    app("require('tielog').createLogger({ levle: 1 })"),
    app("require('tielog').readLog('a.log', { levle: 1 })"),
    app('', { flags: ['-r', 'tielog/register'], env: { TIELOG_LEVEL: 'loud' } }),
  ]);
  for (const { stderr, status } of reports) {
    assert.equal(status, 1);
    assert.match(stderr, /^ *throw mistake;$[\s\S]*did you mean '?(?:level|TIELOG_LEVEL)|TIELOG_LEVEL: /m);
    assert.doesNotMatch(stderr, /tielog-startup/);
  }
});

test("the report of a file that can't be opened has no frames", async () => {
  for (const env of [{ TIELOG_CONFIG: 'missing.yml' }, { TIELOG_FILE: '.' }]) {
    const { stderr } = await run(process.execPath, ['-r', 'tielog/register', '-e', ''], { cwd: folder({}).dir, env });
    assert.match(stderr, /TielogError: .* cannot /);
    assert.doesNotMatch(stderr, /^ +at /m);
  }
});

test('check says when the preload would take a config otherwise, and what would do nothing', async () => {
  const place = folder({ 'a.yml': 'file: { filename: a.log, compress: true }', 'b.yml': 'screen: true\nlevel: info' });
  const check = (file) => run(process.execPath, [join(ROOT, 'dist/cli/main.js'), 'check', file], { cwd: place.dir });
  assert.match((await check('a.yml')).stderr, /'compress' has no effect.*\n.*tielog check --wrap a\.yml\n$/);
  assert.equal((await check('b.yml')).stderr, '');
});

test('requests says what to add if no output would show it', () => {
  const noticesOf = (options) => {
    const notices = [];
    wrapConsole({ ...options, onError: ({ message }) => notices.push(message) }).restore();
    return notices.join('\n');
  };
  assert.match(noticesOf({ requests: true }), /^requests is on.*%\{context.requestId\}.*$/);
  assert.match(noticesOf({ requests: { log: true, headers: 'a' }, json: true }), /^no output shows requests.headers/);
  assert.match(noticesOf({ requests: { log: true, headers: 'x-*' }, json: 'flat' }), /takes no wildcards/);
  assert.match(noticesOf({ requests: { skip: 'a' }, json: true }), /^requests.skip does nothing without requests.log$/);
  assert.match(noticesOf({ requests: { log: true, headers: 'a' } }), /%\{data.headers\}/);
  for (const shown of [{ json: true }, { format: '%{context} %m' }, { forward() {} }, { requests: { echo: true } }])
    assert.equal(noticesOf({ requests: true, ...shown }), '');
});

test("a worker doesn't repeat what its process has said of the options", async () => {
  const { stderr } = await app(
    "const { Worker, isMainThread } = require('worker_threads'); if (isMainThread) new Worker(__filename)",
    { flags: ['-r', 'tielog/register'], env: { TIELOG_REQUESTS: 'on', TIELOG_LOOK_BACK_ON: 'warn' } },
  );
  assert.match(stderr, /^tielog: lookBackOn does nothing.*\ntielog: requests is on.*\n$/);
});

test('options that would lose every line, or never be seen, are reported', async () => {
  for (const name of ['skipMessage', 'category', 'exceptCaller'])
    assert.deepEqual(logTwice({ [name]: '' }), {
      lines: [],
      notices: [`${name}: this is empty, so every line is dropped; leave it out`],
    });
  const text = { forward: false, file: folder().path('a.log'), context: { service: 'shop' } };
  assert.match(logTwice(text).notices.join(), /^no output shows the context; put %\{context\}/);
  assert.deepEqual(logTwice({ ...text, format: '%{context.service} %m' }).notices, []);
  const { stderr } = await app("new Logger({ file: { default: { filename: 'a.log' } } })");
  assert.match(stderr, /^tielog: file: 'default' only gives other aliases their defaults/);
});

test("check reports a timeout in milliseconds, and the command modules that it can't tell apart", async () => {
  const place = folder({ 'a.yml': 'socket: { port: 1, timeout: 5000 }' });
  const tielog = (...args) => run(process.execPath, [join(ROOT, 'dist/cli/main.js'), ...args], { cwd: place.dir });
  assert.match((await tielog('check', 'a.yml')).stderr, /^tielog: timeout: 5000 is taken as seconds.*write 5\n$/);
  assert.match((await tielog('--level', 'info,db=debug')).stderr, /--preload/);
});

test("winston's level field and pino's child options change no line, and are each reported once", async () => {
  const start = "const log = new Logger({ screen: true, level: 'info', messageLayout: '%L' });";
  const [habits, plain] = await Promise.all([
    app(`${start} for (const level of ['error', 'verbose']) {
      log.log({ level, message: 'a' });
      log.child({}, { level: 'debug' }).debug('b');
    }`),
    app(`${start} log.log({ level: 'info', message: 'a' }); log.log({ level: 'error' });
      log.log({ level: 'gold', message: 'a' }); log.child({}, {}); [{}].map(log.child, log)`),
  ]);
  assert.equal(habits.stdout, 'INFO\nINFO\n');
  assert.match(
    habits.stderr,
    /^tielog: log\(\{ level, message \}\) logs at info.*\ntielog: child ignores its second.*\n$/,
  );
  assert.deepEqual([plain.stdout, plain.stderr], ['INFO\n'.repeat(3), '']);
});

test('a misspelt set of rules that comes with a reload is reported, and only once', () => {
  const notices = [];
  const log = new Logger({ screen: true, onError: ({ message }) => notices.push(message) });
  for (let round = 0; round < 2; round++) assert.ok(log.reload({ config: { screen: true, redact: ':secrts' } }));
  assert.match(notices.join('\n'), /^redact: ':secrts' is no set of rules.*$/);
});
