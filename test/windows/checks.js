// What must work on Windows. Run it in a folder where tielog and koffi are installed, as run.js does.
const assert = require('node:assert/strict');
const { spawn, spawnSync } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const { join, resolve } = require('node:path');
const { test } = require('node:test');
const { gunzipSync } = require('node:zlib');
const { Logger } = require('tielog');
const { LockedFile } = require('tielog/locked-file');

assert.equal(process.platform, 'win32');
const COMMAND = resolve('node_modules/tielog/dist/cli/main.js');

/** A new folder, with `code` as its app.js. */
function folder(code = '') {
  const dir = fs.mkdtempSync(resolve('check '));
  const path = (name) => join(dir, name);
  fs.writeFileSync(path('app.js'), `const { Logger, wrapConsole } = require('tielog'); ${code}`);
  const read = (name) => String((name.endsWith('.gz') ? gunzipSync : String)(fs.readFileSync(path(name))));
  function start(args, { env, input = '' } = {}) {
    const child = spawn(process.execPath, args, { cwd: dir, env: { ...process.env, ...env }, timeout: 120_000 });
    const out = { stdout: '', stderr: '' };
    for (const name of ['stdout', 'stderr']) child[name].on('data', (bytes) => (out[name] += bytes));
    child.stdin.on('error', () => {}).end(input);
    return { child, done: once(child, 'close').then(([status]) => ({ ...out, status })) };
  }
  const logs = () => fs.readdirSync(dir).filter((name) => name !== 'app.js');
  return { path, read, start, logs, node: (args, options) => start(args, options).done };
}

const fine = (stdout = '') => ({ stdout, stderr: '', status: 0 });

test('the wrap lays out lines with their caller, and loses none at exit', async () => {
  const place = folder(`wrapConsole({ format: '%l %L %m', file: { filename: 'logs/a.log', autoflush: false } });
    console.log('a'); process.stdout.write('b\\r\\n'); process.stdout.write('c'); process.exit(3)`);
  const { stdout, stderr, status } = await place.node(['app.js']);
  assert.match(stdout, /^2 INFO a\n2 INFO b\r?\n2 INFO c\n?$/);
  assert.deepEqual([place.read('logs/a.log'), stderr, status], ['2 INFO a\n2 INFO b\n2 INFO c\n', '', 3]);
});

test("the preload is inherited in another folder, leaves a child's answer alone, and catches descriptors", async () => {
  for (const flag of ['--import', '--require']) {
    const place =
      folder(`if (process.argv[2]) { require('fs').writeSync(1, process.argv[2] + '\\n'); console.log('b'); } else {
      process.chdir('/');
      console.log('%j', String(require('child_process').execFileSync(process.execPath, [__filename, 'a'])));
      new (require('worker_threads').Worker)(__filename, { argv: ['c'] });
    }`);
    const env = { NODE_OPTIONS: `${flag} tielog/register`, TIELOG_FORMAT: '%L %m', TIELOG_DESCRIPTORS: 'true' };
    assert.deepEqual(await place.node(['app.js'], { env }), fine('INFO "a\\nb\\n"\nINFO c\nINFO b\n'));
  }
});

test('the preload logs an unedited program and its crash', async () => {
  for (const flag of ['--import', '--require']) {
    const place = folder("console.log('a'); throw new Error('the end')");
    const env = { TIELOG_FILE: place.path('a.log'), TIELOG_FORMAT: '%L %m' };
    const { stdout, status } = await place.node([flag, 'tielog/register', 'app.js'], { env });
    assert.deepEqual([stdout, status], ['INFO a\n', 1]);
    assert.match(place.read('a.log'), /^INFO a\nCRITICAL [^\n]*Error: the end\n/);
  }
});

test('a remote output delivers at exit', async () => {
  const server = require('node:net').createServer().listen(0, '127.0.0.1').unref();
  await once(server, 'listening');
  const received = once(server, 'connection').then(([socket]) => socket.toArray());
  const socket = JSON.stringify({ host: '127.0.0.1', port: server.address().port });
  const place = folder(`new Logger({ prefix: '', socket: ${socket} }).error('a'); process.exit()`);
  assert.deepEqual([await place.node(['app.js']), (await received).join('')], [fine(), 'a\n']);
});

