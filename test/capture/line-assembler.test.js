const assert = require('node:assert/strict');
const { test } = require('node:test');
const fc = require('fast-check');
const { LineAssembler } = require('../../dist/capture/streams/line-assembler');
const { textToBytes } = require('../../dist/core/text/encoding');
const { SEEDED } = require('../support/records');

function assemble(chunks) {
  const lines = [];
  const assembler = new LineAssembler((text, bytesAsText) =>
    lines.push({ text, bytes: textToBytes(bytesAsText ?? text) }),
  );
  for (const chunk of chunks) assembler.push(chunk);
  assembler.flush();
  return lines;
}

const piece = fc.oneof(
  fc
    .constantFrom('\n', '\r\n', '\r', 'é', '日本', '😀', '💀', '\ufeff', '\x1b[31m', 'abc')
    .map((text) => Buffer.from(text)),
  fc.uint8Array({ maxLength: 3 }).map(Buffer.from),
);

test('any chunking of the same bytes gives the same lines, and the bytes can be had back', () => {
  const property = fc.property(
    fc.array(piece, { maxLength: 30 }),
    fc.array(fc.tuple(fc.nat(9), fc.boolean()), { maxLength: 40 }),
    (pieces, cuts) => {
      const whole = Buffer.concat(pieces);
      let at = 0;
      const chunks = cuts.map(([length, asString]) => {
        const chunk = whole.subarray(at, at + length);
        at += length;
        return asString && Buffer.from(String(chunk)).equals(chunk) ? String(chunk) : chunk;
      });
      const expected =
        whole.length === 0
          ? []
          : whole
              .toString('latin1')
              .replace(/\n$/, '')
              .split('\n')
              .map((line) => Buffer.from(line, 'latin1'));
      assert.deepEqual(
        assemble([...chunks, whole.subarray(at)]),
        expected.map((bytes) => ({ text: String(bytes), bytes })),
      );
    },
  );
  fc.assert(property, { ...SEEDED, numRuns: 2000 });
});

test('the 1 MiB limit cuts no character in half, and spares a line that comes whole', () => {
  const long = Buffer.from('日'.repeat(400_000));
  assert.equal(
    assemble([long.subarray(0, 2 ** 20), long.subarray(2 ** 20)])
      .map(({ text }) => text)
      .join(''),
    String(long),
  );
  assert.equal(assemble([`${long}\n`]).length, 1);
});
