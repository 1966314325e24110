const assert = require('node:assert/strict');
const fs = require('node:fs');
const { test } = require('node:test');
const { gunzipSync } = require('node:zlib');
const { FileOutput, Logger } = require('tielog');
const { app, PRELUDE, until } = require('../../support/child');
const { folder, installCopy, linesOf, openDescriptors } = require('../../support/folder');
const { at, numbered } = require('../../support/records');
const { withSmallDisk } = require('../../support/small-disk');

function logging(options, files) {
  const place = folder(files);
  const errors = [];
  const log = new Logger({
    prefix: '',
    dieOnErrors: false,
    onError: (error) => errors.push(error),
    file: { filename: place.path('a.log'), ...options },
  });
  return { log, place, errors, path: place.path('a.log') };
}

test('mode appends, truncates or refuses, and missing folders are made', () => {
  for (const [mode, text] of [
    [undefined, 'old\na\n'],
    ['>>', 'old\na\n'],
    ['TRUNC', 'a\n'],
    ['>', 'a\n'],
  ]) {
    const { log, place } = logging({ mode }, { 'a.log': 'old\n' });
    log.error('a');
    assert.equal(place.read('a.log'), text);
  }
  assert.throws(() => logging({ mode: 'excl' }, { 'a.log': '' }), {
    code: 'EOUTPUT',
    message: /cannot open .*a\.log: EEXIST/,
  });
  const place = folder();
  new Logger({
    prefix: '',
    file: { filename: [...place.dir.split('/'), 'x', 'y', 'a.log'], mode: 'excl', 'utf-8': 1 },
  }).error('é');
  assert.equal(place.read('x/y/a.log'), 'é\n');
});

test('a folder that cannot be made under /proc is an error, for a file and for a spool', async () => {
  const { stdout } =
    await app(`const server = require('net').createServer().listen(0, '127.0.0.1', () => { for (const options of [
    { file: '/proc/no/such/a.log' }, { socket: { host: '127.0.0.1', port: server.address().port, spool: '/proc/no/such' } },
  ]) try { new Logger(options) } catch (error) { console.log(error.code) } server.close() })`);
  assert.equal(stdout, 'EOUTPUT\nEOUTPUT\n');
});

test('permissions are 0640 or as given, less the umask', (t) => {
  const umask = process.umask(0o027);
  t.after(() => process.umask(umask));
  const modes = [undefined, '0666', 0o400, '600'].map(
    (permissions) => fs.statSync(logging({ permissions }).path).mode & 0o777,
  );
  assert.deepEqual(modes, [0o640, 0o640, 0o400, 0o600]);
});

test('no permission is an error that names the path, and a program that drops its privileges logs on', async () => {
  const { stdout, place } = await app(`const log = new Logger({ prefix: '', file: 'a.log' });
    if (process.getuid() === 0) process.setuid(65534); else require('fs').chmodSync('.', 0o500);
    try { log.add({ file: 'b.log' }); } catch (e) { console.log(e.message); } log.error('a'); log.flush(); log.error('b')`);
  fs.chmodSync(place.dir, 0o700);
  assert.match(stdout, /^cannot open \/.*b\.log: EACCES/);
  assert.equal(place.read('a.log'), 'a\nb\n');
});

test('*STDOUT and *STDERR are those streams', async () => {
  const { stdout, stderr } = await app(
    "new Logger({ file: [{ filename: '*STDOUT', prefix: 'o' }, { filename: '*STDERR', prefix: 'e', autoflush: 0 }] }).error('x')",
  );
  assert.deepEqual([stdout, stderr], ['ox\n', 'ex\n']);
});

for (const [name, disturb] of Object.entries({
  renamed: (path) => fs.renameSync(path, `${path}.old`),
  deleted: (path) => fs.rmSync(path),
  'renamed and made again': (path) => [fs.renameSync(path, `${path}.old`), fs.writeFileSync(path, '')],
  'removed with its folder': (path) => fs.rmSync(require('node:path').dirname(path), { recursive: true }),
})) {
  test(`when the file is ${name}, the next line is at the path and the old descriptor is closed`, () => {
    const { log, path } = logging({ mode: 'trunc' });
    log.error('A');
    const before = openDescriptors();
    disturb(path);
    log.error('B');
    assert.deepEqual([fs.readFileSync(path, 'utf8'), openDescriptors()], ['B\n', before]);
  });
}

