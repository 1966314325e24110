const assert = require('node:assert/strict');
const { test } = require('node:test');
const { app, PRELUDE, shell, startApp, until } = require('../support/child');
const { folder, linesOf } = require('../support/folder');
const { numbered } = require('../support/records');

test('a tied handle loses nothing to process.exit in the same tick', async () => {
  const { place, status } = await app(
    "const h = tie('a.log', { format: '%m' }); h.print('a'); h.write('b\\nc'); process.exit(3)",
  );
  assert.deepEqual([place.read('a.log'), status], ['a\nb\nc\n', 3]);
});

test('a handle that is made or used inside an exit listener loses nothing', async () => {
  const { place } = await app(
    "process.on('exit', () => { const h = tie('a.log', { format: '%m' }); h.print('a'); h.write('b'); })",
  );
  assert.equal(place.read('a.log'), 'a\nb\n');
});

test('a batch is written when a crash handler itself throws', async () => {
  const { place, status } = await app(
    "tie('a.log', { format: '%m' }).print('a'); process.on('uncaughtException', () => { throw 1; }); throw new Error('x')",
  );
  assert.deepEqual([place.read('a.log'), status], ['a\n', 7]);
});

for (const [pipe, before] of [
  ['blocking', ''],
  ['non-blocking', 'process.stdout;'],
]) {
  test(`all of 300 KB reaches a sleeping reader of a ${pipe} pipe before process.exit, with no busy spin`, async () => {
    const place = folder({
      'app.js': `${PRELUDE} ${before} wrapConsole({ format: '%m' });
        const fs = require('fs'); const { writeSync } = fs; let calls = 0;
        fs.writeSync = (...args) => { calls++; return writeSync(...args); };
        for (let i = 0; i < 3000; i++) console.log(String(i).padEnd(99));
        console.error(calls); process.exit()`,
    });
    const { stdout, stderr } = await shell('node app.js | (sleep 1; cat)', place);
    assert.deepEqual(
      linesOf(stdout).map((line) => line.trim()),
      numbered(3000),
    );
    assert.ok(Number(stderr) < 4000, `${stderr} writes`);
  });
}

test('wrapping leaves a pipe blocking for a program that only uses fs.writeSync', async () => {
  const place = folder({
    'app.js': `${PRELUDE} wrapConsole(); console.error(require('fs').writeSync(1, 'x'.repeat(300000)))`,
  });
  const { stdout, stderr } = await shell('node app.js | (sleep 0.3; wc -c)', place);
  assert.equal(stdout.trim(), '300000');
  assert.match(stderr, /\] 300000\n$/);
});

test("autoflush: false on the screen gives back Node's queued writes, with drain after false", async () => {
  const place = folder({
    'app.js': `${PRELUDE} wrapConsole({ format: '%m', screen: { autoflush: false } });
      const result = process.stdout.write('x'.repeat(500000) + '\\n', () => console.error('callback'));
      console.error(result); process.stdout.once('drain', () => console.error('drain'));
      require('fs').writeFileSync('returned', '')`,
  });
  const { stdout, stderr } = await shell('node app.js | (until [ -e returned ]; do sleep 0.02; done; wc -c)', place);
  assert.equal(stdout.trim(), '500001');
  assert.deepEqual(linesOf(stderr).sort(), ['callback', 'drain', 'false']);
});

const ENDINGS = {
  SIGTERM: ["process.kill(process.pid, 'SIGTERM')", "process.on('SIGTERM', () => process.exit(9))"],
  SIGINT: ["process.kill(process.pid, 'SIGINT')", "process.on('SIGINT', () => process.exit(9))"],
  SIGKILL: ["process.kill(process.pid, 'SIGKILL')", "process.on('exit', () => {})"],
  throw: ["throw new Error('bo' + 'om')", "process.on('uncaughtException', () => process.exit(9))"],
  rejection: ["Promise.reject(new Error('bo' + 'om'))", "process.on('unhandledRejection', () => process.exit(9))"],
};

for (const [name, [ending, handler]] of Object.entries(ENDINGS)) {
  for (const handled of [false, true]) {
    test(`${name} ${handled ? 'with' : 'without'} a handler: the line is in the file, and the end is as without tielog`, async () => {
      const { status, signal, stderr, place } =
        await app(`wrapConsole({ format: '%L %m', file: 'a.log' }); ${handled ? handler : ''};
        setTimeout(() => {}, 5000); console.log('line');\n${ending}`);
      const unhandled = name.startsWith('SIG') ? [null, name] : [1, null];
      assert.deepEqual([status, signal], handled && name !== 'SIGKILL' ? [9, null] : unhandled);
      assert.equal(place.lines('a.log')[0], 'INFO line');
      const crashed = name === 'throw' || (name === 'rejection' && !handled);
      assert.equal(place.lines('a.log')[1], crashed ? 'CRITICAL Error: boom' : undefined);
      assert.equal(stderr.split('boom').length - 1, status === 1 ? 1 : 0);
    });
  }
}

