const assert = require('node:assert/strict');
const { once } = require('node:events');
const { describe, test } = require('node:test');
const { inspect } = require('node:util');
const { Logger } = require('tielog');
const { app, until } = require('../../support/child');
const { delivered, during, saying } = require('../../support/delivered');
const { folder } = require('../../support/folder');
const { needs } = require('../../support/needs');
const { numbered } = require('../../support/records');
const { certificate, HOST } = require('../../support/servers');
const { clickhouse, collector, httpServer } = require('../../support/web-servers');

const messagesOf = (errors) => errors.map(({ message }) => message).join('\n');

test('by default a request is JSON lines, whatever layout stands beside the outputs', async (t) => {
  const server = await during(t, httpServer());
  const log = new Logger({ format: '> %m', http: `${server.origin}/in?a=1` });
  log.error('a\nb', { orderId: 7 });
  await log.close();
  const [{ method, url, headers, body }] = server.requests;
  assert.deepEqual([method, url, headers['content-type']], ['POST', '/in?a=1', 'application/x-ndjson']);
  const { time: _time, ...line } = JSON.parse(body);
  assert.deepEqual(line, { level: 'error', pid: process.pid, message: 'a\nb', orderId: 7 });
});

test('a shape beside the outputs is used, and text is sent as text', async (t) => {
  const server = await during(t, httpServer());
  for (const options of [{ json: 'gcp', http: server.origin }, { http: server.options }]) {
    const log = new Logger(options);
    log.error('a');
    await log.close();
  }
  const [shaped, text] = server.requests;
  assert.deepEqual(
    [JSON.parse(shaped.body).severity, text.body, text.headers['content-type']],
    ['ERROR', 'a\n', 'text/plain; charset=utf-8'],
  );
});

test('headers, a login in the address and gzip reach the server', async (t) => {
  const server = await during(t, httpServer());
  const url = new URL(server.origin.replace('//', '//me:p%40ss@'));
  for (const headers of [{ 'X-Key': 7, 'Content-Type': 'text/plain' }, ['x-key: 7', 'content-type: text/plain']]) {
    await delivered('http', { ...server.options, url, headers, gzip: true }, saying('é'));
    const { headers: got, body } = server.requests.pop();
    assert.deepEqual(
      [got['x-key'], got['content-type'], got['content-encoding'], got.authorization, body],
      ['7', 'text/plain', 'gzip', `Basic ${btoa('me:p@ss')}`, 'é\n'],
    );
  }
});

test('an array holds JSON lines as objects, and logged text as strings', async (t) => {
  const server = await during(t, httpServer());
  const lines = ['{"a":1}', '{', '"],[', '7', ''];
  const sent = async (options) => {
    await delivered('http', { url: server.origin, body: 'array', ...options }, saying(...lines));
    return server.requests.splice(0).flatMap(({ body }) => JSON.parse(body));
  };
  assert.deepEqual(await sent({ format: '%m' }), lines);
  assert.deepEqual(
    (await sent()).map(({ message }) => message),
    lines,
  );
});

test('an array holds at most 1,000 lines, and a full one waits for no interval', async (t) => {
  const server = await during(t, httpServer());
  await delivered('http', { ...server.options, body: 'array', interval: '1h' }, async (log) => {
    saying(...numbered(2500))(log);
    await until(() => server.taken.length > 0);
  });
  const arrays = server.taken.map(({ body }) => JSON.parse(body));
  assert.deepEqual([arrays.map(({ length }) => length), arrays.flat()], [[1000, 1000, 500], numbered(2500)]);
});

describe('a Slack message', () => {
  test('holds logged text as text, and waits for interval', async (t) => {
    const [slow, quick] = [await during(t, httpServer()), await during(t, httpServer())];
    const http = { default: { body: 'slack' }, a: { url: slow.origin }, b: { url: quick.origin, interval: 0.1 } };
    const log = new Logger({ format: '%L %m', http });
    log.error('<!channel> <https://x.test|click> &lt;');
    await until(() => quick.requests.length === 1);
    log.error('*b*');
    await log.close();
    assert.deepEqual(
      slow.requests.map(({ body }) => JSON.parse(body)),
      [
        {
          text: 'ERROR &lt;!channel&gt; &lt;https://x.test|click&gt; &amp;lt;\nERROR *b*',
          mrkdwn: false,
          parse: 'none',
          unfurl_links: false,
          unfurl_media: false,
        },
      ],
    );
  });

  test('is never so long that Slack would cut it', async (t) => {
    const server = await during(t, httpServer());
    const [fits, long] = ['<'.repeat(6000), 'x'.repeat(40_001)];
    const { lost, errors } = await delivered('http', { url: server.origin, body: 'slack' }, saying(fits, fits, long));
    const lengths = server.requests.map(({ body }) => JSON.parse(body).text.length);
    assert.deepEqual([lengths, lost], [[24_000, 24_000], [long]]);
    assert.match(messagesOf(errors), /at most 40000 characters/);
  });
});