test('without reopen the file is followed only by flush, which never truncates', () => {
  const { log, place, path } = logging({ reopen: false, mode: 'trunc' });
  fs.renameSync(path, place.path('old'));
  place.write('a.log', 'theirs\n');
  log.error('a');
  log.flush();
  log.error('b');
  assert.deepEqual([place.read('old'), place.read('a.log')], ['a\n', 'theirs\nb\n']);
});

test('fileOpen: false holds no descriptor between writes, and truncates once', () => {
  const before = openDescriptors();
  const { log, place } = logging({ fileOpen: false, mode: 'trunc' }, { 'a.log': 'old\n' });
  log.error('a');
  log.error('b');
  assert.deepEqual([place.read('a.log'), openDescriptors()], ['a\nb\n', before]);
});

test('dateExt puts each line in the file of its own time, in a batch too', () => {
  const place = folder();
  const log = at(
    0,
    'UTC',
    () =>
      new Logger({
        prefix: '',
        timezone: 'Asia/Tokyo',
        file: { filename: place.path('%Y/%m-%d.log'), dateExt: true, autoflush: false },
      }),
  );
  for (const hour of [14, 15]) at(hour * 3600, 'UTC', () => log.error(hour));
  log.close();
  assert.deepEqual([place.read('1970/01-01.log'), place.read('1970/01-02.log')], ['14\n', '15\n']);
});

test('fsync waits for the disk after each write', (t) => {
  const fsync = t.mock.method(fs, 'fsyncSync');
  logging().log.error('a');
  logging({ fsync: true }).log.error('a');
  assert.equal(fsync.mock.callCount(), 1);
});

for (const autoflush of [true, false]) {
  test(`maxSize rotates between lines and keeps maxFiles, with autoflush ${autoflush}`, () => {
    const { log, place } = logging({ maxSize: '6', maxFiles: 3, autoflush });
    for (const line of ['a1', 'a2', 'b1', 'b2', 'too long', 'c1', 'c2', 'd1']) log.error(line);
    log.close();
    assert.deepEqual(['a.log.4', 'a.log.3', 'a.log.2', 'a.log.1', 'a.log'].map(place.read), [
      '',
      'b1\nb2\n',
      'too long\n',
      'c1\nc2\n',
      'd1\n',
    ]);
  });
}

test('what a killed rotation or compression leaves is mended, and no generation is dropped early', async () => {
  const zipped = (text) => require('node:zlib').gzipSync(text);
  const left = {
    'a.log': 'now\n',
    'a.log.1': 'one\n',
    'a.log.1.gz': zipped('one\n'),
    'a.log.3': 'three\n',
    '.a.log.draft': 'half',
    '.a.log.overdue.draft': 'half',
  };
  const { log, place, errors } = logging({ maxSize: 5, maxFiles: 3, compress: true }, left);
  log.error('new');
  assert.equal(await log.close(), true);
  assert.deepEqual(fs.readdirSync(place.dir).sort(), [
    'a.log',
    'a.log.1.gz',
    'a.log.2.gz',
    'a.log.3.gz',
    'node_modules',
  ]);
  assert.deepEqual(
    [[1, 2, 3].map((n) => String(gunzipSync(fs.readFileSync(place.path(`a.log.${n}.gz`))))), errors],
    [['now\n', 'one\n', 'three\n'], []],
  );
});

test('a failing file is reported once, holds maxQueue, and resumes by itself', async () => {
  const place = folder();
  fs.symlinkSync('/dev/full', place.path('link'));
  const { log, errors } = logging({ filename: place.path('link'), maxQueue: 6, fallback: place.path('fallback') });
  assert.deepEqual(
    numbered(5).map((line) => log.error(line)),
    Array(5).fill(false),
  );
  fs.rmSync(place.path('link'));
  await until(() => place.read('link') === '0\n1\n2\n');
  assert.deepEqual(
    [log.error('5'), place.read('fallback'), errors.map(({ cause }) => cause.code)],
    [true, '3\n4\n', ['ENOSPC']],
  );
});

test('lines that a file never takes go to stderr at exit', async () => {
  const { stdout, stderr } = await app(
    "wrapConsole({ format: '%m', file: '/dev/full' }); console.log('a'); console.log('b')",
  );
  assert.equal(stdout, 'a\nb\n');
  assert.match(stderr, /^tielog: cannot write to \/dev\/full: ENOSPC[^\n]*\na\nb\n$/);
});

