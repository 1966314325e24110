const assert = require('node:assert/strict');
const { test } = require('node:test');
const { app } = require('../support/child');

test('no layout, shape or redaction rule loads a module or reads a file during a log call', async () => {
  const { stdout, stderr } = await app(
    `const lines = []; const forwardTo = ({ message }) => lines.push(message);
    const log = new Logger({ forward: [
      { forwardTo, format: '%d %T %D %{iso} %H %U %G %{thread} %{data} %m', tformat: '%c %Z', timezone: 'Europe/Berlin' },
      { forwardTo, format: '%{context} %m', redact: [':secrets', 'a.b', /x/], context: { token: 1 } },
      ...[true, 'flat', 'pino', 'ecs', 'gcp'].map((json) => ({ forwardTo, json, redact: 'pin', sourceMaps: false })),
    ] });
    const Module = require('node:module'); const fs = require('node:fs'); const late = [];
    for (const [owner, name] of [[Module.prototype, 'require'], [fs, 'readFileSync']]) {
      const real = owner[name];
      owner[name] = function (what, ...rest) { late.push(what); return real.call(this, what, ...rest); };
    }
    log.error('paid', { pin: 1 }, new Error('no'));
    console.log(JSON.stringify([late, lines.length]));`,
  );
  assert.deepEqual([stdout, stderr], ['[[],7]\n', '']);
});