test('an unfinished line comes before the crash, and uncaught: false logs no crash', async () => {
  const crash = "process.stdout.write('half'); throw 'boom'";
  assert.equal(
    (await app(`wrapConsole({ format: '%m', file: 'a.log' }); ${crash}`)).place.read('a.log'),
    'half\nboom\n',
  );
  assert.equal(
    (await app(`wrapConsole({ format: '%m', file: 'a.log', uncaught: false }); ${crash}`)).place.read('a.log'),
    'half\n',
  );
});

test('file and screen outputs add no signal listener, and an idle process holds back no line', async () => {
  const { child, place, out, done } =
    startApp(`wrapConsole({ format: '%m', file: { filename: 'a.log', autoflush: false } });
    console.log(process.listenerCount('SIGTERM') + process.listenerCount('SIGINT')); setTimeout(() => {}, 60000)`);
  await until(() => place.read('a.log') === '0\n' && out.stdout === '0\n');
  child.kill('SIGKILL');
  await done;
});

const intoHead = (setUp, write, lines = 200) =>
  folder({
    'app.js': `${PRELUDE} ${setUp}; let i = 0; const fs = require('fs');
      const timer = setInterval(() => { if (i > 0 && !fs.existsSync('gone')) return; ${write}; if (++i === ${lines}) clearInterval(timer); }, 1)`,
  });
const HEAD = 'set -o pipefail; node app.js | (head -1; exec <&-; touch gone)';

for (const write of ['console.log(i)', "process.stdout.write(i + '\\n')"]) {
  test(`${write} into head, with a file: every line is in the file, in silence`, async () => {
    const place = intoHead("wrapConsole({ format: '%m', file: 'a.log' })", write);
    const { status, stdout, stderr } = await shell(HEAD, place);
    assert.deepEqual([status, stdout, stderr], [0, '0\n', '']);
    assert.deepEqual(place.lines('a.log'), numbered(200));
  });

  test(`${write} into head, with no file: it ends as under plain Node`, async () => {
    const plain = await shell(HEAD, intoHead('', write));
    const wrapped = await shell(HEAD, intoHead("wrapConsole({ format: '%m' })", write));
    assert.deepEqual([wrapped.status, /EPIPE/.test(wrapped.stderr)], [plain.status, /EPIPE/.test(plain.stderr)]);
  });
}

for (const screen of ['true', "'raw'", '{ autoflush: false }']) {
  test(`with screen: ${screen}, a closed pipe goes once to the program's own listener, or else is passed over`, async () => {
    const wrap = `wrapConsole({ format: '%m', file: 'a.log', screen: ${screen} })`;
    for (const [listener, said] of [
      ["process.stdout.on('error', (e) => fs.writeSync(2, e.code))", 'EPIPE'],
      ['', ''],
    ]) {
      const place = intoHead(`${wrap}; ${listener}`, 'console.log(i)', 20);
      const { status, stderr } = await shell(HEAD, place);
      assert.deepEqual([status, stderr, place.lines('a.log').length], [0, said, 20]);
    }
  });
}

test('a stream piped to a closed stdout still reaches the file', async () => {
  const place = intoHead(
    "wrapConsole({ format: '%m', file: 'a.log' }); const s = new (require('stream').PassThrough)(); s.pipe(process.stdout)",
    "s.write(i + '\\n')",
    20,
  );
  assert.equal((await shell(HEAD, place)).status, 0);
  assert.deepEqual(place.lines('a.log'), numbered(20));
});

test('when the system takes 1 to 3 bytes a write, the same bytes come out', async () => {
  const { stdout, place } = await app(`const fs = require('fs'); const { writeSync } = fs; let n = 0;
    fs.writeSync = (fd, data, at = 0) => { const bytes = Buffer.from(data); return writeSync(fd, bytes, at, Math.min(1 + (n++ % 3), bytes.length - at)); };
    wrapConsole({ format: '%m', file: ['a.log', { filename: 'b.log', autoflush: false }] }); console.log('日本語😀'); console.log('é👩‍👩‍👧')`);
  for (const text of [stdout, place.read('a.log'), place.read('b.log')]) assert.equal(text, '日本語😀\né👩‍👩‍👧\n');
});
