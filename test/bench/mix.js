// The calls that programs make, in about the shares that test/bench/README.md gives.

const error = new Error('connect ECONNREFUSED');
error.stack = [
  `Error: ${error.message}`,
  ...[1, 2, 3, 4, 5].map((n) => `    at step${n} (/srv/shop/db.js:${n}0:7)`),
].join('\n');
const PATHS = ['/orders', '/orders/17/items', '/health', '/users/ann/settings'];
const pathOf = (i) => PATHS[i % PATHS.length];

/** `print` takes what `console.log` does. `fields` takes a message and an object, in whichever order its logger wants. */
function callsFor(print, fields) {
  return [
    () => print('Server started'),
    (i) => print(`GET ${pathOf(i)} 200 in ${i % 90} ms`),
    (i) => print('user', i, 'signed in from', '203.0.113.7'),
    (i) => print(pathOf(i)),
    (i) => print(`Processing job ${i} of queue "mail"`),
    (i) => fields('order paid', { orderId: i, total: (i % 9000) / 100, currency: 'EUR' }),
    () => print('Connecting to the database...'),
    (i) => print(`cache hit rate ${((i % 1000) / 10).toFixed(1)}%`),
    (i) => print('request %d served in %s ms', i, '12'),
    (i) => print({ id: i, path: pathOf(i), ok: true }),
    (i) => print(`[worker ${i % 4}] finished batch ${i}`),
    () => print('----------------------------------------'),
    (i) => print('took', (i % 5000) / 7, 'ms'),
    (i) => print(i),
    (i) => print(`Retrying ${pathOf(i)} (attempt ${i % 3})`),
    () => print('Done.'),
    (i) => fields('request', { method: 'GET', url: pathOf(i), user: { id: i % 100, roles: ['admin'] } }),
    (i) => print(`Wrote ${i} bytes to /var/tmp/export.csv`),
    (i) => print('%s: %j', 'payload', { id: i }),
    (i) => print(JSON.stringify({ event: 'tick', n: i })),
    () => print('No new messages'),
    (i) => print('queue length:', i % 50, 'paused:', false),
    (i) => print(`Session ${i.toString(36)} expired`),
    (i) => print(pathOf(i).toUpperCase()),
    () => fields('query failed:', error),
  ];
}

function mixFor(print, fields = print) {
  const calls = callsFor(print, fields);
  return (i) => calls[i % calls.length](i);
}

const consoleMix = mixFor((...args) => console.log(...args));

/** pino drops arguments that no specifier takes, so it writes a little less than the console does. */
const pinoMix = (logger) =>
  mixFor(
    (...args) => logger.info(...args),
    (message, object) => logger.info(object, message),
  );

/** Lines of text for each call of the mix: the stack and the nested object take several. */
const MIX_LINES = (() => {
  let text = '';
  const call = mixFor((...args) => {
    text += `${require('node:util').format(...args)}\n`;
  });
  for (let i = 0; i < 100; i++) call(i);
  return (text.split('\n').length - 1) / 100;
})();

module.exports = { MIX_LINES, consoleMix, pinoMix };
