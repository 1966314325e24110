const assert = require('node:assert/strict');
const { test } = require('node:test');
const fc = require('fast-check');
const { app } = require('../../support/child');
const { SEEDED } = require('../../support/records');
const { madeUp } = require('../../support/secrets');

const WRAP = "wrapConsole({ format: '%m', redact: ':secrets' }); const { env } = process;";

test('the values of secret variables are hidden with no key before them, and those of other variables are not', async () => {
  const hidden = {
    STRIPE_KEY: madeUp(8),
    DB_PASS: 'onlylettersbutlong',
    PIN_SECRET: '73019284',
    REDIS_AUTH: madeUp(20, 'redis'),
  };
  const shown = {
    DB_PASSWORD: 'postgresqlword',
    API_TOKEN: madeUp(7, 'short'),
    TOKEN_FILE: madeUp(20, 'file'),
    SECRET_DIR: madeUp(20, 'folder'),
    OLDPWD: '/no/such/folder',
    TLS_KEY: __filename,
    SECRET_NAME: madeUp(20, 'name'),
    PUBLIC_KEY: madeUp(20, 'public'),
  };
  const DATABASE_URL = `postgres://app:p%40${madeUp(8, 'url')}@db/shop`;
  const values = [...Object.values(hidden), `p@${madeUp(8, 'url')}`, ...Object.values(shown)];
  const { stdout } = await app(
    `${WRAP} for (const value of ${JSON.stringify(values)}) console.log('a' + value + 'z');`,
    {
      env: { ...hidden, ...shown, DATABASE_URL },
    },
  );
  assert.deepEqual(stdout.split('\n').slice(0, -1), [
    ...Array(5).fill('a[redacted]z'),
    ...Object.values(shown).map((value) => `a${value}z`),
  ]);
});

test('a value is hidden in every encoding, at any place, among any number of others', async () => {
  const unit = fc.constantFrom(...'abcXYZ019 "\'\\/%+&=<é€\n');
  const values = fc.sample(fc.array(unit, { maxLength: 12 }), { ...SEEDED, numRuns: 150 });
  const env = Object.fromEntries(
    values.map((units, n) => [`S${n}_SECRET`, `${madeUp(8, `${n}`)}${units.join('')}${madeUp(8, `${n} end`)}`]),
  );
  const { stdout } = await app(
    `${WRAP} for (let n = 0; n < ${values.length}; n++) {
      const value = env['S' + n + '_SECRET'], lead = '.'.repeat(n % 7);
      console.log(lead + value); console.log([lead + value]); console.log(JSON.stringify([JSON.stringify([value])]));
      console.log(lead + encodeURIComponent(value), encodeURI(value).replace(/%../g, (code) => code.toLowerCase()));
      console.log(String(new URLSearchParams({ q: value }))); for (const line of value.split('\\n')) console.log(line);
      console.log('b64', Buffer.from(lead + ':' + value).toString('base64'));
    }`,
    { env },
  );
  // Each value begins and ends with letters that every encoding but base64 leaves as they are.
  assert.deepEqual(stdout.match(/.*k7\w{6}.*/g), null);
  assert.deepEqual(stdout.match(/^b64 (?![\w+/]{0,10}\[redacted\][\w+/=]{0,3}$).*/gm), null);
});

test('a variable that is set later counts at once during start-up, and within a second after that', async () => {
  const { stdout } = await app(
    `${WRAP} for (let n = 0; n < 400; n++) console.log('busy');
    console.log('starting'); env.FIRST_TOKEN = '${madeUp(12, 'a')}'; console.log(env.FIRST_TOKEN);
    const first = env.FIRST_TOKEN; delete env.FIRST_TOKEN;
    for (let n = 0; n < 3000; n++) console.log('busy');
    env.SECOND_TOKEN = '${madeUp(12, 'b')}'; env.PLAIN = 'redis://:${madeUp(12, 'c')}@h';
    setTimeout(() => console.log(first, env.SECOND_TOKEN, '${madeUp(12, 'c')}'), 1000);`,
    { env: { PLAIN: 'nothing yet' } },
  );
  assert.equal(stdout.replaceAll('busy\n', ''), 'starting\n[redacted]\n[redacted] [redacted] [redacted]\n');
});

test('a text that was shown is hidden once it has become a secret', async () => {
  const late = madeUp(12, 'd');
  const { stdout } = await app(`${WRAP} console.log('${late}'); env.LATE_TOKEN = '${late}'; console.log('${late}');`);
  assert.equal(stdout, `${late}\n[redacted]\n`);
});
