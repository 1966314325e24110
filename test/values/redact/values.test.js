const assert = require('node:assert/strict');
const { once } = require('node:events');
const http = require('node:http');
const { test } = require('node:test');
const { inspect } = require('node:util');
const pino = require('pino');
const { Logger } = require('tielog');
const { app } = require('../../support/child');
const { folder } = require('../../support/folder');
const { recording } = require('../../support/records');
const { HOST } = require('../../support/servers');

const LAYOUTS = [
  { messageLayout: '%{context} %{data} %m' },
  ...[true, 'flat', 'pino', 'ecs', 'gcp'].map((json) => ({ json })),
];

const assertHidden = (text) => assert.equal(/.{0,200}s3cret.{0,50}/s.exec(text)?.[0], undefined);

/** What each layout writes of some calls. */
function written(redact, work) {
  const place = folder();
  const errors = [];
  const file = LAYOUTS.map((layout, index) => ({ ...layout, filename: place.path(`${index}.log`) }));
  const log = new Logger({ level: 'debug', redact, file, onError: (error) => errors.push(error) });
  work(log);
  log.close();
  assert.deepEqual(errors, []);
  return LAYOUTS.map((_layout, index) => place.read(`${index}.log`));
}

test("a real request shows no header's secret, by its name or by its path", async () => {
  const server = http.createServer().listen(0, HOST);
  await once(server, 'listening');
  const headers = { Cookie: 'a=1; sid=s3cret', Authorization: 'Token s3cret', 'X-Kept': 'kept' };
  const sent = http.get({ host: HOST, port: server.address().port, headers, agent: false }, (answer) =>
    answer.resume(),
  );
  const [req, res] = await once(server, 'request');
  const byName = written(['cookie', 'authorization'], (log) => {
    for (const value of [req, sent, { req }, req.rawHeaders, req.headers]) log.info('got', value);
    log.info('%o', req);
  });
  const byPath = written(['req.headers.authorization', 'req.headers.cookie'], (log) => log.info('got', { req }));
  res.end();
  server.close();
  for (const text of [...byName, ...byPath]) {
    assertHidden(text);
    assert.match(text, /\[redacted\]/);
  }
  assert.match(byName[0], /'X-Kept',\s+'kept'/);
});

