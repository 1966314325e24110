const assert = require('node:assert/strict');
const { test } = require('node:test');
const { app, run } = require('../support/child');
const { during } = require('../support/delivered');
const { folder, installCopy, ROOT } = require('../support/folder');
const { tcpServer } = require('../support/servers');

const NATIVES = `const natives = () => [console.log, console.table, process.stdout.write, process.stderr.write, process.stdout.end, Object.hasOwn(process.stdout, 'write')];
  const before = natives(); const isBack = () => natives().every((one, i) => one === before[i]);`;

for (const [how, second] of [
  ['twice', "require('tielog')"],
  ['by require and import', "await import('tielog')"],
  ['by two copies', "require('copy')"],
]) {
  for (const order of ['a, b', 'b, a']) {
    test(`wrapped ${how} and restored ${order}: one prefix, and the natives come back`, async () => {
      const place = folder();
      if (second.includes('copy')) installCopy(place, 'copy');
      const { stdout } = await app(
        `(async () => { const other = ${second}; ${NATIVES}
        const a = wrapConsole({ format: 'A %m' }); const b = other.wrapConsole({ format: 'B %m' }); const [first, last] = [${order}];
        const say = () => { console.log('c'); process.stdout.write('w\\n'); };
        say(); first.restore(); say(); last.restore(); console.log(isBack()); })()`,
        { place },
      );
      const left = order === 'a, b' ? 'B' : 'A';
      assert.equal(stdout, `B c\nB w\n${left} c\n${left} w\ntrue\n`);
    });
  }
}

const THEIRS = `const theirs = () => { const { log } = console; const { write } = process.stdout;
  console.log = (text) => log('log:' + text); process.stdout.write = (text, ...rest) => write.call(process.stdout, 'write:' + text, ...rest);
  return () => { console.log = log; process.stdout.write = write; }; };`;

test('a patch over ours works, survives our restore, and leaves our leftover passing text through', async () => {
  const { stdout } =
    await app(`${THEIRS} const w = wrapConsole({ format: '%L %m' }); const saved = console.log; const undo = theirs();
    console.log('a'); console.debug('b'); w.restore(); console.log('c'); undo(); console.log('d'); saved('e')`);
  assert.equal(stdout, 'INFO write:log:a\nDEBUG write:b\nwrite:log:c\nd\ne\n');
});

test('when they undo first, the natives come back', async () => {
  const { stdout } = await app(
    `${NATIVES} ${THEIRS} const w = wrapConsole({ format: '> %m' }); theirs()(); console.log('a'); w.restore(); console.log(isBack())`,
  );
  assert.equal(stdout, '> a\ntrue\n');
});

test('earlier patches still do their work, and the wrap outlives their undoing', async () => {
  const { stdout } = await app(
    `${THEIRS} const undo = theirs(); wrapConsole({ format: '%L %m' }); console.log('a'); console.debug('b'); undo(); console.debug('c')`,
  );
  assert.equal(stdout, 'write:INFO log:a\nwrite:DEBUG b\nDEBUG c\n');
});

test('a method that was pointed at another stream or switched off stays so', async () => {
  const { stdout, stderr } = await app(
    "console.log = console.error; console.debug = () => {}; wrapConsole({ format: '> %m' }); console.log('a'); console.debug('b')",
  );
  assert.deepEqual([stdout, stderr], ['', '> a\n']);
});

const IN_RUNNER = `test('wrap', () => {
  const { log } = console; const seen = [];
  const w = wrapConsole({ format: 'P| %m', file: 'a.log', forward: (entry, record) => seen.push([record.level, record.message, record.caller.line]) });
  console.log('hello %d', 1);
  console.group(); console.warn({ a: 1 }); console.groupEnd();
  w.restore();
  expect(seen).toEqual([['info', 'hello 1', 4], ['warning', '  { a: 1 }', 5]]);
  expect(console.log).toBe(log);
});`;

for (const [runner, args, file, head] of [
  [
    'jest',
    ['node_modules/jest/bin/jest.js', '--rootDir=.', '--cacheDirectory=cache'],
    'a.test.js',
    "const { wrapConsole } = require('tielog');",
  ],
  [
    'vitest',
    ['node_modules/vitest/vitest.mjs', 'run'],
    'a.test.mjs',
    "import { wrapConsole } from 'tielog'; import { expect, test } from 'vitest';",
  ],
]) {
  test(`inside ${runner} a call is one record with the plain message, and the runner's console is put back`, async () => {
    const place = folder({ [file]: `${head} ${IN_RUNNER}`, 'package.json': '{}' }, false);
    installCopy(place, 'tielog');
    for (const name of [runner, 'koffi'])
      require('node:fs').symlinkSync(`${ROOT}/node_modules/${name}`, place.path('node_modules', name));
    const { status, stdout, stderr } = await run(process.execPath, args, { cwd: place.dir });
    assert.equal(status, 0, stdout + stderr);
    assert.equal(stdout.split('P| hello 1').length, 2);
    assert.equal(place.read('a.log'), 'P| hello 1\nP|   { a: 1 }\n');
  });
}

const JEST = [
  `${ROOT}/node_modules/jest/bin/jest.js`,
  '--rootDir=.',
  '--cacheDirectory=cache',
  '--runInBand',
  '--transform={}',
];

test('a wrap that is never restored ends with its jest file', async () => {
  const spec = `require('tielog').wrapConsole({ format: 'P| %f %m', file: 'a.log' });
    test('a', () => console.log('hello'));`;
  const place = folder({ 'a.test.js': spec, 'b.test.js': spec, 'package.json': '{}' }, false);
  installCopy(place, 'tielog');
  const { status, stdout, stderr } = await run(process.execPath, JEST, { cwd: place.dir });
  assert.equal(status, 0, stderr);
  assert.deepEqual(place.lines('a.log').sort(), ['P| a.test.js hello', 'P| b.test.js hello']);
  assert.match(stdout + stderr, /P\| a\.test\.js hello/);
  assert.doesNotMatch(stderr, /Warning/);
});

test('a remote output delivers a line that is logged after its jest file has ended', async (t) => {
  const server = await during(t, tcpServer());
  const spec = `const log = new (require('tielog').Logger)(${JSON.stringify({ socket: { ...server.options, format: '%m' } })});
    test('a', () => log.error('a') && log.flush(), 60000);
    afterAll(() => void require('timers').setTimeout(() => log.error('late') && log.flush(), 500));`;
  const place = folder({ 'a.test.js': spec, 'package.json': '{}' }, false);
  installCopy(place, 'tielog');
  // Delivery reads the defaults of these modules, if they are loaded.
  const { status, stderr } = await run(process.execPath, ['-r', 'tls', '-r', 'dns', ...JEST], { cwd: place.dir });
  assert.deepEqual([status, server.text], [0, 'a\nlate\n'], stderr);
});

test("under node --test the runner's own messages pass untouched", async () => {
  const place = folder({
    'a.test.js': `require('tielog').wrapConsole({ format: 'P| %m', file: 'a.log' });
      require('node:test')('a', () => console.log('hello'));`,
  });
  const { status, stdout } = await run(process.execPath, ['--test', '--test-reporter=tap', 'a.test.js'], {
    cwd: place.dir,
  });
  assert.deepEqual([status, place.read('a.log')], [0, 'P| hello\n']);
  assert.match(stdout, /# P\| hello\n.*# pass 1/s);
});
