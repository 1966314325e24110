// What the releases wrote, read and promised still holds. See README.md before you change anything here.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const { join } = require('node:path');
const { test } = require('node:test');
const { isDeepStrictEqual } = require('node:util');
const { loadConfig, readLog } = require('tielog');
const { app, run } = require('../support/child');
const { commands } = require('../support/commands');
const { PAGES, blocksOf, runExamples } = require('../support/examples');
const { folder } = require('../support/folder');

process.env.TZ = 'UTC';
const env = { TZ: 'UTC' };
const asJson = (value) => JSON.parse(JSON.stringify(value));

/** A stamp with no year is dated by its file's last change, which git doesn't keep. */
function copyOf(part, release = 'v1') {
  const place = folder();
  fs.cpSync(join(__dirname, release, part), place.dir, { recursive: true });
  const changed = new Date('2026-12-22');
  for (const file of fs.readdirSync(place.dir)) fs.utimesSync(place.path(file), changed, changed);
  return place;
}

for (const release of ['v1', '610fbf1']) {
  const logs = copyOf('logs', release);
  const stored = require(`./${release}/logs.json`);
  for (const { file, options, entries } of stored) {
    test(`the log ${file} of ${release} reads as it did`, async () => {
      const found = [];
      for await (const entry of readLog(logs.path(file), options)) found.push(entry);
      assert.deepEqual(asJson(found), entries);
    });
  }

  test(`the command prints the logs of ${release} as it did`, async () => {
    const calls = stored.flatMap(({ file, printed = [] }) =>
      printed.map(({ flags, stdout }) => ({ args: ['read', file, ...flags], stdout })),
    );
    const results = await commands(calls.map(({ args }) => args), logs, env);
    for (const [index, { args, stdout }] of calls.entries())
      assert.deepEqual([args, results[index].stdout], [args, stdout]);
  });
}

/** The parts of `value` that `shape` has a key for. */
const keptBy = (shape, value) =>
  shape?.constructor === Object
    ? Object.fromEntries(Object.keys(shape).map((key) => [key, keptBy(shape[key], value?.[key])]))
    : value;

for (const shape of ['flat', 'pino', 'ecs', 'gcp']) {
  test(`each key that the shape ${shape} wrote is where it was`, async () => {
    const place = folder({ 'calls.js': fs.readFileSync(join(__dirname, '610fbf1/calls.js')) });
    await run(process.execPath, ['calls.js', shape], { cwd: place.dir, env });
    const released = copyOf('logs', '610fbf1').lines(`${shape}.log`).map(JSON.parse);
    const written = place.lines(`${shape}.log`).map(JSON.parse);
    assert.deepEqual(
      written.map((line, index) => keptBy(released[index], line)),
      released,
    );
  });
}

test('dated files are kept by a later rotation, and are found by their limits', async () => {
  const place = copyOf('logs', '610fbf1');
  const names = (start) => fs.readdirSync(place.dir).filter((file) => file.startsWith(start));
  const [daily, parts] = [names('daily.'), names('parts.')];
  const { stderr } = await app(
    `Date.now = () => Date.parse('2026-12-24');
    const file = [{ filename: 'daily.log', compress: true }, { filename: 'parts.log', maxSize: 70, maxFiles: 1 }];
    const log = new Logger({ file: file.map((one) => ({ ...one, rotate: 'daily' })) }); log.error('x'); log.close()`,
    { place, env },
  );
  assert.equal(stderr, '');
  assert.deepEqual(names('daily.').sort(), [...daily, 'daily.2026-12-22.log.gz'].sort());
  assert.ok(parts.length > 3);
  assert.deepEqual(names('parts.').sort(), ['parts.2026-12-22.log', 'parts.log']);
});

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

const EXAMPLES = ['v1', '610fbf1'].flatMap((release) =>
  Object.entries(require(`./${release}/examples.json`)).map(([page, blocks]) => ({ release, page, blocks })),
);
const CURRENT = PAGES.map((page) => ({ blocks: blocksOf(page) }));
for (const [index, { release, page, blocks }] of EXAMPLES.entries()) {
  // A page that a later release or the present manual kept, or only added to, is run as part of that one.
  const isKeptBy = (later) => isDeepStrictEqual(later.blocks.slice(0, blocks.length), blocks);
  if ([...EXAMPLES.slice(index + 1), ...CURRENT].some(isKeptBy)) continue;
  test(`the examples of ${page} in ${release} print what they did`, () => runExamples(blocks));
}
