// Retention when the disk is full, and when compression doesn't get its work done.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const { test } = require('node:test');
const { gunzipSync, gzipSync } = require('node:zlib');
const { Logger } = require('tielog');
const { app, PRELUDE } = require('../../support/child');
const { folder } = require('../../support/folder');
const { numbered } = require('../../support/records');
const { withSmallDisk } = require('../../support/small-disk');

const DAY = 86_400_000;

for (const [options, old] of [
  ["filename: 'disk/a.log', rotate: 'daily'", 'a.2020-01-01.log'],
  ["filename: 'disk/a.log', rotate: 'daily', compress: true, fileLock: false", 'a.2020-01-01.log.gz'],
  ["filename: 'disk/a.log', maxSize: '1m'", 'a.log.1'],
  ["filename: 'disk/a-%F.log', dateExt: true", 'a-2020-01-01.log'],
]) {
  test(`on a full disk, {${options}} deletes what is past maxAge, and resumes`, async () => {
    const place = folder({
      'app.js': `${PRELUDE} const fs = require('fs'); fs.writeFileSync('disk/${old}', Buffer.alloc(64 * 1024));
        const log = new Logger({ format: '%m', dieOnErrors: false, file: { ${options}, maxAge: '2d' } });
        const fine = log.error('first');
        const { now } = Date; Date.now = () => now() + 3 * ${DAY};
        const timer = setInterval(() => {
          if (fs.existsSync('disk/${old}')) return;
          clearInterval(timer); console.log(fine, log.error('second'));
        }, 10);`,
    });
    const { stdout, stderr } = await withSmallDisk('node app.js && cat disk/*', place);
    assert.equal(stdout, 'false true\nfirst\nsecond\n');
    assert.match(stderr, /^tielog: cannot write[^\n]*ENOSPC[^\n]*\n$/);
  });
}

test('a gzip that finds the disk full says so', async () => {
  const place = folder({
    'app.js': `${PRELUDE} require('fs').writeFileSync('disk/a.log.1', require('crypto').randomBytes(60 * 1024));
      new Logger({ file: { filename: 'disk/a.log', maxSize: '1m', compress: true } }).close();`,
  });
  assert.match((await withSmallDisk('node app.js', place)).stderr, /cannot compress \S+ ENOSPC/);
});

const names = (place) => fs.readdirSync(place.path('logs')).sort();
const bytesIn = (place) => names(place).reduce((sum, name) => sum + fs.statSync(place.path('logs', name)).size, 0);

function textIn(place) {
  const read = (name) => fs.readFileSync(place.path('logs', name));
  return names(place)
    .filter((name) => !name.startsWith('.'))
    .map((name) => String(name.endsWith('.gz') ? gunzipSync(read(name)) : read(name)))
    .join('');
}

const LIMITS = { rotate: 'monthly', maxSize: '300k', maxTotalSize: '600k', compress: true };

test('a loop that never lets compression run stays near maxTotalSize, and deletes nothing that would fit', async () => {
  const { place, stdout } = await app(
    `const log = new Logger({ format: '%m', file: { filename: 'logs/a.log', ...${JSON.stringify(LIMITS)} } });
    for (let i = 0; i < 1000; i++) log.error(String(i).padEnd(9999));
    const fs = require('fs');
    console.log(fs.readdirSync('logs').reduce((sum, name) => sum + fs.statSync('logs/' + name).size, 0)); process.exit()`,
  );
  assert.ok(Number(stdout) < 3e6, `${stdout} of 10 MB`);
  assert.deepEqual(textIn(place).match(/\d+/g).sort(), numbered(1000).sort());
});

test('runs that all exit before compression has begun leave a bounded backlog', async () => {
  const place = folder();
  for (let run = 0; run < 4; run++) {
    await app(
      `const log = new Logger({ format: '%m', file: { filename: 'logs/a.log', ...${JSON.stringify(LIMITS)} } });
      for (let i = 0; i < 2; i++) log.error('${run}'.padEnd(290_000)); process.exit()`,
      { place },
    );
  }
  assert.ok(bytesIn(place) < 1.3e6, `${bytesIn(place)} of 2.3 MB`);
  assert.equal(textIn(place).match(/\d/g).length, 8);
});

test('an overdue file that another process takes away at the last moment leaves no draft', async () => {
  const { place, stdout } = await app(
    `const fs = require('fs'), { openSync } = fs;
    fs.openSync = (path, ...rest) => {
      if (String(path).endsWith('overdue.draft')) {
        for (const name of fs.readdirSync('logs')) if (/^a[.]\\d/.test(name)) fs.rmSync('logs/' + name);
        console.log('taken');
      }
      return openSync(path, ...rest);
    };
    const log = new Logger({ format: '%m', file: { filename: 'logs/a.log', ...${JSON.stringify(LIMITS)} } });
    for (let i = 0; i < 300; i++) log.error(String(i).padEnd(9999));
    process.exit()`,
  );
  assert.deepEqual([stdout.includes('taken'), names(place).filter((name) => name.startsWith('.'))], [true, []]);
});

/** A folder in the place of each draft makes every compression fail. */
function withFailingGzip(options) {
  const [place, errors] = [folder({}, false), []];
  for (const name of ['draft', 'overdue.draft']) fs.mkdirSync(place.path(`logs/.a.log.${name}`), { recursive: true });
  const file = { filename: place.path('logs/a.log'), compress: true, ...options };
  const open = () =>
    new Logger({ format: '%m', timezone: 'UTC', onError: ({ message }) => errors.push(message), file });
  return { place, errors, open };
}

test('files that cannot be compressed count towards maxTotalSize, in a loop too', async () => {
  const { place, errors, open } = withFailingGzip(LIMITS);
  const log = open();
  for (let i = 0; i < 500; i++) log.error(String(i).padEnd(9999));
  assert.ok(bytesIn(place) < 3e6, `${bytesIn(place)} of 5 MB`);
  assert.equal(await log.close(), false);
  assert.ok(bytesIn(place) < 620 * 1024, `${bytesIn(place)} bytes`);
  assert.match(errors[0], /^cannot compress/);
});

test('one large day that cannot be compressed does not take the history with it', async () => {
  const { place, open } = withFailingGzip({ rotate: 'daily', maxTotalSize: '100k' });
  place.write('logs/a.2020-01-01.log.gz', gzipSync('old\n'));
  place.write('logs/a.2020-01-02.log', 'x'.repeat(200_000));
  await open().close();
  assert.deepEqual(names(place).slice(2), ['a.2020-01-01.log.gz', 'a.2020-01-02.log', 'a.log']);
});
