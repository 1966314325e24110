const assert = require('node:assert/strict');
const fs = require('node:fs');
const { after, test } = require('node:test');
const { gunzipSync } = require('node:zlib');
const fc = require('fast-check');
const { Logger } = require('tielog');
const { LockedFile } = require('tielog/locked-file');
const { run, sleep, start, startApp, until } = require('../../support/child');
const { folder, linesOf } = require('../../support/folder');
const { needs, which } = require('../../support/needs');
const { SEEDED } = require('../../support/records');
const { startWriter } = require('./jobs');

const WRITER = require.resolve('./sharing');

const writers = [];
const endWriters = () => Promise.all(writers.splice(0).map((writer) => writer.end()));
after(endWriters);

async function writeTogether(place, options, meanwhile, pause) {
  while (writers.length < 8) writers.push(startWriter(WRITER));
  let running = true;
  const jobs = writers.map((writer, index) => writer.work(place, { name: `w${index}`, count: 400, options, pause }));
  const all = Promise.all(jobs).finally(() => {
    running = false;
  });
  while (running && meanwhile) await meanwhile();
  await all;
}

/** How many lines each writer has in the generations, checking that they are whole, in order and there once. */
function counted(place) {
  const number = (name) => Number(/\d+/.exec(name) ?? 0);
  const names = fs
    .readdirSync(place.dir)
    .filter((name) => name.startsWith('a.log'))
    .sort((one, other) => number(other) - number(one));
  const text = (name) => String((name.endsWith('.gz') ? gunzipSync : String)(fs.readFileSync(place.path(name))));
  const counts = {};
  for (const line of names.flatMap((name) => linesOf(text(name)))) {
    const [, name, index] =
      /^(\w+) (\d+) (?:x{20}|x{70000})\.$/.exec(line) ?? assert.fail(`torn: ${line.slice(0, 80)}`);
    assert.equal(Number(index), counts[name] ?? 0);
    counts[name] = Number(index) + 1;
  }
  return { counts, files: names.length };
}

function assertWhole(place, fewestFiles) {
  const { counts, files } = counted(place);
  assert.deepEqual(Object.values(counts), Array(8).fill(400));
  assert.ok(files >= fewestFiles, `${files} files`);
}

test('with no lock, eight writers that rotate one file destroy no generation', async () => {
  const place = folder({ '.a.log.rotating/left by a killed process': '' });
  fs.utimesSync(place.path('.a.log.rotating'), 0, 0);
  await writeTogether(place, { fileLock: false, maxSize: '2k', maxFiles: 200 });
  const { counts, files } = counted(place);
  assert.deepEqual(Object.values(counts), Array(8).fill(400));
  assert.ok(files > 5);
});

test('eight writers lose nothing while the file is renamed', async () => {
  const place = folder();
  let number = 9999;
  await writeTogether(
    place,
    {},
    () =>
      sleep(20).then(() => place.read('a.log') && fs.renameSync(place.path('a.log'), place.path(`a.log.${number--}`))),
    10,
  );
  assertWhole(place, 3);
});

function logrotate(place, directives) {
  place.write('rotate.conf', `${place.path('a.log')} {\nrotate 999\nmissingok\nnotifempty\n${directives}\n}\n`, {
    mode: 0o600,
  });
  return run(which('logrotate'), ['-f', '-s', 'state', 'rotate.conf'], { cwd: place.dir });
}

for (const directives of ['create', 'create\ncompress\ndelaycompress']) {
  test(
    `eight writers lose nothing under logrotate with ${directives.replaceAll('\n', ', ')}`,
    needs('logrotate'),
    async () => {
      const place = folder();
      await writeTogether(place, {}, () => logrotate(place, directives).then(() => sleep(150)), 25);
      // logrotate sets a file aside if a writer makes it first.
      const aside = fs.readdirSync(place.dir).filter((name) => name.endsWith('.backup'));
      if (aside.length === 0) return assertWhole(place, 3);
      const all = fs.readdirSync(place.dir).filter((name) => name.startsWith('a.log'));
      const lines = all.flatMap((name) =>
        linesOf(String((name.endsWith('.gz') ? gunzipSync : String)(fs.readFileSync(place.path(name))))),
      );
      assert.deepEqual([lines.length, new Set(lines).size], [3200, 3200]);
    },
  );
}

for (const options of [
  {},
  { maxSize: '100k', maxFiles: 999 },
  { maxSize: '100k', maxFiles: 999, compress: true },
  { maxSize: '100k', maxFiles: 999, autoflush: false },
]) {
  test(`eight writers with ${JSON.stringify(options)}: every line is whole, there once, and in order`, async () => {
    const place = folder();
    await writeTogether(place, options);
    // The last batch is left for the exit to write.
    if (options.autoflush === false) await endWriters();
    assertWhole(place, options.maxSize ? 20 : 1);
    const rotated = fs.readdirSync(place.dir).filter((name) => name.includes('a.log.'));
    for (const name of rotated)
      assert.ok(options.compress ? name.endsWith('.gz') : fs.statSync(place.path(name)).size <= 102_400, name);
  });
}

