// Web servers on loopback, with the shape of those in servers.js.
const { once } = require('node:events');
const { buffer } = require('node:stream/consumers');
const { gunzipSync } = require('node:zlib');
const { start, until } = require('./child');
const { folder, linesOf } = require('./folder');
const { which } = require('./needs');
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
    const plain = headers['content-encoding'] === 'gzip' ? gunzipSync(bytes) : bytes;
    const seen = { method, url, headers, socket, bytes: plain, body: String(plain), at: performance.now() };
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

/** The classes that are generated from OpenTelemetry's own .proto files. */
const otlpMessages = () => require('otlp-definitions/build/src/generated/root').opentelemetry.proto.collector.logs.v1;

/** A request in either encoding, in the form that OTLP's JSON gives it. */
function otlpRequest({ headers, bytes, body }) {
  if (headers['content-type'] !== 'application/x-protobuf') return JSON.parse(body);
  const { ExportLogsServiceRequest: Request } = otlpMessages();
  const decoded = Request.toObject(Request.decode(bytes), { longs: String, bytes: String, arrays: true });
  return JSON.parse(JSON.stringify(decoded), (key, value) => {
    if (key === 'traceId' || key === 'spanId') return Buffer.from(value, 'base64').toString('hex');
    return key === 'intValue' ? Number(value) : value;
  });
}

/** Reads its requests as OTLP. `protocol` goes into the output's options. */
async function collector({ protocol, ...options } = {}) {
  const server = await httpServer(options);
  const records = () => server.taken.flatMap((seen) => otlpRequest(seen).resourceLogs[0].scopeLogs[0].logRecords);
  Object.assign(server.options, protocol && { protocol });
  return Object.assign(server, { records, received: () => records().map(({ body }) => body.stringValue) });
}

/** Answers bulk requests as Elasticsearch's reference describes. `statusOf(document)` decides each one's fate. */
async function elasticsearch(statusOf = () => 201) {
  const stored = [];
  function create(document) {
    const status = statusOf(document);
    if (status === 201) stored.push(document);
    const error = status === 201 ? undefined : { type: 'an_exception', reason: `no ${document.message}` };
    return { create: { _index: 'logs', _id: 'x'.repeat(20), _shards: { total: 2, failed: 0 }, status, error } };
  }
  function answer({ body }) {
    const lines = linesOf(body);
    if (!body.endsWith('\n') || lines.some((line, index) => index % 2 === 0 && line !== '{"create":{}}')) return 400;
    const items = lines.filter((_line, index) => index % 2 === 1).map((line) => create(JSON.parse(line)));
    return [200, {}, JSON.stringify({ errors: items.some(({ create }) => create.error), took: 1, items })];
  }
  const server = await httpServer({ answer });
  Object.assign(server.options, { url: `${server.origin}/logs/_bulk`, body: 'elasticsearch' });
  return Object.assign(server, { stored, received: () => stored.map(({ message }) => message) });
}

/** Takes JSON lines into the table `logs`, from the user `logger` with the password `s3cret`. */
async function clickhouse() {
  const [place, port] = [folder({}, false), await freePort()];
  const config = place.write(
    'config.xml',
    `<yandex>
      <logger><level>error</level><console>1</console></logger>
      <listen_host>${HOST}</listen_host><http_port>${port}</http_port>
      <path>${place.dir}/</path><mark_cache_size>5368709120</mark_cache_size>
      <profiles><default/></profiles><quotas><default/></quotas>
      <users><logger>
        <password>s3cret</password><networks><ip>${HOST}</ip></networks><profile>default</profile><quota>default</quota>
      </logger></users>
    </yandex>`,
  );
  const origin = `http://${HOST}:${port}`;
  const headers = { 'X-ClickHouse-User': 'logger', 'X-ClickHouse-Key': 's3cret' };
  const query = async (body) => {
    const response = await fetch(origin, { method: 'POST', headers, body });
    if (!response.ok) throw new Error(await response.text());
    return linesOf(await response.text()).map((line) => JSON.parse(line));
  };
  const running = start(which('clickhouse-server'), [`--config-file=${config}`], { timeout: 600_000, cwd: place.dir });
  await until(() => query('SELECT 1').catch(() => false), 'clickhouse-server to start');
  await query('CREATE TABLE logs (time String, level String, message String) ENGINE = TinyLog');
  const url = `${origin}/?query=INSERT+INTO+logs+FORMAT+JSONEachRow&input_format_skip_unknown_fields=1`;
  return { options: { url, headers }, query, stop: () => running.child.kill('SIGKILL') && running.done };
}

/** Debian's tinyproxy. With `login`, as `user password`, it serves nobody else. */
async function tinyproxy(login) {
  const [place, port] = [folder({}, false), await freePort()];
  const config = [`Port ${port}`, `Listen ${HOST}`, 'LogLevel Info', login && `BasicAuth ${login}`];
  const { child, out, done } = start(which('tinyproxy'), ['-d', '-c', place.write('conf', `${config.join('\n')}\n`)]);
  await until(() => out.stdout.includes('Accepting connections'), 'tinyproxy to start');
  return {
    origin: `http://${HOST}:${port}`,
    requests: () => [...out.stdout.matchAll(/Request \(file descriptor \d+\): (\w+ \S+)/g)].map(([, line]) => line),
    stop: () => child.kill('SIGKILL') && done,
  };
}

module.exports = { clickhouse, collector, elasticsearch, httpServer, otlpMessages, otlpRequest, tinyproxy };
