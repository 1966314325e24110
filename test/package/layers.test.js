const assert = require('node:assert/strict');
const fs = require('node:fs');
const { dirname, join, relative, sep } = require('node:path');
const { test } = require('node:test');
const { app } = require('../support/child');
const { ROOT } = require('../support/folder');

const LAYERS = ['cli', 'compat', 'capture', 'logger', 'reader', 'outputs', 'layout', 'config', 'host'];

test('a folder imports only from those below it', () => {
  const source = join(ROOT, 'src');
  const layerOf = (path) => LAYERS.indexOf(relative(source, path).split(sep)[0].replace('core', 'host'));
  const imports = fs
    .readdirSync(source, { recursive: true })
    .filter((file) => file.endsWith('.ts'))
    .flatMap((file) => {
      const path = join(source, file);
      const targets = [...fs.readFileSync(path, 'utf8').matchAll(/(?:from |require\(|import\()'(\.[^']*)'/g)].map(
        (match) => match[1],
      );
      return targets
        .filter((target) => !target.endsWith('package.json'))
        .map((target) => [path, join(dirname(path), target)]);
    });
  assert.ok(imports.length > 100);
  assert.deepEqual(
    imports.filter(([from, to]) => layerOf(to) < layerOf(from)),
    [],
  );
});

test('importing changes nothing, and what is not used is not loaded', async () => {
  const { stdout } =
    await app(`const state = () => JSON.stringify([process.eventNames().map((name) => process.listenerCount(name)), Reflect.ownKeys(globalThis).length]);
    for (const key of Object.keys(require.cache)) delete require.cache[key];
    const before = state(); const fresh = require('tielog'); const isSame = state() === before;
    fresh.wrapConsole({ format: '%m' }); console.log('a');
    console.log(isSame, Object.keys(require.cache).filter((file) => /node_modules.(?!strftime)|remote|redact|syntax|caller|writer|matcher/.test(file)))`);
  assert.equal(stdout, 'a\ntrue []\n');
});
