const assert = require('node:assert/strict');
const { test } = require('node:test');
const { app } = require('../support/child');

test("a Logger's screen is stdout unless logTo says otherwise, and dump prints the entry", async () => {
  const { stdout, stderr } = await app(
    "new Logger({ prefix: '', screen: [{ utf8: 1 }, 'STDERR', { dump: true, messagePattern: '%L' }] }).error('a')",
  );
  assert.deepEqual([stdout, stderr], ["a\n{ level: 'ERROR', message: 'a\\n' }\n", 'a\n']);
});

const COLORED = '\x1b[90mT\x1b[39m \x1b[31mERROR \x1b[39m a\n';
for (const [color, env, expected] of [
  ["'auto'", {}, 'T ERROR  a\n'],
  ["'auto'", { FORCE_COLOR: '1' }, COLORED],
  ['true', { NO_COLOR: '1' }, COLORED],
  ['false', { FORCE_COLOR: '1' }, 'T ERROR  a\n'],
]) {
  test(`color: ${color} with ${JSON.stringify(env)} ${expected === COLORED ? 'colours' : 'does not colour'} the level and the stamp, on the screen alone`, async () => {
    const { stdout, place } = await app(
      `new Logger({ format: '%d %-6L %m', tformat: 'T', screen: { color: ${color} }, file: 'a.log' }).error('a')`,
      { env },
    );
    assert.deepEqual([stdout, place.read('a.log')], [expected, 'T ERROR  a\n']);
  });
}
