// Peers that read slowly, answer, refuse or hang up.
const assert = require('node:assert/strict');
const { once } = require('node:events');
const { readdirSync } = require('node:fs');
const net = require('node:net');
const { describe, test } = require('node:test');
const { app, sleep, startApp, until } = require('../../support/child');
const { delivered, during, saying } = require('../../support/delivered');
const { folder, linesOf } = require('../../support/folder');
const { needs, onlyIf } = require('../../support/needs');
const { certificate, HOST, tcpServer } = require('../../support/servers');

/** A TCP server that treats each connection with `serve`. */
async function peer(t, serve, options = {}) {
  const sockets = [];
  const state = { text: '', connections: 0 };
  const server = net.createServer(options, (socket) => {
    sockets.push(socket.on('error', () => {}).setEncoding('utf8'));
    state.connections++;
    serve(socket, state);
  });
  await once(server.listen(0, HOST), 'listening');
  t.after(() => server.close() && sockets.map((socket) => socket.destroy()));
  return Object.assign(state, { options: { host: HOST, port: server.address().port } });
}

const reading = (socket, state) =>
  socket.on('data', (text) => {
    state.text += text;
  });

const answering = (ms) => (socket, state) =>
  reading(socket, state).on('data', () => {
    socket.pause().write('ok\n');
    setTimeout(() => socket.resume(), ms).unref();
  });

const LINES = Array.from({ length: 5000 }, (_, index) => String(index).padEnd(200, '.'));
const logging = ({ options }, more) =>
  `const log = new Logger({ format: '%m', socket: ${JSON.stringify({ ...options, fallback: 'lost', exitTimeout: 30, ...more })} });
  for (let i = 0; i < 5000; i++) log.error(String(i).padEnd(200, '.'));`;

describe('a peer that reads slowly and answers', { concurrency: true }, () => {
  for (const [ending, code, more] of [
    ['returns', ''],
    ['exits', 'process.exit()'],
    ['closes the log and exits', 'log.close().then((closed) => process.exit(closed ? 0 : 1))'],
    ['connects for each batch', '', { persistent: false }],
  ]) {
    test(`gets every line of a program that ${ending}`, async (t) => {
      const server = await peer(t, answering(30));
      const { status, stderr, place } = await app(`${logging(server, more)} ${code}`);
      assert.deepEqual([status, stderr, place.read('lost'), linesOf(server.text)], [0, '', '', LINES]);
    });
  }

  test('gets every line of a program that is sent SIGTERM after the kernel took them', async (t) => {
    const server = await peer(t, answering(60));
    const { child, done } = startApp(`${logging(server)} setInterval(() => {}, 1000)`);
    await until(() => server.text.length > 300_000);
    child.kill('SIGTERM');
    assert.deepEqual([(await done).signal, linesOf(server.text)], ['SIGTERM', LINES]);
  });

  test('leaves in the fallback what it has not read after exitTimeout', async (t) => {
    const server = await peer(t, answering(60_000));
    const { stderr, place } = await app(logging(server, { exitTimeout: 1 }));
    assert.match(stderr, /fallback/);
    const kept = new Set([...linesOf(server.text), ...place.lines('lost')]);
    assert.equal(LINES.filter((line) => !kept.has(line)).length, 0);
  });

  test('leaves the same in a spool, for the next process', async (t) => {
    const server = await peer(t, (socket, state) => (state.isWell ? reading : answering(60_000))(socket, state));
    const { place } = await app(logging(server, { exitTimeout: 1, spool: 'spool' }));
    Object.assign(server, { isWell: true, text: '' });
    await app(logging(server, { spool: 'spool' }).replace('5000', '0'), { place });
    assert.deepEqual([place.read('lost'), readdirSync(place.path('spool'))], ['', []]);
    assert.deepEqual(linesOf(server.text).slice(-5000), LINES);
  });
});

// One at a time: a peer must refuse within 100 ms, and starting a thread or openssl blocks this process meanwhile.
describe('a peer that will not have us', () => {
  for (const [how, hangUp] of [
    ['closes', (socket) => socket.destroy()],
    ['ends', (socket) => socket.end()],
    ['resets', (socket) => socket.resetAndDestroy()],
  ]) {
    test(`and ${how} each connection at once is reported, and gets the lines when it relents`, async (t) => {
      const server = await peer(t, (socket, state) =>
        state.connections > 2 ? reading(socket, state) : hangUp(socket),
      );
      const { closed, errors, lost } = await delivered('socket', server.options, saying('a', 'b'));
      assert.deepEqual([closed, errors.length, lost, server.text], [true, 1, [], 'a\nb\n']);
    });
  }

  test('and hangs up later, without having read, costs no line', async (t) => {
    const server = await peer(t, (socket) => setTimeout(() => socket.destroy(), 400), { pauseOnConnect: true });
    const { closed, errors, lost } = await delivered('socket', { ...server.options, exitTimeout: 2 }, saying('a', 'b'));
    assert.deepEqual([closed, lost, errors.length > 0], [false, ['a', 'b'], true]);
  });

  test('for want of a certificate, in TLS 1.3, is reported, and the lines are kept', needs('openssl'), async (t) => {
    const { cert, key } = certificate();
    const tls = { cert, key, ca: cert, requestCert: true, minVersion: 'TLSv1.3' };
    const server = await during(t, tcpServer({ tls }));
    const options = { ...server.options, proto: 'tls', connect: { ca: cert } };
    const { closed, errors, lost } = await delivered(
      'socket',
      { ...options, exitTimeout: 0.3 },
      (log, seen) => saying('a', 'b')(log) && until(() => seen.length > 0),
    );
    assert.deepEqual([closed, lost], [false, ['a', 'b']]);
    assert.match(errors[0].message, /certificate required/);
    assert.equal(
      (await delivered('socket', { ...options, connect: { ca: cert, cert, key } }, saying('c'))).closed,
      true,
    );
    assert.equal(server.text, 'c\n');
  });
});

describe('a peer that is in good order', { concurrency: true }, () => {
  test('and never ends its side counts as having read', async (t) => {
    const server = await peer(t, reading, { allowHalfOpen: true });
    const { closed, errors, lost } = await delivered('socket', server.options, saying('a'));
    assert.deepEqual([closed, errors, lost, server.text], [true, [], [], 'a\n']);
  });

  test('and closes after each line gets each once', async (t) => {
    const server = await peer(t, (socket, state) => reading(socket, state).on('data', () => socket.end()));
    const { closed, errors } = await delivered('socket', server.options, async (log) => {
      for (const line of ['a', 'b'])
        await (log.error(line) && until(() => server.text.includes(line)).then(() => sleep(200)));
    });
    assert.deepEqual([closed, errors, server.text], [true, [], 'a\nb\n']);
  });

  test('and restarts on a Unix socket costs no line, and repeats none', async (t) => {
    const server = await during(t, tcpServer({ path: folder().path('socket') }));
    const { closed, lost } = await delivered('socket', server.options, async (log) => {
      await (log.error('a') && until(() => server.text === 'a\n'));
      await server.stop().then(server.start);
      log.error('b');
    });
    assert.deepEqual([closed, lost, server.text], [true, [], 'a\nb\n']);
  });
});

test(
  'a silent peer that never reads is found out at the end',
  onlyIf(process.platform === 'linux', 'Linux'),
  async (t) => {
    const server = await during(t, tcpServer({ deaf: true }));
    const { closed, lost } = await delivered('socket', { ...server.options, exitTimeout: 0.6 }, saying('a', 'b'));
    assert.deepEqual([closed, lost], [false, ['a', 'b']]);
  },
);
