const assert = require('node:assert/strict');
const fs = require('node:fs');
const { test } = require('node:test');
const { gunzipSync, gzipSync } = require('node:zlib');
const { FileOutput, Logger } = require('tielog');
const { LogLite } = require('tielog/lite');
const { LogTiny } = require('tielog/tiny');
const { app, start, until } = require('../../support/child');
const { folder } = require('../../support/folder');
const { needs, onlyIf } = require('../../support/needs');
const { numbered } = require('../../support/records');

const NOON = '2025-06-18T12:00Z';

/** A folder and a clock. `files` maps a name to its content, or to that and the time of its last change. */
function scene(t, files = {}, time = NOON) {
  const place = folder({}, false);
  const errors = [];
  let now = Date.parse(time);
  t.mock.method(Date, 'now', () => now);
  const put = (name, content, changed = time) =>
    fs.utimesSync(place.write(name, content), new Date(changed), new Date(changed));
  for (const [name, file] of Object.entries(files)) put(name, ...[file].flat());
  const text = (name) =>
    name.endsWith('.gz') ? String(gunzipSync(fs.readFileSync(place.path(name)))) : place.read(name);
  const names = () =>
    fs
      .readdirSync(place.dir, { recursive: true })
      .filter((name) => fs.lstatSync(place.path(name)).isFile())
      .sort();
  return {
    place,
    errors,
    put,
    names,
    all: () => Object.fromEntries(names().map((name) => [name, text(name)])),
    moveTo(next) {
      now = Date.parse(next);
    },
    open: ({ filename = 'app.log', timezone = 'UTC', ...options }) =>
      new Logger({
        prefix: '',
        timezone,
        onError: ({ message }) => errors.push(message),
        file: { filename: place.path(filename), ...options },
      }),
  };
}

/** Logs each time as a line, at that time. */
function logAt(log, { moveTo }, ...times) {
  for (const time of times) {
    moveTo(time);
    log.error(time);
  }
}

const each = (names, file) => Object.fromEntries(names.map((name) => [name, file]));
const OLD = ['old\n', '2020-01-01'];

for (const [rotate, timezone, last, next, name] of [
  ['hourly', 'Asia/Kolkata', '2025-06-18T12:29:59Z', '2025-06-18T12:30Z', 'app.2025-06-18T17.log'],
  ['daily', 'America/New_York', '2025-06-19T03:59:59Z', '2025-06-19T04:00Z', 'app.2025-06-18.log'],
  ['weekly', 'UTC', '2025-06-22T23:59:59Z', '2025-06-23T00:00Z', 'app.2025-06-16.log'],
  ['monthly', 'Asia/Tokyo', '2025-06-30T14:59:59Z', '2025-06-30T15:00Z', 'app.2025-06-01.log'],
]) {
  test(`rotate: ${rotate} turns at the period's end in ${timezone}`, (t) => {
    const s = scene(t);
    logAt(s.open({ rotate, timezone }), s, NOON, last, next);
    assert.deepEqual(s.all(), { [name]: `${NOON}\n${last}\n`, 'app.log': `${next}\n` });
  });
}

test("with maxSize a period's later parts are numbered, and an empty period leaves no file", (t) => {
  const s = scene(t, {}, '2025-06-17');
  const log = s.open({ rotate: 'daily', maxSize: 2 });
  s.moveTo(NOON);
  for (const line of 'abc') log.error(line);
  s.moveTo('2025-06-19');
  log.error('d');
  const parts = { 'app.2025-06-18.log': 'a\n', 'app.2025-06-18.1.log': 'b\n', 'app.2025-06-18.2.log': 'c\n' };
  assert.deepEqual(s.all(), { ...parts, 'app.log': 'd\n' });
});

test('a restart after three idle days names the old file by its last change, before any truncating', (t) => {
  const taken = { 'app.2025-06-15.log.gz': [gzipSync('taken\n')] };
  const s = scene(t, { 'app.log': ['old\n', '2025-06-15T23:00Z'], ...taken });
  s.open({ rotate: 'daily', mode: 'trunc' }).error('new');
  assert.deepEqual(s.all(), {
    'app.2025-06-15.log.gz': 'taken\n',
    'app.2025-06-15.1.log': 'old\n',
    'app.log': 'new\n',
  });
});