test('after copytruncate the log goes on at the new end, with no hole', needs('logrotate'), async () => {
  const place = folder();
  const log = new Logger({ prefix: '', file: { filename: place.path('a.log'), mode: 'trunc' } });
  log.error('before');
  await logrotate(place, 'copytruncate');
  log.error('after');
  assert.deepEqual([place.read('a.log.1'), place.read('a.log')], ['before\n', 'after\n']);
});

test('writers killed at random moments, rotating and compressing, lose no line whose call had returned', async () => {
  const place = folder();
  const options = { maxSize: '16k', maxFiles: 999, compress: true };
  const moments = fc.sample(fc.integer({ min: 1, max: 500 }), { ...SEEDED, numRuns: 12 });
  const killed = async (lines, index) => {
    const { child, work } = startWriter(WRITER);
    const done = work(place, { name: `w${index}`, count: 1e9, options });
    await until(() => Number(place.read(`done.w${index}`)) >= lines).finally(() => child.kill('SIGKILL'));
    await done;
  };
  for (let from = 0; from < moments.length; from += 3)
    await Promise.all(moments.slice(from, from + 3).map((lines, index) => killed(lines, from + index)));
  const last = startWriter(WRITER);
  await last.work(place, { name: 'last', count: 1, options });
  await last.end();
  const { counts } = counted(place);
  for (const index of moments.keys()) assert.ok(counts[`w${index}`] >= Number(place.read(`done.w${index}`)));
});

async function holder(place) {
  const held = start('flock', ['--no-fork', 'a.log', 'sh', '-c', 'echo held; exec cat'], {
    cwd: place.dir,
    input: null,
  });
  await until(() => held.out.stdout === 'held\n');
  return held;
}

test('a holder of flock(1) makes a write wait, and killing it frees the lock', needs('flock'), async () => {
  const place = folder();
  const { child } = await holder(place);
  const { out, done } = startApp(
    "const log = new Logger({ prefix: '', file: { filename: 'a.log', lockTimeout: 50 } }); console.log('ready'); log.error('a')",
    { place },
  );
  await until(() => out.stdout === 'ready\n');
  await sleep(300);
  assert.equal(place.read('a.log'), '');
  child.kill('SIGKILL');
  assert.deepEqual([(await done).stderr, place.read('a.log')], ['', 'a\n']);
});

test('flock(1) has to wait during a write, unless fileLock is off', needs('flock'), (t) => {
  const place = folder();
  const { writeSync } = fs;
  const statuses = [];
  t.mock.method(fs, 'writeSync', (fd, text, ...rest) => {
    if (text === 'probe\n')
      statuses.push(require('node:child_process').spawnSync('flock', ['-n', place.path('a.log'), 'true']).status);
    return writeSync(fd, text, ...rest);
  });
  for (const fileLock of [true, false])
    new Logger({ prefix: '', file: { filename: place.path('a.log'), fileLock } }).error('probe');
  assert.deepEqual(statuses, [1, 0]);
});

test(
  'after lockTimeout the line is appended, that is reported once, and the wait returns once the lock has been had',
  needs('flock'),
  async () => {
    const place = folder();
    const errors = [];
    const log = new Logger({
      prefix: '',
      onError: ({ code }) => errors.push(code),
      file: { filename: place.path('a.log'), lockTimeout: 0.05 },
    });
    for (const round of [1, 2]) {
      const { child, done } = await holder(place);
      assert.deepEqual([log.error('a'), log.error('b'), errors.length], [true, true, round]);
      child.stdin.end();
      await done;
      log.error('c');
    }
    assert.deepEqual([place.read('a.log'), errors], ['a\nb\nc\n'.repeat(2), ['ELOCKED', 'ELOCKED']]);
  },
);

test('a write never waits for a lock that its own thread holds', () => {
  const place = folder();
  const file = new LockedFile(place.path('a.log'), '>>');
  const log = new Logger({ prefix: '', file: place.path('a.log') });
  log.error('a');
  file.close();
  assert.deepEqual([place.read('a.log'), log.errstr()], ['a\n', undefined]);
});

test('a process that found a stale claim leaves alone the new one that has taken its place', (t) => {
  const { whileClaimed } = require('../../../dist/outputs/file/rotate/rotation-lock');
  const place = folder({ '.a.log.rotating/left by a killed process': '' });
  const claim = place.path('.a.log.rotating');
  fs.utimesSync(claim, 0, 0);
  const { statSync } = fs;
  // Just after this one has looked, another process removes the stale claim and makes its own.
  t.mock.method(fs, 'statSync').mock.mockImplementationOnce((...args) => {
    const stale = statSync(...args);
    fs.rmSync(claim, { recursive: true });
    fs.mkdirSync(claim);
    return stale;
  });
  assert.equal(
    whileClaimed(place.path('a.log'), () => assert.fail('two rotations at once')),
    false,
  );
  assert.deepEqual(
    fs.readdirSync(place.dir).filter((name) => name.includes('a.log')),
    ['.a.log.rotating'],
  );
});
