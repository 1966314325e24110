const assert = require('node:assert/strict');
const { test } = require('node:test');
const { app, shell, PRELUDE } = require('../support/child');
const { folder, linesOf } = require('../support/folder');

const WRITE = "const fs = require('fs'); fs.writeSync(1, 'a\\n');";

for (const [options, screen, file] of [
  ['', 'a\n', ''],
  ["descriptors: 'auto'", 'a\n', 'INFO a\n'],
  ["descriptors: 'auto', screen: false", 'a\n', 'INFO a\n'],
  ["descriptors: 'auto', screen: 'journal'", '<6>INFO a\n', 'INFO a\n'],
  ["descriptors: 'auto', redact: 'pin'", 'INFO a\n', 'INFO a\n'],
  ['descriptors: true', 'INFO a\n', 'INFO a\n'],
  ['descriptors: true, screen: false', '', 'INFO a\n'],
  ['descriptors: true, stdout: false', 'a\n', ''],
]) {
  test(`with { ${options} } the screen gets ${JSON.stringify(screen)} and the file ${JSON.stringify(file)}`, async () => {
    const { stdout, place } = await app(
      `const wrap = wrapConsole({ format: '%L %m', file: 'a.log', ${options} }); ${WRITE} wrap.restore(); fs.writeSync(1, 'b')`,
    );
    assert.deepEqual([stdout, place.read('a.log')], [`${screen}b`, file]);
  });
}

test('a write that is not text passes as it is and makes no record, and Latin-1 keeps its bytes', async () => {
  const { stdout, place } = await app(
    `wrapConsole({ format: '%L %m', file: 'a.log', descriptors: true }); const fs = require('fs');
    fs.writeSync(1, Buffer.from([0xff, 0xfe, 10])); fs.writeSync(1, 'a\\0\\n'); fs.writeSync(1, 'b\\n');
    fs.writeSync(1, '\\x89PNG\\r\\n\\x1a\\n', null, 'latin1'); fs.writeSync(1, 'café\\n', null, 'latin1')`,
    { encoding: 'latin1' },
  );
  assert.deepEqual(
    [stdout, place.read('a.log')],
    ['\xff\xfe\na\0\nINFO b\n\x89PNG\r\n\x1a\nINFO café\n', 'INFO b\nINFO caf\ufffd\n'],
  );
});

test('what a caller writes again after a short write or EAGAIN is one record', async () => {
  const place = folder({
    'app.js': `process.stdout; ${PRELUDE} wrapConsole({ format: '%m', file: 'a.log', descriptors: 'auto' });
      const fs = require('fs'), all = Buffer.from(Array.from({ length: 9000 }, (_, n) => n + ' é'.repeat(9) + '\\n').join(''));
      for (let done = 0; done < all.length; ) { try { done += fs.writeSync(1, all, done); } catch { fs.writeFileSync('full', ''); } }`,
  });
  const { stdout } = await shell('node app.js | (until [ -e full ]; do sleep 0.02; done; cat)', place);
  assert.equal(linesOf(stdout).length, 9000);
  assert.ok(place.read('a.log') === stdout);
});

test("tielog's own outputs are not caught, and a failure of the screen is the caller's", async () => {
  const place = folder({
    'app.js': `${PRELUDE} wrapConsole({ format: '%L %m', descriptors: true, onError() {} });
      tie('/dev/stderr', { format: 'tied %m' }).print('a'); try { ${WRITE} } catch ({ code }) { console.error(code); }`,
  });
  const { stdout } = await shell('node app.js 2>&1 >/dev/full | cat', place);
  assert.equal(stdout, 'ERROR ENOSPC\ntied a\n');
});

test("a later wrap keeps the preload's descriptors, and a worker that is out of reach is spoken of", async () => {
  const later = await app(`wrapConsole({ json: 'flat' }); ${WRITE}`, { flags: ['-r', 'tielog/register'] });
  assert.equal(JSON.parse(later.stdout).message, 'a');
  const { stderr } = await app(
    "const { Worker } = require('worker_threads'); wrapConsole({ descriptors: true }); new Worker('', { eval: true })",
  );
  assert.match(stderr, /^tielog: a worker's writes to descriptors are not caught; call wrapConsole before/);
});
