const assert = require('node:assert/strict');
const { test } = require('node:test');
const { app, shell, PRELUDE } = require('../support/child');
const { folder, linesOf } = require('../support/folder');

const REJECT = "Promise.reject(Object.assign(new TypeError('boom'), { password: 'hunter' + 2 }))";
const REPORT = /Node\.js v\d/;

for (const [options, isWithheld, shape] of [
  ["json: 'flat', redact: ':secrets'", true, /^\{.*"critical".*"TypeError".*\}\n$/],
  ["json: 'flat', redact: ':secrets', level: 'emergency', skipMessage: /boom/", true, /^\{.*"TypeError".*\}\n$/],
  ["json: 'flat', file: { filename: 'a.log', redact: ':secrets' }", true, /^\{.*"TypeError".*\}\n$/],
  ["format: '%L %m', redact: ':secrets'", true, /^CRITICAL TypeError: boom\n(?:CRITICAL .*\n)+$/],
  ["screen: false, file: 'a.log', redact: ':secrets'", true, /^TypeError: boom\n {4}at /],
  ["screen: false, redact: ':secrets'", true, /^TypeError: boom\n {4}at /],
  ["screen: 'raw', file: 'a.log', redact: ':secrets'", true, /^TypeError: boom\n {4}at /],
  ["screen: 'journal', redact: 'password'", true, /^(?:<2>.*\n)+$/],
  ["pretty: true, redact: 'password'", true, /CRITICAL boom\n +TypeError: boom/],
  ['json: true', false, /^\{.*"critical".*\}\n\S*app\.js:1\n/],
  ["json: 'flat', uncaught: false", false, /^\S*app\.js:1\n/],
  ["format: '%L %m'", false, /^\S*app\.js:1\n/],
]) {
  test(`with ${options}, Node's report of a crash ${isWithheld ? 'gives way to the record' : 'stays'}`, async () => {
    const { stdout, stderr, status } = await app(`wrapConsole({ ${options} }); ${REJECT}`);
    assert.match(stderr, shape);
    assert.deepEqual(
      [stdout, status, REPORT.test(stderr), stderr.includes('hunter2')],
      ['', 1, !isWithheld, !isWithheld],
    );
  });
}

test('a crash whose record meets a closed stdout is shown on stderr', async () => {
  const place = folder({
    'app.js': `${PRELUDE} wrapConsole({ json: 'flat', screen: 'stdout', file: 'a.log' });
      try { for (;;) require('fs').writeSync(1, 'a\\n'); } catch { ${REJECT} }`,
  });
  const { stderr } = await shell('node app.js | head -1', place);
  assert.deepEqual(
    linesOf(stderr).map((line) => JSON.parse(line).error.message),
    ['boom'],
  );
});

test("Node's report stays for a syntax error only if nothing else says where that is", async () => {
  const crash = (code) =>
    app(`wrapConsole({ json: 'flat' }); ${code}`, {
      place: folder({ 'bad.mjs': 'let = = 1', 'bad.cjs': 'let = = 1' }),
    });
  const results = await Promise.all(["import('./bad.mjs')", "require('./bad.cjs')", "JSON.parse('{')"].map(crash));
  assert.deepEqual(
    results.map(({ stderr }) => REPORT.test(stderr)),
    [true, false, false],
  );
  assert.match(results[0].stderr, /bad\.mjs:1/);
  assert.match(results[1].stderr, /bad\.cjs:1/);
});

test('a crash is one redacted record, though it is in a worker or in a timer that an output has set', async () => {
  const thrower = "throw new Error('password=hunter' + 2)";
  const env = { TIELOG_JSON: 'flat', TIELOG_REDACT: ':secrets', TIELOG_FILE: 'a.log' };
  const results = await Promise.all([
    app("new (require('worker_threads').Worker)('./w.js')", {
      flags: ['-r', 'tielog/register'],
      env,
      place: folder({ 'w.js': thrower }),
    }),
    app(`const forward = { forwardTo: () => void setTimeout(() => { ${thrower} }), minLevel: 'info', level: 'info' };
      wrapConsole({ json: 'flat', redact: ':secrets', file: { filename: 'a.log', level: 'error' }, forward }); console.log('a')`),
  ]);
  for (const { stderr, place, status } of results)
    assert.deepEqual([JSON.parse(stderr).message, place.read('a.log'), status], ['password=[redacted]', stderr, 1]);
});

test('a crash is logged once after the program has removed listeners', async () => {
  const { place } = await app(`wrapConsole({ format: '%L %m', file: 'a.log' });
    process.removeAllListeners(); process.removeAllListeners('warning'); throw 'boom'`);
  assert.equal(place.read('a.log'), 'CRITICAL boom\n');
});