test('a file that replaces the live one belongs to the present', (t) => {
  const s = scene(t);
  const log = s.open({ rotate: 'daily' });
  s.put('restored', ...OLD);
  fs.renameSync(s.place.path('restored'), s.place.path('app.log'));
  logAt(log, s, NOON, '2025-06-19');
  assert.deepEqual(s.all(), { 'app.2025-06-18.log': `old\n${NOON}\n`, 'app.log': '2025-06-19\n' });
});

test('a writer that wakes after days gives the file that another has left its right name', (t) => {
  const s = scene(t);
  const [idle, busy] = [s.open({ rotate: 'daily' }), s.open({ rotate: 'daily' })];
  logAt(busy, s, '2025-06-19');
  logAt(idle, s, '2025-06-22');
  logAt(busy, s, '2025-06-22');
  assert.deepEqual(s.all(), { 'app.2025-06-19.log': '2025-06-19\n', 'app.log': '2025-06-22\n'.repeat(2) });
});

test('in a burst, no line goes to a file that a writer whose clock is ahead has taken for compression', (t) => {
  const s = scene(t, {}, '2025-06-18T23:59:30Z');
  const log = s.open({ rotate: 'daily', compress: true });
  for (let round = 0; round < 20; round++) {
    for (let line = 0; line < 200; line++) log.error('before');
    fs.rmSync(s.place.path('app.log'));
    log.error('after');
    assert.equal(s.place.read('app.log'), 'after\n');
  }
});

test('maxFiles counts the files of rotate, and there it has no default', async (t) => {
  const days = numbered(8, 'app.2025-06-1').map((name) => `${name}.log`);
  const s = scene(t, each(days, OLD));
  await s.open({ rotate: 'daily' }).close();
  assert.deepEqual(s.names(), [...days, 'app.log']);
  logAt(s.open({ rotate: 'daily', maxFiles: 2 }), s, NOON, '2025-06-19');
  await until(() => s.names().length === 3);
  assert.deepEqual(s.names(), ['app.2025-06-17.log', 'app.2025-06-18.log', 'app.log']);
});

for (const [options, ours, neighbours] of [
  [
    { rotate: 'daily' },
    ['app.2020-01-01.log', 'app.2020-01-01.1.log'],
    ['app.2020-13-01.log', 'app.2020-01-01T10.log', 'app.2020-01-01.log.bak', 'app.x.2020-01-01.log', 'app.log.1'],
  ],
  [{ rotate: 'weekly' }, ['app.2020-01-06.log'], ['app.2020-01-07.log', 'myapp.2020-01-06.log', 'appx2020-01-06.log']],
  [{ maxSize: 99 }, ['app.log.1', 'app.log.5'], ['app.log.6', 'app.log.2024', 'app.log.01', 'app.log.0', 'app.log.1x']],
  [{ maxSize: 99, maxFiles: 1 }, ['app.log.1', 'app.log.2'], ['app.log.4', 'app.2020-01-01.log']],
  [
    { filename: 'app-%F.log', dateExt: true },
    ['app-2020-01-01.log'],
    ['app-2020-02-30.log', 'app-error-2020-01-01.log', 'app-2020-01-01.log.1', 'app-2020-1-1.log'],
  ],
  [
    { filename: '%Y/%m/%d.log', dateExt: true, maxSize: 99 },
    ['2020/01/01.log', '2020/01/01.log.1', '2019/12/31.log'],
    ['2020/01/01.log.20200102', '2020/01/notes.log', 'old/01/01.log'],
  ],
]) {
  test(`${JSON.stringify(options)} compresses and deletes its own files, and no neighbour`, async (t) => {
    const s = scene(t, each([...ours, ...neighbours], OLD));
    const old = () => s.names().filter((name) => s.all()[name] !== '');
    await s.open({ ...options, compress: true }).close();
    assert.deepEqual(old(), [...ours.map((name) => `${name}.gz`), ...neighbours].sort());
    await s.open({ ...options, maxAge: '14d' }).close();
    assert.deepEqual([old(), s.errors, fs.existsSync(s.place.path('2019'))], [neighbours.toSorted(), [], false]);
  });
}

