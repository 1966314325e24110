const assert = require('node:assert/strict');
const { execFileSync, execSync } = require('node:child_process');
const { test } = require('node:test');
const { inspect } = require('node:util');
const { Logger } = require('tielog');
const { madeUp, withCheckDigit } = require('../../support/secrets');
const { HOST } = require('../../support/servers');

const S = madeUp(14);

/** What a call writes as text and as flat JSON. */
function written(args, redact = [':secrets', ':cards']) {
  const lines = [];
  const forwardTo = ({ message }) => lines.push(message);
  const forward = [
    { forwardTo, format: '%m' },
    { forwardTo, json: 'flat', jsonKeys: { time: false } },
  ];
  new Logger({ redact, forward }).error(...args);
  return lines;
}

function assertHidden(calls) {
  const leaks = calls
    .flatMap((args) => written(args))
    .filter((line) => line.includes(S) || !line.includes('[redacted]'));
  assert.deepEqual(leaks, []);
}

test('everyday ways to log a secret by accident are hidden', () => {
  assertHidden([
    ['API key:', S],
    ['password', S],
    ['API key', { value: S }],
    ['connecting with password', S],
    ['password %s', S],
    ['dbPassword', '=>', S],
    ['User password:', `two ${S}`],
    ['\x1b[32mAPI key:\x1b[0m', `two ${S}`],
    ['user=%s password=%s', 'ann', `a&${S}`],
    ['the new token:\n', S],
    // As axios keeps a key that is given as the user name.
    [{ auth: { username: `${S}aB3c${S}`, password: '' }, options: { auth: `${S}${S}:` } }],
    [{ kty: 'OKP', d: S }],
    [`INSERT INTO users (name, password) VALUES ('a (b)', '${S}')`],
    [{ auth: { user: 'ann', pass: S } }],
    [{ auth: `ann:${S}` }],
    [{ password_confirmation: S, apiKeys: [S], tokens: { github: S } }],
    [[{ name: 'DB_PASSWORD', value: S }]],
    [{ Parameter: { Name: '/app/db/password', Value: S } }],
    [{ errors: [{ value: S, msg: 'too short', path: 'password' }] }],
    [['node', 'app.js', '--db-password', S]],
    [{ spawnargs: ['-s', '-u', `ann:${S}`, `-p${S}`] }],
    [new Map([['encryptionKey', S]])],
    // As ioredis reports a refused login.
    [Object.assign(new Error('WRONGPASS'), { command: { name: 'auth', args: ['ann', S] } })],
    [`define('DB_PASSWORD', '${S}');`],
    [`AccountName=a;AccountKey=${S}==;EndpointSuffix=x`],
    [`--b\r\nContent-Disposition: form-data; name="password"\r\n\r\n${S}\r\n--b`],
    [encodeURIComponent(JSON.stringify({ password: S }))],
  ]);
});

test("real clients' objects and errors show no password", async () => {
  const thrownBy = (work) =>
    Promise.resolve()
      .then(work)
      .then(assert.fail, (error) => error);
  // None of these connects.
  const login = { host: HOST, user: 'ann', password: S };
  const values = [
    new (require('pg').Pool)({ connectionString: `postgres://ann:${S}@${HOST}/shop` }),
    require('mysql2').createPool(login).config,
    require('nodemailer').createTransport({ host: HOST, auth: { user: 'ann', pass: S } }),
    await thrownBy(() => new Request(`http://ann:${S}@${HOST}/`)),
    await thrownBy(() => execSync(`exit 1 --token ${S}`, { stdio: 'pipe' })),
    await thrownBy(() => execFileSync('no-such-program', ['up', 'web', '--password', S])),
  ];
  assertHidden(values.flatMap((value) => [['failed', value], [inspect(value, { depth: 5 })]]));
});

test('what only looks like a secret is left alone', () => {
  for (const args of [
    [{ password: null, token: undefined, hasToken: true, cookie: false }],
    [{ tokenCount: 5, max_tokens: 4096, tokens: { input: 5, output: 7 }, pass: 12 }],
    [{ auth: 'basic', key: 'user:7', secretName: 'db', name: 'PORT', value: 80 }],
    [{ id: '3f2b8c1e-9a4d-4e6f-8b7a-1c2d3e4f5a6b', at: 1766316335000 }],
    ['refresh token', { userId: 7 }],
    ['failed to refresh token', 'ETIMEDOUT'],
    ['Failed to load credentials:', 'ENOENT: no such file'],
    ['Failed to load credentials:', 'connect ECONNREFUSED'],
    [{ username: 'Player1Gaming', d: 'a', q: 'b' }],
    ['INSERT INTO users (name, password) VALUES ($1, $2)'],
    ['exit code 1234, status code 5000'],
    ['reset password', 'ann@example.com'],
    ['PASS', 'test/login.test.js'],
    ['POST', '/forgot-password', 500],
  ])
    assert.deepEqual(written(args), written(args, false));
});

test('a card that is logged as a number keeps its last four digits', () => {
  const card = withCheckDigit('400012345678901');
  const [text, json] = written([{ card: Number(card) }]);
  assert.equal(text, `{ card: [redacted]${card.slice(-4)} }\n`);
  assert.equal(JSON.parse(json).card, `[redacted]${card.slice(-4)}`);
});
