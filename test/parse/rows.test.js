// Each row of the tables in parse/ is held to its own sample, and all of them to a bounded time.
const assert = require('node:assert/strict');
const { test } = require('node:test');
const fc = require('fast-check');
const { timeFormatter } = require('../../dist/layout/time');
const { TimePattern } = require('../../dist/layout/time-pattern');
const { styleOf } = require('../../dist/parse/file-style');
const { maySay } = require('../../dist/parse/first-look');
const { FORMATS } = require('../../dist/parse/formats');
const { Instants } = require('../../dist/parse/instants');
const { LineReader } = require('../../dist/parse/line');
const { StackLines } = require('../../dist/parse/stack-lines');
const { STAMP_FORMS, stampAt } = require('../../dist/parse/stamps');
const { WRAPPERS } = require('../../dist/parse/wrappers');
const { app } = require('../support/child');
const { SEEDED } = require('../support/records');

const SECOND = Date.parse('2026-12-21T11:25:35Z');
const instants = new Instants(
  () => 0,
  () => SECOND,
);
const reader = new LineReader({ instants });
const isThatSecond = (time) => time >= SECOND && time < SECOND + 1000;

test("each stamp's sample has its own form, and is the same instant", () => {
  for (const form of STAMP_FORMS) {
    assert.deepEqual(stampAt(`${form.sample} x`, 0), { text: form.sample, form });
    const time = instants.of(form.partsOf(form.sample));
    if (form.strength === 'date alone') assert.equal(time, Date.parse('2026-12-21'), form.sample);
    else assert.equal(time, form.sample === '11:25:35.042' ? undefined : SECOND + 42, form.sample);
  }
});

test('a stamp may have any zone, fraction and half of the day', () => {
  for (const stamp of [
    '2026-12-21 12:25:35,000000 +01:00',
    '2026/12/21 06:25:35 EST',
    '2026-12-21_11.25.35',
    '2026-12-21T16:55:35+0530',
    'Mon, 21 Dec 2026 11:25:35 GMT',
    'Mon Dec 21 12:25:35 CET 2026',
    'Mon Dec 21 2026 12:25:35 GMT+0100 (Central European Standard Time)',
    'December 21st, 2026 at 1:25:35\u202fPM +0200',
    '21-DEC-26 11:25:35',
    '21/Dec/26:11:25:35',
    '21 Dec 11:25:35',
    '21/Dec 11:25:35:000',
    'Mon 21 Dec 12:25:35 CET 2026',
    '21 dec 2026 19:25:35 HKT',
    '12/21/2026, 4:55:35 PM GMT+5:30',
    '2026-12-21 06:25:35 UTC-5',
    '2026-12-21] [11:25:35',
    ...[...'\t|,;@'].map((mark) => `2026-12-21${mark}11:25:35`),
    '2026-12-21T112535Z',
    '20261221T112535Z',
    '20261221112535',
    '1797852335000',
  ]) {
    const { time, message } = reader.read(`[${stamp}] ERROR no disk`);
    assert.deepEqual([time, message], [SECOND, 'no disk'], stamp);
  }
  for (const text of ['1.2.3', '10.0.0.7', '12-21', '2026-13-45 11:25:35', '12345678901', 'May 5 things'])
    assert.equal(stampAt(text, 0), undefined, text);
});

test("two words after a stamp like Java's are the message, unless they are a class and a method", () => {
  for (const text of ['server started', 'Node.js started'])
    assert.equal(reader.read(`Dec 21, 2026 11:25:35 AM ${text}`).message, text);
});

for (const format of FORMATS) {
  test(`the sample of ${format.name} is read as a file, and by itself unless it is weak`, () => {
    const line = reader.format(format, format.sample);
    assert.deepEqual(reader.read(format.sample), format.isWeak ? undefined : line);
    assert.deepEqual(styleOf([format.sample], reader, () => false).kinds[0](format.sample), line);
    assert.equal(isThatSecond(line.time), 'stamp' in line.fields);
    assert.equal(line.rank !== undefined, /<(?:level|status)>/.test(format.pattern.source));
    assert.ok(format.isWeak || maySay(format.sample));
  });
}

for (const wrapper of WRAPPERS) {
  test(`the sample of ${wrapper.name} is read, by itself and as a file`, () => {
    const { wrapped, rank, message, time } = reader.read(wrapper.sample);
    assert.deepEqual([wrapped.wrapper, rank, message], [wrapper, 3, 'no disk']);
    assert.equal(isThatSecond(time), /2026|1797|Dec/.test(wrapper.sample));
    assert.equal(styleOf([wrapper.sample], reader, () => false).wrapper, wrapper);
    assert.ok(maySay(wrapper.sample));
  });
}

test('whatever strftime writes, its pattern matches', () => {
  for (const letter of 'aAbBcCdDeFgGhHIjklLmMnNopPqrRsStTuUvVwWxXyYzZ%')
    for (const flag of ['', '-', '_', '0', '^', ':'])
      for (const time of [SECOND, Date.parse('2005-01-02T03:04:05.006Z')]) {
        const format = `a%${flag}${letter}b`;
        const text = timeFormatter(format, 'Asia/Kathmandu')(time);
        assert.match(text, new RegExp(`^${new TimePattern(format, false).source}$`), format);
      }
});

const SAMPLES = [...FORMATS, ...WRAPPERS, ...STAMP_FORMS].map(({ sample }) => sample);

test('no near miss throws, or has a level that the first look rules out', () => {
  const sample = fc.constantFrom(...SAMPLES, 'level=error msg="a \\" b"', '{"level":50,"level":1,"__proto__":1}');
  const edit = fc.tuple(fc.nat(90), fc.nat(3), fc.constantFrom(...' []"|:=-.,\\{}0aZ\n', '', 'ERROR ', 'plain '));
  const property = fc.property(
    sample,
    sample,
    fc.array(edit, { maxLength: 3 }),
    fc.boolean(),
    (one, other, edits, isTwo) => {
      let line = isTwo ? `${one} ${other}` : one;
      for (const [at, count, text] of edits) line = line.slice(0, at) + text + line.slice(at + count);
      const { message = '', time = 0, rank } = reader.read(line) ?? {};
      assert.ok(typeof message === 'string' && Number.isFinite(time) && (rank === undefined || maySay(line)));
      for (const read of styleOf([line], reader, () => false)?.kinds ?? []) read(other);
      new StackLines(line).add(other, false, true);
    },
  );
  fc.assert(property, { ...SEEDED, numRuns: 1000 });
});

test('a long line that nearly fits any row is read to its end', async () => {
  // A regex that went back over such a line would outlast the child's time limit by far.
  const { stdout, stderr } = await app(`
    const { LineReader } = require('${require.resolve('../../dist/parse/line')}');
    const { styleOf } = require('${require.resolve('../../dist/parse/file-style')}');
    const reader = new LineReader();
    const tails = [' ', '1', 'a', 'a ', '[', '[a] ', '(', '"', '\\\\', '\\\\"', 'a=b ', 'a="', '|', '1:', '-', 'a.b '].map((piece) => piece.repeat(2e4));
    let count = 0;
    for (const sample of ${JSON.stringify([...SAMPLES, 'a="', '{"a":"', '{"a":1234567890123456789,"stack":"'])})
      for (const share of [0.3, 0.7, 1])
        for (const tail of tails) {
          const line = sample.slice(0, sample.length * share) + tail;
          reader.read(line);
          if (count++ % 7 === 0) styleOf([line], reader, () => false);
        }
    console.log(count);`);
  assert.deepEqual([Number(stdout), stderr], [(SAMPLES.length + 3) * 48, '']);
});
