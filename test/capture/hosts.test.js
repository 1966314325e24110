const assert = require('node:assert/strict');
const { test } = require('node:test');
const { app, run, until } = require('../support/child');
const { folder, ROOT } = require('../support/folder');

const WRAP = "const wrap = wrapConsole({ format: '%c %L %m', level: 'info', file: 'a.log' });";
const WRITE_HOST = `const fs = require('fs');
  for (const name of ['stdout', 'stderr']) process[name].write = (text) => fs.appendFileSync('host', name + ':' + text);`;

for (const [when, code] of [
  ['before', WRITE_HOST + WRAP],
  ['after', WRAP + WRITE_HOST],
]) {
  test(`a host that replaces write ${when} the wrap is the screen`, async () => {
    const { stdout, stderr, place } = await app(
      `${code} console.log('a'); console.debug('no'); console.error('b'); console.count(); process.stdout.write('c\\n')`,
    );
    assert.deepEqual(place.lines('a.log'), ['1 INFO a', '2 ERROR b', '3 INFO default: 1', '4 INFO c']);
    assert.equal(place.read('host'), 'stdout:1 INFO a\nstderr:2 ERROR b\nstdout:3 INFO default: 1\nstdout:4 INFO c\n');
    assert.equal(stdout + stderr, '');
  });
}

test('when a host undoes its patch, or the wrap is restored, the other goes on', async () => {
  const { stdout, place } = await app(`${WRAP} const seen = []; const { write } = process.stdout;
    const spy = Object.assign((text) => seen.push(text), { undo() { process.stdout.write = write; } });
    process.stdout.write = spy; console.log('a'); process.stdout.write.undo(); console.log('b'); process.stdout.write('c\\n');
    process.stdout.write = spy; console.log('d'); wrap.restore(); console.log(process.stdout.write === spy); spy.undo(); console.log(seen.join(''))`);
  assert.equal(stdout, '2 INFO b\n3 INFO c\n1 INFO a\n4 INFO d\ntrue\n\n');
  assert.equal(place.lines('a.log').length, 4);
});

for (const [what, patch] of [
  ['keeps it, though its source looks as if it would not', 'function (text) { return keep.call(this, text); }'],
  ['passes it on later', '(text) => { setImmediate(() => write.call(process.stdout, text)); }'],
  ['passes it on later, unforeseen', '(text) => { queue.push(text); }'],
  ['passes it on at once, unforeseen', '(text) => forward(text)'],
]) {
  test(`a line is one record, and is shown once, when a later write ${what}`, async () => {
    const { stdout, place } = await app(`${WRAP} const { write } = process.stdout; const queue = [];
      const keep = (text) => require('fs').writeSync(1, text); const forward = (text) => write.call(process.stdout, text);
      process.stdout.write = ${patch}; console.log('a'); setImmediate(() => { console.log('b'); if (queue.length) forward(queue.join('')); })`);
    assert.deepEqual(place.lines('a.log'), ['1 INFO a', '2 INFO b']);
    assert.match(stdout, /^(1 INFO )?a\n\d INFO b\n$/);
  });
}

test("a later spy that has bound our write sees the program's own text", async () => {
  const { stdout } = await app(`${WRAP} const seen = []; const send = process.stdout.write.bind(process.stdout);
    process.stdout.write = (text) => seen.push(text) && send(text); console.log('a'); console.log(seen)`);
  assert.equal(stdout, "1 INFO a\n2 INFO [ 'a\\n' ]\n");
});

// As Lambda's runtime does: each method formats its arguments, and writes a frame to a descriptor of its own.
const LAMBDA = `{ const fs = require('fs'); const fd = fs.openSync('host', 'a');
  const log = (level, message, ...more) => fs.writeSync(fd, level + '\\t' + require('util').format(message, ...more) + '\\n');
  for (const name of ['trace', 'debug', 'info', 'warn', 'error']) console[name] = (message, ...more) => { log(name, message, ...more); };
  console.log = console.info; }`;
const ON_LAMBDA = { AWS_LAMBDA_RUNTIME_API: '127.0.0.1:1' };
const REDACTING = "wrapConsole({ format: '%L %l %m', level: 'info', redact: 'pin', file: 'a.log' });";

for (const [when, code, env] of [
  ['before the wrap', LAMBDA.replaceAll('\n', '') + REDACTING, {}],
  ['after a preload on Lambda', REDACTING + LAMBDA.replaceAll('\n', ''), ON_LAMBDA],
]) {
  test(`console methods that a host replaced ${when} get the filtered, redacted, laid-out line`, async () => {
    const { stdout, stderr, place } = await app(
      `${code}\nconsole.debug('no'); console.error('%d%%', 5, { pin: 1 }); console.log('a'); console.log('100%s'); console.count()`,
      { env },
    );
    const lines = ["ERROR 2 5% { pin: '[redacted]' }", 'INFO 2 a', 'INFO 2 100%s', 'INFO 2 default: 1'];
    assert.deepEqual(place.lines('a.log'), lines);
    assert.deepEqual(
      place.lines('host'),
      lines.map((line, index) => `${index ? 'info' : 'error'}\t${line}`),
    );
    assert.equal(stdout + stderr, '');
  });
}

