const assert = require('node:assert/strict');
const { once } = require('node:events');
const net = require('node:net');
const { describe, test } = require('node:test');
const { inspect } = require('node:util');
const { buildSync } = require('esbuild');
const { Logger } = require('tielog');
const { proxyFor } = require('../../../dist/outputs/http/proxy');
const { app, run, until } = require('../../support/child');
const { delivered, during, saying } = require('../../support/delivered');
const { folder, installCopy } = require('../../support/folder');
const { needs } = require('../../support/needs');
const { certificate, HOST } = require('../../support/servers');
const { collector, httpServer, tinyproxy } = require('../../support/web-servers');

const withLogin = (origin, login) => origin.replace('//', `//${login}@`);

for (const scheme of ['http', 'https']) {
  describe(`${scheme} through tinyproxy`, { ...needs('tinyproxy', 'openssl'), concurrency: true }, () => {
    /** A server of this scheme, with options that trust it. */
    async function serverOf(t, open) {
      const server = await during(t, open({ tls: scheme === 'https' ? certificate() : undefined }));
      if (scheme === 'https') server.options.tls = { ca: certificate().cert };
      return server;
    }

    test('the proxy gets its login, and the server its own', async (t) => {
      const [proxy, server] = [await during(t, tinyproxy('me hunter2')), await serverOf(t, httpServer)];
      const url = withLogin(`${server.origin}//in?a=1`, 'app:p%40ss');
      const options = { ...server.options, url, proxy: withLogin(proxy.origin, 'me:hunter%32') };
      const { errors } = await delivered('http', options, async (log) => {
        for (const line of 'ab') log.error(line) && (await log.flush());
      });
      const [{ headers, url: path }] = server.taken;
      assert.deepEqual(
        [errors, server.received(), path, headers.host, headers.authorization, headers['proxy-authorization']],
        [[], ['a', 'b'], '//in?a=1', new URL(url).host, `Basic ${btoa('app:p@ss')}`, undefined],
      );
      const asked = scheme === 'https' ? [`CONNECT ${headers.host}`] : Array(2).fill(`POST ${server.origin}//in?a=1`);
      await until(() => proxy.requests().length >= asked.length);
      assert.deepEqual(proxy.requests(), asked);
    });

    test('a refused login is reported without its password, and nothing goes round the proxy', async (t) => {
      const [proxy, server] = [await during(t, tinyproxy('me right')), await serverOf(t, httpServer)];
      for (const address of [proxy.origin, withLogin(proxy.origin, 'me:hunter2')]) {
        const { errors, lost } = await delivered('http', { ...server.options, proxy: address }, saying('a'));
        assert.deepEqual([lost, server.requests, inspect(errors).includes('hunter2')], [['a'], [], false]);
        assert.match(errors[0].message, new RegExp(`through ${proxy.origin} .*HTTP 40[17]`));
      }
    });

    test("otlp waits out a collector's absence, though the proxy answers 500", async (t) => {
      const [proxy, server] = [await during(t, tinyproxy()), await serverOf(t, collector)];
      await server.stop();
      const { lost } = await delivered('otlp', { ...server.options, proxy: proxy.origin }, async (log, errors) => {
        log.error('a');
        await until(() => errors.length > 0);
        await server.start();
      });
      assert.deepEqual([server.received(), lost], [['a'], []]);
    });

    test('a bundle delivers protobuf at process.exit(), through the proxy that the variables name', async (t) => {
      const [proxy, server] = [await during(t, tinyproxy()), await serverOf(t, collector)];
      const otlp = JSON.stringify({ ...server.options, protocol: 'http/protobuf', proxy: 'env' });
      const code = `require('tielog').wrapConsole({ screen: false, otlp: ${otlp} }); console.log('a'); process.exit()`;
      const [source, target] = [folder({ 'app.js': code }, false), folder({}, false)];
      installCopy(source, 'tielog');
      const outfile = target.path('bundle.js');
      buildSync({ entryPoints: [source.path('app.js')], outfile, bundle: true, minify: true, platform: 'node' });
      const env = { [`${scheme}_proxy`]: proxy.origin, no_proxy: 'example.com' };
      const { stderr } = await run(process.execPath, [outfile], { cwd: target.dir, env });
      assert.deepEqual([stderr, server.received()], ['', ['a']]);
      assert.match(target.read('bundle.js'), /pbf [\d.]+\s+Copyright/);
      await until(() => proxy.requests().length === 1);
    });
  });
}

