const assert = require('node:assert/strict');
const { test } = require('node:test');
const { Logger } = require('tielog');
const { app } = require('../../support/child');
const { folder } = require('../../support/folder');

const OUTPUTS = `screen: false, file: [{ filename: 'a.log', format: '%{data}|%m' }, { filename: 'b.log', json: 'flat' }],
  forward: (_entry, { message, args, data }) => require('fs').appendFileSync('c.log', JSON.stringify([message, args, data]))`;

async function filesAfter(options, code) {
  const { place } = await app(
    `wrapConsole({ redact: [':secrets', 'req.headers.key'], ${options}, ${OUTPUTS} }); ${code}`,
    { place: folder({}, ['pino']) },
  );
  const files = ['a.log', 'b.log', 'c.log'].map((name) => place.read(name));
  for (const text of files) assert.doesNotMatch(text, /s3cret/);
  return { text: files[0], lines: place.lines('b.log').map((line) => JSON.parse(line)) };
}

test("another logger's line is redacted as text and as fields, and stays JSON", async () => {
  const { text, lines } = await filesAfter(
    'detect: true',
    `require('pino')(process.stdout).error({ req: { headers: { key: ['s3cret'] } }, token: 1, err: new Error('pwd=s3cret') }, 'to /?token=s3cret');`,
  );
  assert.equal(JSON.parse(text.slice(text.indexOf('|') + 1)).req.headers.key, '[redacted]');
  const [{ level, message, req, token, error }] = lines;
  assert.deepEqual(
    [level, message, req, token, error.message],
    ['error', 'to /?token=[redacted]', { headers: { key: '[redacted]' } }, '[redacted]', 'pwd=[redacted]'],
  );
});

test('lines that were held back, the count of repeats and a crash are redacted', async () => {
  const { lines } = await filesAfter(
    "level: 'info', lookBack: 5, maxRepeats: 1",
    `const user = { password: 's3cret', url: new URL('http://h/?token=s3cret') };
    console.debug('held', user); user.password = 'later';
    for (let n = 0; n < 3; n++) console.log('again', user, 'token=s3cret');
    throw Object.assign(new Error('crash'), { req: { headers: { key: 's3cret' } }, secret: 's3cret' });`,
  );
  assert.equal(lines.find(({ message }) => message === 'held').url, 'http://h/?token=[redacted]');
  assert.ok(lines.some(({ message }) => message.endsWith('(repeated 2 more times)')));
  assert.equal(lines.find(({ level }) => level === 'critical').error.secret, '[redacted]');
});

test('a private key in a raw write is hidden, though each of its lines is a record', async () => {
  const { lines } = await filesAfter(
    'detect: false',
    String.raw`process.stdout.write('key: -----BEGIN PRIVATE KEY-----\r\nMIIEs3cret\r\ns3cret==\r\n-----END PRIVATE KEY-----\r\ndone\n');`,
  );
  assert.deepEqual(
    lines.map(({ message }) => message),
    ['key: [redacted]', '[redacted]', '[redacted]', '[redacted]', 'done'],
  );
});

test('a comma list may hold regexes, with commas inside them', () => {
  const hidden = (redact) => {
    const lines = [];
    const log = new Logger({ format: '%m', newline: false, redact, forward: ({ message }) => lines.push(message) });
    log.error('pin=1 4111111111111 a/bb x,y');
    return lines[0].replaceAll('[redacted]', '#');
  };
  assert.equal(hidden(String.raw`pin, /\d{13,16}/`), 'pin=# # a/bb x,y');
  assert.equal(hidden(String.raw`/\d{13,16}/ , pin,`), 'pin=# # a/bb x,y');
  assert.equal(hidden('/X,Y/i,/a[/,]b+/'), 'pin=1 4111111111111 # #');
  assert.equal(hidden('/a/b{1,2}/'), 'pin=1 4111111111111 # x,y');
});
