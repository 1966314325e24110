const assert = require('node:assert/strict');
const { test } = require('node:test');
const fc = require('fast-check');
const { app, PRELUDE, shell, startApp, until } = require('../support/child');
const { folder, ROOT } = require('../support/folder');
const { needs } = require('../support/needs');
const { SEEDED } = require('../support/records');
const { terminal } = require('../support/terminal');

const text = fc.string({
  unit: fc.constantFrom('a', ' ', '\n', '\r', '\r\n', '%s', '%d', '%%', 'é', '😀', '\ud83d', '\x1b[31m', '\0'),
  maxLength: 6,
});
const stream = fc.constantFrom('stdout', 'stderr');
const method = fc.constantFrom(...'log info debug warn error dir table group groupEnd count assert'.split(' '));
const step = fc.oneof(
  fc.tuple(fc.constant('console'), method, fc.array(fc.oneof(text, fc.jsonValue({ maxDepth: 1 })), { maxLength: 1 })),
  fc.tuple(fc.constant('console'), fc.constantFrom('log', 'error'), fc.array(fc.oneof(text, fc.integer()))),
  fc.tuple(fc.constant('text'), stream, text, fc.constantFrom('utf8', 'latin1', 'utf16le')),
  fc.tuple(fc.constant('bytes'), stream, fc.array(fc.constantFrom(0xff, 0xd8, 0xc3, 0xa9, 10, 13, 97))),
  fc.tuple(fc.constant('flush')),
);

// Many sequences share one process, each with a wrap of its own. Both streams go to one file, so their order counts too.
const PLAYER = `${PRELUDE} for (const steps of require('./steps.json')) {
  const wrap = process.env.WRAP && wrapConsole({ format: '%m', ...JSON.parse(process.env.WRAP) });
  for (const [kind, name, value, encoding] of steps) {
    if (kind === 'console') console[name](...(name === 'count' ? [] : value));
    else if (kind === 'flush') wrap?.flush();
    else process[name].write(kind === 'text' ? value : Buffer.from(value), encoding);
  }
  wrap?.restore(); for (const _ of steps) console.groupEnd(); process.stdout.write('<end>');
}`;

test('under %m any sequence of writes and console calls gives the bytes that plain Node gives', async () => {
  const sequences = fc.sample(fc.array(step, { maxLength: 12 }), { ...SEEDED, numRuns: 300 });
  const place = folder({ 'app.js': PLAYER, 'steps.json': JSON.stringify(sequences) });
  const play = async (env) =>
    (await shell('node app.js >out 2>&1; cat out', place, { env, encoding: 'latin1' })).stdout.split('<end>');
  const plain = await play({});
  assert.equal(plain.length, sequences.length + 1);
  for (const WRAP of ['{}', '{"file":"a.log"}']) {
    const wrapped = await play({ WRAP });
    for (const [index, steps] of sequences.entries()) assert.equal(wrapped[index], plain[index], JSON.stringify(steps));
  }
});

const STREAMED = "for (let i = 0; i < 3000; i++) process.stdout.write('é'.repeat(499) + i % 10)";
const streamed = Array.from({ length: 3000 }, (_, i) => 'é'.repeat(499) + (i % 10)).join('');

test('a line of 3 MB is not cut on the screen, and has one prefix; the file gets it in parts', async () => {
  const bare = await app(`wrapConsole({ format: '%m', file: 'a.log' }); ${STREAMED}`);
  assert.ok(bare.stdout === streamed);
  assert.ok(bare.place.lines('a.log').join('') === streamed);
  const { stdout } = await app(
    `wrapConsole({ format: '%c %m' }); ${STREAMED}; console.log('end'); console.log('next')`,
  );
  assert.ok(stdout === `1 ${streamed}end\n2 next\n`);
});

for (const format of ['%m', '> %m']) {
  test(`300 MB with no newline pass under ${format} in flat memory`, async () => {
    const place = folder({
      'app.js': `${PRELUDE} wrapConsole({ format: '${format}', stderr: false }); const chunk = Buffer.alloc(65536, 'x');
        for (let i = 0; i < 4800; i++) process.stdout.write(chunk); process.stderr.write(String(process.resourceUsage().maxRSS))`,
    });
    const { stdout, stderr } = await shell('node app.js | wc -c', place);
    assert.equal(Number(stdout), 4800 * 65536 + (format === '%m' ? 0 : 3));
    assert.ok(Number(stderr) < 200_000, `${stderr} kB`);
  });
}