for (const options of ['', 'autoflush: false', 'fileLock: false']) {
  test(`on a disk that fills up and then has room, {${options}} resumes with the held lines and no torn one`, async () => {
    const place = folder({
      'app.js': `${PRELUDE} const fs = require('fs'); fs.writeFileSync('disk/filler', Buffer.alloc(56 * 1024));
        const w = wrapConsole({ format: '%m', file: { filename: 'disk/a.log', ${options} } }); const say = (i) => console.log(String(i).padEnd(99, '.'));
        for (let i = 0; i < 300; i++) say(i);
        setImmediate(() => { fs.copyFileSync('disk/a.log', 'during'); fs.rmSync('disk/filler'); say(300); });`,
    });
    const { stdout, stderr } = await withSmallDisk('node app.js && cp disk/a.log after', place);
    assert.match(stderr, /^tielog: [^\n]*ENOSPC[^\n]*\n$/);
    assert.equal(place.read('during').length, 8100);
    assert.deepEqual([place.read('after'), linesOf(stdout).length], [stdout, 301]);
  });
}

test('without koffi, default locks are skipped, rotation works, and a lock by name is a clear error', async () => {
  const place = folder({}, false);
  installCopy(place, 'tielog');
  const { stdout, stderr } = await app(
    `const log = new Logger({ prefix: '', file: { filename: 'a.log', maxSize: 2, compress: true } }); log.error('a'); log.error('b');
    for (const ask of [() => log.add({ file: { filename: 'b.log', fileLock: true } }), () => new (require('tielog/locked-file').LockedFile)('>>a.log')])
      try { ask(); } catch (e) { console.log(e.code, e.message.includes('npm install koffi')); }`,
    { place },
  );
  assert.deepEqual([stdout, stderr, place.read('a.log')], ['EDEPENDENCY true\n'.repeat(2), '', 'b\n']);
  assert.equal(String(gunzipSync(fs.readFileSync(place.path('a.log.1.gz')))), 'a\n');
});

test('FileOutput stands alone', () => {
  const place = folder({ 'b.log': 'old\n' });
  const output = new FileOutput({ filename: place.path('a.log'), autoflush: false });
  assert.deepEqual(
    [output.log({ message: 'a' }), place.read('a.log'), output.flush(), place.read('a.log')],
    [true, '', true, 'a'],
  );
  assert.deepEqual(
    [output.validate({ filename: 'x' }), output.validate({ filname: 'x' }), output.reload({ filename: place.dir })],
    [true, false, false],
  );
  assert.match(output.errstr(), /EISDIR/);
  output.log({ message: 'b' });
  assert.equal(output.reload({ filename: place.path('b.log'), mode: 'trunc' }), true);
  output.log({ message: 'c' });
  assert.deepEqual(
    [output.close(), output.log({ message: 'd' }), place.read('a.log'), place.read('b.log')],
    [true, false, 'ab', 'old\nc'],
  );
});

test('a line of any length and characters has the bytes that Node would write', () => {
  const place = folder();
  const output = new FileOutput({ filename: place.path('a.log') });
  const messages = ['a', 'é', '€', '😀', '\0', '\ud800'].flatMap((one) => [1, 4096, 4097].map((n) => one.repeat(n)));
  for (const message of messages) output.log({ message });
  assert.ok(fs.readFileSync(place.path('a.log')).equals(Buffer.concat(messages.map((text) => Buffer.from(text)))));
});

test('a patch on fs.writeSync that came before tielog sees each line', async () => {
  const place = folder({
    'patch.js': `const fs = require('fs'); const { writeSync } = fs;
      fs.writeSync = (fd, text) => writeSync(fd, text.toUpperCase());`,
  });
  await app("new Logger({ prefix: '', file: 'a.log' }).error('a')", { place, flags: ['-r', './patch.js'] });
  assert.equal(place.read('a.log'), 'A\n');
});

test('a line of any characters and length is written as its UTF-8', () => {
  const place = folder();
  const filename = place.path('é.log');
  const log = new Logger({ format: '%m', stripAnsi: false, file: { filename, maxSize: '1m' } });
  const pieces = ['a\0b', '\0', '\ud83d', 'x\ude00', '€', '😀'];
  const lines = pieces.flatMap((piece) => [1, 300, 1300, 4095, 5000].map((count) => piece.repeat(count)));
  for (const line of lines) log.error(line);
  log.close();
  assert.ok(
    require('node:fs')
      .readFileSync(filename)
      .equals(Buffer.from(`${lines.join('\n')}\n`)),
  );
});
