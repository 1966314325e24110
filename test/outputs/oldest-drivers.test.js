// The oldest pg and mysql2 are tried in dbi-sources.test.js, which has their servers.
const assert = require('node:assert/strict');
const { isBuiltin } = require('node:module');
const { describe, test } = require('node:test');
const { peerDependencies } = require('../../package.json');
const { during } = require('../support/delivered');
const { needs } = require('../support/needs');
const { hasOldestDrivers, OLDEST, withOldestDrivers } = require('../support/oldest-drivers');
const { smtpServer, sqlite } = require('../support/servers');

describe('the oldest drivers', { ...hasOldestDrivers, concurrency: true }, () => {
  test('are the ones that package.json allows', () => {
    for (const [name, range] of Object.entries(peerDependencies)) {
      const floor = `${range.slice('>='.length)}.0.0`.split('.').slice(0, 3).join('.');
      assert.equal(require(`${OLDEST}/${name}/package.json`).version, floor, name);
    }
  });

  test('nodemailer delivers over STARTTLS, and obeys requireTLS', needs('openssl'), async (t) => {
    const clear = await during(t, smtpServer({ disabledCommands: ['STARTTLS'], allowInsecureAuth: true }));
    const secure = await during(t, smtpServer());
    const email = [secure, clear].map(({ options }) => ({ ...options, requireTLS: true, exitTimeout: 20 }));
    const { stderr } = await withOldestDrivers(
      `new Logger({ format: '%m', email: ${JSON.stringify(email)} }).error('é')`,
    );
    assert.deepEqual([secure.received(), secure.mails[0].session.user, clear.mails], [['é'], 'logger', []]);
    assert.match(stderr, /^é\n[^\n]*STARTTLS[^\n]*\n$/);
  });

  test("OpenTelemetry's API takes records once it has a provider, and until then the fallback does", async () => {
    const { stdout, place } = await withOldestDrivers(`const sdk = require('@opentelemetry/sdk-logs');
      const [provider, exporter] = [new sdk.LoggerProvider(), new sdk.InMemoryLogRecordExporter()];
      provider.addLogRecordProcessor(new sdk.BatchLogRecordProcessor(exporter));
      const log = new Logger({ otel: { fallback: 'lost' } }); log.error('a');
      require('@opentelemetry/api-logs').logs.setGlobalLoggerProvider(provider); log.error('b', { id: 7 });
      log.close().then(() => console.log(exporter.getFinishedLogRecords().map((r) => [r.body, r.attributes.id]).join()))`);
    assert.deepEqual([stdout, place.read('lost')], ['b { id: 7 },7\n', 'a\n']);
  });

  // It is used only where Node has no SQLite of its own.
  if (isBuiltin('node:sqlite')) return;
  test('better-sqlite3 stores rows, and refuses one alone', async () => {
    const server = sqlite();
    const dbi = { ...server.options, fallback: 'lost', exitTimeout: 20 };
    const { place } = await withOldestDrivers(
      `const log = new Logger({ dbi: ${JSON.stringify(dbi)} }); for (const line of ['a', 'bad', 'b']) log.error(line)`,
    );
    assert.deepEqual([await server.received(), place.read('lost')], [['a', 'b'], 'bad\n']);
  });
});
