const assert = require('node:assert/strict');
const { describe, test } = require('node:test');
const { Logger, createLogger, withContext } = require('../../dist');
const { app, run, startApp, until } = require('../support/child');
const { folder } = require('../support/folder');

/** A logger whose lines and notices are collected. `own` are the options of its one output. */
function collecting(options, own = {}) {
  const [lines, notices] = [[], []];
  const log = new Logger({
    format: '%m',
    newline: false,
    onError: ({ message }) => notices.push(message),
    forward: { forwardTo: ({ message }) => lines.push(message), ...own },
    ...options,
  });
  return { log, lines, notices };
}

describe('moduleLevels', () => {
  test('the longest match by whole segments wins', () => {
    const moduleLevels = { db: 'debug', 'db::pool': 'error', './web/app.js': 'trace', 'socket.io/*': 'silent' };
    const { log, lines } = collecting({ level: 'info', moduleLevels });
    for (const category of ['db', 'db/query', 'db/pool/x', 'dbx', 'web/app', 'socket.io']) {
      const child = log.child({ category });
      const before = lines.length;
      for (const level of ['debug', 'info', 'fatal']) child[level](`${category} ${level}`);
      assert.equal(child.isDebug(), lines.length - before === 3);
    }
    assert.equal(
      lines.join(),
      'db debug,db info,db fatal,db/query debug,db/query info,db/query fatal,db/pool/x fatal,dbx info,dbx fatal,web/app debug,web/app info,web/app fatal',
    );
  });

  test('a route with a level of its own inherits neither it nor sample, and that is said if no route does', () => {
    const { log, lines, notices } = collecting({ moduleLevels: { db: 'debug' }, sample: 0 }, { level: 'info' });
    log.child({ category: 'db' }).debug('no');
    log.info('yes');
    assert.deepEqual(lines, ['yes']);
    assert.match(notices.join('\n'), /^moduleLevels does nothing.*\nsample does nothing.*$/);
  });

  test('the caller is looked up, and the message made, only when they are needed', (t) => {
    const { log } = collecting({ level: 'notice', moduleLevels: { db: 'info' } });
    const lookUps = t.mock.method(Error, 'captureStackTrace').mock;
    const costly = { toString: () => assert.fail('the message was made') };
    log.debug('%s', costly);
    log.error('in no dispute');
    log.child({ category: 'web' }).info('%s', costly);
    assert.equal(lookUps.callCount(), 0);
    log.info('%s', costly);
    assert.ok(lookUps.callCount() > 0);
  });

  test('lookBack keeps what a module refuses, unless the module is off', () => {
    const { log, lines } = collecting({ level: 'debug', lookBack: 5, moduleLevels: { a: 'error', b: 'off' } });
    for (const category of ['a', 'b', 'c']) log.child({ category }).info(category);
    log.error('failed');
    assert.deepEqual(lines, ['c', 'a', 'failed']);
  });

  test("TIELOG_LEVEL sorts an unedited program's calls and writes by their packages", async () => {
    const calls = (name) =>
      `console.debug('${name} debug'); process.stdout.write('${name} '); process.stdout.write('raw\\n');`;
    const place = folder({
      'package.json': '{}',
      'main.js': `require('./src/db/pool'); require('noisy'); ${calls('main')}`,
      'src/db/pool.js': calls('db'),
      'node_modules/noisy/package.json': '{ "name": "noisy" }',
      'node_modules/noisy/index.js': calls('noisy'),
    });
    const env = { TIELOG_FORMAT: '%m', TIELOG_LEVEL: 'info, src/db=debug,noisy=error' };
    const { stdout } = await run(process.execPath, ['-r', 'tielog/register', 'main.js'], { cwd: place.dir, env });
    assert.equal(stdout, 'db debug\ndb raw\nmain raw\n');
  });

  test('a name that was meant for a caller but misses it is reported, and one that may match later is not', async () => {
    const files = ['src/db/pool.js', 'src/db/query.js', 'src/mailer.js', 'src/web/app.js', 'lib/cache.js'];
    const calls = [...files, 'node_modules/noisy/lib/queue.js'];
    const place = folder({
      'package.json': '{}',
      'main.js': `${calls.map((file) => `require('./${file}');`).join('')} console.debug('main')`,
      'src/web/api.js': '',
      ...Object.fromEntries(calls.map((file) => [file, "console.debug('x')"])),
    });
    const names = ['db', 'src/mialer.js', 'dist/lib', 'noissy', 'src/web/api', 'queue', 'a-category', 'main'];
    const env = { TIELOG_FORMAT: '%m', TIELOG_LEVEL: `info,${names.map((name) => `${name}=debug`)}` };
    const { stdout, stderr } = await run(process.execPath, ['-r', 'tielog/register', 'main.js'], {
      cwd: place.dir,
      env,
    });
    assert.deepEqual(
      [stdout, stderr.replace(/tielog: moduleLevels: (\S+) has matched no .* did you mean/g, '$1')],
      ['main\n', "'db' 'src/db'?\n'src/mialer' 'src/mailer'?\n'dist/lib' 'lib'?\n'noissy' 'noisy'?\n"],
    );
    const below = { cwd: `${place.dir}/src`, env: { TIELOG_LEVEL: 'info,./mailer.js=debug' } };
    assert.match((await run(process.execPath, ['-r', 'tielog/register', 'mailer.js'], below)).stderr, /'src\/mailer'/);
  });

  test('a near miss of a category is reported at exit, also if setLevel gave it, unless it matched later', async () => {
    const { done } =
      startApp(`const log = new Logger({ screen: true, moduleLevels: { orders: 'debug', 'worker-1': 'debug' } });
      log.setLevel('info,databse=debug');
      for (const category of ['database', 'order', 'orders', 'worker-2']) log.child({ category }).debug(category);`);
    const { stdout, stderr } = await done;
    assert.match(stdout, /^.* orders\n$/);
    assert.match(stderr, /^tielog: moduleLevels: 'databse' has matched no .* 'database'\?\n$/);
  });

  test('a name that is no path, dependency or category is reported after a minute, and not by a short run', async () => {
    const place = folder({
      'package.json': '{}',
      'main.js': `let now = 0;
        process.uptime = () => now;
        const { logger } = require(${JSON.stringify(require.resolve('../../dist'))}).wrapConsole({ level: 'info' });
        logger.setLevel(process.argv[2]);
        console.debug('x');
        if (process.argv[3]) {
          for (const category of ['billing/tax', 'job-2']) logger.child({ category });
          now = 61;
          console.debug('x');
          process.kill(process.pid, 'SIGKILL');
        }`,
      'src/quiet.ts': '',
      'node_modules/@us/silent/index.js': '',
      'packages/core/package.json': '{}',
      'packages/core/lib/store.js': '',
    });
    const reported = async (names, ...args) => {
      const levels = names.map((name) => `${name}=debug`).join();
      const { stderr } = await run(process.execPath, ['main.js', levels, ...args], { cwd: place.dir });
      return stderr.replace(/tielog: moduleLevels: (\S+) has matched no .* no such file.*/g, '$1');
    };
    const names = ['src/quiet', '@us/silent', 'lib/store', 'nowhere.js'];
    assert.deepEqual(await Promise.all([reported(names), reported([...names, 'main', 'billing', 'job-1'], 'long')]), [
      '',
      "'nowhere'\n",
    ]);
  });

  test('a prompt is shown before its line ends, though its level is in dispute', async () => {
    const code =
      "wrapConsole({ format: '> %m', moduleLevels: { db: 'off' } }); process.stdout.write('name? '); process.stdin.resume()";
    const { child, out, done } = startApp(code, { input: null });
    await until(() => out.stdout === '> name? ');
    child.stdin.end();
    assert.equal((await done).stdout, '> name? \n');
  });
});

