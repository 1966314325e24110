const assert = require('node:assert/strict');
const fs = require('node:fs');
const { test } = require('node:test');
const ts = require('typescript');
const { app } = require('../support/child');
const { ROOT } = require('../support/folder');

test('no packed string goes on in the next line, where rollup would indent it', () => {
  const code = fs.readFileSync(`${ROOT}/dist/tielog-startup.js`, 'utf8');
  const strings = [];
  const visit = (node) => {
    if (ts.isStringLiteral(node)) strings.push(code.slice(node.pos, node.end));
    ts.forEachChild(node, visit);
  };
  visit(ts.createSourceFile('pack.js', code, ts.ScriptTarget.Latest));
  assert.ok(strings.length > 100);
  assert.deepEqual(
    strings.filter((string) => string.includes('\\\n')),
    [],
  );
});

test('a record is printed under the name of its class', async () => {
  const { stdout } = await app(
    `new Logger({ screen: true, format: '%m', formats: { m: (_route, _message, record) => record.constructor.name } }).error('a');`,
  );
  assert.equal(stdout, 'CallRecord\n');
});

test('parts that load on demand work after the module cache is cleared', async () => {
  const { stdout, stderr } = await app(`for (const file in require.cache) delete require.cache[file];
    const http = require('http');
    wrapConsole({ format: '%L %m', detect: true, requests: { log: true } });
    console.log('WARN: low');
    const server = http.createServer((request, response) => response.end()).listen(0, '127.0.0.1', () =>
      http.get({ host: '127.0.0.1', port: server.address().port, agent: false }, () => server.close()))`);
  assert.equal(stderr, '');
  assert.match(stdout, /^WARNING .*low\nINFO GET \/ 200 [\d.]+ ms\n$/);
});

test("their errors are then still TielogErrors, and a config's still names its line", async () => {
  const { stdout } = await app(`const { TielogError, readLog } = require('tielog');
    class Own extends TielogError {}
    for (const file in require.cache) delete require.cache[file];
    require('fs').writeFileSync('log.yml', 'screen:\\n  level: loud');
    const log = new Logger();
    log.validate('log.yml');
    console.log(log.errstr());
    (async () => { for await (const _ of readLog('missing.log')); })().catch((error) =>
      console.log([error, new Error(), null].map((one) => one instanceof TielogError), error instanceof Own, new Own() instanceof Own))`);
  assert.match(stdout, /^log.yml, line 2: .*\n\[ true, false, false \] false true\n$/);
});
