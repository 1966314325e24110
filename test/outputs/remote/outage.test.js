// A log server's outage is not the program's.
const assert = require('node:assert/strict');
const { spawn } = require('node:child_process');
const { once } = require('node:events');
const { describe, test } = require('node:test');
const { Logger } = require('tielog');
const { app, startApp, until } = require('../../support/child');
const { during } = require('../../support/delivered');
const { folder } = require('../../support/folder');
const { httpServer } = require('../../support/web-servers');

const SECONDS = 2;

describe('with two servers away', { concurrency: true }, () => {
  // `ending` runs in the program's own SIGTERM handler.
  for (const [name, ending] of [
    ['exits', 'process.exit()'],
    ['leaves an unfinished line and exits', "process.stdout.write('half'); process.exit()"],
    ['flushes and exits', 'wrap.flush().then(() => process.exit())'],
    ['raises the signal again', "process.kill(process.pid, 'SIGTERM')"],
  ]) {
    test(`a handler that ${name} runs at once, and the end comes after one exitTimeout`, async (t) => {
      const { origin } = await during(t, httpServer({ answer: 503 }));
      const http = ['a', 'b'].map((path) => ({ url: `${origin}/${path}`, exitTimeout: SECONDS, fallback: path }));
      const { child, out, place, done } = startApp(
        `const wrap = wrapConsole({ screen: false, http: ${JSON.stringify(http)} }); const { writeSync } = require('fs');
        process.once('SIGTERM', () => { writeSync(1, ' handled'); ${ending} });
        console.log('line'); setInterval(() => {}, 1000); writeSync(1, 'ready');`,
      );
      await until(() => out.stdout === 'ready');
      const began = performance.now();
      child.kill('SIGTERM');
      await until(() => out.stdout === 'ready handled');
      // The lines go to the fallback when the wait is over.
      assert.equal(place.read('a'), '');
      await done;
      const waits = (performance.now() - began) / 1000 / SECONDS;
      assert.ok(waits > 0.9 && waits < 1.95, `${waits} times exitTimeout`);
      for (const path of ['a', 'b']) assert.match(place.read(path), /"line"/);
    });
  }
});

for (const [pipe, before] of [
  ['that only tielog has touched', ''],
  ['that the program has touched', 'process.stdout;'],
]) {
  test(`SIGTERM ends a program that is blocked on a full pipe ${pipe}, once all is delivered`, async (t) => {
    const server = await during(t, httpServer());
    const place = folder({
      'app.js': `${before} require('tielog').wrapConsole({ http: '${server.options.url}' });
        console.log('first'); console.log('x'.repeat(2e6));`,
    });
    const child = spawn(process.execPath, ['app.js'], { cwd: place.dir, stdio: ['ignore', 'pipe', 'inherit'] });
    t.after(() => child.kill('SIGKILL'));
    const ended = once(child, 'exit');
    await until(() => server.taken.length > 0);
    // One that comes before the pipe is full waits for the event loop.
    await until(() => !child.kill('SIGTERM'), 'the end');
    assert.deepEqual(await ended, [null, 'SIGTERM']);
  });
}

test('a process that outlives its fatal signal, as process 1 does, goes back to not waiting', async (t) => {
  const server = await during(t, httpServer());
  const { stdout } = await app(`const { kill } = process;
    process.kill = () => { process.kill = kill; setTimeout(() => { log.error('b'); console.log(process.listenerCount('SIGTERM')); }, 50); };
    const log = new Logger({ http: ${JSON.stringify(server.options)} });
    log.error('a'); kill(process.pid, 'SIGTERM');`);
  assert.deepEqual([stdout, server.received()], ['1\n', ['a', 'b']]);
});

test('after a reload that changes a header, lines that wait go first, and with the new header', async (t) => {
  const server = await during(t, httpServer());
  server.answers.push([429, { 'retry-after': '1' }]);
  const config = (key) => ({ config: { http: { ...server.options, headers: { key } } } });
  const log = new Logger({ onError() {} }).config(config('old'));
  log.error('first');
  await until(() => server.requests.length === 1);
  assert.ok(log.reload(config('new')) && log.error('second'));
  assert.deepEqual([await log.close(), server.received()], [true, ['first', 'second']]);
  const [refused, next] = server.requests;
  assert.deepEqual([next.headers.key, next.at - refused.at > 900], ['new', true]);
});

test("a reload that changes only the route's layout changes the content type too", async (t) => {
  const server = await during(t, httpServer());
  const http = server.options.url;
  const log = new Logger({ http });
  assert.ok(log.reload({ config: { http, json: false } }) && log.error('a'));
  await log.close();
  assert.match(server.taken[0].headers['content-type'], /^text\/plain/);
});

test('a reload leaves each of several unchanged outputs to an address its own lines', async (t) => {
  const server = await during(t, httpServer());
  const http = (key, level) => ({ ...server.options, headers: { key }, minLevel: level, level, interval: 60 });
  const log = new Logger().config({ config: { http: [http('a', 'error'), http('b', 'warning')] } });
  assert.ok(log.error('a1') && log.warn('b1'));
  log.reload({ config: { http: [http('c', 'alert'), http('b', 'warning'), http('a', 'error')] } });
  assert.ok(log.error('a2') && log.warn('b2'));
  await log.close();
  assert.deepEqual(server.taken.map(({ headers, body }) => `${headers.key}: ${body}`).sort(), [
    'a: a1\na2\n',
    'b: b1\nb2\n',
  ]);
});

test("a reload doesn't give one of two outputs to an address the other's lines", async (t) => {
  const server = await during(t, httpServer());
  const http = (key, level) => ({ ...server.options, headers: { key }, minLevel: level, level, interval: 60 });
  const log = new Logger().config({ config: { http: [http('a', 'error'), http('b', 'warning')] } });
  log.error('for a');
  log.reload({ config: { http: http('c', 'warning') } });
  await log.close();
  assert.deepEqual(
    server.taken.map(({ headers, body }) => [headers.key, body]),
    [['a', 'for a\n']],
  );
});
