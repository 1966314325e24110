// What version 1 wrote, read and promised still holds. See README.md before you change anything here.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const { join } = require('node:path');
const { test } = require('node:test');
const { loadConfig, readLog } = require('tielog');
const { app, run } = require('../support/child');
const { runExamples } = require('../support/examples');
const { folder, ROOT } = require('../support/folder');

process.env.TZ = 'UTC';
const env = { TZ: 'UTC' };
const asJson = (value) => JSON.parse(JSON.stringify(value));

/** A stamp with no year is dated by its file's last change, which git doesn't keep. */
function copyOf(part) {
  const place = folder();
  fs.cpSync(join(__dirname, 'v1', part), place.dir, { recursive: true });
  const changed = new Date('2026-12-22');
  for (const file of fs.readdirSync(place.dir)) fs.utimesSync(place.path(file), changed, changed);
  return place;
}

const logs = copyOf('logs');
for (const { file, options, entries, printed = [] } of require('./v1/logs.json')) {
  test(`the log ${file} reads as it did`, async () => {
    const found = [];
    for await (const entry of readLog(logs.path(file), options)) found.push(entry);
    assert.deepEqual(asJson(found), entries);
    for (const { flags, stdout } of printed) {
      const args = [join(ROOT, 'dist/cli/main.js'), 'read', file, ...flags];
      assert.equal((await run(process.execPath, args, { cwd: logs.dir, env })).stdout, stdout, flags.join(' '));
    }
  });
}

test('rotation carries on from the files that are there, and keeps their lines', async () => {
  const place = copyOf('logs');
  const contents = () =>
    fs
      .readdirSync(place.dir)
      .filter((file) => file.includes('.log'))
      .map((file) => fs.readFileSync(place.path(file), 'latin1'));
  const before = contents();
  const { stderr } = await app(
    `const files = [{ filename: 'plain.log' }, { filename: 'zipped.log' }, { filename: 'dated-%F.log', dateExt: true }];
    new Logger({ file: files.map((file) => ({ ...file, maxSize: 400 })) }).error('x'.repeat(390))`,
    { place },
  );
  assert.equal(stderr, '');
  const after = contents();
  assert.deepEqual(
    before.filter((old) => !after.some((now) => now.startsWith(old))),
    [],
  );
  assert.ok(fs.existsSync(place.path('plain.log.3')) && fs.existsSync(place.path('zipped.log.3.gz')));
});

for (const { file, options, written } of require('./v1/configs.json')) {
  test(`the config ${file} means what it did`, async () => {
    const place = copyOf('configs');
    assert.deepEqual(asJson(loadConfig(place.path(file))), options);
    const { status } = await app(
      `Date.now = () => 1797852335042; const log = new Logger().config('${file}');
      log.debug('a'); log.info('password=x 4111111111111111'); log.error('disk\\nfull'); log.error('disk ok')`,
      { place, env },
    );
    assert.equal(status, 0);
    for (const [name, text] of Object.entries(written)) assert.equal(place.read(name), text, name);
  });
}

for (const [page, blocks] of Object.entries(require('./v1/examples.json'))) {
  test(`the released examples of ${page} print what they did`, () => runExamples(blocks));
}
