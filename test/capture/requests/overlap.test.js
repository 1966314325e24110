const assert = require('node:assert/strict');
const http = require('node:http');
const http2 = require('node:http2');
const https = require('node:https');
const { text } = require('node:stream/consumers');
const { describe, test } = require('node:test');
const { certificate, HOST } = require('../../support/servers');
const { serve } = require('./serve');

/**
 * Logs `N STEP` at each step of request N. No body is answered until all have come, so all of them overlap, and they
 * are let go from inside the last one.
 */
const HANDLER = `const waiting = [];
  async function handle(req, res) {
    const n = req.url.slice(1);
    console.log(n, 'start');
    res.on('finish', () => console.log(n, 'finish')).on('close', () => console.log(n, 'close'));
    await new Promise((resolve) => req.once('data', () => console.log(n, 'data')).on('end', () => resolve(console.log(n, 'end'))));
    await new Promise((resolve) => { if (waiting.push(resolve) === Number(process.env.AT_ONCE)) for (const go of waiting.splice(0)) go(); });
    console.log(n, 'await');
    setTimeout(() => { console.log(n, 'timer'); res.end('ok'); }, n % 7);
  }
  setInterval(() => console.log('idle'), 20).unref();`;
const STEPS = ['await', 'close', 'data', 'end', 'finish', 'start', 'timer'];

const SERVERS = {
  http: "listen(require('http').createServer(handle))",
  https: "listen(require('https').createServer(tls, handle))",
  http2: "listen(require('http2').createServer(handle))",
  'http2 with TLS': "listen(require('http2').createSecureServer(tls, handle))",
  'https to an http2 server': "listen(require('http2').createSecureServer({ ...tls, allowHTTP1: true }, handle))",
  express: "listen(require('http').createServer(require('express')().use(handle)))",
  Koa: `const koa = new (require('koa'))();
    koa.use((ctx) => { ctx.respond = false; return handle(ctx.req, ctx.res); }); listen(require('http').createServer(koa.callback()))`,
  Fastify: `const fastify = require('fastify')();
    fastify.addContentTypeParser('*', (_req, _body, done) => done(null));
    fastify.post('/:n', (req, reply) => { reply.hijack(); handle(req.raw, reply.raw); });
    fastify.ready(() => listen(fastify.server))`,
};

/** Posts a body in two parts, the second a while after the head. */
function clientFor(name, port) {
  const finish = (request) => {
    request.write('a');
    setTimeout(() => request.end('b'), 5);
    return request;
  };
  const { cert: ca } = certificate();
  if (name.startsWith('http2')) {
    const session = http2.connect(`${name === 'http2' ? 'http' : 'https'}://${HOST}:${port}`, { ca });
    const post = (path, headers) => text(finish(session.request({ ':method': 'POST', ':path': path, ...headers })));
    return { post, close: () => session.close() };
  }
  const client = name.startsWith('https') ? https : http;
  const agent = new client.Agent({ keepAlive: true, ca });
  const post = (path, headers) =>
    new Promise((resolve, reject) => {
      const options = { host: HOST, port, path, method: 'POST', headers, agent };
      finish(client.request(options, (response) => resolve(text(response))).on('error', reject));
    });
  return { post, close: () => agent.destroy() };
}

describe('overlapping requests each log only under their own id', { concurrency: 2 }, () => {
  for (const [name, code] of Object.entries(SERVERS)) {
    // The second wave comes over the connections of the first.
    const [atOnce, waves] = [name === 'http' || name === 'http2' ? 50 : 10, 2];
    test(`${name}, ${atOnce} at once`, async () => {
      const server = await serve(`${HANDLER} ${code}`, { env: { AT_ONCE: atOnce } });
      const { post, close } = clientFor(name, server.port);
      for (let wave = 0; wave < waves; wave++) {
        const numbers = Array.from({ length: atOnce }, (_, index) => wave * atOnce + index);
        await Promise.all(numbers.map((n) => post(`/${n}`, { 'x-request-id': `id-${n}`, 'content-type': 'a/b' })));
      }
      close();
      const steps = new Map();
      for (const { message, requestId } of await server.stop()) {
        const [n, step] = message.split(' ');
        assert.equal(requestId, step && `id-${n}`, message);
        if (step) steps.set(n, [...(steps.get(n) ?? []), step].sort());
      }
      assert.deepEqual([...steps.values()], Array(atOnce * waves).fill(STEPS));
    });
  }
});
