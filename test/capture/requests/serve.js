const assert = require('node:assert/strict');
const { once } = require('node:events');
const net = require('node:net');
const { after } = require('node:test');
const { startApp, until } = require('../../support/child');
const { folder } = require('../../support/folder');
const { certificate, HOST } = require('../../support/servers');

const PACKAGES = ['express', 'fastify', 'koa', '@opentelemetry/api', '@opentelemetry/sdk-trace-node'];
const children = [];
after(() => {
  for (const child of children) child.kill('SIGKILL');
});

/**
 * Runs a server under the preload, with flat JSON. The code has `tls` and calls `listen(server)`. `stop()` lets it end
 * by itself, and gives its records.
 */
async function serve(code, { requests = true, env, flags = [] } = {}) {
  const place = folder({ 'log.json': JSON.stringify({ file: 'out.log', requests }) }, PACKAGES);
  const { child, out, done } = startApp(
    `const tls = ${JSON.stringify(certificate())};
    function listen(server) {
      server.keepAliveTimeout = 60_000;
      server.listen({ port: 0, host: '${HOST}', backlog: 2000 }, () => require('fs').writeFileSync('port', String(server.address().port)));
      process.stdin.resume().on('end', () => server.close());
    }
    ${code}`,
    {
      place,
      input: null,
      flags: [...flags, '-r', 'tielog/register'],
      env: { TIELOG_JSON: 'flat', TIELOG_CONFIG: 'log.json', NODE_ENV: 'production', ...env },
    },
  );
  children.push(child);
  await until(() => place.read('port') || child.exitCode !== null);
  const port = Number(place.read('port'));
  assert.ok(port, out.stderr);
  const records = () =>
    place
      .read('out.log')
      .split('\n')
      .slice(0, -1)
      .map((line) => JSON.parse(line));
  return {
    port,
    done,
    records,
    logged: (pattern) => until(() => records().some(({ message }) => pattern.test(message)), pattern),
    /** A raw connection, with what it has `received`. */
    async connect(text) {
      const socket = Object.assign(net.connect(port, HOST), { received: '' });
      socket.on('error', () => {}).on('data', (bytes) => (socket.received += bytes));
      await once(socket, 'connect');
      socket.write(text, 'latin1');
      return socket;
    },
    /** Sends raw requests, and gives all that comes back before the server closes. */
    async send(text) {
      const socket = await this.connect(text);
      await new Promise((resolve) => socket.on('close', resolve));
      return socket.received;
    },
    async stop() {
      child.stdin.end();
      const { stderr, status } = await done;
      assert.deepEqual([stderr, status], ['', 0]);
      return records();
    },
  };
}

/** A request's head. Unless its headers say otherwise, it is the last of its connection. */
function head(path, headers = {}, method = 'GET') {
  const lines = Object.entries({ host: 'a', connection: 'close', ...headers }).map((pair) => `${pair.join(': ')}\r\n`);
  return `${method} ${path} HTTP/1.1\r\n${lines.join('')}\r\n`;
}

/** Each record as `ID MESSAGE`. */
const brief = (records) => records.map(({ requestId = '-', message }) => `${requestId} ${message}`);

module.exports = { brief, head, serve };
