// Contenders that post to a web server. calls.js says what a contender is.

const TEXT = 'request %d served in %s ms';
const dataOf = (i) => ({ id: i, path: '/orders', ms: 12.5, ok: true, name: 'ada' });

/** The calls come in one burst, so the queue must hold them all. */
const ours = (type, log, more) => (_file, options) => {
  const wrap = require('tielog').wrapConsole({ screen: false, [type]: { ...options, ...more, maxQueue: '256m' } });
  return { log, flush: () => wrap.flush() };
};

/** The SDK drops what its queue can't hold, and sends 30 batches at once at most, so both limits are lifted. */
const sdk = (encoding, recordOf) => (_file, options) => {
  const { OTLPLogExporter } = require(`@opentelemetry/exporter-logs-otlp-${encoding}`);
  const { BatchLogRecordProcessor, LoggerProvider } = require('@opentelemetry/sdk-logs');
  const exporter = new OTLPLogExporter({ ...options, concurrencyLimit: 1e6, timeoutMillis: 120_000 });
  const processor = new BatchLogRecordProcessor({ exporter, maxQueueSize: 1e6, exportTimeoutMillis: 120_000 });
  const provider = new LoggerProvider({ processors: [processor] });
  const logger = provider.getLogger('bench');
  return { log: (i) => logger.emit(recordOf(i)), flush: () => provider.shutdown() };
};

const withText = (i) => console.log(TEXT, i, '12');
const withData = (i) => console.log('served', dataOf(i));
const textRecord = (i) => ({ severityNumber: 9, severityText: 'INFO', body: `request ${i} served in 12 ms` });
const dataRecord = (i) => ({ severityNumber: 9, severityText: 'INFO', body: 'served', attributes: dataOf(i) });
const PROTOBUF = { protocol: 'http/protobuf' };

module.exports = {
  http: { lines: 5e5, server: 'http', setUp: ours('http', withText) },
  'http, data': { lines: 3e5, server: 'http', setUp: ours('http', withData) },
  'http, ecs': { lines: 3e5, server: 'http', setUp: ours('http', withData, { json: 'ecs' }) },
  elasticsearch: { lines: 3e5, server: 'bulk', setUp: ours('http', withData, { body: 'elasticsearch' }) },
  otlp: { lines: 2e5, server: 'otlp', setUp: ours('otlp', withText) },
  'otlp, data': { lines: 1e5, server: 'otlp', setUp: ours('otlp', withData) },
  protobuf: { lines: 2e5, server: 'protobuf', setUp: ours('otlp', withText, PROTOBUF) },
  'protobuf, data': { lines: 1e5, server: 'protobuf', setUp: ours('otlp', withData, PROTOBUF) },
  'OpenTelemetry SDK': { lines: 2e5, server: 'otlp', setUp: sdk('http', textRecord) },
  'OpenTelemetry SDK, data': { lines: 1e5, server: 'otlp', setUp: sdk('http', dataRecord) },
  'OpenTelemetry SDK, protobuf': { lines: 2e5, server: 'protobuf', setUp: sdk('proto', textRecord) },
  'OpenTelemetry SDK, protobuf, data': { lines: 1e5, server: 'protobuf', setUp: sdk('proto', dataRecord) },
};