describe('sample', () => {
  test('writes that share of the mild records, whatever their rhythm, and all of the others', () => {
    const { log, lines } = collecting({ level: 'debug', sample: 0.25 });
    for (let count = 0; count < 1000; count++) for (const level of ['debug', 'info', 'warn']) log[level](level);
    const counts = ['debug', 'info', 'warn'].map((level) => lines.filter((line) => line === level).length);
    assert.deepEqual(
      counts.map((count) => Math.round(count / 50)),
      [5, 5, 20],
    );
  });

  test('keeps or drops the records of one trace, or else of one request, together and by the id alone', () => {
    const kept = (contextOf) => {
      const { log, lines } = collecting({ level: 'info', sample: 0.25 });
      for (let id = 0; id < 400; id++) for (const _ of 'ab') withContext(contextOf(id), () => log.info(id));
      return lines;
    };
    const byRequest = kept((id) => ({ requestId: `r-${id}` }));
    assert.deepEqual(
      kept((id) => ({ traceId: `r-${id}`, requestId: 'same' })),
      byRequest,
    );
    // As with a database's id object, which reaches the next process as its text.
    for (const method of ['toString', 'toJSON']) {
      assert.deepEqual(
        kept((id) => ({ requestId: { [method]: () => `r-${id}` } })),
        byRequest,
      );
    }
    const others = [
      (id) => ({ shard: 1, id }),
      (id) => new Date(id),
      (id) => Buffer.from([0x80 + (id % 64), 0x80 + (id >> 6)]),
    ];
    for (const lines of [byRequest, ...others.map((idOf) => kept((id) => ({ requestId: idOf(id) })))]) {
      assert.equal(new Set(lines).size * 2, lines.length);
      assert.ok(lines.length > 150 && lines.length < 250);
    }
  });

  test('an object that shows nothing is no id, so that requests do not all share one', () => {
    for (const requestId of [{}, new (class {})(), Object.create(null), { toString: () => assert.fail('no text') }]) {
      const { log, lines } = collecting({ level: 'info', sample: 0.25 });
      for (let count = 0; count < 400; count++) withContext({ requestId }, () => log.info('a'));
      assert.equal(Math.round(lines.length / 20), 5);
    }
  });

  test("the active span's trace counts as the context's", async () => {
    const { stdout } = await app(`const { trace } = require(${JSON.stringify(require.resolve('@opentelemetry/api'))});
      new (require(${JSON.stringify(require.resolve('@opentelemetry/sdk-trace-node'))}).NodeTracerProvider)().register();
      wrapConsole({ json: 'flat', sample: 0.5 });
      for (let id = 0; id < 100; id++) trace.getTracer('t').startActiveSpan('s', () => [1, 2].map(() => console.log('a')));`);
    const ids = stdout.match(/"traceId":"\w+"/g);
    assert.equal(new Set(ids).size * 2, ids.length);
  });

  test('lookBack keeps what was dropped', () => {
    const { log, lines, notices } = collecting({ level: 'debug', sample: 0, lookBack: 5, maxRepeats: 1 });
    for (const message of ['a', 'a']) log.info(message);
    assert.deepEqual(lines, []);
    log.error('b');
    assert.deepEqual([lines, notices], [['a', 'a', 'b'], []]);
  });

  test('a share out of range is refused, and one with nothing to sample is reported', () => {
    assert.throws(() => collecting({ sample: 10 }), /sample: must be a number from 0 to 1/);
    assert.match(collecting({ sample: 0.5 }).notices.join(), /^sample does nothing/);
  });
});

