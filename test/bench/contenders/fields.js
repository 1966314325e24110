const { madeUp } = require('../../support/secrets');

// A message and an object of five fields, as batched JSON lines.
const fieldsOf = (i) => ({ orderId: i, path: '/orders', ms: 12.5, paid: true, password: 'hunter2' });

const ours = (options, objectOf = fieldsOf, lines = 6e5) => ({
  lines,
  setUp(filename) {
    for (let n = 0; options.redact && n < 20; n++) process.env[`SERVICE_${n}_TOKEN`] = madeUp(32, `${n}`);
    const wrap = require('tielog').wrapConsole({ screen: false, file: { filename, autoflush: false }, ...options });
    return { log: (i) => console.log('order paid', objectOf(i)), flush: () => wrap.flush() };
  },
});

/** Node would print five fields on several lines. */
const asText = (options) => ours(options, (i) => ({ orderId: i, password: 'hunter2' }), 3e5);
const harmless = (options) => ours(options, (i) => ({ orderId: i, path: '/orders' }), 3e5);

const pino = (options) => ({
  lines: 2e5,
  setUp(dest) {
    const create = require('pino');
    const stream = create.destination({ dest, sync: true, minLength: 8192 });
    const logger = create(options, stream);
    return { log: (i) => logger.info(fieldsOf(i), 'order paid'), flush: () => stream.flushSync() };
  },
});

module.exports = {
  'fields, pino': pino({}),
  'fields, pino with redact': pino({ redact: ['password'] }),
  'fields, flat shape': ours({ json: 'flat' }),
  'fields, pino shape': ours({ json: 'pino' }),
  'fields, a key redacted': ours({ json: 'pino', redact: ['password'] }),
  'fields, usual secrets redacted': ours({ json: 'pino', redact: [':secrets'] }),
  'fields, text': asText({}),
  'fields, text, redacted': asText({ redact: ':secrets' }),
  'fields, harmless text': harmless({}),
  'fields, harmless text, redacted': harmless({ redact: ':secrets' }),
};
