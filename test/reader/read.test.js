const assert = require('node:assert/strict');
const fs = require('node:fs');
const { test } = require('node:test');
const { gzipSync } = require('node:zlib');
const fc = require('fast-check');
const { Logger, readLog } = require('tielog');
const { run, until } = require('../support/child');
const { folder, openDescriptors } = require('../support/folder');
const { onlyIf } = require('../support/needs');
const { at, numbered, SEEDED } = require('../support/records');

const place = folder();

async function read(content, options) {
  const entries = [];
  for await (const entry of readLog(place.write('a.log', content), options)) entries.push(entry);
  return entries;
}

const NAMES = [
  'stamp',
  'time',
  'date',
  'iso',
  'pid',
  'count',
  'level',
  'hostname',
  'progname',
  'filename',
  'line',
  'caller',
  'package',
  'context.id',
];
const layouts = fc.tuple(
  fc.shuffledSubarray(NAMES, { maxLength: 6 }),
  fc.nat(6),
  fc.infiniteStream(fc.constantFrom(' | ', '] [', '\t', ' <%%> ', '%N>> ')),
  fc.infiniteStream(fc.constantFrom('', '', '-40', '40', '-3')),
);
const TIME_FORMATS = ['%a %b %e %H:%M:%S %Y', '%F %T.%L %z', '%d/%b/%Y:%T', '%s', '%x %r', '%Y%j %k%M%S %Z'];

test('for any layout, reading what was written gives the same fields', async () => {
  const messages = fc.array(fc.string({ unit: fc.constantFrom(...'ab 1:日😀%[]'), maxLength: 12 }), {
    minLength: 1,
    maxLength: 4,
  });
  const property = fc.asyncProperty(
    layouts,
    messages,
    fc.constantFrom(...TIME_FORMATS),
    fc.integer({ min: 1.6e9, max: 1.7e9 }),
    async ([names, position, gaps, widths], texts, tformat, now) => {
      const tags = names.map((name) => `%${widths.next().value}{${name}}`).toSpliced(position, 0, '%m');
      const options = {
        format: tags.reduce((all, tag) => all + gaps.next().value + tag),
        tformat,
        timezone: 'Asia/Kathmandu',
      };
      const written = [];
      const log = new Logger({
        ...options,
        messagePattern: names,
        forward: (entry, { message }) => written.push([entry, message]),
      });
      at(now, 'UTC', () => texts.map((text) => log.child({ context: { id: 'r 1' } }).error('%s', text)));
      // A last field that is empty leaves the layout's line break as the line's own end.
      fc.pre(!options.format.endsWith('%m') || !options.format.includes('%N') || !texts.includes(''));
      const entries = await read(written.map(([{ message }]) => message).join(''), options);
      if (options.format === '%m') fc.pre(!texts.includes(''));
      assert.deepEqual(
        entries.map(({ timestamp: _, ...fields }) => fields),
        written.map(([entry, message]) => ({ ...entry, message })),
      );
      if (names.includes('iso') || (names.includes('stamp') && !names.includes('date') && !names.includes('time')))
        assert.equal(entries[0].timestamp.getTime(), now * 1000);
    },
  );
  await fc.assert(property, { ...SEEDED, numRuns: 200 });
});

test('lines that do not fit belong to the entry before, even when the layout goes on after the message', async () => {
  assert.deepEqual(await read('stray\n1 a (x) (INFO)\n2 b\nc (ERROR)\n  more\n3 cut', { format: '%c %m (%L)' }), [
    { message: 'stray' },
    { count: 1, level: 'INFO', message: 'a (x)' },
    { count: 2, level: 'ERROR', message: 'b\nc\n  more' },
    { count: 3, message: 'cut' },
  ]);
  assert.deepEqual(await read('1 a\n    2 b\n', { format: '%c %m', multiline: 'indent' }), [
    { count: 1, message: 'a\n2 b' },
  ]);
  assert.deepEqual(await read('<ann> a\n', { format: '<%u> %m' }), [{ u: 'ann', message: 'a' }]);
});

const TEXT = '[Mon Dec 21 11:25:35 2026] é日本\n[Mon Dec 21 11:25:36 2026] b\n';
for (const [name, content] of Object.entries({
  'plain text': TEXT,
  'a byte-order mark': `\ufeff${TEXT}`,
  CRLF: TEXT.replaceAll('\n', '\r\n'),
  'UTF-16': Buffer.from(`\ufeff${TEXT}`, 'utf16le'),
  'big-endian UTF-16 with no mark': Buffer.from(TEXT, 'utf16le').swap16(),
  'a last line cut inside a character': Buffer.from(`${TEXT.trimEnd()}日`).subarray(0, -1),
  gzip: gzipSync(TEXT),
  'a colour screen': TEXT.replace(/\[(.+?)\]/g, '[\x1b[90m$1\x1b[39m]'),
  'UTF-8 with a Latin-1 letter': Buffer.concat([Buffer.from(TEXT.slice(0, 28), 'latin1'), Buffer.from(TEXT.slice(28))]),
})) {
  test(`the default layout is read from ${name}`, async () => {
    const entries = await read(content, { timezone: 'Europe/Berlin' });
    assert.deepEqual(
      entries.map(({ message, timestamp }) => [message, timestamp.toISOString()]),
      [
        ['é日本', '2026-12-21T10:25:35.000Z'],
        ['b', '2026-12-21T10:25:36.000Z'],
      ],
    );
  });
}