test('a spool keeps the lines of a killed process for the next', async (t) => {
  let [status, text] = [503, ''];
  const server = require('node:http').createServer(async (request, response) => {
    const answer = status;
    const body = await require('node:stream/consumers')
      .text(request)
      .catch(() => '');
    if (answer === 200) text += body;
    response.writeHead(answer).end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.after(() => server.close());
  const http = { url: `http://127.0.0.1:${server.address().port}/`, format: '%m', spool: 'spool', exitTimeout: 60 };
  const place = folder(`new Logger({ http: ${JSON.stringify(http)} }).error(process.argv[2]);
    if (process.argv[2] === 'killed') process.kill(process.pid, 'SIGKILL')`);
  await place.node(['app.js', 'killed']);
  status = 200;
  assert.deepEqual(await place.node(['app.js', 'next']), fine());
  assert.deepEqual([text, fs.readdirSync(place.path('spool'))], ['killed\nnext\n', []]);
});

test('the command runs a program, lays out its input, and reads a log back', async () => {
  const place = folder("console.log('out'); console.error('err'); process.exitCode = 4");
  const format = ['--format', '%L %m'];
  const ran = await place.node([COMMAND, 'run', ...format, '--file', 'a.log', '--', process.execPath, 'app.js']);
  assert.deepEqual(ran, { stdout: 'INFO out\n', stderr: 'ERROR err\n', status: 4 });
  assert.deepEqual(await place.node([COMMAND, 'read', 'a.log', ...format, '--level', 'error']), fine('ERROR err\n'));
  assert.deepEqual(await place.node([COMMAND, ...format], { input: 'a\nb\n' }), fine('INFO a\nINFO b\n'));
  assert.equal((await place.node([COMMAND, 'run', '--', 'no-such-program'])).status, 127);
});

test('the command reads a log to the output that it has inherited', () => {
  const place = folder();
  fs.writeFileSync(place.path('a.log'), 'ERROR a line that this check prints\n');
  const args = [COMMAND, 'read', place.path('a.log'), '--format', '%L %m'];
  assert.equal(spawnSync(process.execPath, args, { stdio: 'inherit' }).status, 0);
});

test('the command says how to run a batch file, and that way works', async () => {
  const place = folder();
  fs.writeFileSync(place.path('job.cmd'), '@echo done\r\n');
  const run = (...words) => place.node([COMMAND, 'run', '--format', '%L %m', '--', ...words]);
  for (const name of ['job', 'job.cmd']) {
    const { stderr, status } = await run(name);
    assert.deepEqual([stderr.endsWith(`cmd /c ${name}\n`), status], [true, 126]);
  }
  assert.match((await run('cmd', '/c', 'job')).stdout, /^INFO done\r?\n$/);
});

/** Four processes write `count` lines each through `write`, and every line must be there once. */
async function share(write, count, fewestFiles = 1) {
  const place = folder(`const write = ${write};
    (async () => { for (let i = 0; i < ${count}; i++) { write(process.argv[2] + i); if (i % 50 === 0) await new Promise(setImmediate); } })()`);
  for (const result of await Promise.all([...'abcd'].map((name) => place.node(['app.js', name]))))
    assert.deepEqual(result, fine());
  const lines = place.logs().flatMap((name) => place.read(name).match(/.+\n/g) ?? []);
  assert.deepEqual(
    [lines.length, new Set(lines.filter((line) => /^[a-d]\d+\n$/.test(line))).size],
    [4 * count, 4 * count],
  );
  assert.ok(place.logs().length >= fewestFiles, String(place.logs()));
  return place.logs();
}

for (const [options, fewestFiles] of [
  [{}, 1],
  [{ maxSize: '400', maxFiles: 99 }, 20],
  [{ maxSize: '400', maxFiles: 99, compress: true }, 20],
  [{ maxSize: '400', rotate: 'daily', compress: true, maxAge: '1d' }, 20],
]) {
  const file = JSON.stringify({ filename: 'a.log', fileLock: true, ...options });
  test(`four writers share ${file}`, async () => {
    const logs = await share(
      `((log) => (line) => log.error(line))(new Logger({ prefix: '', file: ${file} }))`,
      options.maxSize ? 500 : 2000,
      fewestFiles,
    );
    if (options.compress)
      assert.deepEqual(
        logs.filter((name) => !name.endsWith('.gz')),
        ['a.log'],
      );
  });
}

test('four writers share a FileShared', () =>
  share(
    `((log) => (line) => log.logMessage({ message: line + '\\n' }))(
      new (require('tielog/file-shared').FileShared)({ name: 'a', minLevel: 0, filename: 'a.log', flock: true }))`,
    500,
  ));

test('four writers share a LockedFile', () =>
  share(
    `((file) => (line) => file.print(line, '\\n'))(new (require('tielog/locked-file').LockedFile)('>>a.log', { lock: false }))`,
    500,
  ));

for (const options of [
  { maxSize: 2, maxFiles: 2 },
  { rotate: 'daily', maxFiles: 2 },
]) {
  test(`${JSON.stringify(options)} rotates and deletes files that others hold open`, async (t) => {
    const place = folder();
    const errors = [];
    let now = Date.now();
    t.mock.method(Date, 'now', () => now);
    const file = { filename: place.path('a.log'), ...options };
    const open = () => new Logger({ prefix: '', onError: ({ message }) => errors.push(message), file });
    const [idle, busy] = [open(), open()];
    const readers = [...'abcde'].map((line) => {
      now += 86_400_000;
      busy.error(line);
      return fs.openSync(file.filename, 'r');
    });
    idle.error('');
    await Promise.all([idle.close(), busy.close()]);
    for (const fd of readers) fs.closeSync(fd);
    const kept = options.rotate ? ['c\n', 'd\n', 'e\n\n'] : ['\n', 'd\n', 'e\n'];
    assert.deepEqual([errors, place.logs().map(place.read).sort()], [[], kept]);
  });
}

test('a file is truncated on request, and followed when it is renamed', () => {
  const place = folder();
  const filename = place.path('a.log');
  fs.writeFileSync(filename, 'old\n');
  const log = new Logger({ prefix: '', file: { filename, mode: 'trunc' } });
  log.error('a');
  fs.renameSync(filename, place.path('b.log'));
  log.error('b');
  assert.deepEqual([place.read('b.log'), place.read('a.log')], ['a\n', 'b\n']);
  log.close();
});

test('a LockedFile is shared for reading and exclusive for writing, and keeps no plain reader out', () => {
  const path = folder().path('a.txt');
  const refuses = (mode) => assert.throws(() => new LockedFile(path, mode, { block: false }), { code: 'ELOCKED' });
  for (const mode of ['>', '>>', '+<']) {
    const file = new LockedFile(path, mode);
    file.print('abc');
    file.truncate(2);
    for (const other of ['<', '>', '>>']) refuses(other);
    assert.equal(fs.readFileSync(path, 'utf8'), 'ab');
    file.close();
  }
  const readers = [new LockedFile(path, '<'), new LockedFile(path, '<', { block: false })];
  refuses('>>');
  for (const reader of readers) reader.close();
});

test('a LockedFile waits for another process, whose death frees the lock', async () => {
  const place = folder(`globalThis.file = new (require('tielog/locked-file').LockedFile)('>a.txt'); console.log('held');
    setTimeout(() => { file.print('last words'); process.kill(process.pid, 'SIGKILL'); }, 500)`);
  const { child, done } = place.start(['app.js']);
  await once(child.stdout, 'data');
  const file = new LockedFile(place.path('a.txt'), '<');
  assert.equal(file.read(), 'last words');
  file.close();
  await done;
});
