// A spool that an earlier release left is still delivered. See README.md before you change anything here.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const { join } = require('node:path');
const { describe, test } = require('node:test');
const { Logger } = require('tielog');
const { delivered, during } = require('../support/delivered');
const { folder } = require('../support/folder');
const { needs } = require('../support/needs');
const servers = require('../support/servers');
const { collector, httpServer } = require('../support/web-servers');
const { lines, keys } = require('./spool-1/expected.json');

/** Opens an output on a copy of the sample, and gives its server. */
async function taken(t, type, starting) {
  const [server, place] = [await during(t, starting), folder({}, false)];
  fs.cpSync(join(__dirname, 'spool-1/files'), place.dir, { recursive: true });
  const result = await delivered(type, { ...server.options, alias: 'sample', spool: place.dir }, () => {});
  const left = fs.readdirSync(place.dir).filter((name) => name.startsWith(`${type}-`));
  assert.deepEqual([result, left], [{ closed: true, errors: [], lost: [] }, []]);
  return server;
}

describe('a spool of version 1', { concurrency: 2 }, () => {
  for (const [type, open, when = {}] of [
    ['http', httpServer],
    ['socket', servers.tcpServer],
    ['dbi', servers.postgres, needs('initdb')],
  ]) {
    test(`is delivered by ${type}`, when, async (t) => {
      assert.deepEqual(await (await taken(t, type, open())).received(), lines);
    });
  }

  for (const [type, open] of [
    ['email', servers.smtpServer],
    ['sendmail', servers.sendmailScript],
  ]) {
    test(`is delivered by ${type}, with the worst level in the subject`, needs('openssl'), async (t) => {
      const { mails, received } = await taken(t, type, open());
      const [{ head }] = Array.isArray(mails) ? mails : mails();
      assert.deepEqual([received(), head.some((line) => line.startsWith('Subject: FATAL: '))], [lines, true]);
    });
  }

  test('is delivered by syslog, with the headers of its time', async (t) => {
    const { text } = await taken(t, 'syslog', servers.tcpServer());
    const [, ...parts] = text.split(/\d+ <(\d+)>1 2026-12-21T11:25:35.042Z example shop \d+ - - /);
    assert.deepEqual(parts, ['11', lines[0], '8', lines[1], '12', lines[2], '11', lines[3]]);
  });

  test('is delivered by otlp, with its times, levels and attributes', async (t) => {
    const { records, received } = await taken(t, 'otlp', collector());
    const { timeUnixNano, severityText, attributes } = records()[1];
    assert.deepEqual(received(), lines.with(1, 'é 日本 😀'));
    assert.deepEqual(
      [timeUnixNano, severityText, attributes],
      ['1797852335042000000', 'FATAL', [{ key: 'orderId', value: { intValue: 7 } }]],
    );
  });

  // With nothing to send, none of these connects.
  test('is found under the same key by an output with no alias', async () => {
    for (const { type, options, key } of keys) {
      const place = folder({}, false);
      const log = new Logger({ [type]: { ...options, spool: place.dir } });
      const [name] = fs.readdirSync(place.dir);
      await log.close();
      assert.equal(name.split('.')[0], key);
    }
  });
});