test("maxAge runs from the later of a period's end and the last change, and spares the live file", async (t) => {
  const kept = { 'a-2025-06-16': OLD, 'a-2025-06-01': ['', '2025-06-17T01:00Z'], 'a-2025-06-18': OLD };
  const s = scene(t, { ...kept, 'a-2025-06-15': OLD });
  await s.open({ filename: 'a-%F', dateExt: true, maxAge: '37h' }).close();
  assert.deepEqual(s.names(), Object.keys(kept).sort());
  await s.open({ filename: 'a-%F', dateExt: true, maxAge: '99999d' }).close();
  assert.equal(s.names().length, 3);
});

test('maxTotalSize counts the live file, deletes the oldest first, and holds in a loop that never yields', (t) => {
  const s = scene(t, { 'app.log': 'x'.repeat(29).concat('\n'), ...each(['app.log.1', 'app.log.2'], 'x'.repeat(40)) });
  const log = s.open({ maxSize: 40, maxFiles: 999, maxTotalSize: 100 });
  assert.deepEqual(s.names(), ['app.log', 'app.log.1']);
  for (const line of numbered(200)) log.error(line.padEnd(19));
  assert.deepEqual(s.names(), ['app.log', 'app.log.1', 'app.log.2']);
});

test('a file that is about to be gzipped costs no other its place', async (t) => {
  const s = scene(t, { 'app.log': ['x'.repeat(5000), '2025-06-17'], 'app.2025-06-16.log.gz': [gzipSync('a')] });
  await s.open({ rotate: 'daily', compress: true, maxTotalSize: 1000 }).close();
  assert.deepEqual(s.names(), ['app.2025-06-16.log.gz', 'app.2025-06-17.log.gz', 'app.log']);
});

for (const ending of ['process.exit()', "throw new Error('crash')"]) {
  test(`a file that still waits for gzip at ${ending} costs no other its place`, async () => {
    const place = folder();
    const days = [1, 2, 3, 4, 5, 6].map((day) => `app.2020-01-0${day}.log.gz`);
    for (const name of days) place.write(`logs/${name}`, gzipSync(name));
    fs.utimesSync(place.write('logs/app.log', 'yesterday\n'.repeat(1_100_000)), 0, new Date('2020-01-07T12:00Z'));
    await app(
      `const file = { filename: 'logs/app.log', rotate: 'daily', compress: true, maxTotalSize: '10m' };
      new Logger({ timezone: 'UTC', file }).error('today'); ${ending}`,
      { place },
    );
    const kept = fs.readdirSync(place.path('logs')).filter((name) => !name.startsWith('.'));
    assert.deepEqual(kept.sort(), [...days, 'app.2020-01-07.log', 'app.log']);
  });
}

test('a folder of thousands is pruned a slice at a time, and the rest at exit', async () => {
  const place = folder();
  for (let part = 1; part <= 3000; part++) place.write(`logs/a.2020-01-01.${part}.log`, '');
  const { stdout, stderr } = await app(
    `new Logger({ file: { filename: 'logs/a.log', rotate: 'daily', maxFiles: 1 } }).error('a');
    console.log(require('fs').readdirSync('logs').length > 100); process.exit()`,
    { place },
  );
  const left = fs.readdirSync(place.path('logs'));
  assert.deepEqual([stdout, stderr, left], ['true\n', '', ['a.2020-01-01.3000.log', 'a.log']]);
});

test('dateExt gzips the past days, deletes none for maxFiles, and says so once', async (t) => {
  const s = scene(t);
  const log = s.open({ filename: 'a-%F', dateExt: true, compress: true, maxFiles: 1 });
  logAt(log, s, '2025-06-18', '2025-06-19', '2025-06-20', '2025-06-21');
  await log.close();
  assert.deepEqual(s.names(), ['a-2025-06-18.gz', 'a-2025-06-19.gz', 'a-2025-06-20.gz', 'a-2025-06-21']);
  assert.match(s.errors.join('\n'), /^.*'maxFiles' has no effect.*'maxAge'.*$/);
});