describe("a logger's level", () => {
  test('is that of the routes that have none of their own, and of later ones', () => {
    const { log, lines } = collecting({ level: 'info' });
    const add = (name, more) =>
      log.add({ format: name, newline: false, forward: { forwardTo: ({ message }) => lines.push(message), ...more } });
    add('own %m', { level: 'error' });
    assert.equal(log.level, 'info');
    log.level = 'verbose';
    add('later %m');
    log.debug('a');
    assert.deepEqual([log.level, lines], ['debug', ['a', 'later a']]);
    assert.deepEqual([log.setLevel('silent').level, log.isWarn()], ['nothing', false]);
  });

  test("on a child with a category it is that category's", () => {
    const { log, lines } = collecting({ level: 'info' });
    const db = log.child({ category: 'db' });
    db.level = 'debug';
    db.child({ context: {} }).debug('db');
    log.debug('main');
    assert.deepEqual([lines, db.level, log.level], [['db'], 'debug', 'info']);
    log.level = 'warn,db=error';
    assert.deepEqual([db.level, log.level], ['error', 'warning']);
  });

  test('a wrong one, or one that no route follows, is a notice', () => {
    const { log, notices } = collecting({}, { level: 'info', alias: 'a' });
    for (const level of ['loud', undefined, 'debug']) log.level = level;
    assert.equal(log.level, 'info');
    assert.match(notices.join('\n'), /^.*not 'loud'\n.*must be a level.*\n.*a level of its own.*$/);
    assert.equal(log.setLevel('a', 'debug').level, 'debug');
  });

  test("a subclass's own field of that name stays its own", () => {
    class Game extends Logger {
      constructor() {
        super({ forward: () => {} });
        this.level = 7;
      }
    }
    const game = new Game();
    assert.deepEqual([game.level, game.isDebug()], [7, false]);
  });

  test("currentLogger is the wrap's, and without one it writes to the screen", async () => {
    const { stdout } = await app(`const { currentLogger } = require('tielog');
      currentLogger().info('alone');
      const wrap = wrapConsole({ format: '%m', level: 'info' });
      console.debug('no');
      currentLogger().level = 'debug';
      console.debug(currentLogger() === wrap.logger);`);
    assert.match(stdout, /^.*\[INFO\] alone\ntrue\n$/);
  });
});

test('a logger with no output says so once, unless it was switched off', () => {
  for (const [options, count] of [
    [{ level: 'info' }, 1],
    [{ level: 'silent' }, 0],
    [{ screen: false }, 0],
  ]) {
    const notices = [];
    const log = createLogger({ ...options, onError: ({ message }) => notices.push(message) });
    assert.deepEqual([log.error('x'), log.child().log('y'), log.isError()], [true, true, false]);
    assert.equal(notices.filter((notice) => /has no output.*screen: true/.test(notice)).length, count);
  }
});
