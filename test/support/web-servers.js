// Web servers on loopback, with the shape of those in servers.js.
const { once } = require('node:events');
const { buffer } = require('node:stream/consumers');
const { gunzipSync } = require('node:zlib');
const { linesOf } = require('./folder');
const { freePort, HOST } = require('./servers');

/**
 * Keeps every request in `requests`, and those that it accepted in `taken`. `answers` are for the next ones: a status,
 * `[status, headers, text]`, or a function of the request and the response that gives either or answers by itself.
 */
async function httpServer({ tls, answer = 200 } = {}) {
  const port = await freePort();
  let listener;
  async function serve(request, response) {
    const bytes = await buffer(request).catch(() => undefined);
    if (bytes === undefined) return;
    const { method, url, headers, socket } = request;
    const body = String(headers['content-encoding'] === 'gzip' ? gunzipSync(bytes) : bytes);
    const seen = { method, url, headers, socket, body, at: performance.now() };
    server.requests.push(seen);
    const next = server.answers.shift() ?? answer;
    const [status, head, text] = [typeof next === 'function' ? next(seen, response) : next].flat();
    if (status < 300) server.taken.push(seen);
    if (status !== undefined) response.writeHead(status, head).end(text);
  }
  const origin = `${tls ? 'https' : 'http'}://${HOST}:${port}`;
  const server = {
    origin,
    options: { url: `${origin}/logs`, format: '%m' },
    requests: [],
    taken: [],
    answers: [],
    received: () => server.taken.flatMap(({ body }) => linesOf(body)),
    async start() {
      listener = require(tls ? 'node:https' : 'node:http').createServer({ ...tls }, serve);
      await once(listener.listen(port, HOST), 'listening');
    },
    stop: () => new Promise((resolve) => listener.close(resolve).closeAllConnections()),
  };
  await server.start();
  return server;
}

/** Reads its requests as OTLP. */
async function collector(options) {
  const server = await httpServer(options);
  const records = () => server.taken.flatMap(({ body }) => JSON.parse(body).resourceLogs[0].scopeLogs[0].logRecords);
  return Object.assign(server, { records, received: () => records().map(({ body }) => body.stringValue) });
}

module.exports = { collector, httpServer };
