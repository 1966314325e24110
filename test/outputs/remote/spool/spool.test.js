const assert = require('node:assert/strict');
const fs = require('node:fs');
const { describe, test } = require('node:test');
const { Logger } = require('tielog');
const { app, PRELUDE, startApp, until } = require('../../../support/child');
const { folder, installCopy, openDescriptors } = require('../../../support/folder');
const { numbered } = require('../../../support/records');
const { withSmallDisk } = require('../../../support/small-disk');
const { spoolSetting } = require('../../../support/spools');

const bytesIn = (files) => files.reduce((sum, file) => sum + fs.statSync(file).size, 0);

test('a spool lets go of every descriptor', async (t) => {
  const { leave, open, server } = await spoolSetting(t);
  await open().close();
  const before = openDescriptors();
  for (const line of ['a', 'b']) await leave([line]);
  await open().close();
  await until(() => openDescriptors() <= before);
  assert.deepEqual(server.received(), ['a', 'b']);
});

describe('a spool', { concurrency: 2 }, () => {
  test('is private, and holds what was redacted', async (t) => {
    const { leave, files, place } = await spoolSetting(t);
    await leave(['password=hunter2'], { redact: ['password'], headers: { authorization: 'hunter2' } });
    const modes = [place.path('spool'), ...files()].map((path) => fs.statSync(path).mode & 0o777);
    const stored = files()
      .map((file) => file + fs.readFileSync(file, 'latin1'))
      .join();
    assert.deepEqual(
      [modes, stored.includes('password='), stored.includes('hunter2')],
      [[0o700, 0o600, 0o600], true, false],
    );
  });

  test('gives lines only to the same alias, or with none to the same address', async (t) => {
    const { leave, open, server, files, options } = await spoolSetting(t);
    const elsewhere = { url: `${server.origin}/elsewhere` };
    await leave(['by address']);
    await leave(['by alias'], { alias: 'one' });
    const otlp = new Logger({ otlp: options({ alias: 'one' }) });
    for (const log of [open(elsewhere), open({ alias: 'two' }), otlp]) assert.equal(await log.close(), true);
    assert.deepEqual(server.requests, []);
    await open({ ...elsewhere, alias: 'one' }).close();
    await open().close();
    assert.deepEqual([server.received(), files()], [['by alias', 'by address'], []]);
  });

  test('says once that lines for a former address are stranded', async (t) => {
    const { leave, open, server, errors, files } = await spoolSetting(t);
    const moved = { url: `${server.origin}/moved` };
    await leave(['old']);
    assert.deepEqual([await open(moved).close(), await open(moved).close(), errors.length], [true, true, 1]);
    const [, key] = /holds 17 bytes of lines for another address or alias.* delete the files (\S+)\*$/.exec(errors[0]);
    assert.deepEqual(
      files().map((path) => path.includes(key)),
      [true, true],
    );
  });

  test('does not call lines stranded that are delivered, or that a running output will take', async (t) => {
    const { leave, open, code, server, errors } = await spoolSetting(t);
    const ready = "console.log('ready'); setInterval(() => {}, 1000)";
    const idle = startApp(`${code({ alias: 'idle' })} log.error('a'); log.flush().then(() => { ${ready} })`);
    const stuck = startApp(`${code({ alias: 'stuck', url: `${server.origin}/stuck` })} log.error('b'); ${ready}`);
    t.after(() => stuck.child.kill('SIGKILL'));
    server.answers = {
      shift:
        () =>
        ({ url }) =>
          url === '/stuck' ? 503 : 200,
    };
    await until(() => idle.out.stdout !== '' && stuck.out.stdout !== '');
    idle.child.kill('SIGKILL');
    await idle.done;
    await leave(['c'], { alias: 'later' });
    await Promise.all([open(), open({ alias: 'later' })].map((log) => log.close()));
    assert.deepEqual([errors, server.received()], [[], ['a', 'c']]);
  });

  test('keeps its lines after a 401, 403 or 404, and close gives false without waiting', async (t) => {
    const { open, server, errors, place } = await spoolSetting(t);
    for (const status of ['401', '403', '404']) {
      server.answers = { shift: () => Number(status) };
      const log = open({ exitTimeout: 1000 });
      assert.deepEqual([log.error(status), await log.close(), place.read('lost'), errors.length], [true, false, '', 1]);
      assert.match(errors.pop(), new RegExp(`HTTP ${status}.*stay in the spool`));
    }
    server.answers = [];
    assert.deepEqual([await open().close(), server.received()], [true, ['401', '403', '404']]);
  });

  test('gives a batch that is refused for its content to the fallback', async (t) => {
    const { leave, open, server, files, place } = await spoolSetting(t);
    await leave(['bad']);
    server.answers = [400];
    const log = open();
    log.error('good');
    assert.deepEqual(
      [await log.close(), place.lines('lost'), server.received(), files()],
      [false, ['bad'], ['good'], []],
    );
  });

  test("stays within maxSpool, an earlier run's lines included, and has room again after delivery", async (t) => {
    const { leave, open, server, files, place, errors } = await spoolSetting(t);
    const lines = numbered(2000).map((line) => line.padEnd(30));
    await leave(lines.slice(0, 200));
    await server.stop();
    const log = open({ maxSpool: '20k' });
    for (const line of lines.slice(200)) log.error(line);
    const bytes = bytesIn(files('.spool'));
    assert.ok(bytes > 19 * 1024 && bytes <= 20 * 1024, `${bytes} bytes`);
    await server.start();
    assert.deepEqual([await log.flush(), [...server.received(), ...place.lines('lost')]], [false, lines]);
    assert.equal(errors.filter((error) => error.includes('is full (maxSpool)')).length, 1);
    assert.deepEqual([log.error('later'), await log.close(), server.received().at(-1)], [true, true, 'later']);
  });

  test('on a full disk gives lines to the fallback, and still opens and delivers', async (t) => {
    const { code, server, place, errors } = await spoolSetting(t);
    const spooling = (more) => `${PRELUDE} ${code({ spool: 'disk/spool', alias: 'one', ...more })}`;
    place.write(
      'first.js',
      `${spooling({ url: `${server.origin}/away`, exitTimeout: 0 })} for (let i = 0; i < 900; i++) log.error(String(i).padEnd(99))`,
    );
    place.write('next.js', `${spooling()} log.flush().then(() => log.error('next'))`);
    server.answers = {
      shift:
        () =>
        ({ url }) =>
          url === '/away' ? 503 : 200,
    };
    const steps = 'node first.js && node next.js && ls disk/spool';
    const { stdout, stderr, status } = await withSmallDisk(steps, place);
    const all = Array.from({ length: 900 }, (_, index) => String(index).padEnd(99));
    assert.deepEqual(
      [status, stdout, errors, stderr.match(/cannot write to the spool.*ENOSPC/g).length],
      [0, '', [], 1],
    );
    assert.deepEqual(
      [...server.received().slice(0, -1), ...place.lines('lost'), server.received().at(-1)],
      [...all, 'next'],
    );
    assert.doesNotMatch(stderr, /damaged/);
  });

  test('carries on when its folder is removed', async (t) => {
    const { open, server, place, files } = await spoolSetting(t);
    const log = open();
    await (log.error('a') && log.flush());
    fs.rmSync(place.path('spool'), { recursive: true });
    await (log.error('b') && log.flush());
    log.error('c');
    assert.equal(files().length, 2);
    assert.deepEqual([await log.close(), server.received()], [true, ['a', 'b', 'c']]);
  });

  test('goes through a reload in order, and a failed reload changes nothing', async (t) => {
    const { server, options, files, place } = await spoolSetting(t);
    const config = (more, others) => ({ config: { http: options(more), ...others } });
    const log = new Logger({ onError() {} }).config(config());
    await server.stop();
    assert.ok(log.error('a') && log.reload(config()) && log.error('b') && log.reload(config({ gzip: true })));
    assert.ok(log.error('c') && !log.reload(config({}, { file: place.dir })) && log.error('d'));
    await server.start();
    assert.deepEqual([await log.close(), server.received()], [true, ['a', 'b', 'c', 'd']]);
    await until(() => files().length === 0);
  });

  for (const [peer, answer] of [
    ['never answers', () => []],
    ['has asked for a long pause', [429, { 'retry-after': '3000' }]],
  ]) {
    test(`takes its lines to a new address, though the former one ${peer}`, async (t) => {
      const { server, options } = await spoolSetting(t);
      const config = (path) => ({ config: { http: options({ alias: 'one', url: server.origin + path }) } });
      server.answers.push(answer);
      const log = new Logger({ onError() {} }).config(config('/former'));
      log.error('a');
      await until(() => server.requests.length === 1);
      assert.ok(log.reload(config('/logs')) && log.error('b'));
      assert.deepEqual([await log.close(), server.received()], [true, ['a', 'b']]);
    });
  }

  test('obeys the maxSpool that a reload gives it', async (t) => {
    const { server, options, place } = await spoolSetting(t);
    const config = (maxSpool) => ({ config: { http: options({ maxSpool }) } });
    const log = new Logger({ onError() {} }).config(config(1));
    assert.ok(log.error('a') && log.reload(config('1m')) && log.error('b'));
    await log.close();
    assert.deepEqual([place.read('lost'), server.received()], ['a\n', ['b']]);
  });

  test('files lines under the alias that a reload gives it', async (t) => {
    const { server, options, open } = await spoolSetting(t);
    const config = (alias) => ({ config: { http: options({ alias, exitTimeout: 0 }) } });
    await server.stop();
    const log = new Logger({ onError() {} }).config(config('old'));
    await (log.reload(config('new')) && log.error('a') && log.close());
    await server.start();
    assert.deepEqual([await open({ alias: 'new' }).close(), server.received()], [true, ['a']]);
  });
});