test("a host's console also gets the lines that look-back kept, and the count of repeats", async () => {
  const { stdout, stderr, place } = await app(`${LAMBDA}
    wrapConsole({ format: '%L %m', level: 'info', lookBack: 1, maxRepeats: 1, file: 'a.log' });
    console.debug('kept'); console.log('a'); console.log('a'); console.error('failed')`);
  const lines = ['INFO a', 'DEBUG kept', 'ERROR failed', 'INFO a (repeated 1 more times)'];
  assert.deepEqual(place.lines('a.log'), lines);
  assert.deepEqual(
    place.lines('host'),
    lines.map((line) => `${line.split(' ')[0].toLowerCase()}\t${line}`),
  );
  assert.equal(stdout + stderr, '');
});

test('a patch that was taken for a host, and writes after all, costs no line and no count', async () => {
  const { stderr, place } = await app(`const out = process.stderr; const put = (text) => out.write(text + '\\n');
    console.warn = (text) => put(text); console.error = (text) => put(text);
    wrapConsole({ format: '%L %m', level: 'error', lookBack: 2, maxRepeats: 1, file: 'a.log' });
    console.warn('kept'); for (let n = 0; n < 3; n++) console.error('failed')`);
  const expected = 'WARNING kept\nERROR failed\nERROR failed (repeated 2 more times)\n';
  assert.deepEqual([stderr, place.read('a.log')], [expected, expected]);
});

test('a bound method of another logger is given no secret, not in the first call either', async () => {
  const { stdout } =
    await app(`const other = { lines: [], add(...args) { this.lines.push(args); } }; console.log = other.add.bind(other);
    wrapConsole({ format: '> %m', redact: 'pin' }); console.log({ pin: 1 }); console.info(other.lines.join())`);
  assert.equal(stdout, "> > { pin: '[redacted]' }\n");
});

test('a raw write that only begins like a line given to a host is still redacted and recorded', async () => {
  const { stdout, place } = await app(`${LAMBDA} wrapConsole({ format: '%m', redact: 'pin', file: 'a.log' });
    console.log('a'); console.log(''); process.stdout.write('a\\npin=1\\n'); process.stdout.write('\\n')`);
  assert.deepEqual([stdout, place.read('a.log')], ['a\npin=[redacted]\n\n', 'a\n\na\npin=[redacted]\n\n']);
});

test("under %m a host's console gets the program's own arguments", async () => {
  const { stdout, place } = await app(`const seen = []; console.log = (...args) => seen.push(args);
    wrapConsole({ format: '%m', file: 'a.log' }); console.log('a', 1); console.log({}); console.info(JSON.stringify(seen))`);
  assert.equal(stdout, '[["a",1],[{}]]\n');
  assert.deepEqual(place.lines('a.log').slice(0, 2), ['a 1', '{}']);
});

test('an earlier patch that drops some calls or delays them costs no line and doubles none', async () => {
  const { stdout, place } = await app(`const { log, info } = console;
    console.log = (text) => { if (text !== 'noise') log.call(console, text); }; console.info = (text) => { setImmediate(info, text); };
    ${WRAP} for (const text of ['noise', 'a', 'noise', 'b']) console.log(text); console.info('c'); console.info('d')`);
  assert.deepEqual(place.lines('a.log'), ['1 INFO noise', '2 INFO a', '3 INFO b', '4 INFO c', '5 INFO d']);
  assert.equal(stdout, '1 INFO a\n2 INFO b\n3 INFO c\n4 INFO d\n');
});

for (const redirect of ["Object.defineProperty(process, 'stdout', { get: () => other })", 'console._stdout = other']) {
  test(`after ${redirect}, that stream is the screen`, async () => {
    const { stdout, place } = await app(
      `${WRAP} const other = require('fs').createWriteStream('other'); ${redirect}; console.log('a'); console.count()`,
    );
    assert.deepEqual([stdout, place.read('other')], ['', '1 INFO a\n2 INFO default: 1\n']);
    assert.equal(place.read('a.log'), place.read('other'));
  });
}

test('what is read-only is named once, and the rest is still captured', async () => {
  const frozen = await app(`Object.freeze(console); ${WRAP} console.log('a'); console.log('b'); wrap.restore()`);
  assert.equal(frozen.place.read('a.log'), '1 INFO a\n2 INFO b\n');
  assert.match(frozen.stderr, /^tielog: console.log is read-only[^\n]*\n$/);
  const { stdout, stderr } = await app(
    `Object.defineProperty(process.stdout, 'write', { value: process.stdout.write }); ${WRAP} console.log('a'); console.count(); process.stdout.write('b')`,
  );
  assert.equal(stdout, '1 INFO a\n2 INFO default: 1\nb');
  assert.match(stderr, /^tielog: writes to process.stdout are not captured[^\n]*\n$/);
});

