const assert = require('node:assert/strict');
const { resolve } = require('node:path');
const { test } = require('node:test');
const { Environment } = require('../../dist/capture/wrap/environment');
const { planWrap } = require('../../dist/capture/wrap/plan');
const { app } = require('../support/child');
const { folder } = require('../support/folder');

/** `variables` are written without their prefix. */
function environmentOf(variables, flags) {
  const names = Object.keys(variables).map((name) => `TIELOG_${name}`);
  for (const [name, value] of Object.entries(variables)) process.env[`TIELOG_${name}`] = value;
  try {
    return new Environment(flags);
  } finally {
    for (const name of names) delete process.env[name];
  }
}

const checked = (options) => planWrap(options) && options;
const optionsOf = (variables, flags) => environmentOf(variables, flags).use(checked);

test('variables reach inside outputs, requests and maps', () => {
  for (const [variables, options] of [
    [
      { FILE: 'a', FILE_ROTATE: 'daily', FILE_MAX_AGE: '2d' },
      { file: { filename: 'a', rotate: 'daily', maxAge: '2d' } },
    ],
    [
      { FILE_NAME: 'a', FILE_LOCK: 'off', FILE_LEVEL: 'error' },
      { file: { filename: 'a', fileLock: 'off', level: 'error' } },
    ],
    [{ SCREEN: 'stderr', SCREEN_COLOR: 'on' }, { screen: { logTo: 'stderr', color: 'on' } }],
    [{ SCREEN: 'off', SCREEN_COLOR: 'on' }, { screen: 'off' }],
    [{ SCREEN_LEVEL: 'info' }, { screen: { level: 'info' } }],
    [{ REQUESTS_LOG: 'on' }, { requests: { log: 'on' } }],
    [{ REQUESTS: 'on', REQUESTS_ECHO: 'on' }, { requests: { echo: 'on' } }],
    [{ REQUESTS: 'off', REQUESTS_LOG: 'on' }, { requests: 'off' }],
    [{ LEVELS: 'stderr=warn', LEVELS_STDOUT: 'debug' }, { levels: { stderr: 'warn', stdout: 'debug' } }],
    [{ CONTEXT: 'service=shop, q=a=b,list="x,y",' }, { context: { service: 'shop', q: 'a=b', list: 'x,y' } }],
    [{ CONTEXT: '{"port":80}' }, { context: { port: 80 } }],
    [{ SKIP: 'a=b' }, { skipMessage: 'a=b' }],
    [
      { HTTP: 'http://h/', HTTP_HEADERS: 'x-a=1,x-b=u:p' },
      { http: { url: 'http://h/', headers: { 'x-a': '1', 'x-b': 'u:p' } } },
    ],
    [{ HTTP_URL: 'http://h/', HTTP_HEADERS: 'Cookie: a=1' }, { http: { url: 'http://h/', headers: 'Cookie: a=1' } }],
    [
      { OTLP: 'http://h:4318', OTLP_RESOURCE: 'service.name=s' },
      { otlp: { url: 'http://h:4318/v1/logs', resource: { 'service.name': 's' } } },
    ],
    [
      { SYSLOG: 'udp://[::1]:5', SYSLOG_APP_NAME: 'a' },
      { syslog: { host: '::1', port: '5', proto: 'udp', appName: 'a' } },
    ],
  ]) {
    assert.deepEqual(optionsOf(variables), options);
  }
});

test('an address is the short form of otlp, syslog and socket', () => {
  const read = (options) => planWrap({ screen: false, ...options }).plans[0].options;
  assert.deepEqual(read({ socket: 'logs:5170' }), { host: 'logs', port: 5170 });
  assert.deepEqual(read({ syslog: 'tls://logs.example' }), { host: 'logs.example', proto: 'tls' });
  assert.deepEqual(read({ syslog: '/run/log' }), { path: '/run/log' });
  assert.deepEqual(read({ otlp: new URL('https://h/own/path') }), { url: 'https://h/own/path' });
  for (const wrong of ['ftp://h:1', 'maybe', 'h:1/path'])
    assert.throws(() => read({ syslog: wrong }), /must be HOST:PORT/);
  assert.throws(() => read({ socket: 'h:70000' }), /socket.port: must be/);
});

test('a wrong value names its variable, and shows no secret', () => {
  for (const [variables, message] of [
    [{ CONTEXT: 'shop' }, /^TIELOG_CONTEXT: .*name=value/],
    [{ REQUESTS_LOG: 'maybe', REQUESTS_ECHO: 'on' }, /^TIELOG_REQUESTS_LOG: /],
    [{ FILE: 'a', FILE_MAX_AGE: '2d' }, /TIELOG_FILE_MAX_AGE: .*deletes old files/],
    [{ OTLP: 'u:hunter2@h', OTLP_GZIP: 'on' }, /^TIELOG_OTLP: (?!.*hunter2)/],
    [{ HTTP: 'http://h/', HTTP_HEADERS: 'key=hunter2,x' }, /^TIELOG_HTTP_HEADERS: (?!.*hunter2)/],
  ]) {
    assert.throws(() => optionsOf(variables), { message });
  }
});

test('a variable that does nothing is answered, with a suggestion only if one is near', () => {
  for (const [name, complaint] of [
    ['FILE_ROTATE', /does nothing without TIELOG_FILE$/],
    ['FILE_ROTAET', /did you mean TIELOG_FILE_ROTATE\?$/],
    ['LOG_LEVEL', /did you mean TIELOG_LEVEL\?$/],
    ['ROTATE', /write TIELOG_FILE_ROTATE$/],
    ['COLORIZE', /pretty/],
    ['FORMATS', /only in code$/],
    ['BANANAS', /no such variable$/],
  ]) {
    const environment = environmentOf({ [name]: 'x' });
    assert.match(environment.complaints.get(`TIELOG_${name}`), complaint);
    assert.deepEqual(environment.use(checked), {});
  }
});

test("a flag wins over its variable and over what would hide it, but redaction's rules add up", () => {
  const variables = { MAX_LEVEL: 'info', PREFIX: '> ', JSON: 'flat', REDACT: 'pin', FILE: 'a', FILE_MAX_SIZE: '1m' };
  assert.deepEqual(optionsOf(variables, { level: 'error', format: '%m', redact: '/a{1,2}/', file: 'b' }), {
    level: 'error',
    format: '%m',
    redact: 'pin,/a{1,2}/',
    file: { filename: 'b', maxSize: '1m' },
  });
});

test('children get absolute paths, and are told not to truncate', async () => {
  const { TIELOG_HTTP_SPOOL } = environmentOf({ HTTP: 'http://h/', HTTP_SPOOL: 'spool' }).forChildren();
  assert.equal(TIELOG_HTTP_SPOOL, resolve('spool'));
  const place = folder({ 'a.log': 'old\n' });
  const env = { TIELOG_FORMAT: '%m', TIELOG_FILE_FILENAME: place.path('a.log'), TIELOG_FILE_MODE: 'trunc' };
  const code =
    "console.log(process.argv[2] ?? 'parent'); process.argv[2] || require('child_process').fork(__filename, ['child'])";
  await app(code, { flags: ['--import', 'tielog/register'], env });
  assert.equal(place.read('a.log'), 'parent\nchild\n');
});