for (const [how, wait] of [
  ['on the event loop', "process.stdin.once('data', (data) => console.log(String(data)))"],
  ['in readFileSync', "console.log(readFileSync(0, 'utf8'))"],
  ['in readSync', 'const b = Buffer.alloc(3); readSync(0, b); console.log(String(b))'],
]) {
  for (const prefix of ['', 'INFO ']) {
    test(`a prompt on a pipe arrives ${prefix ? 'with its prefix' : 'bare'} while the program waits ${how}`, async () => {
      const { child, out, done } = startApp(
        `const { readSync, readFileSync } = require('fs'); wrapConsole({ format: '${prefix && '%L '}%m', file: 'a.log' });
        process.stdout.write('ready> '); ${wait}`,
        { input: null },
      );
      await until(() => out.stdout === `${prefix}ready> `);
      child.stdin.end('yes');
      const { stdout, place } = await done;
      assert.deepEqual([stdout, place.read('a.log')], [`${prefix}ready> yes\n`, `${prefix}ready> yes\n`]);
    });
  }
}

test('with maxRepeats a prompt is shown each time, and whole lines are still counted', async () => {
  const { stdout } =
    await app(`const { execSync } = require('child_process'); wrapConsole({ format: '> %m', maxRepeats: 1 });
    for (const n of [1, 2]) {
      process.stdout.write('ready: '); execSync('printf 7', { stdio: 'inherit' }); console.log('.');
      process.stdout.write('same\\n');
    }`);
  assert.equal(stdout, '> ready: 7.\n> same\n> ready: 7.\n> same (repeated 1 more times)\n');
});

test("an unfinished line comes before a blocking child's output", async () => {
  const { stdout } = await app(`const { execSync } = require('child_process'); wrapConsole({ format: '> %m' });
    process.stdout.write('version: '); execSync('printf 7', { stdio: 'inherit' }); console.log('.')`);
  assert.equal(stdout, '> version: 7.\n');
});

const SLOW_LINES = [
  ["format: '> %m'", '> token=a> now\nb\n'],
  ["format: '> %m <'", '> now <\n> token=ab <\n'],
  ["format: '%m', redact: /=\\w+/", 'now\ntoken[redacted]\n'],
  ["format: '%m', skip: 'ab'", 'now\n'],
  ["format: '%m', formats: { m: (_, m) => m.toUpperCase() }", 'NOW\nTOKEN=AB\n'],
  ["format: '%m', level: 'error'", 'now\n'],
];

test('a slow line is shown early, unless the set-up needs all of it', async () => {
  const place = folder({
    'app.js': `${PRELUDE} (async () => { for (const options of [${SLOW_LINES.map(([options]) => `{ ${options} }`)}]) {
      const wrap = wrapConsole(options);
      process.stdout.write('token=a'); await require('timers/promises').setTimeout(200); console.error('now'); console.log('b');
      wrap.restore(); process.stdout.write('|');
    } })()`,
  });
  const shown = (await shell('node app.js 2>&1', place)).stdout.split('|');
  assert.deepEqual(shown, [...SLOW_LINES.map(([, expected]) => expected), '']);
});

for (const ending of ['wrap.flush()', 'wrap.restore()', 'process.exit()', '']) {
  test(`a line that was shown early gains one newline at ${ending || 'the end'}`, async () => {
    const { stdout, place } = await app(`const wrap = wrapConsole({ format: '> %m', file: 'a.log' });
      process.stdout.write(Buffer.from([97, 0xc3])); setTimeout(() => { process.stdout.write(Buffer.of(0xa9)); ${ending} }, 150)`);
    assert.deepEqual([stdout, place.read('a.log')], ['> aé\n', '> aé\n']);
  });
}

