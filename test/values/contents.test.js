const assert = require('node:assert/strict');
const { once } = require('node:events');
const http = require('node:http');
const { test } = require('node:test');
const express = require('express');
const { toJson } = require('../../dist/values/walk');
const { recording } = require('../support/records');
const { HOST } = require('../support/servers');

/** The line for some fields. One that look-back has kept must be the same. */
function lineOf(data, options) {
  const { log, lines } = recording({ json: 'flat', level: 'info', lookBack: 1, ...options });
  log.info('x', data);
  log.debug('x', data);
  log.error('failed');
  const [now, later] = lines.map((line) => ({ ...JSON.parse(line), time: 0, level: 0 }));
  assert.deepEqual(later, now);
  return now;
}

test("the web's classes show their contents, with no body and no usual secret", () => {
  const form = new FormData();
  form.append('password', 's3cret');
  form.append('photo', new Blob(['abc'], { type: 'image/png' }), 'a.png');
  const headers = new Headers({ a: 'b', Authorization: 'Basic s3cret', referer: 'http://u:s3cret@h/?token=s3cret' });
  const request = new Request('http://h/?api_key=s3cret&n=1', { method: 'POST', body: 's3cret', headers: { a: 'b' } });
  const response = new Response(null, { status: 204, headers: { 'set-cookie': 's3cret' } });
  const line = lineOf({ headers, query: new URLSearchParams('a=1&a=2&token=s3cret'), form, request, response });
  assert.doesNotMatch(JSON.stringify(line), /s3cret/);
  assert.deepEqual([line.headers.a, line.headers.authorization], ['b', '[redacted]']);
  assert.deepEqual(line.query, { a: ['1', '2'], token: '[redacted]' });
  assert.deepEqual(line.form.photo, { name: 'a.png', type: 'image/png', size: 3 });
  assert.deepEqual([line.request.method, line.request.url], ['POST', 'http://h/?api_key=[redacted]&n=1']);
  assert.deepEqual([line.request.headers.a, line.response.status, request.bodyUsed], ['b', 204, false]);
  // An output that reads the record, as OTLP does, gets a redacted copy.
  const { log, records } = recording({ redact: 'a' });
  log.info('x', { headers });
  assert.deepEqual(JSON.parse(toJson(records[0].data)).headers, { ...line.headers, a: '[redacted]' });
  assert.equal(lineOf({ headers }, { redact: 'headers.a' }).headers.a, '[redacted]');
});

test("ecs and gcp keep an error's fields, but not the login of the request that failed", () => {
  const config = {
    url: 'http://u:s3cret@h/?token=s3cret&n=1',
    headers: { Authorization: 'Bearer s3cret', Accept: '*/*' },
    bodies: ['client_secret=s3cret&n=1', '{"password":"s3cret","n":"1"}'],
  };
  const own = { code: '23505', detail: 'Key (email)=(a@b.c) already exists.' };
  const error = Object.assign(new Error('bad token=x', { cause: Object.assign(new Error(), { config }) }), own, {
    config,
  });
  for (const json of ['ecs', 'gcp']) {
    const { log, lines } = recording({ json });
    log.error(error);
    assert.doesNotMatch(lines[0], /s3cret/);
    const { message, code, detail, config: shown } = JSON.parse(lines[0]).error;
    assert.deepEqual([message, { code, detail }, shown.headers.Accept], [error.message, own, '*/*']);
    assert.deepEqual(shown.bodies, ['client_secret=[redacted]&n=1', '{"password":"[redacted]","n":"1"}']);
  }
});

test('a Map keeps the entries whose keys have the same text', () => {
  const map = new Map([{}, Object.create(null), 1, '1', null].map((key, index) => [key, index]));
  assert.deepEqual(lineOf({ map }).map, { '[object Object]': 0, '[object Object] #2': 1, 1: 2, '1 #4': 3, null: 4 });
});

test('raw JSON is written as JSON.stringify writes it', () => {
  // Node 20 has none.
  const values = ['12345678901234567890', '"a"', 'null'].map(JSON.rawJSON ?? String);
  assert.equal(toJson(values), JSON.stringify(values));
});

test('look-back does not list the keys of a Buffer, which has one for each byte', (t) => {
  const body = Buffer.alloc(5000);
  const keys = t.mock.method(Object, 'keys');
  recording({ level: 'info', lookBack: 1 }).log.debug('got', body, { body });
  assert.ok(keys.mock.calls.every((call) => call.arguments[0] !== body));
});

test("HTTP messages lose their plumbing, and keep the program's own keys", async (t) => {
  const app = express().use(express.json());
  const asked = new Promise((resolve) => app.post('/pay', (req, res) => resolve([req, res.status(502).json({})])));
  const server = app.listen(0, HOST);
  t.after(() => server.close());
  await once(server, 'listening');
  const { port } = server.address();
  const headers = { 'content-type': 'application/json', authorization: 'Basic s3cret', 'x-own': 'mine' };
  const agent = new http.Agent();
  const request = http.request({ host: HOST, port, path: '/pay', method: 'POST', headers, agent }).end('{"sum":7}');
  assert.doesNotMatch(JSON.stringify(lineOf({ request })), /s3cret/);
  const [[req, res], [response]] = await Promise.all([asked, once(request, 'response')]);
  response.resume();
  req.user = { id: 1 };

  // An HTTP client's error holds the request twice, and the agent.
  const error = Object.assign(new Error('502'), { config: { agent }, request, response: { request, data: 'down' } });
  for (const data of [{ req }, { res }, { response }, { error }, { socket: req.socket }]) {
    const text = JSON.stringify(lineOf(data));
    assert.ok(text.length < 5000, text);
    assert.doesNotMatch(text, /s3cret|"_/);
  }
  const line = lineOf({ req });
  assert.deepEqual(
    [line.req.method, line.req.url, line.req.body, line.req.user],
    ['POST', '/pay', { sum: 7 }, { id: 1 }],
  );
  assert.equal(line.req.headers['x-own'], 'mine');
  const sent = lineOf({ error }).error.response;
  assert.deepEqual([sent.data, sent.request.url], ['down', `http://${HOST}:${port}/pay`]);
  assert.deepEqual([lineOf({ res }).res.statusCode, lineOf({ response }).response.statusCode], [502, 502]);
  for (const redact of ['rawHeaders', 'req.rawHeaders', 'req.rawHeaders.*'])
    assert.doesNotMatch(JSON.stringify(lineOf({ req }, { redact })), /mine/);
});
