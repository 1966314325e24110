// However a writer ends, its lines arrive.
const assert = require('node:assert/strict');
const { describe, test } = require('node:test');
const fc = require('fast-check');
const { app, PRELUDE, sleep, startApp, until } = require('../../../support/child');
const { folder, linesOf } = require('../../../support/folder');
const { numbered, SEEDED } = require('../../../support/records');
const { spoolSetting } = require('../../../support/spools');

const logs = (lines) => `for (const line of ${JSON.stringify(lines)}) log.error(line);`;

describe('a spool', { concurrency: 2 }, () => {
  test('loses no line to SIGKILL at random moments, while the server comes and goes', async (t) => {
    const { server, place, code, open, files, errors } = await spoolSetting(t);
    const lanes = fc.sample(fc.array(fc.nat(250), { minLength: 3, maxLength: 3 }), { ...SEEDED, numRuns: 3 });
    const returned = new Map();
    async function killed(name, ms) {
      // The count is written after the call has returned. The limit makes segments small.
      const { child, out, done } = startApp(`${code({ maxSpool: '16m' })} let count = 0;
        setInterval(() => { for (let i = 0; i < 3 && count < 20000; i++) log.error('${name} %d', count++, 'x'.repeat(200));
          require('fs').writeSync(1, count + '\\n'); }, 1)`);
      await until(() => out.stdout !== '');
      // A third of the writers may die before their delivery has begun, and the others die in the midst of it.
      const batches = () => server.taken.filter(({ body }) => body.startsWith(name)).length;
      if (!name.endsWith('0')) await until(() => batches() >= 3);
      await sleep(ms);
      child.kill('SIGKILL');
      returned.set(name, Number(linesOf((await done).stdout).at(-1)));
    }
    const writers = Promise.all(
      lanes.map(async (moments, lane) => {
        for (const [turn, ms] of moments.entries()) await killed(`${lane}.${turn}`, ms);
      }),
    );
    // A request that the server has read is answered before it goes, so that only a kill can repeat a batch.
    let isAway = false;
    server.answers = { shift: () => (isAway ? (_seen, response) => void response.destroy() : 200) };
    for (const ms of fc.sample(fc.integer({ min: 20, max: 300 }), { ...SEEDED, numRuns: 1000 })) {
      if (returned.size === 9) break;
      isAway = !isAway;
      await sleep(ms);
    }
    await writers;
    isAway = false;
    assert.deepEqual([await open().close(), files(), place.read('lost')], [true, [], '']);
    assert.deepEqual(
      errors.filter((error) => !error.includes('cut short')),
      [],
    );

    const next = new Map();
    const lastBegan = new Map();
    const lastEnded = new Map();
    let repeats = 0;
    for (const { body } of server.taken) {
      const batch = linesOf(body).map((line) => line.split(' '));
      const [name, first] = [batch[0][0], Number(batch[0][1])];
      const expected = next.get(name) ?? 0;
      assert.ok(first <= expected, `${name} skips from ${expected} to ${first}`);
      assert.deepEqual(
        batch.map(([writer, index]) => [writer, Number(index)]),
        batch.map((_line, at) => [name, first + at]),
      );
      assert.ok(first >= (lastBegan.get(name) ?? 0), `${name} goes back by more than a batch, to ${first}`);
      lastBegan.set(name, first);
      // The lines of one batch may come again in two requests, so what counts is a step back.
      repeats += Number(first < (lastEnded.get(name) ?? 0));
      lastEnded.set(name, first + batch.length);
      next.set(name, Math.max(expected, first + batch.length));
    }
    for (const [name, count] of returned) assert.ok(next.get(name) >= count, `${name}: ${next.get(name)} of ${count}`);
    assert.ok(repeats <= returned.size, `${repeats} batches were repeated`);
  });

  test("keeps a worker's lines through terminate(), and the main thread takes them", async (t) => {
    const { server, code, files } = await spoolSetting(t);
    const place = folder({
      'worker.js': `${PRELUDE} ${code()} ${logs(numbered(200))} require('worker_threads').parentPort.postMessage(0); for (;;);`,
    });
    server.answers = { shift: () => 503 };
    const { child, out, done } = startApp(
      `const worker = new (require('worker_threads').Worker)('./worker.js').on('message', async () => {
        await worker.terminate(); console.log('gone'); process.stdin.on('end', () => { ${code()} log.error('main'); }).resume(); })`,
      { place, input: null },
    );
    await until(() => out.stdout === 'gone\n');
    // A request of the worker's that is still on its way is refused too.
    await server.stop();
    server.answers = [];
    await server.start();
    child.stdin.end();
    assert.deepEqual([(await done).status, server.received(), files()], [0, [...numbered(200), 'main'], []]);
  });

  test('leaves a live writer alone, and a running process takes its lines when it dies', async (t) => {
    const { server, code, open, files } = await spoolSetting(t);
    const other = code({ alias: 'one', url: `${server.origin}/stuck` });
    server.answers = {
      shift:
        () =>
        ({ url }) =>
          url === '/stuck' ? 503 : 200,
    };
    const { child, out, done } = startApp(
      `${other} ${logs(['a', 'b'])} console.log('logged'); setInterval(() => {}, 1000)`,
    );
    await until(() => out.stdout !== '');
    const log = open({ alias: 'one' });
    assert.deepEqual([log.error('own'), await log.flush(), server.received()], [true, true, ['own']]);
    child.kill('SIGKILL');
    await done;
    await until(() => server.received().length === 3);
    assert.deepEqual([await log.close(), server.received(), files()], [true, ['own', 'a', 'b'], []]);
  });

  test('keeps its lines after exitTimeout, says so, and listens for no signal', async (t) => {
    const { server, place, code, open } = await spoolSetting(t);
    await server.stop();
    const { stdout, stderr, status } = await app(`${code({ exitTimeout: 0.2 })} log.error('a');
      setImmediate(() => { console.log(process.listenerCount('SIGTERM'), process.listenerCount('SIGINT')); process.exit(3); })`);
    assert.deepEqual([stdout, status, place.read('lost')], ['0 0\n', 3, '']);
    assert.match(stderr, /not delivered within 0.2 s, so its lines stay in the spool\n$/);
    await server.start();
    assert.deepEqual([await open().close(), server.received()], [true, ['a']]);
  });

  test('takes lines from the last exit listener, and leaves no file', async (t) => {
    const { server, code, files } = await spoolSetting(t);
    const { stderr } = await app(`${code()} log.error('a'); process.on('exit', () => log.error('b'));
      const { reallyExit } = process; process.reallyExit = (status) => { log.error('c'); log.error('d'); reallyExit(status); }; process.exit()`);
    assert.deepEqual([stderr, server.received(), files()], ['', ['a', 'b', 'c', 'd'], []]);
  });

  test("delivers the old output's lines first when a reload corrects the address, even if the exit comes at once", async (t) => {
    const { server, options, files, place } = await spoolSetting(t);
    server.answers = {
      shift:
        () =>
        ({ url }) =>
          url === '/logs' ? 200 : 404,
    };
    const config = (path) => JSON.stringify({ config: { http: options({ alias: 'one', url: server.origin + path }) } });
    await app(`const log = new Logger({ onError() {} }).config(${config('/wrong')}); log.error('a');
      log.flush().then(() => { log.reload(${config('/worse')}); log.error('b'); log.reload(${config('/logs')}); log.error('c'); process.exit(); })`);
    assert.deepEqual([server.received(), files(), place.read('lost')], [['a', 'b', 'c'], [], '']);
  });
});
