const assert = require('node:assert/strict');
const { once } = require('node:events');
const http2 = require('node:http2');
const { describe, test } = require('node:test');
const { app, until } = require('../../support/child');
const { HOST } = require('../../support/servers');
const { brief, head, serve } = require('./serve');

const id = (value, more) => ({ 'x-request-id': value, ...more });
const ALIVE = { connection: 'keep-alive' };
const UUID = /^[\da-f-]{36}$/;
const [TRACE, SPAN] = ['4bf92f3577b34da6a3ce929d0e0e4736', '00f067aa0ba902b7'];
const http = (handler, more = '') =>
  `const server = require('http').createServer((req, res) => { ${handler} }); ${more}; listen(server);`;

describe('requests', { concurrency: 2 }, () => {
  test("a client's id is taken only if it is short, printable and no further field", async () => {
    const server = await serve(http("console.log('a'); res.end()"), { requests: { echo: true } });
    const good = ['x'.repeat(200), 'Root=1-5759e988', 'a "b", {c}'];
    const bad = ['x'.repeat(201), '', 'a\tb', 'caf\xe9', 'a\x9b2J', 'a user=admin'];
    const answers = [];
    for (const value of [...good, ...bad]) answers.push(await server.send(head('/', id(value))));
    const ids = (await server.stop()).map(({ requestId }) => requestId);
    assert.deepEqual(ids.slice(0, good.length), good);
    assert.equal(new Set(ids.filter((one) => UUID.test(one))).size, bad.length);
    assert.deepEqual(
      answers.map((answer) => /x-request-id: (.*)/.exec(answer)[1]),
      ids,
    );
  });

  test('only a valid traceparent gives a traceId, and nothing is sent back unasked', async () => {
    const server = await serve(http("console.log('a'); res.end()"), { requests: { header: 'X-Correlation-Id' } });
    const good = [`00-${TRACE}-${SPAN}-01`, `01-${TRACE}-${SPAN}-00-more`];
    const bad = [`ff-${TRACE}-${SPAN}-01`, `00-${'0'.repeat(32)}-${SPAN}-01`, `00-${TRACE}-${'0'.repeat(16)}-01`];
    bad.push(`00-${TRACE}-${SPAN}-01-more`, good[0].toUpperCase(), 'none');
    for (const traceparent of [...good, ...bad])
      assert.doesNotMatch(await server.send(head('/', id('no', { traceparent, 'x-correlation-id': 'yes' }))), /yes/);
    assert.deepEqual(
      (await server.stop()).map(({ requestId, traceId }) => [requestId, traceId]),
      [...good.map(() => ['yes', TRACE]), ...bad.map(() => ['yes', undefined])],
    );
  });

  test("echo leaves the program's own headers as they are", async () => {
    const handler = `res.writeHead(200, { '/list': ['Set-Cookie', 'a', 'Set-Cookie', 'b'], '/pairs': [['Set-Cookie', 'a'], ['Set-Cookie', 'b']], '/own': { 'X-Request-Id': 'own' } }[req.url]).end()`;
    const server = await serve(http(handler), { requests: { echo: true } });
    const sent = async (path) => (await server.send(head(path, id('a')))).match(/^(?:set-cookie|x-req).*/gim).sort();
    for (const path of ['/list', '/pairs'])
      assert.deepEqual(await sent(path), ['Set-Cookie: a', 'Set-Cookie: b', 'x-request-id: a']);
    assert.deepEqual(await sent('/own'), ['X-Request-Id: own']);
    await server.stop();
  });

  test("pipelined requests keep their ids, and the connection's own events have none", async () => {
    const server = await serve(
      http(
        `res.on('finish', () => console.log('finish', req.url)); res.write('x', () => console.log('wrote', req.url));
        setTimeout(() => res.end(() => console.log('ended', req.url)), req.url === '/a' ? 30 : 0)`,
        `server.on('connection', (socket) => socket.on('close', () => console.log('closed')));
        server.on('clientError', (_error, socket) => { console.log('bad'); socket.destroy(); })`,
      ),
    );
    const socket = await server.connect(['a', 'b', 'c'].map((name) => head(`/${name}`, id(name, ALIVE))).join(''));
    await server.logged(/ended \/c/);
    socket.write('nonsense\r\n\r\n');
    await server.logged(/closed/);
    const steps = ['a', 'b', 'c'].flatMap((name) =>
      ['wrote', 'finish', 'ended'].map((step) => `${name} ${step} /${name}`),
    );
    assert.deepEqual(brief(await server.stop()).sort(), [...steps, '- bad', '- closed'].sort());
  });

  test('log gives one record a response, with its level and data, for aborts and upgrades too', async () => {
    const server = await serve(
      http(
        `if (req.method === 'POST') return void (console.log('waits'), req.resume().on('error', () => console.log('cut')));
        res.statusCode = Number(req.url.slice(1, 4)); req.url = '/rewritten'; require('tielog').addContext({ user: 7 }); res.end()`,
        `server.on('upgrade', (req, socket) => {
          socket.write('HTTP/1.1 101 Switching Protocols\\r\\n\\r\\n'); socket.on('data', () => { console.log('frame'); socket.end(); });
        })`,
      ),
      { requests: { log: true } },
    );
    for (const status of [200, 404, 500]) await server.send(head(`/${status}?q=%s`, id(status)));
    const slow = await server.connect(`${head('/slow', id('slow', { 'content-length': 9 }), 'POST')}half`);
    await server.logged(/waits/);
    slow.destroy();
    await server.logged(/cut/);
    const upgraded = await server.connect(head('/ws', id('ws', { connection: 'upgrade', upgrade: 'websocket' })));
    await until(() => upgraded.received);
    upgraded.end('frame');
    await server.logged(/frame/);
    const records = await server.stop();
    const summaries = records.filter(({ ms }) => ms >= 0);
    assert.deepEqual(
      summaries.map(({ requestId, level, method, url, status, user }) => [requestId, level, method, url, status, user]),
      [
        ['200', 'info', 'GET', '/200?q=%s', 200, 7],
        ['404', 'info', 'GET', '/404?q=%s', 404, 7],
        ['500', 'error', 'GET', '/500?q=%s', 500, 7],
        ['slow', 'warning', 'POST', '/slow', null, undefined],
        ['ws', 'info', 'GET', '/ws', 101, undefined],
      ],
    );
    assert.match(summaries[0].message, /^GET \/200\?q=%s 200 [\d.]+ ms$/);
    assert.deepEqual(brief(records.filter((one) => !summaries.includes(one))), ['slow waits', 'slow cut', 'ws frame']);
  });

  test('the record has the headers that are asked for, and a skipped address has none but keeps its id', async () => {
    const env = { TIELOG_REDACT: ':secrets' };
    const requests = { log: true, headers: 'User-Agent, cookie,constructor', skip: '^/health$' };
    const server = await serve(http(`if (req.url === '/health') console.log('fine'); res.end()`), { requests, env });
    for (const path of ['/health', '/health?probe', '/healthy']) await server.send(head(path, id('a')));
    await server.send(head('/b', id('b', { 'user-agent': 'curl', cookie: 'sid=hunter2', accept: '*/*' })));
    assert.deepEqual(
      (await server.stop()).map(({ requestId, url, headers }) => [requestId, url, headers]),
      [
        ['a', undefined, undefined],
        ['a', '/healthy', undefined],
        ['b', '/b', { 'user-agent': 'curl', cookie: '[redacted]' }],
      ],
    );
  });

  test("HTTP/2's streams are echoed and logged, a cancelled one as a warning", async () => {
    const server = await serve(
      `listen(require('http2').createServer().on('session', (session) => session.on('close', () => console.log('closed')).on('stream', (stream, headers) => {
        console.log('in'); stream.on('error', () => {}).respond({ ':status': 201 }); if (headers[':path'] === '/a') stream.end();
      })))`,
      { requests: { echo: true, log: true } },
    );
    const session = http2.connect(`http://${HOST}:${server.port}`);
    for (const name of ['a', 'b']) {
      const stream = session.request({ ':path': `/${name}`, ...id(name) }).resume();
      assert.equal((await once(stream, 'response'))[0]['x-request-id'], name);
      if (name === 'b') stream.close(http2.constants.NGHTTP2_CANCEL);
      await server.logged(new RegExp(`GET /${name}`));
    }
    session.close();
    assert.deepEqual(
      (await server.stop()).map(
        ({ requestId, level, status, message }) => `${requestId} ${level} ${status ?? message}`,
      ),
      ['a info in', 'a info 201', 'b info in', 'b warning 201', 'undefined info closed'],
    );
  });

  test("a framework's body parser and its error handler stay in the request", async () => {
    const server = await serve(`const express = require('express');
      listen(require('http').createServer(express().use(express.json()).use((req) => { console.log(req.body.a); throw new Error('refused'); })));`);
    const headers = id('e', { 'content-type': 'application/json', 'content-length': 9, expect: '100-continue' });
    const socket = await server.connect(head('/', headers, 'POST'));
    await until(() => socket.received);
    socket.write('{"a":"b"}');
    await server.logged(/refused/);
    assert.deepEqual(new Set((await server.stop()).map(({ requestId }) => requestId)), new Set(['e']));
  });

  test('withContext nests inside, and what one request adds is not in the next', async () => {
    const server = await serve(
      `withContext({ service: 's' }, () => { ${http(`console.log('a'); require('tielog').addContext({ user: req.url });
        withContext({ step: 1 }, () => console.log('b')); res.on('finish', () => console.log('c')).end()`)} });`,
    );
    await server.send(head('/1', id('1', ALIVE)) + head('/2', id('2')));
    const seen = (await server.stop()).map((one) =>
      [one.requestId, one.message, one.service, one.user, one.step].join(),
    );
    assert.deepEqual(seen.sort(), ['1,a,s,,', '1,b,s,/1,1', '1,c,s,/1,', '2,a,s,,', '2,b,s,/2,1', '2,c,s,/2,']);
  });

  test("a pooled connection's callbacks don't run under the id of the request that opened it", async () => {
    const server = await serve(
      `const net = require('net'); let pooled;
      const db = net.createServer((socket) => socket.unref().pipe(socket)).listen(0, '${HOST}').unref();
      const api = require('http').createServer((req, res) => { req.socket.unref(); res.end(); }).listen(0, '${HOST}').unref();
      ${http(`pooled ??= net.connect(db.address().port, '${HOST}').unref();
        require('http').get({ host: '${HOST}', port: api.address().port }, (answer) => answer.resume().on('end', () => {
          console.log('api', req.url); pooled.once('data', () => { console.log('db', req.url); res.end(); }).write('q');
        }))`)}`,
    );
    for (const name of ['a', 'b']) await server.send(head(`/${name}`, id(name)));
    assert.deepEqual(brief(await server.stop()), ['a api /a', 'a db /a', 'b api /b', '- db /b']);
  });

  test("OpenTelemetry's active span gives the trace and span ids", async () => {
    const server = await serve(
      `new (require('@opentelemetry/sdk-trace-node').NodeTracerProvider)().register();
      const tracer = require('@opentelemetry/api').trace.getTracer('test');
      const say = (span) => console.log(span.spanContext().traceId, span.spanContext().spanId);
      ${http(`tracer.startActiveSpan('outer', (outer) => withContext({ a: 1 }, async () => {
        await tracer.startActiveSpan('inner', async (inner) => { await null; say(inner); }); say(outer); res.end();
      })); console.log('${TRACE} undefined')`)}`,
    );
    await server.send(head('/', id('o', { traceparent: `00-${TRACE}-${SPAN}-01` })));
    const records = await server.stop();
    assert.deepEqual(
      brief(records),
      records.map(({ traceId, spanId }) => `o ${traceId} ${spanId}`),
    );
    assert.equal(new Set(brief(records)).size, 3);
  });

  const FAILURES = {
    handler: "throw new Error('boom')",
    listener: "req.resume().on('end', () => { throw new Error('boom'); })",
    timer: "setTimeout(() => { throw new Error('boom'); })",
    promise: "Promise.reject(new Error('boom'))",
  };
  for (const [place, code] of Object.entries(FAILURES)) {
    test(`a crash in a ${place} is logged in its request, and a handled one leaves no id behind`, async () => {
      const server = await serve(
        `${http(`res.end(); ${code}`)} let isOver;
        process.once('uncaughtException', () => { console.log('handled'); isOver = true; });
        const timer = setInterval(() => isOver && (console.log('idle'), clearInterval(timer)), 5);`,
      );
      await server.send(head('/', id('a')));
      await server.logged(/idle/);
      await server.send(head('/', id('b')));
      const { status, stderr } = await server.done;
      assert.deepEqual([status, /app\.js:\d+\n.*\n *\^/.test(stderr)], [1, true]);
      assert.deepEqual(brief(server.records()), ['a boom', 'a handled', '- idle', 'b boom']);
    });
  }

  test('a server that was there first is followed, and restore leaves no patch', async () => {
    const { stdout } = await app(`const http = require('http'), net = require('net');
      const state = () => [http.Server.prototype.emit, http.ServerResponse.prototype.emit, net.Server.prototype.emit, net.Socket.prototype.connect, process.listenerCount('uncaughtException')];
      const server = http.createServer((req, res) => { console.log(/exchange|emit:/i.test(require('util').inspect([req, res]))); res.end(); }).listen(0, '${HOST}', async () => {
        const get = () => new Promise((done) => http.get({ host: '${HOST}', port: server.address().port, headers: { 'x-request-id': 'a' } }, (res) => res.resume().on('end', done)));
        const before = state(), wrap = wrapConsole({ requests: true, format: '[%{context}] %m' });
        await get(); wrap.restore();
        wrapConsole({ format: '[%{context}] %m' });
        await get(); console.log(state().every((one, index) => one === before[index])); server.close();
      });`);
    assert.equal(stdout, '[requestId=a] false\n[] false\n[] true\n');
  });

  test('a wrong option is named', () => {
    const { wrapConsole } = require('tielog');
    assert.throws(() => wrapConsole({ requests: { eco: true } }), /requests\.eco: no such option; did you mean 'echo'/);
    assert.throws(() => wrapConsole({ requests: { header: 'a b' } }), /requests\.header: must be a header's name/);
  });
});
