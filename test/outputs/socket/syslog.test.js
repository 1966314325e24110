const assert = require('node:assert/strict');
const { test } = require('node:test');
const fc = require('fast-check');
const { Logger } = require('tielog');
const { syslogFrames } = require('../../../dist/outputs/socket/syslog-frames');
const { app, until } = require('../../support/child');
const { delivered, during, saying } = require('../../support/delivered');
const { needs } = require('../../support/needs');
const { numbered, SEEDED } = require('../../support/records');
const { certificate, rsyslog, tcpServer } = require('../../support/servers');

test('the parts of a long message each fit, and give its text back', () => {
  const header = '<14>1 - - - - - - ';
  const property = fc.property(
    fc.string({ unit: 'binary', maxLength: 60 }),
    fc.integer({ min: 4, max: 50 }),
    (text, room) => {
      const maxMessage = header.length + room;
      const parts = syslogFrames({ line: `${text}.\n`, payload: header }, { style: 'octets', maxMessage }).map(
        (frame) => {
          const [, length, message] = /^(\d+) (.*)$/s.exec(frame);
          assert.ok(
            Number(length) === Buffer.byteLength(message) && length <= maxMessage && message.startsWith(header),
          );
          return message.slice(header.length);
        },
      );
      assert.equal(parts.join(''), `${text}.`);
    },
  );
  fc.assert(property, SEEDED);
});

test('under the wrap, an error with its stack is one message', async (t) => {
  for (const [more, count] of [
    [{}, 1],
    [{ multiline: 'each' }, 3],
  ]) {
    const server = await during(t, tcpServer());
    await app(`wrapConsole({ screen: false, syslog: ${JSON.stringify({ ...server.options, ...more })} });
      Error.stackTraceLimit = 2; console.error(new Error('gone'))`);
    assert.deepEqual([server.text.match(/<11>1 /g).length, server.text.match(/ at /g).length], [count, 2]);
  }
});

test('rsyslog tells messages apart', needs('rsyslogd'), async (t) => {
  const server = await during(t, rsyslog());
  const got = async (options, ...lines) => {
    const before = server.whole().length;
    assert.equal((await delivered('syslog', { ...server.options, ...options }, saying(...lines, 'end'))).closed, true);
    await until(() => server.received().slice(before).includes('end'));
    return server.received().slice(before, -1);
  };

  await t.test('after one of 250 KB', async () => {
    assert.deepEqual((await got({}, 'x'.repeat(250_000), ...numbered(200))).slice(-200), numbered(200));
  });

  for (const options of [{}, { framing: 'newline' }, { proto: 'udp' }]) {
    await t.test(`and keeps all of a long one under maxMessage, with ${JSON.stringify(options)}`, async () => {
      const parts = await got({ ...options, maxMessage: '7k' }, 'é😀x'.repeat(5000));
      assert.deepEqual([parts.length, parts.join('')], [5, 'é😀x'.repeat(5000)]);
    });
  }

  await t.test('by newlines, which the text cannot forge', async () => {
    const lines = await got({ framing: 'newline' }, 'a\n<0>1 - - - - - - forged', '12 b');
    assert.deepEqual(lines, ['a#012<0>1 - - - - - - forged', '12 b']);
  });
});

test(
  'rsyslog over TLS takes a client with a certificate, and its refusal of one without is seen',
  needs('rsyslogd', 'openssl'),
  async (t) => {
    const server = await during(t, rsyslog({ tls: true }));
    const { cert, key } = certificate();
    const options = { ...server.options, proto: 'tls' };
    const refused = await delivered(
      'syslog',
      { ...options, connect: { ca: cert }, exitTimeout: 0.3 },
      (log, seen) => log.error('a') && until(() => seen.length > 0),
    );
    assert.deepEqual([refused.closed, refused.lost], [false, ['a']]);
    const taken = await delivered('syslog', { ...options, connect: { ca: cert, cert, key } }, saying(...numbered(500)));
    await until(() => server.received().length >= 500);
    assert.deepEqual([taken.closed, taken.errors, server.received()], [true, [], numbered(500)]);
  },
);

test('options that cannot work are refused', () => {
  for (const [syslog, message] of [
    [{ proto: 'udp', framing: 'newline' }, /datagram of its own/],
    [{ maxMessage: 20 }, /must be at least \d+ bytes/],
    [{ framing: 'lines' }, /octets, newline/],
  ]) {
    assert.throws(() => new Logger({ syslog: { ...syslog, port: 1 } }), { code: 'EOPTION', message });
  }
});