for (const [type, open, passing, final] of [
  ['http', httpServer, [408, 500, 502, 503, 504], [307, 400, 401, 404, 501]],
  ['otlp', collector, [502, 503, 504], [307, 400, 403, 408, 500]],
]) {
  describe(`the answers to ${type}`, { concurrency: true }, () => {
    test(`${passing} and a broken connection are tried again`, async (t) => {
      const server = await during(t, open());
      server.answers.push((_request, response) => void response.destroy(), ...passing);
      const { closed, errors } = await delivered(type, server.options, saying('a'));
      assert.deepEqual([closed, errors.length, server.received()], [true, 1, ['a']]);
    });

    test(`${final} send the lines to the fallback, and no redirect is followed`, async (t) => {
      const server = await during(t, open());
      const { lost, errors } = await delivered(type, server.options, async (log) => {
        for (const status of final) {
          server.answers.push([status, { location: `${server.origin}/elsewhere` }]);
          log.error(status);
          assert.equal(await log.flush(), false);
        }
      });
      assert.deepEqual([lost, server.requests.length], [final.map(String), final.length]);
      assert.match(errors[0].message, /HTTP 307 Temporary Redirect: a redirect is not followed/);
    });

    const at = (seconds) => new Date(1e12 + seconds * 1000).toUTCString();
    test('429, and 503 with a Retry-After in seconds or as a date, bring a pause, even during a flush', async (t) => {
      const server = await during(t, open());
      await delivered(type, server.options, async (log) => {
        for (const answer of [429, [503, { 'retry-after': '1' }], [503, { 'retry-after': at(1), date: at(0) }]]) {
          server.answers.push(answer);
          log.error('a');
          await log.flush();
          const [refused, taken] = server.requests.splice(0);
          assert.ok(taken.at - refused.at > 950, inspect(answer));
        }
      });
      assert.deepEqual(server.received(), ['a', 'a', 'a']);
    });

    test('413 halves the batch, and costs only a line that is too large alone', async (t) => {
      const server = await during(t, open({ answer: ({ body }) => (body.length > 20_000 ? 413 : 200) }));
      const huge = 'x'.repeat(30_000);
      const { lost } = await delivered(type, server.options, saying(...numbered(3000).toSpliced(900, 0, huge)));
      assert.deepEqual([server.received(), lost], [numbered(3000), [huge]]);
    });

    test('a partial success is reported, and not sent again', async (t) => {
      const server = await during(t, open());
      const { lost } = await delivered(type, server.options, async (log, errors) => {
        for (const [answer, expected] of [
          [
            [200, {}, '{"partialSuccess":{"rejectedLogRecords":"1","errorMessage":"too old"}}'],
            /rejected 1 of 1.*old$/,
          ],
          [[200, {}, '{"partialSuccess":{"errorMessage":"mind"}}'], /warning: mind$/],
          [[200, {}, '{"took":3,"errors":true,"items":['], /only some/],
          [[200, {}, '{"partialSuccess":{}}'], /^$/],
        ]) {
          server.answers.push(answer);
          log.error('a');
          await log.flush();
          assert.match(messagesOf(errors.splice(0)), expected);
        }
      });
      assert.deepEqual([server.requests.length, lost], [4, []]);
    });
  });
}

test('a server that hangs up on a large body unread still gets all the lines', async (t) => {
  let got = '';
  const server = require('node:http').createServer((request, response) => {
    if (request.headers['content-length'] > 50_000) return request.socket.resetAndDestroy();
    request.on('data', (bytes) => (got += bytes)).on('end', () => response.end());
  });
  await once(server.listen(0, HOST), 'listening');
  t.after(() => server.close());
  const lines = numbered(300).map((line) => line.padEnd(1000));
  await delivered('http', { url: `http://${HOST}:${server.address().port}`, format: '%m' }, saying(...lines));
  assert.equal(got, `${lines.join('\n')}\n`);
});

test('silence is tried again after timeout, but a success with an endless body is a success', async (t) => {
  const server = await during(t, httpServer());
  server.answers.push(
    () => {},
    (_request, response) => void response.writeHead(200).write('x'),
  );
  const { closed, errors } = await delivered('http', { ...server.options, timeout: 0.3 }, saying('a'));
  assert.deepEqual([closed, server.requests.length], [true, 2]);
  assert.match(messagesOf(errors), /no answer in 0.3 s$/);
});

test('one connection serves many requests, and losing it while idle is no failure', async (t) => {
  const server = await during(t, httpServer());
  server.answers.push(200, 200, (_request, response) => void response.destroy());
  const { errors } = await delivered('http', server.options, async (log) => {
    for (const line of 'abc') log.error(line) && (await log.flush());
  });
  const connections = new Set(server.requests.map(({ socket }) => socket));
  assert.deepEqual([errors, server.received(), connections.size], [[], ['a', 'b', 'c'], 2]);
});