test('options that cannot work are refused, and those with no effect are reported', async (t) => {
  const { options, open, errors, place } = await spoolSetting(t);
  const spool = place.path('spool');
  const dbi = { dbiHandle: { prepare() {} }, table: 't', columns: 'a', values: '%message', spool };
  for (const [given, code, message] of [
    [{ http: options({ spool: undefined, maxSpool: '1m' }) }, 'EOPTION', /'maxSpool' needs 'spool'/],
    [{ http: options({ spool: true }) }, 'EOPTION', /the path of a folder/],
    [{ http: options({ spool: place.write('file', '') }) }, 'EOUTPUT', /cannot open the spool .*file/],
    [{ otel: { spool } }, 'EOPTION', /needs a delivery thread/],
    [{ dbi }, 'EOPTION', /needs a delivery thread/],
  ]) {
    assert.throws(() => new Logger(given), { code, message });
  }
  await open({ maxQueue: '1m', signals: true }).close();
  assert.deepEqual(
    errors.map((error) => /'(\w+)' has no effect/.exec(error)[1]),
    ['maxQueue', 'signals'],
  );
});

test('with no koffi a spool is an error that gives the install command', async (t) => {
  const [{ code }, place] = [await spoolSetting(t), folder({}, false)];
  installCopy(place, 'tielog');
  assert.match((await app(code(), { place })).stderr, /'spool' needs locks.*npm install koffi/);
});