test("in a tunnel the server's certificate is still verified", needs('tinyproxy', 'openssl'), async (t) => {
  const [proxy, server] = [await during(t, tinyproxy()), await during(t, httpServer({ tls: certificate() }))];
  for (const tls of [undefined, { ca: certificate().cert, servername: 'other.example' }]) {
    const options = { ...server.options, tls, proxy: proxy.origin, exitTimeout: 0.1 };
    const { lost, errors } = await delivered(
      'http',
      options,
      (log, said) => log.error('a') && until(() => said.length),
    );
    assert.deepEqual([lost, /certificate|altnames/.test(errors[0].message)], [['a'], true]);
  }
});

test('a proxy that never grants the tunnel is left after timeout', async (t) => {
  const [server, sockets] = [await during(t, httpServer()), []];
  const proxy = net.createServer((socket) => sockets.push(socket.resume())).listen(0, HOST);
  await once(proxy, 'listening');
  t.after(() => proxy.close());
  const url = server.origin.replace('http', 'https');
  const options = { url, proxy: `http://${HOST}:${proxy.address().port}`, timeout: 0.05, exitTimeout: 0.1 };
  const { errors } = await delivered('http', options, (log) => log.error('a') && until(() => sockets[1]?.closed));
  assert.deepEqual([sockets[0].closed, /no answer in 0.05 s/.test(errors[0].message)], [true, true]);
});

test("'env' reads the variables as curl does", (t) => {
  const { env } = process;
  t.after(() => Object.assign(process, { env }));
  const PROXY = 'http://proxy.example:3128/';
  const chosen = (url, variables) => Object.assign(process, { env: variables }) && proxyFor(new URL(url), 'env');
  assert.equal(chosen('https://a.example', { HTTPS_PROXY: 'proxy.example:3128', https_proxy: '' }), PROXY);
  assert.equal(chosen('http://a.example', { http_proxy: PROXY, HTTP_PROXY: 'http://other.example' }), PROXY);
  assert.equal(chosen('http://a.example', { HTTPS_PROXY: PROXY }), undefined);
  for (const [host, exempting, others] of [
    [
      'logs.a.example',
      ['*', 'A.example', 'b, .a.example', '*.a.example', 'a.example:443'],
      ['s.a.example', 'a.example:1'],
    ],
    ['192.0.2.7:4318', ['192.0.2.7', '192.0.2.0/24', '192.0.2.7:4318'], ['2.7', '192.0.3.0/24', '192.0.2.0/99']],
    ['[2001:db8::1]', ['2001:db8::1', '[2001:db8::1]:443', '2001:db8::/32'], ['2001:db8::2', '0.0.0.0/0']],
  ]) {
    const isExempt = (NO_PROXY) => chosen(`https://${host}`, { HTTPS_PROXY: PROXY, NO_PROXY }) === undefined;
    assert.deepEqual([...exempting, ...others].filter(isExempt), exempting);
  }
});

test("the variables are not read unasked, and Node's own switch for them is answered once", async (t) => {
  const [proxy, server] = [await during(t, httpServer()), await during(t, httpServer())];
  const env = { http_proxy: proxy.origin, no_proxy: 'example.com', NODE_USE_ENV_PROXY: '1', NODE_NO_WARNINGS: '1' };
  const said = async (more) => {
    const http = JSON.stringify({ ...server.options, ...more });
    return (await app(`new Logger({ http: [${http}, ${http}] }).error('a')`, { env })).stderr;
  };
  assert.match(await said(), /^tielog: NODE_USE_ENV_PROXY .*proxy: 'env'.*\n$/);
  assert.deepEqual([await said({ proxy: false }), server.received().length, proxy.requests], ['', 4, []]);
});

test('a wrong proxy is refused at set-up, without showing its password', async (t) => {
  const { origin: url } = await during(t, httpServer());
  const wrong = withLogin(url, 'me:hunter2').replace('http', 'socks5');
  assert.throws(
    () => new Logger({ http: { url, proxy: wrong } }),
    (error) => /proxy.*must be env, false, or an http/.test(error.message) && !inspect(error).includes('hunter2'),
  );
  const env = { http_proxy: wrong, no_proxy: 'example.com' };
  const { stderr } = await app(`new Logger({ http: { url: '${url}', proxy: 'env' } })`, { env });
  assert.deepEqual([/http_proxy: must be an http/.test(stderr), stderr.includes('hunter2')], [true, false]);
});
