// A peer gets nothing until its certificate has been checked, even if the delivery thread is stopped in the handshake.
const assert = require('node:assert/strict');
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const { test } = require('node:test');
const { sleep, startApp, until } = require('../../support/child');
const { during } = require('../../support/delivered');
const { folder } = require('../../support/folder');
const { needs } = require('../../support/needs');
const { certificate, tcpServer } = require('../../support/servers');

/** OpenSSL looks for the certificate's issuer in this folder, and finds a named pipe that holds it up. */
function slowAuthorities() {
  const place = folder({}, false);
  const hash = execFileSync('openssl', ['x509', '-noout', '-issuer_hash'], { input: certificate().cert });
  const pipe = place.path(`${String(hash).trim()}.0`);
  execFileSync('mkfifo', [pipe]);
  let writer;
  return {
    env: { SSL_CERT_DIR: place.dir, NODE_OPTIONS: '--use-openssl-ca' },
    isAsked() {
      try {
        writer = fs.openSync(pipe, fs.constants.O_WRONLY | fs.constants.O_NONBLOCK);
      } catch (error) {
        assert.equal(error.code, 'ENXIO');
      }
      return writer !== undefined;
    },
    answer() {
      fs.unlinkSync(pipe);
      fs.closeSync(writer);
    },
  };
}

for (const [what, optionsFor] of [
  ['a server gets no request', (peer) => ({ url: `https://${peer}/` })],
  ['a proxy gets no login', (peer) => ({ url: `https://${peer}/`, proxy: `https://me:hunter2@${peer}` })],
]) {
  test(`${what} if the program ends during the check`, needs('openssl'), async (t) => {
    const server = await during(t, tcpServer({ tls: certificate() }));
    const [authorities, place] = [slowAuthorities(), folder()];
    const { host, port } = server.options;
    const http = { ...optionsFor(`${host}:${port}`), exitTimeout: 0, fallback: 'lost' };
    const code = `new Logger({ http: ${JSON.stringify(http)} }).error('a line'); process.stdin.on('end', process.exit).resume()`;
    const { child, done } = startApp(code, { place, env: authorities.env, input: null });
    await until(authorities.isAsked).finally(() => child.stdin.end());
    await until(() => place.lines('lost').length > 0);
    // Time for the exit to stop the thread, and then for the server to read.
    await sleep(200);
    authorities.answer();
    const { status } = await done;
    await sleep(100);
    assert.deepEqual([status, server.text], [0, '']);
  });
}
