// Contenders that post to a web server. calls.js says what a contender is.

const TEXT = 'request %d served in %s ms';
const dataOf = (i) => ({ id: i, path: '/orders', ms: 12.5, ok: true, user: 'ada' });

/** The calls come in one burst, so the queue must hold them all. */
const ours = (type, log) => (_file, options) => {
  const wrap = require('tielog').wrapConsole({ screen: false, [type]: { ...options, maxQueue: '256m' } });
  return { log, flush: () => wrap.flush() };
};

/** The SDK drops what its queue can't hold, and sends 30 batches at once at most, so both limits are lifted. */
const sdk = (recordOf) => (_file, options) => {
  const { OTLPLogExporter } = require('@opentelemetry/exporter-logs-otlp-http');
  const { BatchLogRecordProcessor, LoggerProvider } = require('@opentelemetry/sdk-logs');
  const exporter = new OTLPLogExporter({ ...options, concurrencyLimit: 1e6, timeoutMillis: 120_000 });
  const processor = new BatchLogRecordProcessor({ exporter, maxQueueSize: 1e6, exportTimeoutMillis: 120_000 });
  const provider = new LoggerProvider({ processors: [processor] });
  const logger = provider.getLogger('bench');
  return { log: (i) => logger.emit(recordOf(i)), flush: () => provider.shutdown() };
};

const withText = (i) => console.log(TEXT, i, '12');
const withData = (i) => console.log('served', dataOf(i));

module.exports = {
  http: { lines: 5e5, server: 'http', setUp: ours('http', withText) },
  'http, data': { lines: 3e5, server: 'http', setUp: ours('http', withData) },
  otlp: { lines: 2e5, server: 'otlp', setUp: ours('otlp', withText) },
  'otlp, data': { lines: 1e5, server: 'otlp', setUp: ours('otlp', withData) },
  'OpenTelemetry SDK': {
    lines: 2e5,
    server: 'otlp',
    setUp: sdk((i) => ({ severityNumber: 9, severityText: 'INFO', body: `request ${i} served in 12 ms` })),
  },
  'OpenTelemetry SDK, data': {
    lines: 1e5,
    server: 'otlp',
    setUp: sdk((i) => ({ severityNumber: 9, severityText: 'INFO', body: 'served', attributes: dataOf(i) })),
  },
};
