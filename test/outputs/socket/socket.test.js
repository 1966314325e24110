const assert = require('node:assert/strict');
const { once } = require('node:events');
const { hostname } = require('node:os');
const { test } = require('node:test');
const { Logger } = require('tielog');
const { sleep, until } = require('../../support/child');
const { delivered, during, saying } = require('../../support/delivered');
const { folder } = require('../../support/folder');
const { needs } = require('../../support/needs');
const { at } = require('../../support/records');
const { certificate, HOST, rsyslog, tcpServer } = require('../../support/servers');

test('a path is a Unix socket, and dump sends the whole entry', async (t) => {
  const server = await during(t, tcpServer({ path: folder().path('socket') }));
  await delivered('socket', { ...server.options, dump: true, messagePattern: '%L' }, saying('a'));
  await delivered(
    'socket',
    { ...server.options, dump: true, dumper: ({ message }) => message.toUpperCase() },
    saying('b'),
  );
  assert.equal(server.text, '{"level":"ERROR","message":"a\\n"}\nB\n');
});

test('persistent: false connects for each batch', async (t) => {
  for (const [persistent, connections] of [
    [true, 1],
    [false, 2],
  ]) {
    const server = await during(t, tcpServer());
    await delivered(
      'socket',
      { peeraddr: HOST, peerport: server.options.port, persistent },
      async (log) => log.error('a') && (await log.flush()) && log.error('b'),
    );
    assert.deepEqual([server.text, server.connections], ['a\nb\n', connections]);
  }
});

test('reconnect: false sends all to the fallback once the connection is lost', async (t) => {
  const server = await during(t, tcpServer());
  const { closed, lost } = await delivered('socket', { ...server.options, reconnect: false }, async (log) => {
    log.error('a');
    await until(() => server.text === 'a\n');
    await server.stop();
    await server.start();
    await sleep(200);
    log.error('b');
  });
  assert.deepEqual([closed, lost, server.text], [false, ['b'], 'a\n']);
});

test('TLS verifies the certificate, and a handshake that never ends times out', needs('openssl'), async (t) => {
  const server = await during(t, tcpServer({ tls: certificate() }));
  const old = await during(t, tcpServer({ tls: { ...certificate(), maxVersion: 'TLSv1.2' } }));
  const deaf = await during(t, tcpServer({ deaf: true }));
  for (const [options, message] of [
    [server.options, /self-signed/],
    // OpenSSL ends its messages with a line break.
    [{ ...old.options, connect: { minVersion: 'TLSv1.3' } }, /^.*protocol version.*$/],
    [{ ...deaf.options, timeout: 0.1 }, /ETIMEDOUT/],
  ]) {
    const { lost, errors } = await delivered(
      'socket',
      { ...options, proto: 'tls', exitTimeout: 0.1 },
      (log, seen) => log.error('a') && until(() => seen.length),
    );
    assert.deepEqual(lost, ['a']);
    assert.match(errors[0].message, message);
  }
  await delivered(
    'socket',
    { ...server.options, proto: 'TLS', connect: { ca: Buffer.from(certificate().cert) } },
    saying('b'),
  );
  assert.equal(server.text, 'b\n');
});

test('a certificate may be named by its file', needs('openssl'), async (t) => {
  const server = await during(t, tcpServer({ tls: certificate() }));
  const ca = folder().write('ca.pem', certificate().cert);
  const { errors } = await delivered('socket', { ...server.options, proto: 'tls', connect: { ca } }, saying('a'));
  assert.deepEqual([server.text, errors], ['a\n', []]);
});

test('options of TLS without TLS, and a dumper without dump, are reported', async (t) => {
  const server = await during(t, tcpServer());
  const options = { ...server.options, connect: { ca: 'ca.pem' }, dumper: String };
  const { errors } = await delivered('socket', options, saying('a'));
  assert.deepEqual([server.text, errors.length], ['a\n', 2]);
  assert.match(errors[0].message, /'connect.ca' has no effect .* in the clear/);
  assert.match(errors[1].message, /'dumper' has no effect/);
});

test('UDP sends a datagram a line, and one too large goes to the fallback', async (t) => {
  const socket = require('node:dgram').createSocket('udp4').bind(0, HOST);
  t.after(() => socket.close());
  await once(socket, 'listening');
  const got = [];
  socket.on('message', (datagram) => got.push(String(datagram)));
  const { lost } = await delivered(
    'socket',
    { host: HOST, port: socket.address().port, proto: 'udp' },
    saying('a', 'x'.repeat(70_000), 'b'),
  );
  await until(() => got.length === 2);
  assert.deepEqual([got, lost], [['a\n', 'b\n'], ['x'.repeat(70_000)]]);
});

test('syslog is RFC 5424, counted in octets, with the bare message by default', async (t) => {
  const server = await during(t, tcpServer());
  const log = new Logger({ syslog: { ...server.options, facility: 'LOCAL3', appName: 'my app' } });
  at(1.5, 'UTC', () => log.warn('é\n9 <0>1 fake'));
  await log.close();
  const message = `<156>1 1970-01-01T00:00:01.500Z ${hostname()} my_app ${process.pid} - - é\n9 <0>1 fake`;
  assert.equal(server.text, `${message.length + 1} ${message}`);
});

test('rsyslog reads the fields, over TCP and UDP', needs('rsyslogd'), async (t) => {
  const server = await during(t, rsyslog());
  await delivered('syslog', server.options, (log) => log.fatal('a\nb'));
  await delivered('syslog', { ...server.options, proto: 'udp', facility: 3, appName: 'job' }, (log) => log.notice('c'));
  await until(() => server.whole().length === 2);
  assert.deepEqual(server.whole().sort(), [
    `daemon.notice job ${process.pid}|c`,
    `user.emerg socket.test.js ${process.pid}|a#012b`,
  ]);
});

test('a wrong address is refused at set-up', () => {
  for (const [socket, message] of [
    [{}, /'port' or 'path' is required/],
    [{ path: 'a', port: 1 }, /not both/],
    [{ path: 'a', proto: 'udp' }, /datagram/],
    [{ port: 1, connect: { lookup() {} } }, /plain data/],
  ]) {
    assert.throws(() => new Logger({ socket }), { code: 'EOPTION', message });
  }
});