const CONSOLA = "require('consola').createConsola({ fancy: false, level: 3 })";

for (const [how, code, screen] of [
  ['wrapAll before', `${CONSOLA}.wrapAll(); ${WRAP}`, '[log] 1 INFO a\n[log] 2 INFO b\n'],
  ['wrapStd before', `${CONSOLA}.wrapStd(); ${WRAP}`, '[log] 1 INFO a\n[log] 2 INFO b\n'],
  ['wrapStd after', `${WRAP} ${CONSOLA}.wrapStd();`, '[log] 1 INFO a\n[log] 2 INFO b\n'],
  ['wrapConsole before', `${CONSOLA}.wrapConsole(); ${WRAP}`, '1 INFO [log] a\n2 INFO [log] b\n'],
  ['wrapAll after', `${WRAP} ${CONSOLA}.wrapAll();`, '1 INFO [log] a\n2 INFO [log] b\n'],
]) {
  test(`with consola's ${how} the wrap, each line is shown once and is one record`, async () => {
    const { stdout, place } = await app(`${code} console.log('a'); console.log('b')`, {
      place: folder({}, ['consola']),
    });
    assert.equal(stdout, screen);
    assert.match(place.read('a.log'), /^1 INFO (\[log\] )?a\n2 INFO (\[log\] )?b\n$/);
  });
}

const SENTRY =
  `const crumbs = []; const Sentry = require('@sentry/node'); Sentry.init({ dsn: 'http://key@127.0.0.1:1/1',
  defaultIntegrations: false, integrations: [Sentry.consoleIntegration()], skipOpenTelemetrySetup: true,
  transport: () => ({ send: async () => ({}), flush: async () => true }), beforeBreadcrumb: (crumb) => { crumbs.push(crumb.message); return null; } });`.replaceAll(
    '\n',
    '',
  );
const PLACED = "wrapConsole({ format: '%f:%l %m' });";

for (const [when, code] of [
  ['before', SENTRY + PLACED],
  ['after', PLACED + SENTRY],
]) {
  test(`Sentry, started ${when} the wrap, sees the plain call, and the caller is the program`, async () => {
    const { stdout } = await app(`${code}\nconsole.log('a', 1);\nconsole.log(crumbs.join())`, {
      place: folder({}, ['@sentry/node']),
    });
    assert.equal(stdout, 'app.js:2 a 1\napp.js:3 a 1\n');
  });
}

test("the caller is the program under a package's proxy, and under its patch on write", async () => {
  const place = folder({
    'node_modules/spy/index.js': `console.log = new Proxy(console.log, { apply: (log, self, args) => log(...args) });
      const { write } = process.stderr; process.stderr.write = function (text) { return write.call(this, text); };`,
  });
  const { stdout, stderr } = await app(`${PLACED} require('spy');\nconsole.log('a');\nprocess.stderr.write('b\\n')`, {
    place,
  });
  assert.deepEqual([stdout, stderr], ['app.js:2 a\n', 'app.js:3 b\n']);
});

test('pm2 in fork and cluster mode, set up by an ecosystem file alone', async (t) => {
  const apps = ['fork', 'cluster'].map((mode) => ({
    name: mode,
    script: 'app.js',
    cwd: 'service',
    exec_mode: mode,
    node_args: '--import tielog/register',
    out_file: `${mode}.out`,
    error_file: `${mode}.err`,
    merge_logs: true,
    env: { TIELOG_FILE: `${mode}.log`, TIELOG_FORMAT: '%L %S %f:%l %m' },
  }));
  const place = folder({
    'ecosystem.config.js': `module.exports = ${JSON.stringify({ apps })}`,
    'service/app.js':
      "process.stdout.write('raw\\n');\nconsole.log('a');\nconsole.error('b'); setInterval(() => {}, 1000)",
  });
  const env = { PM2_HOME: place.path('pm2'), PM2_DISCRETE_MODE: 'true', PM2_DISABLE_VERSION_CHECK: '1' };
  const pm2 = (...args) =>
    run(process.execPath, [`${ROOT}/node_modules/pm2/bin/pm2`, ...args], { cwd: place.dir, env });
  t.after(() => pm2('kill'));
  assert.equal((await pm2('start', 'ecosystem.config.js')).status, 0);
  const lines = ['INFO app.js app.js:1 raw', 'INFO app.js app.js:2 a', 'ERROR app.js app.js:3 b'];
  for (const mode of ['fork', 'cluster']) {
    const read = (end) => place.lines(`service/${mode}.${end}`);
    await until(() => read('out').length >= 2 && read('err').length >= 1);
    assert.deepEqual([read('log'), [...read('out'), ...read('err')]], [lines, lines]);
  }
});