test('what a getter, a toJSON or an inspect method shows is hidden, in lines and in the record', () => {
  class Vault {
    #token = 's3cret';
    get token() {
      return this.#token;
    }
    toJSON() {
      return { token: this.#token, n: 1 };
    }
    [inspect.custom]() {
      return `Vault<token=${this.#token}>`;
    }
  }
  const values = [
    new URL('http://h/?token=s3cret'),
    new URLSearchParams('token=s3cret'),
    new Headers({ token: 's3cret' }),
    new Vault(),
    Promise.resolve({ token: 's3cret' }),
    new DOMException('bad token=s3cret'),
    Object.defineProperty({}, 'url', { enumerable: true, get: () => '/?token=s3cret' }),
    {
      token: 's3cret',
      toJSON() {
        return `renamed ${this.token}`;
      },
    },
    {
      toJSON() {
        throw new Error('no token=s3cret');
      },
    },
    { [Symbol('token')]: 's3cret', 'a?token=s3cret': 1 },
  ];
  const calls = (log) => {
    for (const value of values) {
      log.child({ context: { value } }).info('in', { value }, Object.assign(new Error('no'), { value }));
      log.info('%s %o', value, value, value);
    }
  };
  for (const text of written('token', calls)) assertHidden(text);

  const { log, records } = recording({ redact: 'token' });
  calls(log);
  const attempt = (work) => {
    try {
      return work();
    } catch (error) {
      return error.stack;
    }
  };
  for (const record of records) {
    const { args, context, data } = record;
    const texts = [inspect(record, { depth: 9, getters: true }), attempt(() => JSON.stringify({ ...record, data }))];
    for (const value of [args[1], context.value, data?.value]) texts.push(String(value), value?.token, value?.href);
    assertHidden(texts.join('\n'));
  }
  assert.equal(records[0].context.value.href, 'http://h/?token=[redacted]');
  assert.ok(records[0].args[2] instanceof Error);
  assert.equal(JSON.stringify(records[6].data), '{"value":{"token":"[redacted]","n":1}}');
});

test("pino's paths hide what they hide in pino, and text layouts agree", () => {
  const redact = [
    'req.headers.authorization',
    '*.password',
    'users[*].pin',
    'cards[1]',
    'a["b-c"].*',
    'err.config.key',
  ];
  const data = () => ({
    req: { headers: { authorization: 's3cret', host: 'kept' }, authorization: 'kept' },
    password: 'kept',
    db: { password: 's3cret', pool: { password: 'kept' } },
    users: [{ pin: 's3cret', name: 'kept' }, { pin: 's3cret' }],
    cards: ['kept', 's3cret'],
    a: { 'b-c': { x: 's3cret', y: ['s3cret'] } },
  });
  const error = Object.assign(new Error('no'), { config: { key: 's3cret', url: 'kept' } });
  const theirs = [];
  pino({ redact: { paths: redact, censor: '[redacted]' } }, { write: (line) => theirs.push(line) }).error(
    { ...data(), err: error },
    'no',
  );
  const texts = written(redact, (log) => log.error(error, data()));
  assert.deepEqual({ ...JSON.parse(texts[3]), time: 0 }, { ...JSON.parse(theirs[0]), time: 0 });
  for (const text of texts) assertHidden(text);
  assert.equal(texts[1].match(/kept/g).length, 8);
});

test('an object that follows a secret key is its value, and an error stays an error', () => {
  const error = new TypeError('failed with token=s3cret');
  const texts = written(['token', 'msg'], (log) => {
    log.info('token:', { value: 's3cret' });
    log.info('token=%o!', Buffer.from('s3cret'), { n: 1 });
    log.info({ msg: 's3cret' });
    log.info('bad token:', error);
  });
  for (const text of texts) assert.doesNotMatch(text, /s3cret|73 33/);
  const lines = texts[2]
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  assert.deepEqual(
    lines.slice(0, 3).map(({ message }) => message),
    ['token: [redacted]', "token='[redacted]'!", '[redacted]'],
  );
  assert.equal(lines[1].n, 1);
  assert.deepEqual(lines[3].error, {
    name: 'TypeError',
    message: 'failed with token=[redacted]',
    stack: error.stack.replace('s3cret', '[redacted]'),
  });
});

test("a text line calls none of the program's getters, and looks no further than Node prints", () => {
  let reads = 0;
  const watched = new Proxy({}, { ownKeys: () => (reads++ ? [] : []) });
  const value = {
    token: 's3cret',
    get lazy() {
      return reads++;
    },
    a: { b: { c: { d: watched } } },
    list: [...Array(101).keys(), watched],
  };
  const { log, lines } = recording({ redact: 'token' });
  log.info(value);
  assert.deepEqual([reads, lines[0]], [0, `${inspect(value).replace('s3cret', '[redacted]')}\n`]);
});

test('a table hides a column in every row, and keeps the list of columns', async () => {
  const { stdout } = await app(`wrapConsole({ format: '%m', redact: ['pin', '*.key'] });
    console.table(Array.from({ length: 1500 }, (_, n) => ({ name: n, pin: 's3cret', key: 's3cret' })), ['pin', 'name', 'key']);
    console.dir({ a: { b: { c: { d: { pin: new Set(['s3cret']) } } } } }, { depth: null });`);
  assert.doesNotMatch(stdout, /s3cret/);
  assert.match(stdout, /'\[redacted\]' +│ +1499 +│ +'\[redacted\]'/);
});

test('two million values fit in a heap of 128 MB, as they do with no redaction', async () => {
  const { stdout, status, place } = await app(
    `const numbers = Array.from({ length: 2e6 }, (_, n) => n); let length = 0;
    wrapConsole({ format: '%m', redact: ['password', 'a.b'], screen: true, file: { filename: 'a.log', json: 'flat' },
      forward: (_entry, { args }) => { length = args.length; } });
    console.log(numbers); console.log({ password: 's3cret', numbers }); console.log(length);`,
    { flags: ['--max-old-space-size=128'] },
  );
  assert.equal(status, 0);
  assert.match(stdout, /1999900 more items.*\[redacted\].*1999900 more items.*\n1\n$/s);
  assert.equal(JSON.parse(place.lines('a.log')[1]).password, '[redacted]');
});