test('no header value or part of the address is in a message, even if the server repeats it', async (t) => {
  const echo = ({ url, headers }) => [400, {}, `bad ${headers['x-key'].slice(7)} ${headers.authorization} ${url}`];
  const server = await during(t, httpServer({ answer: echo }));
  const url = `${server.origin.replace('//', '//me:hunter1@')}/hooks/hunter2?key=hunter%203`;
  const { errors } = await delivered('http', { url, headers: { 'x-key': 'Bearer hunter4' } }, saying('a'));
  assert.match(errors[0].message, /^http http:..127.0.0.1:\d+ .*HTTP 400 Bad Request: bad \*\*\* Basic \*\*\* /);
  assert.doesNotMatch(inspect(errors), /hunter/);
});

test('TLS verifies the server, and can show a certificate from a file', needs('openssl'), async (t) => {
  const { key, cert } = certificate();
  const server = await during(t, httpServer({ tls: { key, cert, ca: cert, requestCert: true } }));
  const place = folder({ key, cert });
  for (const tls of [undefined, { ca: cert }]) {
    const { lost } = await delivered(
      'http',
      { ...server.options, tls, exitTimeout: 0.1 },
      (log, errors) => log.error('a') && until(() => errors.length),
    );
    assert.deepEqual(lost, ['a']);
  }
  const tls = { ca: [place.path('cert')], cert: Buffer.from(cert), key: place.path('key') };
  await delivered('http', { ...server.options, tls }, saying('b'));
  assert.deepEqual(server.received(), ['b']);
});

test('ClickHouse takes the default lines as rows, gzipped or not', needs('clickhouse-server'), async (t) => {
  const server = await during(t, clickhouse());
  const lines = [...numbered(20_000), 'é 😀 "\\ \t\n\'); --', 'cut \ud83d'];
  for (const gzip of [false, true]) {
    assert.equal((await delivered('http', { ...server.options, gzip }, saying(...lines))).closed, true);
  }
  const headers = { ...server.options.headers, 'X-ClickHouse-Key': 'hunter2' };
  const { lost, errors } = await delivered('http', { ...server.options, headers }, saying('a'));
  assert.deepEqual([lost.length, /HTTP 40[13].*password/.test(errors[0].message)], [1, true]);
  assert.deepEqual(
    await server.query('SELECT level, message FROM logs FORMAT JSONEachRow'),
    [...lines, ...lines].map((message) => ({ level: 'error', message: message.toWellFormed() })),
  );
});

test("a short value in the address is masked in the server's words only where it stands alone", async (t) => {
  const server = require('node:http').createServer((request, response) => {
    request.resume().on('end', () => response.writeHead(400).end('Code: 117 at row 21, with flag=1'));
  });
  t.after(() => server.close());
  await once(server.listen(0, HOST), 'listening');
  const { errors } = await delivered('http', { url: `http://${HOST}:${server.address().port}/?flag=1` }, saying('a'));
  assert.match(errors[0].message, /Code: 117 at row 21, with flag=\*{3}$/);
});

test('wrong options are refused at set-up, without showing a secret', () => {
  const url = `http://${HOST}:9/hunter2`;
  for (const [http, message] of [
    [{}, /'url' is required/],
    ['ftp://h/hunter2', /must be an http:/],
    ['http://u:hunter2%@h/', /percent-encoded/],
    [{ url, tls: {} }, /has no TLS/],
    [{ url: url.replace('http', 'https'), tls: { ca: 'missing.pem' } }, /tls: ENOENT/],
    [{ url, headers: { a: 'hunter2\r\nb: c' } }, /Invalid character/],
    [{ url, headers: 'Bearer hunter2' }, /header's name/],
    [{ url, headers: { 'Content-Length': 1 } }, /set by the output/],
    [{ url: url.replace('//', '//u:p@'), headers: { authorization: 'hunter2' } }, /not both/],
    [{ url, body: 'xml' }, /one of lines, array, slack/],
  ]) {
    assert.throws(
      () => new Logger({ http }),
      (error) => error.code === 'EOPTION' && message.test(error.message) && !inspect(error).includes('hunter2'),
    );
  }
});

test("a program's own http and otlp types win, with their options as typed and no JSON", async () => {
  const { stdout } = await app(`for (const type of ['http', 'otlp']) {
    require('tielog').registerOutput(type, (options) => ({ log: ({ message }) => console.log(options, message.trim()) }));
    new Logger({ format: '> %m', [type]: { url: 1, spool: 2 } }).error('a'); }`);
  assert.equal(stdout, '{ url: 1, spool: 2 } > a\n'.repeat(2));
});
