const assert = require('node:assert/strict');
const { execFileSync } = require('node:child_process');
const os = require('node:os');
const { test } = require('node:test');
const fc = require('fast-check');
const { formats, TielogError } = require('tielog');
const { sprintf } = require('../../dist/layout/printf');
const { timeFormatter } = require('../../dist/layout/time');
const { sleep } = require('../support/child');
const { onlyIf } = require('../support/needs');
const { at, recording, SEEDED } = require('../support/records');

const GNU = onlyIf(process.platform === 'linux', "GNU's date and printf");

function render(format, message = 'm') {
  const { log, lines } = recording({ format, newline: false });
  at(86_400.007, 'UTC', () => log.warn(message));
  return lines[0];
}

test('each tag gives its value, by letter and by long name', () => {
  const group = execFileSync('id', ['-gn'], { encoding: 'utf8' }).trim();
  for (const [letter, name, value] of [
    ['d', 'stamp', 'Fri Jan  2 00:00:00 1970'],
    ['T', 'time', 'Jan 02 00:00:00'],
    ['D', 'date', 'Jan 02 1970'],
    ['p', 'pid', process.pid],
    ['P', 'pid', process.pid],
    ['c', 'count', 1],
    ['L', 'level', 'WARNING'],
    ['N', 'newline', '\n'],
    ['H', 'hostname', os.hostname()],
    ['U', 'user', os.userInfo().username],
    ['G', 'group', group],
    ['S', 'progname', 'tags.test.js'],
    ['f', 'filename', 'test/layout/tags.test.js'],
  ]) {
    assert.equal(render(`%${letter}|%{${name}}|%{message}`), `${value}|${value}|m`);
  }
  assert.equal(
    render('%{iso} %{thread} %{category} [%{stream}] %m'),
    '1970-01-02T00:00:00.007Z 0 test/layout/tags.test [] m',
  );
});

test('%r and %t are seconds on the monotonic clock', async () => {
  const { log, lines } = recording({ format: '%r %t %t %m' });
  log.info('a');
  await sleep(20);
  at(0, 'UTC', () => log.info('b'));
  const [[first], [second, gap, again]] = lines.map((line) => line.match(/\d+\.\d{6} /g).map(Number));
  assert.ok(second > first && gap >= 0.015 && gap === again, lines.join(''));
});

test('printf attributes pad and cut by characters, and unknown tags stay as typed', () => {
  assert.equal(render('%-9L|%05c|%.2m|%4m|%-6{count}|', '😀日本'), 'WARNING  |00001|😀日| 😀日本|1     |');
  assert.equal(render('%q %-5{nope} %{ % 100%% %%m %m%', '%L $&'), '%q %-5{nope} %{ % 100% %m %L $&%');
});

test('a built-in tag can be replaced, and called from its replacement', (t) => {
  const stamp = formats.get('d');
  t.after(() => formats.set('d', stamp));
  formats.set('d', (...args) => stamp(...args).toUpperCase());
  assert.equal(render('%d %m'), 'FRI JAN  2 00:00:00 1970 m');
  assert.throws(() => formats.set('x', 'text'), { code: 'EFORMAT' });
});

test('any layout gives a line or a TielogError, and text with no tags is kept as it is', () => {
  const property = fc.property(
    fc.string({ unit: fc.constantFrom(...'%%%{}-.09mLq`$\\"\n', 'context.', '99999'), maxLength: 20 }),
    (layout) => {
      try {
        assert.ok(render(`${layout} %m`).endsWith(' m'));
        assert.equal(render(`${layout.replaceAll('%', '%%')}%m`), `${layout}m`);
      } catch (error) {
        if (!(error instanceof TielogError)) throw error;
      }
    },
  );
  fc.assert(property, SEEDED);
});

for (const [zone, changes] of [
  ['Europe/Berlin', ['2026-03-29T01:00Z', '2026-10-25T01:00Z']],
  ['America/St_Johns', ['2026-03-08T05:30Z', '2026-11-01T04:30Z']],
  ['Asia/Kathmandu', ['2026-12-31T18:15Z']],
  ['Australia/Lord_Howe', ['2026-04-04T15:00Z']],
]) {
  test(`around the clock changes of ${zone}, local time is C's and UTC agrees with toISOString`, GNU, () => {
    const times = changes.flatMap((change) =>
      Array.from({ length: 37 }, (_, step) => Date.parse(change) + (step - 18) * 600_000),
    );
    const format = '%F %T %z %:z %Z %j %G-%V %-d %_m %^a %%';
    const input = times.map((time) => `@${time / 1000}`).join('\n');
    const expected = execFileSync('date', ['-f', '-', `+${format}`], {
      input,
      env: { TZ: zone, PATH: process.env.PATH },
      encoding: 'utf8',
    })
      .trim()
      .split('\n');
    assert.deepEqual(
      at(0, zone, () => times.map(timeFormatter(format))),
      expected,
    );
    assert.deepEqual(
      at(0, 'Europe/Berlin', () => times.map(timeFormatter(format, zone))),
      expected,
    );
    assert.deepEqual(
      at(0, zone, () => times.map(timeFormatter('%FT%T.%LZ', 'UTC'))),
      times.map((time) => new Date(time).toISOString()),
    );
  });
}

test('%L changes within a cached second, and the clock may go back', () => {
  assert.deepEqual([5001, 5999, 4000].map(timeFormatter('%S.%L %%L', 'UTC')), ['05.001 %L', '05.999 %L', '04.000 %L']);
});

test("printf agrees with C's", GNU, () => {
  const spec = (letters, flags) =>
    fc
      .tuple(
        fc.subarray([...flags]),
        fc.constantFrom('', '1', '12'),
        fc.constantFrom('', '.0', '.1', '.2', '.9'),
        fc.constantFrom(...letters),
      )
      .map(([chosen, ...rest]) => `%${chosen.join('')}${rest.join('')}`);
  // Sixteenths are exact in both precisions, and many are ties.
  const cases = fc.sample(
    fc.oneof(
      fc.tuple(spec('di', '-+ 0'), fc.integer()),
      fc.tuple(spec('xXo', '-#0'), fc.integer({ min: -3, max: 70_000 })),
      fc.tuple(
        spec('feEgG', '-+ 0'),
        fc.integer({ min: -99_999, max: 99_999 }).map((n) => n / 16),
      ),
      fc.tuple(spec('s', '-'), fc.constantFrom('', 'text', 'a longer text')),
    ),
    { ...SEEDED, numRuns: 2000 },
  );
  const format = cases.map(([one]) => `${one}\n`).join('');
  const values = cases.map(([, value]) => value);
  assert.equal(sprintf(format, values), execFileSync('printf', [format, ...values.map(String)], { encoding: 'utf8' }));
  assert.equal(
    sprintf('%*d|%c%c|%b|%ld|%y|%f|%s', [-3, 1, 65, 'bc', 5, 2n ** 70n, Number.NaN]),
    '1  |Ab|101|1180591620717411303424|%y|nan|',
  );
});