test('late lines join a .gz as a further member, unless it is damaged', async (t) => {
  const s = scene(t, { 'a-2025-06-16.gz': [gzipSync('early\n')], 'a-2025-06-16': 'late\n' });
  for (const name of ['a-2025-06-17.gz', 'a-2025-06-17']) s.put(name, 'no gzip at all');
  const log = s.open({ filename: 'a-%F', dateExt: true, compress: true });
  logAt(log, s, NOON, '2025-06-19');
  assert.equal(await log.close(), false);
  assert.match(s.errors.join('\n'), /^cannot compress .*17.gz is there already, and is damaged$/);
  fs.rmSync(s.place.path('a-2025-06-17.gz'));
  assert.deepEqual(s.all(), {
    'a-2025-06-16.gz': 'early\nlate\n',
    'a-2025-06-17': 'no gzip at all',
    'a-2025-06-18.gz': `${NOON}\n`,
    'a-2025-06-19': '2025-06-19\n',
  });
});

test('a lowered maxFiles takes the unbroken run after it at the next rotation, and the default takes none', async (t) => {
  const logs = (...numbers) => numbers.map((number) => `app.log.${number}`);
  const s = scene(t, each(logs(1, 2, 3, 4, 5, 6, 8), OLD));
  for (const [maxFiles, left] of [
    [undefined, logs(1, 2, 3, 4, 5, 6, 8)],
    [2, logs(1, 2, 8)],
  ]) {
    const log = s.open({ maxSize: 2, maxFiles });
    assert.equal(s.names().length, 8);
    for (const line of 'ab') log.error(line);
    await log.close();
    assert.deepEqual(s.names(), ['app.log', ...left]);
  }
});

test('a symlinked path rotates its target', async (t) => {
  const s = scene(t, { 'volume/real.log': '' });
  fs.symlinkSync('volume/real.log', s.place.path('app.log'));
  const log = s.open({ maxSize: 2, compress: true });
  for (const line of 'ab') log.error(line);
  await log.close();
  assert.deepEqual(s.all(), { 'volume/real.log': 'b\n', 'volume/real.log.1.gz': 'a\n' });
  assert.equal(s.place.read('app.log'), 'b\n');
});

test("new and compressed files have the old one's mode and owner", async (t) => {
  for (const options of [{ maxSize: 12 }, { rotate: 'daily' }, { filename: 'a-%F', dateExt: true }]) {
    const s = scene(t);
    const log = s.open({ ...options, compress: true });
    const [first] = s.names().map((name) => s.place.path(name));
    fs.chmodSync(first, 0o600);
    if (process.getuid() === 0) fs.chownSync(first, 65534, 65534);
    const access = (path) => ['mode', 'uid', 'gid'].map((name) => fs.statSync(path)[name]);
    const before = access(first);
    logAt(log, s, '2025-06-18', '2025-06-19');
    await log.close();
    assert.deepEqual(
      s.names().map((name) => access(s.place.path(name))),
      [before, before],
    );
    t.mock.reset();
  }
});

test('a new run ends the half line that it finds, if it writes whole lines', () => {
  for (const [write, text] of [
    [(file) => new Logger({ prefix: '', file }).error('a'), 'half\na\n'],
    [(file) => new LogTiny(file, '%m%n').INFO('a'), 'half\na\n'],
    [(file) => new LogLite(file, 5, '', '<message>\n').write('a'), 'half\na\n'],
    [(file) => new Logger({ prefix: '', newline: false, file }).error('a'), 'halfa'],
    [(file) => new LogTiny(file, '%m').INFO('a'), 'halfa'],
    [(filename) => new FileOutput({ filename }).log({ message: 'a\n' }), 'halfa\n'],
  ]) {
    const place = folder({ 'a.log': 'half' }, false);
    write(place.path('a.log'));
    assert.equal(place.read('a.log'), text, String(write));
  }
});

