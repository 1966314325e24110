// The law: a program's exit status, signals, timing of handlers, children's answers and workers are those of plain Node.
// Each program runs without tielog and under each set-up. It notes what it observes with `note()`, in a file of its own.
const assert = require('node:assert/strict');
const { describe, test } = require('node:test');
const { shell } = require('../support/child');
const { folder } = require('../support/folder');

const HEAD = `const cp = require('child_process'), fs = require('fs'), threads = require('worker_threads'), util = require('util');
  const note = (...values) => fs.appendFileSync(process.env.NOTES, JSON.stringify(values) + '\\n');
  const here = (name) => require('path').join(__dirname, name), node = JSON.stringify(process.execPath);
  const read = async (stream) => Buffer.concat(await stream.toArray()).toString('latin1');
  setTimeout(process.exit, 120000, 99).unref();
  const ended = (thing) => new Promise((resolve) => thing.once('exit', (...how) => resolve(how)));\n`;

const FILES = {
  'answer.js': `console.log('v%d', 1, { a: [1] }); console.debug('fine print'); console.error('ERROR oops'); require('fs').writeSync(1, 'raw\\r\\n');
    process.stdout.write(Buffer.from([0xff, 0, 10])); process.stdout.write('no end'); process.exitCode = 3`,
  'linked.js': "console.log(require.resolve('tielog').includes(__dirname))",
  'via.js': "require('child_process').fork(__dirname + '/answer.js', { cwd: process.env.AWAY })",
  'threaded.js':
    "new (require('worker_threads').Worker)(\"console.log('from a worker')\", { eval: true }); new (require('worker_threads').Worker)(__dirname + '/say.js')",
  'say.js': "console.log('from a worker')",
  'job.js': `const { parentPort, workerData } = require('worker_threads'); console.log('working');
    const result = [workerData, process.argv.slice(2), process.env.COLOR, process.execArgv.filter((flag) => /^--(?!import)/.test(flag))];
    parentPort ? parentPort.postMessage(result) : process.send(result, () => process.disconnect())`,
  'throws.js': "console.log('a'); throw new RangeError('in the child')",
  'bad.mjs': 'let = = 1',
  'only-file.json': '{ "file": "logs/app.log", "level": "error" }',
};

const FAMILIES = {
  'children and workers in other folders': `(async () => {
    const message = (thing) => new Promise((resolve, reject) => thing.on('message', resolve).on('error', reject).on('exit', resolve));
    note(await message(cp.fork(here('job.js'), ['a'], { cwd: process.env.AWAY })));
    process.chdir(process.env.AWAY);
    const cluster = require('cluster'); cluster.setupPrimary({ exec: here('job.js'), args: ['b'] });
    note(await message(cluster.fork({ COLOR: 'red' })));
    class Own extends threads.Worker {}
    note(threads.Worker.prototype.constructor === threads.Worker);
    for (const options of [{ workerData: 1, argv: ['c'] }, { env: { COLOR: 'blue' } }, { execArgv: process.execArgv.filter((flag) => !/max-old/.test(flag)) }, { execArgv: [] }]) {
      const worker = new Own(here('job.js'), options);
      note(worker instanceof Own, worker instanceof threads.Worker, await message(worker));
    }
    note(await message(new threads.Worker(here('throws.js'))).catch((error) => error.message));
    try { new threads.Worker(here('job.js'), { execArgv: ['--no-such-flag'] }); } catch (error) { note(error.code); }
    const heard = new threads.Worker(here('say.js'), { env: { TIELOG_FORMAT: '%m' } });
    // The worker ends while this thread is busy, so its exit is seen before its line.
    const text = read(heard.stdout.unpipe()); Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 400);
    note(/from a worker/.test(await text));
    note(Object.keys(process.env).includes('TIELOG_PARENT'));
  })()`,
  'collected answers': `(async () => {
    const args = [...process.execArgv, here('answer.js')], options = { cwd: process.env.AWAY, encoding: 'latin1' };
    const seen = ({ stdout, stderr, status, code }) => note(stdout, stderr, status ?? code);
    seen(cp.spawnSync(process.execPath, args, options));
    await util.promisify(cp.execFile)(process.execPath, args, options).catch(seen);
    note(cp.execSync(node + ' ' + here('via.js') + ' 2>&1', options));
    note(cp.execFileSync(process.execPath, [...process.execArgv, here('threaded.js')], options));
    note(cp.execFileSync(process.execPath, [...process.execArgv, here('linked.js')], options));
    const asker = "require('worker_threads').parentPort.postMessage(String(require('child_process').spawnSync(process.execPath, [...process.execArgv, 'say.js']).stdout))";
    note(await require('events').once(new threads.Worker(asker, { eval: true }), 'message'));
    const crashed = cp.spawnSync(process.execPath, [...process.execArgv, here('throws.js')], options);
    note(crashed.stdout, /throw new RangeError.*Node.js v/s.test(crashed.stderr), crashed.status);
  })()`,
  'streamed answers': `(async () => {
    const nested = "console.error('b'); new (require('worker_threads').Worker)('./say.js')";
    const worker = new threads.Worker(nested, { eval: true, stdout: true, stderr: true });
    note(await Promise.all([read(worker.stdout), read(worker.stderr)]));
    const child = cp.fork(here('answer.js'), { silent: true, cwd: process.env.AWAY });
    note(await Promise.all([read(child.stdout), read(child.stderr), ended(child)]));
    const asker = cp.spawn(process.execPath, [...process.execArgv, '-e', "process.stdout.write('name? '); process.stdin.pipe(process.stdout)"]);
    asker.stdout.once('data', (prompt) => { note(String(prompt)); asker.stdin.end('Ann'); read(asker.stdout).then(note); });
  })()`,
};

