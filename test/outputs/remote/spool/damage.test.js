const assert = require('node:assert/strict');
const fs = require('node:fs');
const { describe, test } = require('node:test');
const { gzipSync } = require('node:zlib');
const fc = require('fast-check');
const { crc32 } = require('../../../../dist/outputs/remote/spool/crc32');
const { HEADER, recordOf } = require('../../../../dist/outputs/remote/spool/format');
const { SegmentReader } = require('../../../../dist/outputs/remote/spool/segment');
const { folder } = require('../../../support/folder');
const { numbered, SEEDED } = require('../../../support/records');
const { spoolSetting } = require('../../../support/spools');

test("the checksum is gzip's", () => {
  const property = fc.property(fc.uint8Array({ maxLength: 40 }), (bytes) => {
    const zipped = gzipSync(bytes);
    assert.equal(crc32(bytes, 0, bytes.length), zipped.readUInt32LE(zipped.length - 8));
  });
  fc.assert(property, SEEDED);
});

test('bytes that are changed, put in or cut out cost only the records that they touch', () => {
  const path = folder({}, false).path('segment');
  const text = fc.oneof({ weight: 150, arbitrary: fc.string({ unit: 'binary' }) }, fc.constant('x'.repeat(300_000)));
  const items = fc.array(fc.record({ line: text, payload: text }, { noNullPrototype: true }), { minLength: 1 });
  const property = fc.property(
    items,
    fc.nat(),
    fc.nat(60),
    fc.uint8Array({ maxLength: 30 }),
    (all, place, cut, junk) => {
      const records = all.map((item, index) => recordOf({ ...item, line: `${index} ${item.line}` }));
      const whole = Buffer.concat([HEADER, ...records]);
      const at = place % whole.length;
      fs.writeFileSync(path, Buffer.concat([whole.subarray(0, at), junk, whole.subarray(at + cut)]));
      const reader = new SegmentReader(path, 0);
      const found = new Set();
      for (let got = reader.next(reader.size); got !== undefined; got = reader.next(reader.size)) {
        const index = Number.parseInt(got.line, 10);
        assert.deepEqual([got.line, got.payload], [`${index} ${all[index].line}`, all[index].payload]);
        found.add(index);
      }
      reader.close();
      let start = HEADER.length;
      for (const [index, { length }] of records.entries()) {
        assert.ok(found.has(index) || (start < at + cut && at < start + length), `record ${index}`);
        start += length;
      }
    },
  );
  fc.assert(property, SEEDED);
});

describe('a damaged spool', { concurrency: 2 }, () => {
  const LINES = numbered(10);
  const change = (file, edit) => fs.writeFileSync(file, edit(fs.readFileSync(file, 'latin1')), 'latin1');

  const alias = 'one';
  let whole;
  /** A setting whose spool holds LINES. Only the first is written by an output, and the others are copies. */
  async function settingWithLines(t) {
    const setting = await spoolSetting(t);
    whole ??= spoolSetting(t).then(({ leave, place }) => leave(LINES, { alias }).then(() => place.path('spool')));
    fs.cpSync(await whole, setting.place.path('spool'), { recursive: true });
    return setting;
  }

  for (const [what, ending, edit, expected, message] of [
    ['a torn tail', '.spool', (text) => text.slice(0, -3), LINES.slice(0, -1), /cut short; \d+ bytes were skipped/],
    [
      'a changed letter',
      '.spool',
      (text) => text.replace(`${LINES[4]}\n`, (line) => `?${line.slice(1)}`),
      LINES.toSpliced(4, 1),
      /damaged/,
    ],
    ['a segment cut to nothing', '.spool', () => '', [], /has been cut short/],
    ['a segment cut to its header', '.spool', () => String(HEADER), [], /has been cut short/],
    ['a wiped header', '.spool', (text) => '\0'.repeat(15) + text.slice(15), LINES, /15 bytes were skipped/],
    ['zeros at the end', '.spool', (text) => text + '\0'.repeat(4096), LINES, /4096 bytes were skipped/],
    ['a wrong position', '.lock', (text) => text.replace('0 ', '7 '), LINES, /may be sent again/],
  ]) {
    test(`with ${what} loses no more than that, and says so`, async (t) => {
      const { files, open, server, errors } = await settingWithLines(t);
      change(files(ending)[0], edit);
      await open({ alias }).close();
      assert.deepEqual([server.received(), files(), errors.length], [expected, [], 1]);
      assert.match(errors[0], message);
    });
  }

  test('with no lock file, and a segment missing, gives the rest and says so', async (t) => {
    const { leave, files, open, server, errors } = await spoolSetting(t);
    const lines = LINES.map((line) => line.padEnd(900));
    await leave(lines, { maxSpool: '16k' });
    for (const file of [...files('.lock'), files('.spool')[4]]) fs.rmSync(file);
    await open().close();
    assert.deepEqual([server.received(), files(), errors.length], [lines.toSpliced(4, 1), [], 1]);
    assert.match(errors[0], /000004.spool has been removed/);
  });

  for (const ending of ['.spool', '.lock']) {
    test(`whose ${ending} file is of a newer version is refused and left alone`, async (t) => {
      const { files, open, server, errors } = await settingWithLines(t);
      change(files(ending)[0], (text) => text.replace('spool 1', 'spool 2'));
      const contents = () => files().map((file) => [file, fs.readFileSync(file, 'latin1')]);
      const [before, log] = [contents(), open({ alias })];
      assert.deepEqual(
        [log.error('own'), await log.close(), server.received(), contents()],
        [true, true, ['own'], before],
      );
      assert.deepEqual(
        errors.map((error) => error.endsWith('is of a newer version, and is left alone')),
        [true],
      );
    });
  }
});