test('Latin-1 is read, and a character across two chunks is whole', async () => {
  const messages = async (content) => (await read(content, { format: '> %m' })).map(({ message }) => message);
  assert.deepEqual(await messages(Buffer.from('> Größe «ß»\n', 'latin1')), ['Größe «ß»']);
  const long = ['a', '日'.repeat(70_000)];
  assert.deepEqual(await messages(`> ${long.join('\n> ')}\n`), long);
});

test('blank lines among JSON lines belong to no entry', async () => {
  assert.deepEqual(await read('{"message":"a"}\n  \n{"message":"b"}\n\n'), [{ message: 'a' }, { message: 'b' }]);
});

test('JSON lines are read as they are, with a timestamp', async () => {
  const line = { time: '2026-01-02T03:04:05.006Z', level: 'info', pid: 7, message: 'a\nb', context: { id: 1 } };
  assert.deepEqual(await read(`${JSON.stringify(line)}\n`), [{ ...line, timestamp: new Date(line.time) }]);
});

test("dpkg's log is read", async () => {
  const entries = await read(
    '2026-11-01 09:15:02 startup archives unpack\n2026-11-01 09:15:03 status installed tmux:amd64 3.3a-3\n',
    { format: '%d %{action} %m', tformat: '%F %T', timezone: 'UTC' },
  );
  assert.deepEqual(entries[1], {
    stamp: '2026-11-01 09:15:03',
    action: 'status',
    message: 'installed tmux:amd64 3.3a-3',
    timestamp: new Date('2026-11-01T09:15:03Z'),
  });
});

const hasLogHandler = require('node:child_process').spawnSync('perl', ['-MLog::Handler', '-e1']).status === 0;

test(
  "a file of Perl's Log::Handler is read with no options, and its year is the file's",
  onlyIf(hasLogHandler, "Perl's Log::Handler"),
  async () => {
    await run(
      'perl',
      [
        '-MLog::Handler',
        '-e',
        'my $log = Log::Handler->new(file => { filename => "perl.log" }); $log->error("a\\nb"); $log->warning("c")',
      ],
      { cwd: place.dir },
    );
    const entries = await read(place.read('perl.log'));
    assert.deepEqual(
      entries.map(({ level, message }) => [level, message]),
      [
        ['ERROR', 'a\nb'],
        ['WARNING', 'c'],
      ],
    );
    assert.ok(Math.abs(entries[0].timestamp - Date.now()) < 3_700_000);
  },
);

test('a file that does not fit is said to be so, with its first line', async () => {
  // The reader gives up after a MiB.
  for (const count of [0, 5000])
    await assert.rejects(read(`no log\n${`${'nor this '.repeat(30)}\n`.repeat(count)}`), {
      code: 'EFORMAT',
      message: /does not fit the format.*: no log$/,
    });
  assert.deepEqual(await read(''), []);
  await assert.rejects(readLog(place.path('missing')).next(), { code: 'EOUTPUT', message: /ENOENT/ });
  await assert.rejects(read(gzipSync(TEXT).subarray(0, -9)), /unexpected end of file/);
  assert.throws(() => readLog('a', { folow: true }), /did you mean 'follow'/);
});

test('a line made to cause backtracking is read like any other', async () => {
  const odd = `${' '.repeat(300_000)}${'1'.repeat(300_000)}`;
  const entries = await read(`a b c 1! m x y 2.\n${odd}\n${odd}! ${odd}\n`, { format: '%a %b %e %c! %m %x %y %p.' });
  assert.equal(entries[0].count, 1);
});

for (const compress of [false, true]) {
  test(`follow goes on across many ${compress ? 'compressed ' : ''}rotations, and can be ended while it waits`, async () => {
    const filename = folder().path('a.log');
    const log = new Logger({ format: '%c %m', file: { filename, maxSize: 100, maxFiles: 99, compress } });
    const before = openDescriptors();
    const iterator = readLog(filename, { format: '%c %m', follow: true });
    const seen = [];
    const reading = (async () => {
      for await (const { message } of iterator) seen.push(message);
    })();
    log.error('first');
    await until(() => seen.length === 1);
    for (const line of numbered(60)) {
      log.error(line);
      await new Promise((resolve) => setTimeout(resolve, 2));
    }
    // These files all have the same time of change.
    for (const line of numbered(120).slice(60)) log.error(line);
    await until(() => seen.at(-1) === '119');
    await iterator.return();
    await Promise.all([reading, log.close()]);
    assert.deepEqual([seen, openDescriptors()], [['first', ...numbered(120)], before - 1]);
  });
}

test('follow starts again after a truncation, and waits for the end of a line', async () => {
  const file = place.write('b.log', '1 a long first line\n');
  const iterator = readLog(file, { format: '%c %m', follow: true });
  assert.equal((await iterator.next()).value.count, 1);
  fs.writeFileSync(file, '2 ha');
  setTimeout(() => fs.appendFileSync(file, 'lf\n'), 300);
  assert.deepEqual((await iterator.next()).value, { count: 2, message: 'half' });
  await iterator.return();
});