for (const ending of [
  '',
  'process.exit(2)',
  "throw 'boom'",
  "process.kill(process.pid, 'SIGTERM'); setTimeout(() => {}, 9000)",
]) {
  test(`a signal-exit hook's line stays one line after ${ending || 'a natural end'}`, async () => {
    const hook =
      "require('signal-exit').onExit(() => { process.stdout.write('saving... '); process.stdout.write('done\\n'); });";
    const wrap = "wrapConsole({ format: '> %m', file: 'a.log', uncaught: false });";
    for (const code of [wrap + hook, hook + wrap]) {
      const { stdout, place } = await app(code + ending, { place: folder({}, ['signal-exit']) });
      assert.deepEqual([stdout, place.read('a.log')], ['> saving... done\n', '> saving... done\n']);
    }
  });
}

test('a carriage return inside a console message is text, and at its start a redrawing', async () => {
  const { stdout, place } =
    await app(`wrapConsole({ format: '%m', file: ['a.log', { filename: 'b.log', json: true }, { filename: 'c.log', stripAnsi: false }] });
    console.log('failed for', 'A-17\\r', '(retrying)'); console.log('a\\r\\nb\\r'); console.log('x\\x1b[1Gy');
    process.stdout.write('10%\\r50%'); console.log('\\rdone\\r!'); process.stdout.write('1\\r2 '); console.log('of\\r3')`);
  assert.deepEqual(place.lines('a.log'), ['failed for A-17\\r (retrying)', 'a', 'b', 'xy', 'done\\r!', '2 of\\r3']);
  assert.equal(JSON.parse(place.lines('b.log')[0]).message, 'failed for A-17\r (retrying)');
  assert.equal(place.lines('c.log')[0], 'failed for A-17\r (retrying)');
  assert.ok(stdout.startsWith('failed for A-17\r (retrying)\n'));
});

test('stripping leaves no escape byte, however the codes are nested', () => {
  const { stripAnsi } = require('../../dist/core/text/terminal-text');
  const pieces = fc.string({ unit: fc.constantFrom('\x1b', '\x9b', '[', ']', '0m', '2J', '\x07', '\\', '\n', 'é') });
  fc.assert(
    fc.property(pieces, (given) => !/[\x1b\x9b]/.test(stripAnsi(given))),
    { ...SEEDED, examples: [['\x1b\x1b[0m[2J']] },
  );
});

test("Node's warnings are warnings, a worker's too, and nodeWarning gives them another level", async () => {
  const code = (levels) => `const { Worker, isMainThread } = require('worker_threads');
    if (isMainThread) { wrapConsole({ format: '%L %m', file: 'a.log', levels: ${levels} }); console.error('mine'); new Worker(__filename); }
    process.emitWarning('old')`;
  const levels = async (given) => (await app(code(given))).place.lines('a.log').map((line) => line.split(' ')[0]);
  assert.deepEqual(await levels('{}'), ['ERROR', ...Array(4).fill('WARNING')]);
  assert.deepEqual(await levels("{ nodeWarning: 'debug' }"), ['ERROR', ...Array(4).fill('DEBUG')]);
});

test('on a terminal the command waits a moment for the end of a line, but shows a prompt', needs('tmux'), async (t) => {
  const place = folder({
    'app.js': `const { writeSync, readSync } = require('fs'); writeSync(1, 'whole');
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2); writeSync(1, '\\nName? '); readSync(0, Buffer.alloc(9))`,
  });
  const term = terminal(t, place, `node ${ROOT}/dist/cli/main.js run --format 'P| %m' -- node app.js`);
  await term.shows('Name?');
  assert.equal(term.screen(), 'P| whole\nName?');
});

test("the resize events keep the order of the program's own first touches", needs('tmux'), async (t) => {
  const place = folder({
    'app.js': `${PRELUDE} wrapConsole({ format: '%m' });
      for (const name of ['stderr', 'stdout']) process[name].on('resize', () => console.log(name)).columns = 1;
      process.emit('SIGWINCH')`,
  });
  const term = terminal(t, place, 'node app.js');
  await term.shows('[ended 0]');
  assert.equal(term.screen(), 'stderr\nstdout\n[ended 0]');
});
