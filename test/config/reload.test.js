const assert = require('node:assert/strict');
const fs = require('node:fs');
const { test } = require('node:test');
const { Logger } = require('tielog');
const { app, startApp, until } = require('../support/child');
const { folder, openDescriptors } = require('../support/folder');
const { numbered } = require('../support/records');

function setUp() {
  const place = folder();
  const file = (name, more) => ({ filename: place.path(name), ...more });
  return { place, file, config: (files) => ({ config: { format: '%c %m', file: files } }) };
}

test('validate opens nothing, and says why a config is wrong', () => {
  const { place, file, config } = setUp();
  const log = new Logger();
  assert.equal(log.validate(config(file('a'))), true);
  assert.equal(log.validate(config(file('a', { mode: 'z' }))), false);
  assert.match(log.errstr(), /file.mode: must be one of/);
  assert.deepEqual([fs.existsSync(place.path('a')), log.isError()], [false, false]);
});

test('reload keeps an alias with its count and handle, adds a new one, and removes the rest unless told not to', () => {
  const { place, file, config } = setUp();
  const kept = file('kept', { mode: 'trunc', autoflush: false });
  const log = new Logger().config(
    config({ kept, gone: file('gone', { autoflush: false }), stays: file('stays', { removeOnReload: false }) }),
  );
  log.add({ file: file('unnamed'), format: '%c %m' });
  const handle = log.output('kept');
  log.error('a');
  assert.equal(log.reload(config({ kept, added: file('added') })), true);
  log.error('b');
  log.close();
  assert.deepEqual(['kept', 'gone', 'stays', 'unnamed', 'added'].map(place.read), [
    '1 a\n2 b\n',
    '1 a\n',
    '1 a\n2 b\n',
    '1 a\n',
    '1 b\n',
  ]);
  assert.deepEqual([log.output('kept') === handle, handle.count], [true, 2]);
});

test('an unnamed output that survives reloads is not doubled by them', () => {
  const { place, file, config } = setUp();
  const log = new Logger().config(config(file('a', { removeOnReload: false })));
  log.reload(config(file('a', { removeOnReload: false })));
  log.error('a');
  log.close();
  assert.equal(place.read('a'), '1 a\n');
});

test('a reload that fails changes nothing', () => {
  const { place, file, config } = setUp();
  const log = new Logger().config(config({ a: file('a') }));
  const before = openDescriptors();
  assert.equal(log.reload(config({ a: file('a', { level: 0 }), b: file('a/b') })), false);
  assert.match(log.errstr(), /ENOTDIR/);
  log.error('a');
  assert.deepEqual([place.read('a'), openDescriptors()], ['1 a\n', before]);
  log.close();
});

test('a hundred reloads under steady logging lose no line and leak no descriptor', () => {
  const { place, file } = setUp();
  const path = place.write(
    'c.json',
    JSON.stringify({ file: { a: file('a', { mode: 'trunc', autoflush: false, prefix: '' }) } }),
  );
  const log = new Logger().config(path);
  const before = openDescriptors();
  for (const line of numbered(100)) assert.ok(log.error(line) && log.reload(path));
  assert.deepEqual([place.lines('a'), openDescriptors()], [numbered(100), before]);
  log.close();
});

test('watch follows a save-by-rename, keeps the old set-up through a wrong or empty file, and keeps the outputs of the options', async () => {
  const config = (mark) => `file:\n  main: { filename: a.log, format: '${mark} %m' }`;
  const place = folder({ 'c.yml': config('one') });
  const save = (text) => fs.renameSync(place.write('c.tmp', text), place.path('c.yml'));
  const { child, out, done } = startApp(
    `wrapConsole({ config: 'c.yml', watch: true, file: 'b.log' }); let n = 0;
    const timer = setInterval(() => console.log(n++), 5); process.stdin.resume().on('end', () => clearInterval(timer))`,
    { place, input: null },
  );
  await until(() => place.read('a.log').includes('one'));
  save('file: [');
  await until(() => out.stderr.includes('c.yml, line 1'));
  save('');
  await until(() => out.stderr.includes('names no output'));
  save(config('two'));
  await until(() => place.read('a.log').includes('two'));
  child.stdin.end();
  assert.equal((await done).status, 0);
  assert.deepEqual(
    place.lines('a.log').map((line) => line.slice(4)),
    numbered(place.lines('b.log').length),
  );
});

test('after restore nothing is watched', async () => {
  const { stderr } = await app(
    "wrapConsole({ config: 'c.conf', watch: true }).restore(); require('fs').writeFileSync('c.conf', '<'); setTimeout(() => {}, 600)",
    { place: folder({ 'c.conf': 'screen' }) },
  );
  assert.equal(stderr, '');
});

test('an unnamed output that stays is known again at another place in its list', () => {
  const { place, file, config } = setUp();
  const stays = file('a', { removeOnReload: false });
  const log = new Logger().config(config([stays]));
  log.reload(config([file('b'), stays]));
  log.error('x');
  assert.equal(place.read('a'), '1 x\n');
});

test('a reload from inside an output loses not the line in hand', () => {
  const { place, file, config } = setUp();
  const log = new Logger({ forward: () => log.reload(config(file('b'))) }).config(config(file('a')));
  assert.deepEqual([log.error('x'), log.error('y'), place.read('a'), place.read('b')], [true, true, '1 x\n', '1 y\n']);
});
