// Under Lambda's own runtime client, against a stand-in for the API that it polls.
const assert = require('node:assert/strict');
const { existsSync } = require('node:fs');
const { join } = require('node:path');
const { describe, test } = require('node:test');
const { start, until } = require('../support/child');
const { during } = require('../support/delivered');
const { folder, linesOf, ROOT } = require('../support/folder');
const { onlyIf } = require('../support/needs');
const { httpServer } = require('../support/web-servers');

const CLIENT = join(ROOT, 'node_modules/.extras/lambda/node_modules/aws-lambda-ric/bin/index.mjs');

/** Invokes a function once, and kills it when it asks for the next event, as a freeze with no thaw would. */
async function invoke(t, code, { env, flags = [] }) {
  const api = await during(t, httpServer({ answer: () => {} }));
  const event = {
    'Content-Type': 'application/json',
    'Lambda-Runtime-Aws-Request-Id': 'r1',
    'Lambda-Runtime-Deadline-Ms': Date.now() + 60_000,
    'Lambda-Runtime-Invoked-Function-Arn': 'arn',
    'Lambda-Runtime-Trace-Id': 'Root=1',
  };
  api.answers.push([200, event, '{}'], 202);
  const place = folder({ 'index.js': code });
  const { child, done } = start(process.execPath, [...flags, CLIENT, 'index.handler'], {
    cwd: place.dir,
    env: { AWS_LAMBDA_RUNTIME_API: new URL(api.origin).host, ...env },
  });
  await until(() => api.requests.length === 3 || (child.exitCode ?? child.signalCode) !== null);
  child.kill('SIGKILL');
  const { stdout, stderr } = await done;
  assert.match(api.requests[1]?.url ?? stdout + stderr, /invocation\/r1\/response$/);
  const withoutGreeting = (lines) => lines.filter((line) => !line.includes('Executing'));
  return { lines: withoutGreeting(linesOf(stdout)), stderr, logged: withoutGreeting(place.lines('a.log')) };
}

const HANDLER = `exports.handler = async () => {
  console.debug('no'); console.log('paid', { pin: 1234 }); console.fatal('gone', { pin: 1234 }); console.count();
};`;

const SET_UPS = {
  'the preload': (options) => ({
    code: HANDLER,
    flags: ['--import', 'tielog/register'],
    env: Object.fromEntries(Object.entries(options).map(([name, value]) => [`TIELOG_${name.toUpperCase()}`, value])),
  }),
  wrapConsole: (options) => ({ code: `require('tielog').wrapConsole(${JSON.stringify(options)}); ${HANDLER}` }),
};

describe('on Lambda', { ...onlyIf(existsSync(CLIENT), '.ci/extras/lambda.sh'), concurrency: 2 }, () => {
  for (const [name, setUp] of Object.entries(SET_UPS)) {
    const invoked = (t, options, format) => {
      const { code, env, flags } = setUp({ level: 'info', redact: 'pin', file: 'a.log', ...options });
      return invoke(t, code, { flags, env: { ...env, AWS_LAMBDA_LOG_FORMAT: format } });
    };

    test(`under ${name}, console.fatal is a record like the others`, async (t) => {
      const { lines, logged } = await invoked(t, { format: '%L %m' }, 'Text');
      const expected = ["INFO paid { pin: '[redacted]' }", "FATAL gone { pin: '[redacted]' }", 'INFO default: 1'];
      assert.deepEqual(logged, expected);
      assert.deepEqual(
        lines.map((line) => line.split('\t').slice(1)),
        expected.map((line) => ['r1', line.split(' ')[0], line]),
      );
    });

    test(`under ${name} and the JSON log format, a shaped record is an object and text is a string`, async (t) => {
      const messages = ({ lines }) => lines.map((line) => JSON.parse(line).message);
      const shaped = await invoked(t, { json: 'flat' }, 'JSON');
      const records = shaped.logged.map((line) => JSON.parse(line));
      assert.deepEqual([messages(shaped), records.map(({ level }) => level)], [records, ['info', 'fatal', 'info']]);
      const text = await invoked(t, { format: '{"a":"%m"}' }, 'JSON');
      assert.deepEqual(messages(text), text.logged);
    });
  }

  test("under %m the client gets the program's own arguments, and other outputs get none of its wrapping", async (t) => {
    const { code } = SET_UPS.wrapConsole({ format: '%m', file: 'a.log' });
    const { lines, logged } = await invoke(t, code, { env: { AWS_LAMBDA_LOG_FORMAT: 'JSON' } });
    const expected = ['no', 'paid { pin: 1234 }', 'gone { pin: 1234 }', 'default: 1'];
    assert.deepEqual([lines.map((line) => JSON.parse(line).message), logged], [expected, expected]);
  });

  test('remote outputs say once to await flush(), and what is flushed outlives the freeze', async (t) => {
    const server = await during(t, httpServer());
    const http = JSON.stringify({ ...server.options, interval: '1h' });
    const code = `const wrap = require('tielog').wrapConsole({ screen: false, http: [${http}, ${http}] });
      exports.handler = async () => { console.log('a'); await wrap.flush(); };`;
    const { stderr } = await invoke(t, code, {});
    assert.deepEqual(server.received(), ['a', 'a']);
    assert.match(stderr, /^tielog: Lambda freezes .*await flush\(\).*\n$/);
  });
});