test('half a line that another output of this run has written is left open', () => {
  const place = folder({ 'a.log': 'old\n' }, false);
  const file = place.path('a.log');
  const [open, whole] = [false, true].map((newline) => new Logger({ prefix: '', newline, file }));
  open.error('a');
  whole.error('b');
  assert.equal(place.read('a.log'), 'old\nab\n');
});

test('fileOpen: false writes a line at once, whatever autoflush says', (t) => {
  const s = scene(t);
  s.open({ fileopen: 0, autoflush: 0 }).error('a');
  assert.deepEqual(s.all(), { 'app.log': 'a\n' });
});

test('compression that another process locks out ends after lockTimeout', needs('flock'), async () => {
  const place = folder({ 'a.log.1': 'old\n' });
  const holder = start('flock', ['--no-fork', 'a.log', 'sh', '-c', 'echo held; exec cat'], {
    cwd: place.dir,
    input: null,
  });
  await until(() => holder.out.stdout === 'held\n');
  const code = "new Logger({ file: { filename: 'a.log', maxSize: 99, compress: true, lockTimeout: 0.1 } })";
  const { status, stderr } = await app(code, { place });
  holder.child.stdin.end();
  assert.match(stderr, /^tielog: [^\n]*stayed locked for 0.1 s[^\n]*\n$/);
  assert.deepEqual([status, place.read('a.log.1')], [0, 'old\n']);
});

test(
  "a file that can't be deleted or compressed is reported once, and logging goes on",
  onlyIf(process.getuid() === 0, 'root'),
  async () => {
    const place = folder({ 'logs/a.2020-01-01.log': 'old\n' });
    fs.chmodSync(place.dir, 0o755);
    fs.chmodSync(place.path('logs'), 0o1777);
    fs.chmodSync(place.path('logs/a.2020-01-01.log'), 0o600);
    const { stderr } = await app(
      `new Logger({ file: { filename: 'loads.log', rotate: 'daily', compress: true } }); process.setuid(65534);
    const log = new Logger({ prefix: '', file: { filename: 'logs/a.log', rotate: 'monthly', maxSize: 2, maxFiles: 1, compress: true } });
    (async () => { for (const line of 'abcd') { log.error(line); await require('timers/promises').setTimeout(20); } })()`,
      { place },
    );
    const reports = stderr
      .trim()
      .split('\n')
      .map((line) => /cannot \w+(?= \S+2020-01-01.log: E)/.exec(line)?.[0] ?? line);
    assert.deepEqual([reports.sort(), place.read('logs/a.log')], [['cannot compress', 'cannot delete'], 'd\n']);
  },
);

test("new options that can't work are refused, with the reason", (t) => {
  const s = scene(t);
  for (const [options, reason] of [
    [{ rotate: 'yearly' }, /hourly.*daily.*weekly.*monthly/],
    [{ rotate: 'daily', dateExt: true }, /'rotate' and 'dateExt'/],
    [{ maxAge: '1d' }, /'maxAge' deletes old files, and there are none/],
    [{ maxTotalSize: '1m', dateExt: true }, /there are none/],
    [{ maxSize: '2m', maxTotalSize: '1m' }, /less than 'maxSize'/],
    ...[14, '14', '3m', '0d', '-1d'].map((maxAge) => [{ rotate: 'daily', maxAge }, /hours or days/]),
  ])
    assert.throws(() => s.open(options), { code: 'EOPTION', message: reason });
  assert.throws(() => new FileOutput({ filename: '*STDOUT', rotate: 'daily' }), /is a stream/);
  assert.deepEqual(s.names(), []);
});

test('an option with no effect is reported once', (t) => {
  const s = scene(t);
  fs.symlinkSync('/dev/null', s.place.path('null'));
  for (const [name, options] of Object.entries({
    compress: { compress: true },
    maxFiles: { maxFiles: 3 },
    dateExt: { dateExt: true },
    reopen: { reopen: false, maxSize: 9 },
    lockTimeout: { lockTimeout: 1, fileLock: false },
    maxSize: { maxSize: 1, filename: 'null' },
  })) {
    const log = s.open(options);
    for (const line of 'ab') log.error(line);
    assert.match(s.errors.splice(0).join('\n'), new RegExp(`^.*'${name}' has no effect.*$`));
  }
});
