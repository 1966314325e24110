const assert = require('node:assert/strict');
const { once } = require('node:events');
const fs = require('node:fs');
const { test } = require('node:test');
const { FileShared } = require('tielog/file-shared');
const { LogLite } = require('tielog/lite');
const { LogTiny } = require('tielog/tiny');
const { app } = require('../support/child');
const { folder } = require('../support/folder');

test('LogTiny has its default layout and its own tags', async () => {
  const { place, stdout } =
    await app(`const { LogTiny } = require('tielog/tiny'); const log = new LogTiny('a.log'); log.Audit('a'); console.log(process.pid);
    log.format('%F:%L %P %S %o %u %U %V %v %r %x %% %m%n'); LogTiny.formats.set('x', (given, message, record) => [given === log, record.category]);
    (function work() { log.X('b'); })()`);
  const [first, second] = place.lines('a.log');
  assert.match(
    first,
    new RegExp(`^\\[\\w{3} \\w{3} [ \\d]\\d [\\d:]{8} \\d{4}\\] app.js:${stdout.trim()} \\(Audit\\) a$`),
  );
  const ids = `${process.platform} ${process.geteuid()} ${process.getuid()} ${process.versions.node}`;
  assert.match(second, new RegExp(`^app.js:3 app work ${ids} \\d\\d\\.\\d{6} \\d+ true,X % b$`));
});

test('LogTiny can be awaited and stringified, and tells of failures', async () => {
  const place = folder();
  const log = await new LogTiny(place.path('a.log'), '%m');
  assert.deepEqual(
    [JSON.stringify(log), log instanceof LogTiny, log.format(), log.close(), log.INFO('a'), place.read('a.log')],
    ['{}', true, '%m', true, false, ''],
  );
  assert.match(log.errstr(), /closed/);
  assert.throws(() => new LogTiny(place.dir), { code: 'EOUTPUT' });
  assert.match(LogTiny.errstr(), /EISDIR/);
});

test('LogLite names the calling functions, with their lines if asked', async () => {
  const { place } =
    await app(`const log = new (require('tielog/lite').LogLite)('a.log'); log.template('<called_by><message>\\n');
    function inner() { log.write('a'); }
    function outer() { inner(); }
    log.write('top'); outer(); log.logLineNumbers(true); outer()`);
  assert.deepEqual(place.lines('a.log'), ['top', 'outer > inner: a', 'app.js:4-->outer > app.js:3-->inner: a']);
});

test("LogLite's level 0 is a level, any numbers serve, and a message's tags stay text", () => {
  const place = folder();
  const log = new LogLite(place.path('a.log'), 0, undefined, '<level> <message>|');
  for (const level of [0, 0.5, -1, undefined]) log.write('<date>', level);
  assert.deepEqual(
    [place.read('a.log'), log.level(), log.defaultMessage(), log.logLineNumbers()],
    ['0 <date>|-1 <date>|- <date>|', 0, '', false],
  );
  assert.throws(() => log.level('high'), { code: 'EOPTION' });
});

function shared(options, files) {
  const place = folder(files);
  return { place, log: new FileShared({ name: 'n', min_level: 'info', filename: place.path('a.log'), ...options }) };
}

test("FileShared's levels run the other way, and its callbacks run in order", () => {
  const callbacks = [({ level, message }) => `${level}:${message}`, ({ message }) => `${message};`];
  const { log, place } = shared({ maxLevel: 4, callbacks });
  for (const level of ['debug', 'info', 3, 'err', 'critical']) log.log({ level, message: 'm' });
  log.logMessage({ message: 'raw' });
  assert.equal(place.read('a.log'), 'info:m;3:m;err:m;raw');
  assert.throws(() => log.log({ level: 'loud', message: '' }), { code: 'EOPTION' });
  assert.throws(() => new FileShared({ name: 'n', filename: 'a' }), /'minLevel' is required/);
});

test('FileShared: flock forces a flush, closeAfterWrite forces append, and umask stands in for the process', () => {
  const after = (options) => {
    const { log, place } = shared(options, { 'a.log': 'old ' });
    log.logMessage({ message: 'new' });
    return place.read('a.log');
  };
  const cases = [
    { autoflush: false },
    { autoflush: false, flock: false },
    { mode: '>' },
    { mode: '>', closeAfterWrite: true },
  ];
  assert.deepEqual(cases.map(after), ['old new', 'old ', 'new', 'old new']);
  const modes = [{ umask: 0o002 }, { perms: '0640', umask: 0o077 }].map(
    (options) => fs.statSync(shared(options).place.path('a.log')).mode & 0o777,
  );
  assert.deepEqual(modes, [0o664, 0o600]);
});

test("FileShared's middleware closes the file after each response", async (t) => {
  const { log, place } = shared({ close_after_modperl_request: 1 });
  const isOpen = () =>
    fs
      .readdirSync('/dev/fd')
      .some(
        (fd) => fs.statSync(`/dev/fd/${fd}`, { throwIfNoEntry: false })?.ino === fs.statSync(place.path('a.log')).ino,
      );
  const during = [];
  const handler = (_request, response) =>
    response.end(String(during.push(log.logMessage({ message: 'a' }) && isOpen())));
  const server = require('express')().use(log.middleware()).get('/', handler).listen(0, '127.0.0.1');
  t.after(() => server.close().closeAllConnections());
  await once(server, 'listening');
  for (const _ of [1, 2]) await (await fetch(`http://127.0.0.1:${server.address().port}/`)).text();
  assert.deepEqual([during, isOpen(), place.read('a.log')], [[true, true], false, 'aa']);
});
