const { once } = require('node:events');
const http = require('node:http');
const net = require('node:net');

function toFile(options, log, autoflush = true) {
  return (filename) => {
    const wrap = require('tielog').wrapConsole({ screen: false, file: { filename, autoflush }, ...options });
    return { log, flush: () => wrap.flush() };
  };
}

const KEEPING = { level: 'info', lookBack: 50 };
const text = (i) => console.debug(`request ${i} served in 12 ms`);
const fields = (i) => console.debug('served', { id: i, path: '/orders', ms: 12, user: 'ann', cached: false });
const ordinary = (i) => console.log(`request ${i} served in 12 ms`);

/** Each call of `log` stands for one request with three debug lines. They are sent in pipelined hundreds at the flush. */
function serving(filename) {
  const { flush } = toFile({ ...KEEPING, requests: true })(filename);
  let left = 0;
  let answered = () => {};
  const server = http.createServer((_request, response) => {
    for (const log of [text, fields, text]) log(left);
    response.end(() => --left % 100 === 0 && answered());
  });
  async function send() {
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const socket = net.connect(server.address().port, '127.0.0.1').resume();
    while (left > 0) {
      socket.write('GET / HTTP/1.1\r\nHost: a\r\n\r\n'.repeat(100));
      await new Promise((resolve) => {
        answered = resolve;
      });
    }
    socket.end();
    server.close();
    await flush();
  }
  return { log: () => left++, flush: send };
}

module.exports = {
  'debug text, kept': { lines: 1e6, silent: true, setUp: toFile(KEEPING, text) },
  'debug text, written': { lines: 2e5, setUp: toFile({}, text) },
  'debug text, batched': { lines: 1e6, setUp: toFile({}, text, false) },
  'debug fields, kept': { lines: 3e5, silent: true, setUp: toFile({ ...KEEPING, json: 'flat' }, fields) },
  'debug fields, written': { lines: 2e5, setUp: toFile({ json: 'flat' }, fields) },
  'requests with lookBack': { lines: 1e5, silent: true, setUp: serving },
  'different messages, maxRepeats': { lines: 1e6, setUp: toFile({ maxRepeats: 5 }, ordinary, false) },
  'ordinary line': { lines: 2e5, setUp: toFile({}, ordinary) },
  'ordinary line, detect': { lines: 2e5, setUp: toFile({ detect: true }, ordinary) },
  'ordinary line, batched': { lines: 1e6, setUp: toFile({}, ordinary, false) },
  'ordinary line, batched, detect': { lines: 1e6, setUp: toFile({ detect: true }, ordinary, false) },
};
