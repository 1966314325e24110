const assert = require('node:assert/strict');
const fs = require('node:fs');
const { relative } = require('node:path');
const { test } = require('node:test');
const { gzipSync } = require('node:zlib');
const fc = require('fast-check');
const { DatedName } = require('../../../dist/outputs/file/rotate/dated-name');
const { withRotatedFiles } = require('../../../dist/outputs/file/rotate/rotated-files');
const { folder } = require('../../support/folder');
const { SEEDED } = require('../../support/records');

/** Makes the files, each a minute younger than the one before, and lists the log. */
function listed(filename, options, names) {
  const place = folder();
  const content = (name) => (name.endsWith('.gz') ? gzipSync('a') : 'a');
  for (const [index, name] of names.entries()) fs.utimesSync(place.write(name, content(name)), 0, 1.8e9 + index * 60);
  return withRotatedFiles(place.path(filename), options).map((path) => relative(place.dir, path));
}

for (const [kind, filename, options, ours, others] of [
  [
    'numbered files',
    'a.log',
    {},
    ['a.log.10.gz', 'a.log.9', 'a.log.1', 'a.log'],
    ['a.log.01', 'a.log.1.bak', 'aa.log.1', 'a.log.3/x'],
  ],
  [
    'the files of rotate, after the numbered ones that came before them',
    'a.log',
    {},
    ['a.log.1', 'a.2026-12-20.log.gz', 'a.2026-12-20.2.log', 'a.2026-12-20.10.log', 'a.2026-12-21.log', 'a.log'],
    ['a.2026-02-30.log', 'a.b.2026-12-20.log', 'a.2026-12-20.txt', 'a.2026-12-20T24.log'],
  ],
  ['hours, with the live file gone', 'a', {}, ['a.2026-12-20T23', 'a.2026-12-21T00.gz', 'a.2026-12-21T00.1'], []],
  ["logrotate's dated files", '5%d.log', {}, ['5%d.log-20261220.gz', '5%d.log-20261221', '5%d.log'], []],
  [
    'the earlier days of a dated name',
    'a-2026-12-21.log',
    {},
    ['a-2026-12-19.log.gz', 'a-2026-12-20.log.1', 'a-2026-12-20.log', 'a-2026-12-21.log.1', 'a-2026-12-21.log'],
    ['a-2026-12-22.log', 'a-b-2026-12-20.log'],
  ],
  [
    'the files of a dateExt format with dated folders, and late lines after their .gz',
    '%Y/%d-%b.log',
    { dateExt: true, timezone: 'Asia/Tokyo' },
    ['2025/31-Dec.log.gz', '2025/31-Dec.log', '2026/02-Jan.log.2', '2026/02-Jan.log', '2026/01-Feb.log'],
    ['2026/30-Feb.log', '2026/01-Foo.log', 'old/01-Feb.log', '2024'],
  ],
]) {
  test(`a log's list has ${kind}, oldest first, and no neighbour`, () => {
    assert.deepEqual(listed(filename, options, [...ours, ...others]), ours);
  });
}

test('a plain file that a killed compressor left is not listed beside its .gz', () => {
  assert.deepEqual(listed('a.log', {}, ['a.log.1', 'a.log.1.gz']), ['a.log.1.gz']);
});

test("a dated name's period ends when the name changes, in any format and zone", () => {
  const formats = [
    '%F',
    '%Y%m%d%H',
    '%y%j',
    '%G-W%V',
    '%Y-%U',
    '%Y/%B',
    '%Y',
    '%D',
    '%F_%I%p',
    '%s',
    '%a',
    '%m',
    '%H',
    '%-d.%-m.%Y %R%z',
  ];
  const zones = ['UTC', 'Europe/Berlin', 'America/Santiago', 'Australia/Lord_Howe'];
  const times = fc.integer({ min: 1.7e9, max: 1.9e9 }).map((seconds) => seconds * 1000);
  fc.assert(
    fc.property(fc.constantFrom(...formats), fc.constantFrom(...zones), times, (format, zone, time) => {
      const dated = new DatedName(`a-${format}.log`, zone);
      const name = dated.nameAt(time);
      const end = dated.endOf(name, time);
      assert.ok(end > time);
      assert.deepEqual([dated.nameAt(end - 1) === name, dated.nameAt(end) === name], [true, false]);
    }),
    { ...SEEDED, numRuns: 200 },
  );
});
