const assert = require('node:assert/strict');
const { test } = require('node:test');
const { inspect } = require('node:util');
const { Logger, tie, withContext } = require('tielog');
const { app } = require('../../support/child');
const { folder } = require('../../support/folder');

const redact = ['password', 'x-token', /\b\d{16}\b/];

test("no part of the record holds a secret, and the caller's objects and other routes are untouched", () => {
  class Account {
    #id = 1;
    password = 's3cret';
    [inspect.custom]() {
      return `Account ${this.#id} ${this.password}`;
    }
  }
  const user = { name: 'ann', deep: [{ PASSWORD: { old: 's3cret' } }], when: new Date(0) };
  user.self = user;
  const error = Object.assign(new Error('bad password=s3cret', { cause: { password: 's3cret' } }), {
    'x-token': 's3cret',
  });
  const before = inspect([user, error], { depth: null });
  const [seen, plain] = [[], []];
  const forwardTo = (entry, record) => seen.push(inspect([entry, record], { depth: null, customInspect: false }));
  const log = new Logger({
    forward: [
      { forwardTo, redact, format: '%{context} %m' },
      { forwardTo, redact, json: true },
      ({ message }) => plain.push(message),
    ],
  });
  const calls = [
    [user],
    ['%o', user],
    ['%j', { password: ['s3cret'] }],
    [new Map([['password', 's3cret']])],
    [new Set([user])],
    [error],
    [new Account()],
    ['password=%s', 's3cret'],
    ['password:', 's3cret'],
    [new URLSearchParams('password=s3cret').toString()],
  ];
  for (const args of calls) log.child({ context: { password: 's3cret', url: '/?x-token=s3cret' } }).error(...args);
  log.dump('error', user);
  assert.equal(seen.length, 2 * (calls.length + 1));
  for (const text of seen) assert.doesNotMatch(text, /s3cret/);
  assert.match(seen[0], /ann.*1970-01-01/s);
  assert.equal(inspect([user, error], { depth: null }), before);
  assert.match(plain.at(-1), /s3cret/);
});

test('under wrapConsole every console method and a line in pieces are redacted, in colour too', async () => {
  const { stdout, stderr, place } = await app(
    `wrapConsole({ format: '%m', redact: 'password', file: 'a.log' }); const user = { name: 'ann', password: ['s3cret'] };
    console.table([user]); console.dir(user); console.group(user); console.trace(user); console.assert(false, 'no', user); console.time(); console.timeLog('default', user);
    process.stdout.write('first '); console.log(user, new URLSearchParams('password=s3cret')); for (const piece of ['pass', 'word=s3', 'cret\\n']) process.stdout.write(piece);
    throw Object.assign(new Error('crash'), user)`,
    { env: { FORCE_COLOR: '1' } },
  );
  const file = place.read('a.log');
  assert.doesNotMatch(stdout + file + stderr.slice(0, stderr.indexOf('Assertion') + 200), /s3cret/);
  assert.equal(file.match(/\[redacted\]/g).length, 10);
  assert.match(file, /│ 0 +│ 'ann' │ '\[redacted\]' │/);
  assert.match(file, /^first {3}\{ name: 'ann', password: '\[redacted\]' \}/m);
});

test('in a config a regex stands between slashes', () => {
  const place = folder();
  new Logger()
    .config(
      place.write(
        'c.conf',
        `prefix\nfile ${place.path('a.log')}\nredact pin, key\n<file>\nfilename ${place.path('b.log')}\nredact /a{1,3}/i\n</file>`,
      ),
    )
    .error('pin=1 AA');
  assert.deepEqual([place.read('a.log'), place.read('b.log')], ['pin=[redacted] AA\n', 'pin=1 [redacted]\n']);
});

test('a tag that is given after the first line gets the redacted record too', () => {
  const place = folder();
  const log = new Logger({ redact, file: place.path('a.log'), messageLayout: '%L' });
  log.error({ password: 's3cret' });
  log.setPattern('%L', 'mine', (_handle, _message, { args }) => args[0].password).error({ password: 's3cret' });
  assert.deepEqual(place.lines('a.log'), ['ERROR', '[redacted]']);
});

test('a handle that redacts gives a logger with other rules no secret', () => {
  const place = folder();
  const log = new Logger({
    level: 'info',
    json: 'flat',
    redact: 'pin',
    context: { pin: 1 },
    file: place.path('a.log'),
  });
  withContext({ password: 's3cret' }, () => tie(log, { redact }).printf('password=%s', 's3cret'));
  assert.match(
    place.read('a.log'),
    /"message":"password=\[redacted\]","pin":"\[redacted\]","password":"\[redacted\]"\}/,
  );
});
