const assert = require('node:assert/strict');
const { join } = require('node:path');
const { describe, test } = require('node:test');
const { app, run, shell, start, until } = require('../../support/child');
const { folder, linesOf, ROOT } = require('../../support/folder');
const { needs } = require('../../support/needs');

const MAIN = join(ROOT, 'dist/cli/main.js');
const parsed = (text) => linesOf(text).map((line) => JSON.parse(line));
const brief = (records) => records.map(({ level, message }) => `${level} ${message}`);

/** The records of a program that knows nothing of tielog, under the preload. */
async function preloaded(packages, code, env) {
  const place = folder({}, packages);
  const variables = { TIELOG_JSON: 'flat', TIELOG_SCREEN: 'stdout', ...env };
  const { stdout, stderr } = await app(code, { place, flags: ['-r', 'tielog/register'], env: variables });
  assert.equal(stderr, '');
  return parsed(stdout);
}

/** The same for any program, under the command. */
async function commanded(place, args, env) {
  await run(process.execPath, [MAIN, 'run', '--detect', '--json', '--quiet', '--file', 'out', ...args], {
    cwd: place.dir,
    env,
  });
  return parsed(place.read('out'));
}

describe('detect on real programs', { concurrency: 2 }, () => {
  test("Fastify's error passes a level filter, as one record with its fields", async () => {
    const [record, ...others] = await preloaded(
      ['fastify'],
      `const server = require('fastify')({ logger: true });
      server.get('/', () => { throw Object.assign(new RangeError('no stock'), { code: 'E_STOCK' }); });
      server.inject('/');`,
      { TIELOG_LEVEL: 'warning' },
    );
    const { level, message, reqId, res, error } = record;
    assert.deepEqual([level, message, reqId, res, others], ['error', 'no stock', 'req-1', { statusCode: 500 }, []]);
    assert.deepEqual([error.name, error.code, '_pid' in record], ['RangeError', 'E_STOCK', false]);
    assert.match(error.stack, /app\.js:2/);
  });

  test("pino's flood is counted", async () => {
    const code = "const log = require('pino')(); for (let i = 0; i < 2000; i++) log.error({ db: 'a' }, 'down');";
    const records = await preloaded(['pino'], code, { TIELOG_MAX_REPEATS: '1' });
    assert.deepEqual(brief(records), ['error down', 'error down (repeated 1999 more times)']);
  });

  test('winston, as JSON and as coloured text, and bunyan', async () => {
    const records = await preloaded(
      ['winston', 'bunyan'],
      `const { createLogger, format: f, transports } = require('winston');
      const make = (...all) => createLogger({ level: 'silly', format: f.combine(...all), transports: [new transports.Console()] });
      make(f.errors({ stack: true }), f.timestamp(), f.json()).error(new Error('a')).verbose('b', { id: 7 });
      make(f.colorize(), f.simple()).warn('c');
      require('bunyan').createLogger({ name: 'shop' }).fatal(new TypeError('d'), 'e');`,
    );
    assert.deepEqual(brief(records), ['error a', 'debug b', 'warning warn: c', 'fatal e']);
    assert.match(records[0].error.stack, /^Error: a\n +at /);
    assert.deepEqual([records[1].id, records[3].name, records[3].error.name], [7, 'shop', 'TypeError']);
  });

  test("winston's error has its name and message from its stack", async () => {
    const [{ error }] = await preloaded(
      ['winston'],
      `const { createLogger, transports } = require('winston');
      createLogger({ transports: [new transports.Console()] }).error('failed', new TypeError('no cart'));`,
    );
    assert.deepEqual([error.name, error.message], ['TypeError', 'no cart']);
  });

  test("under the preload a strict level keeps a logger's errors, and changes nothing else", async () => {
    const code = `const log = require('pino')({ base: null, timestamp: false }); log.info('a'); log.error('b');
      console.log('[WARN]', 'c'); console.log('d'); process.stderr.write('DEBUG e\\n'); process.stdout.write('ERROR f\\n');
      process.kill(process.pid, 'SIGKILL');`;
    const lines = async (env) => {
      const variables = { TIELOG_FORMAT: '%L %m', TIELOG_FILE: 'a.log', ...env };
      const { place } = await app(code, {
        place: folder({}, ['pino']),
        flags: ['-r', 'tielog/register'],
        env: variables,
      });
      return place.lines('a.log');
    };
    const raised = ['ERROR {"level":50,"msg":"b"}', 'WARNING [WARN] c', 'ERROR DEBUG e', 'ERROR ERROR f'];
    assert.deepEqual(await lines({ TIELOG_LEVEL: 'warning' }), raised);
    assert.deepEqual(await lines({ TIELOG_LEVEL: 'warning', TIELOG_DETECT: 'off' }), ['ERROR DEBUG e']);
    assert.equal((await lines({})).at(-1), 'INFO ERROR f');
  });

  test("Nest's lines, and the stack that it writes apart", async () => {
    const records = await preloaded(
      ['@nestjs/common'],
      `const log = new (require('@nestjs/common').Logger)('Shop');
      log.log('a'); log.verbose('b'); log.warn('c'); log.error('d', new Error('e').stack); log.error(new Error('f')); log.fatal('g');`,
    );
    assert.equal(records.map(({ level }) => level).join(), 'info,debug,warning,error,error,fatal');
    assert.match(records[3].message, /\[Shop\] d\nError: e\n +at /);
  });

  const EXPRESS = `const server = require('express')().get('/', () => { throw new Error('no stock'); }).listen(0, '127.0.0.1', () => {
    require('debug')('shop')('%O', { error: 'x'.repeat(70), tries: 1 });
    process.stderr.write(new Date().toISOString() + ' payment failed\\n');
    require('http').get({ host: '127.0.0.1', port: server.address().port, agent: false }, (res) => res.resume() && server.close());
  });`;
  const notDebug = (records) =>
    records
      .filter(({ level }) => level !== 'debug')
      .map(({ message }) => /payment failed|no stock/.exec(message)?.[0] ?? message);

  for (const colours of ['no', 'yes']) {
    test(`express with debug, colours: ${colours}`, async () => {
      const records = await preloaded(['express', 'debug'], EXPRESS, { DEBUG: '*', DEBUG_COLORS: colours });
      assert.deepEqual(notDebug(records), ['payment failed', 'no stock']);
      assert.ok(records.some(({ message }) => message.includes('dispatching GET /')));
    });
  }

  test('express with debug under the command', async () => {
    const place = folder({ 'app.js': EXPRESS }, ['express', 'debug']);
    const records = await commanded(place, [process.execPath, 'app.js'], { DEBUG: 'express:*,router*,shop' });
    assert.deepEqual(notDebug(records), ['payment failed', 'no stock']);
  });

  test('npm', needs('npm'), async () => {
    const place = folder({ 'package.json': '{}' }, false);
    const args = [
      'npm',
      'run',
      'missing',
      '--force',
      '--loglevel=verbose',
      '--offline',
      '--no-update-notifier',
      '--cache=cache',
    ];
    const records = await commanded(place, args);
    const pairs = new Set(records.map(({ level, message }) => `${message.split(' ')[1]} ${level}`));
    assert.deepEqual([...pairs].sort(), ['error error', 'info info', 'verbose debug', 'warn warning']);
  });

  test("Python's logging, and its tracebacks", needs('python3'), async () => {
    const place = folder({
      'a.py': `import logging
logging.basicConfig(level='DEBUG')
logging.debug('a')
try: 1 / 0
except Exception: logging.exception('b')
logging.info('c')
try: {}['k']
except KeyError as cause: raise ValueError('d') from cause
`,
    });
    const records = await commanded(place, ['python3', 'a.py']);
    assert.equal(records.map(({ level }) => level).join(), 'debug,error,info,critical');
    assert.match(records[1].message, /^ERROR:root:b\nTraceback.*\nZeroDivisionError: division by zero$/s);
    assert.match(records[3].message, /^Traceback.*KeyError.*direct cause.*\nValueError: d$/s);
  });

  for (const [what, code, end] of [
    ['an error with a cause', "throw new Error('a\\nnpm ERR! b', { cause: new Error('c') })", /Node\.js v\S+$/],
    ['a thrown number', 'throw 42', /Node\.js v\S+$/],
    ['an event that nobody hears', "new (require('events'))().emit('error', new Error('a'))", /Node\.js v\S+$/],
    ['a syntax error', "eval('let = = 1')", /Node\.js v\S+$/],
    ['the heap limit', 'for (const all = []; ; ) all.push(Array(1e5).fill(1))', /out of memory/],
  ]) {
    test(`Node's warning is one record, and so is its crash on ${what}`, async () => {
      const place = folder({
        'app.js': `process.emitWarning('old', { detail: 'more' }); setTimeout(() => { ${code} });`,
      });
      const node = ['sh', '-c', 'ulimit -c 0; exec "$@"', 'sh', process.execPath, '--max-old-space-size=16'];
      const records = await commanded(place, [...node, 'app.js']);
      assert.equal(records.map(({ level }) => level).join(), 'warning,critical');
      assert.match(records[0].message, /Warning: old\nmore\n\(Use /);
      assert.match(records[1].message, end);
    });
  }

  test('on standard input an error is shown while the pipe stays open', async () => {
    const { child, out, done } = start(
      process.execPath,
      [MAIN, '--detect', '--level', 'warning', '--format', '%L %m'],
      { input: null },
    );
    child.stdin.write('a\nERROR b\n');
    await until(() => out.stdout !== '');
    child.stdin.end('level=warn c');
    assert.equal((await done).stdout, 'ERROR ERROR b\nWARNING level=warn c\n');
  });

  test('the command ends quietly if its reader goes while a line waits', async () => {
    const line = `while echo 'ERROR a'; do sleep 0.15; done 2>/dev/null | node ${MAIN} --detect --format %m | head -1; echo \${PIPESTATUS[1]}`;
    const { stdout, stderr } = await shell(line, folder());
    assert.deepEqual([stdout, stderr], ['ERROR a\n0\n', '']);
  });
});
