const assert = require('node:assert/strict');
const { test } = require('node:test');
const { logs } = require('@opentelemetry/api-logs');
const { BatchLogRecordProcessor, InMemoryLogRecordExporter, LoggerProvider } = require('@opentelemetry/sdk-logs');
const { withContext } = require('tielog');
const { app } = require('../support/child');
const { delivered } = require('../support/delivered');
const { folder } = require('../support/folder');

function sdk() {
  const exporter = new InMemoryLogRecordExporter();
  return { exporter, provider: new LoggerProvider({ processors: [new BatchLogRecordProcessor({ exporter })] }) };
}

test('a record carries its severity, context, caller and error', async () => {
  const { exporter, provider } = sdk();
  await delivered('otel', { provider, name: 'shop' }, (log) =>
    withContext({ requestId: 7 }, () => log.crit('failed', new TypeError('bad'))),
  );
  const [{ severityNumber, severityText, body, attributes, instrumentationScope }] = exporter.getFinishedLogRecords();
  assert.deepEqual(
    [severityNumber, severityText, instrumentationScope.name, body.split('\n')[0]],
    [18, 'CRITICAL', 'shop', 'failed TypeError: bad'],
  );
  assert.deepEqual(
    [attributes.requestId, attributes['code.file.path'], attributes['exception.type']],
    [7, 'test/outputs/otel.test.js', 'TypeError'],
  );
});

test("a call's data joins the attributes, and the body stays as the console prints it", async () => {
  const { exporter, provider } = sdk();
  await delivered('otel', { provider }, (log) => [
    withContext({ id: 1 }, () => log.info('paid', { id: 2, items: ['a'] })),
    log.error({ err: new RangeError('far') }),
  ]);
  const [{ body, attributes }, second] = exporter.getFinishedLogRecords();
  assert.deepEqual(
    [body, attributes.id, attributes._id, attributes.items, second.attributes['exception.type']],
    ["paid { id: 2, items: [ 'a' ] }", 1, 2, ['a'], 'RangeError'],
  );
});

test('the global provider is used once there is one, and until then lines go to the fallback', async (t) => {
  const { exporter, provider } = sdk();
  t.after(() => logs.disable());
  const { lost } = await delivered('otel', { dieOnErrors: false }, (log) => [
    log.info('a'),
    logs.setGlobalLoggerProvider(provider),
    log.info('b'),
  ]);
  assert.deepEqual([lost, exporter.getFinishedLogRecords().map(({ body }) => body)], [['a'], ['b']]);
});

test("the API's stand-in, given as the provider, loses no line before or after the SDK is set up", async (t) => {
  const { exporter, provider } = sdk();
  t.after(() => logs.disable());
  const { lost } = await delivered('otel', { provider: logs.getLoggerProvider() }, (log) => [
    log.info('a'),
    logs.setGlobalLoggerProvider(provider),
    log.info('b'),
  ]);
  assert.deepEqual([lost, exporter.getFinishedLogRecords().map(({ body }) => body)], [['a'], ['b']]);
});

test('an exporter that prints does not come round again, and what process.exit cuts off is in the fallback', async () => {
  const { stdout, place } = await app(
    `const sdk = require('@opentelemetry/sdk-logs');
    const provider = new sdk.LoggerProvider({ processors: [new sdk.BatchLogRecordProcessor({ exporter: new sdk.ConsoleLogRecordExporter() })] });
    const w = wrapConsole({ screen: false, otel: { provider, fallback: 'lost' } }); console.log('a'); w.flush().then(() => { console.log('b'); process.exit(); })`,
    { place: folder({}, ['@opentelemetry/sdk-logs']) },
  );
  assert.deepEqual([stdout.match(/body: .*/g), place.read('lost')], [["body: 'a',"], 'b\n']);
});

for (const [handler, expected] of [
  [
    "process.on('SIGTERM', async () => { console.log(await log.close()); clearInterval(timer); })",
    ['exported\ntrue\n', '', null],
  ],
  ["require('signal-exit').onExit(() => {})", ['', 'a\n', 'SIGTERM']],
]) {
  test(`after SIGTERM with ${handler.slice(0, 24)}, the line is exported or in the fallback`, async () => {
    const { stdout, signal, place } = await app(
      `let held = 0; const forceFlush = async () => { await new Promise(setImmediate); if (held-- > 0) console.log('exported'); };
      const log = new Logger({ otel: { provider: { getLogger: () => ({ emit: () => held++ }), forceFlush }, fallback: 'lost' } });
      const timer = setInterval(() => {}, 1000); ${handler}; log.error('a'); process.kill(process.pid, 'SIGTERM')`,
      { place: folder({}, ['signal-exit']) },
    );
    assert.deepEqual([stdout, place.read('lost'), signal], expected);
  });
}

test('with no global provider yet, the call does not throw, and that is reported once', async () => {
  const { lost, errors, closed } = await delivered('otel', {}, (log) => [log.info('a'), log.info('b')]);
  assert.deepEqual([lost, errors.map(({ code }) => code), closed], [['a', 'b'], ['EOUTPUT'], false]);
});

test("an exception's type is its class, unless it has been given a name", async () => {
  const { exporter, provider } = sdk();
  class DbError extends TypeError {}
  const errors = {
    DbError: new DbError(),
    LockError: new (class LockError extends DbError {})(),
    Named: Object.assign(new DbError(), { name: 'Named' }),
    AbortError: new DOMException('', 'AbortError'),
    Error: new (class extends Error {})(),
  };
  await delivered('otel', { provider }, (log) => Object.values(errors).map((error) => log.error(error)));
  assert.deepEqual(
    exporter.getFinishedLogRecords().map(({ attributes }) => attributes['exception.type']),
    Object.keys(errors),
  );
});