const ENDINGS = {
  'a natural end': "process.on('beforeExit', note).on('exit', note); console.log('a'); process.exitCode = 4",
  'a beforeExit listener that logs': `let calls = 0;
    process.on('beforeExit', async () => { note(++calls); if (calls > 3) process.exit(); console.log('a'); await 0; console.log('b'); })`,
  'process.exit':
    "process.on('exit', (code) => { note(code); process.exitCode = 6; }); process.stdout.write('a'); process.exit(5)",
  'a throw':
    "process.on('uncaughtExceptionMonitor', (_, how) => note(how)).on('exit', note); setImmediate(() => { throw new Error('a'); })",
  'a rejection whose exit listener sets the status':
    "process.on('exit', (code) => { note(code); process.exitCode = 9; }); Promise.reject(null)",
  'a throw in an exit listener': "process.on('exit', (code) => { note(code); throw new Error('a'); })",
  'a throw that is handled':
    "process.on('uncaughtException', (error) => note(error)); setImmediate(note, 'goes on'); throw 1",
  'a throw in the handler': "process.on('exit', note).on('uncaughtException', () => { throw 2; }); throw 1",
  'a syntax error': "process.on('exit', note); import('./bad.mjs')",
  'a signal with no handler':
    "process.on('exit', note); console.log('a'); process.kill(process.pid); setTimeout(note, 9000)",
  'a signal with a handler': `const timer = setTimeout(note, 9000); console.log('a');
    process.once('SIGINT', (name) => { note(name); clearTimeout(timer); process.kill(process.pid, name); }); process.kill(process.pid, 'SIGINT')`,
};

/** Each with the rest of its pipeline. They run with only a screen, since a line that has another output outlives a closed pipe. */
const PIPED = {
  'five lines a turn into a closed pipe': [
    'setInterval(() => { for (let n = 0; n < 5; n++) console.log(n); }, 1)',
    '| head -1',
  ],
  'tables into a closed pipe': [
    'setInterval(() => { console.table([1]); console.log(1); console.dir(2); }, 1)',
    '| head -1',
  ],
  'a console of its own into a closed pipe': [
    'setInterval(new console.Console(process.stdout).log, 1, 1)',
    '| head -1',
  ],
  'writes into a closed pipe': [
    "setInterval(() => { process.stdout.write('a\\n'); process.stdout.write('b\\n'); }, 1)",
    '| head -1',
  ],
  'a closed pipe with a listener': [
    "process.stdout.on('error', ({ code }) => { note(code); process.exit(7); }); setInterval(console.log, 1, 'a')",
    '| head -1',
  ],
  'descriptor writes into a closed pipe': [
    "try { while (process.uptime() < 120) fs.writeSync(1, 'a\\n'); } catch (error) { note(error.code, error.syscall); } fs.write(1, 'a\\n', (error) => note(error.code))",
    '| head -1',
  ],
};

/** The reader's pause begins when the program does. */
const STALLED = [
  "note('begins'); for (let n = 0; n < 300; n++) console.log('x'.repeat(999)); process.on('exit', note)",
  '| (until [ -s "$NOTES" ]; do sleep 0.05; done; sleep 0.3; wc -l >> "$NOTES")',
];

const WATCHES_WORKERS = `process.on('worker', (worker) => note(worker === own, Object.hasOwn(process, 'emit')));
  const own = new threads.Worker('', { eval: true })`;

const BY_FLAG = { flags: '--import tielog/register', env: { TIELOG_JSON: 'flat', TIELOG_REDACT: ':secrets' } };
/** A line waits for this output, so signals are held. */
const HOLDING = { flags: '-r tielog/register', env: { TIELOG_FILE: '/dev/full' } };
/** A line waits for the end of its turn. */
const GATHERING = { flags: '-r tielog/register', env: { TIELOG_FILE: 'a.log', TIELOG_FILE_AUTOFLUSH: 'off' } };
/** Node prints from the delivery thread, as it also does for a warning. */
const TALKATIVE = {
  flags: '-r tielog/register',
  env: { TIELOG_SOCKET_PATH: 'peer', TIELOG_SOCKET_EXIT_TIMEOUT: '0.1', NODE_DEBUG: 'net' },
};
const ONLY_A_FILE = { env: { NODE_OPTIONS: '-r tielog/register', TIELOG_CONFIG: 'only-file.json' } };
/** Node makes a pipe non-blocking when its stream is first touched, so a full one refuses writes. */
const NOT_BLOCKING = { ...BY_FLAG, flags: `--import data:text/javascript,process.stdout ${BY_FLAG.flags}` };
const TEXT = { flags: '-r tielog/register' };

/** A folder from which tielog can't be found, and in which no log can be made. */
const AWAY = folder({ logs: '' }, false).dir;

async function observe(code, tail, { flags = '', env }) {
  const place = folder({ ...FILES, 'app.js': HEAD + code });
  // A flag of V8's, which a worker may not be given. With any value but the default, Node recompiles its own modules.
  const line = `node --max-old-space-size=0 ${flags} app.js ${tail}; exit \${PIPESTATUS[0]}`;
  const { status } = await shell(line, place, { env: { ...env, AWAY, NOTES: place.path('notes') }, timeout: 150_000 });
  return { status, notes: place.lines('notes') };
}

describe('as in plain Node', { concurrency: 2 }, () => {
  const rows = [
    ...Object.entries(FAMILIES).map(([name, code]) => [name, code, '', [BY_FLAG, ONLY_A_FILE]]),
    ...Object.entries(ENDINGS).map(([name, code]) => [
      name,
      code,
      '',
      name.includes('beforeExit') ? [HOLDING, GATHERING] : name.includes('signal') ? [BY_FLAG, HOLDING] : [BY_FLAG],
    ]),
    ...Object.entries(PIPED).map(([name, [code, tail]]) => [name, code, tail, [BY_FLAG, TEXT]]),
    ['a reader that stalls', ...STALLED, [NOT_BLOCKING, HOLDING]],
    ['a natural end after a wait', "console.log('a'); setTimeout(note, 1000)", '', [TALKATIVE]],
    ['the event for a new worker', WATCHES_WORKERS, '', [TALKATIVE]],
  ];
  for (const [name, code, tail, setUps] of rows) {
    test(name, async () => {
      const plain = await observe(code, tail, {});
      assert.ok(plain.status !== null && (plain.notes.length > 0 || plain.status > 0));
      for (const setUp of setUps)
        assert.deepEqual({ setUp, ...(await observe(code, tail, setUp)) }, { setUp, ...plain });
    });
  }
});
