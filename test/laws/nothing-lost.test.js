// However the process ends, each line whose call returned is in the output, its spool or its fallback, and no ending
// deletes a file that a natural end keeps. Each ending is one run, with many outputs and threads at once.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const { describe, test } = require('node:test');
const { gunzipSync, gzipSync } = require('node:zlib');
const { run, start } = require('../support/child');
const { during } = require('../support/delivered');
const { folder, linesOf } = require('../support/folder');
const { numbered } = require('../support/records');
const { sendmailScript, smtpServer, tcpServer } = require('../support/servers');
const { collector, httpServer } = require('../support/web-servers');

const PRELOAD = ['--import', 'tielog/register'];
const LINES = 20;
const EXIT = 'process.exit()';
const PATIENT = { exitTimeout: 120 };

/** The text of each file in a folder, but for hidden drafts. */
function filesIn(place, name) {
  const paths = fs.readdirSync(place.path(name)).flatMap((file) => (file[0] === '.' ? [] : place.path(name, file)));
  // A kill can leave both a file and its whole .gz.
  const single = paths.filter((path) => !paths.includes(`${path}.gz`));
  return single.map((path) => String(path.endsWith('.gz') ? gunzipSync(fs.readFileSync(path)) : fs.readFileSync(path)));
}

/** The program's lines among other bytes. */
const linesIn = (text) => text.match(/from \w+ \d+(?=\n)/g) ?? [];

const file = (name, options) => (_t, place) => ({
  file: { filename: `${name}/a.log`, ...options },
  lines: () => filesIn(place, name).flatMap(linesOf),
});
const remote = (type, serve) => async (t) => {
  const server = await serve();
  t.after(() => server.stop?.());
  return { [type]: { ...server.options, ...PATIENT }, lines: server.received };
};

/**
 * `open` gives an output's options under its type, and `lines`, which reads what has reached it. Each remote output
 * starts a thread, so one that shares its delivery with another is tried `only` with some endings.
 */
const OUTPUTS = {
  'a file': { open: file('plain'), outlivesKill: true },
  'a file that gathers': { open: file('gathered', { autoflush: false }) },
  'a file that rotates': { open: file('rotated', { maxSize: 300, maxFiles: 99, compress: true }), outlivesKill: true },
  'a full disk': {
    open: (_t, place) => ({ file: { filename: '/dev/full', fallback: 'full' }, lines: () => place.lines('full') }),
  },
  http: { open: remote('http', httpServer) },
  otlp: { open: remote('otlp', collector), only: [EXIT] },
  socket: { open: remote('socket', tcpServer), only: ['a natural end', 'SIGTERM'] },
  sendmail: { open: remote('sendmail', sendmailScript), only: [EXIT] },
  email: { open: remote('email', smtpServer), only: [EXIT] },
  syslog: {
    only: [EXIT],
    async open(t) {
      const server = await during(t, tcpServer());
      return {
        syslog: { ...server.options, proto: 'tcp', framing: 'newline', ...PATIENT },
        lines: () => linesIn(server.text),
      };
    },
  },
  'a server that is away': {
    async open(t, place) {
      const { options } = await during(t, httpServer({ answer: 503 }));
      return { http: { ...options, exitTimeout: 0.1, fallback: 'away' }, lines: () => place.lines('away') };
    },
  },
  'a spool': {
    only: [EXIT, 'SIGTERM', 'SIGKILL'],
    outlivesKill: true,
    async open(t, place) {
      const { options } = await during(t, httpServer({ answer: 503 }));
      const lines = () => filesIn(place, 'spool').flatMap(linesIn);
      return { http: { ...options, exitTimeout: 0, spool: 'spool' }, lines };
    },
  },
};

const BLOCK = 'Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0)';
/** What the parent does with a worker that has logged and is blocked. */
const THREADS = {
  terminated: { parent: 'await worker.terminate()', only: [EXIT, 'SIGKILL'] },
  running: { parent: 'worker.unref()', only: ['a natural end', EXIT, 'a crash', 'SIGTERM'] },
};

const onSignal = (code) => `process.once('SIGTERM', (signal) => { ${code} });`;
const ENDINGS = {
  'a natural end': { code: '', status: 0 },
  [EXIT]: { code: 'process.exit(3)', status: 3 },
  'a crash': { code: "throw new Error('crash')", status: 1 },
  'process.abort()': { code: 'process.abort()', signal: 'SIGABRT' },
  // Node 20 has no execve.
  'process.execve()': { code: "process.execve?.('/bin/sh', ['sh', '-c', 'exit 5']); process.exit(5)", status: 5 },
  SIGTERM: { send: 'SIGTERM', signal: 'SIGTERM' },
  SIGINT: { send: 'SIGINT', signal: 'SIGINT' },
  'a handler that exits': { code: onSignal('process.exit(4)'), send: 'SIGTERM', status: 4 },
  'a handler that raises the signal again': {
    code: onSignal('process.kill(process.pid, signal)'),
    send: 'SIGTERM',
    signal: 'SIGTERM',
  },
  'a natural end with no exit listeners': { code: "process.removeAllListeners('exit')", status: 0 },
  'an exit with no listeners': { code: 'process.removeAllListeners(); process.exit(3)', status: 3 },
  'SIGTERM with no listeners': { code: 'process.removeAllListeners()', send: 'SIGTERM', signal: 'SIGTERM' },
  SIGKILL: { send: 'SIGKILL', signal: 'SIGKILL' },
};

const say = (thread) => `for (let i = 0; i < ${LINES}; i++) console.log('from ${thread}', i);`;

const triedWith = (ending, table) => Object.entries(table).filter(([, { only }]) => only?.includes(ending) ?? true);

function program({ code = '', send }, threads) {
  const workers = threads.map(
    ([name, { parent }]) => `{ const worker = new Worker('./${name}.js'); await once(worker, 'message'); ${parent}; }`,
  );
  const idle = "setInterval(() => {}, 1000); setImmediate(() => require('fs').writeSync(1, 'ready'));";
  return `const { once } = require('events'); const { Worker } = require('worker_threads');
    (async () => { ${workers.join('\n')} setImmediate(() => { ${say('main')} ${send ? idle : ''} ${code} }); })();`;
}

/** A log that is at its limits. The main thread's first line rotates it, and the rest fit once that file is gzipped. */
function history(place) {
  const texts = numbered(6).map((number) => `old ${number}\n`);
  const zipped = texts.map((text) => gzipSync(text));
  for (const [index, bytes] of zipped.entries()) place.write(`old/a.log.${index + 1}.gz`, bytes);
  const live = 'live\n'.repeat(20_000);
  place.write('old/a.log', live);
  const limits = { maxSize: live.length, maxTotalSize: live.length + Buffer.concat(zipped).length, maxFiles: 9 };
  return {
    options: { filename: 'old/a.log', filterMessage: 'from main', compress: true, ...limits },
    missing: () => [...texts, live].filter((text) => !filesIn(place, 'old').includes(text)).length,
  };
}

describe('nothing is lost', { concurrency: 2 }, () => {
  for (const [name, ending] of Object.entries(ENDINGS)) {
    test(`at ${name}`, async (t) => {
      const threads = triedWith(name, THREADS);
      const place = folder({ 'app.js': program(ending, threads) });
      for (const [thread] of threads)
        place.write(`${thread}.js`, `${say(thread)} require('worker_threads').parentPort.postMessage(0); ${BLOCK}`);
      const old = history(place);
      const config = { format: '%m', screen: false, descriptors: false, file: [old.options] };
      const readers = [];
      for (const [output, { open, outlivesKill }] of triedWith(name, OUTPUTS)) {
        if (ending.send === 'SIGKILL' && !outlivesKill) continue;
        const { lines, ...opened } = await open(t, place);
        for (const [type, options] of Object.entries(opened)) config[type] = [...(config[type] ?? []), options];
        readers.push([output, async () => (await lines()).filter((line) => line.startsWith('from ')).sort()]);
      }
      place.write('c.json', JSON.stringify(config));

      const env = { TIELOG_CONFIG: 'c.json' };
      const { child, done } = start(process.execPath, [...PRELOAD, 'app.js'], {
        cwd: place.dir,
        env,
        timeout: 300_000,
      });
      if (ending.send) child.stdout.once('data', () => child.kill(ending.send));
      const { status, signal, stderr } = await done;
      assert.deepEqual([status, signal], [ending.status ?? null, ending.signal ?? null], stderr);

      const all = ['main', ...threads.map(([thread]) => thread)].flatMap((one) =>
        numbered(LINES).map((i) => `from ${one} ${i}`),
      );
      const wrong = {};
      for (const [output, read] of readers) {
        const got = await read();
        if (String(got) !== String(all.sort())) wrong[output] = `${got.length} of ${all.length} lines`;
      }
      if (old.missing() > 0) wrong['old logs'] = `${old.missing()} deleted`;
      assert.deepEqual(wrong, {});
    });
  }
});

/** Runs a program with a rotating file and an HTTP output, and gives the lines of each. */
async function withFileAndHttp(t, files, packages) {
  const [server, place] = [await during(t, httpServer()), folder(files, packages)];
  const http = { ...server.options, ...PATIENT };
  const file = { filename: 'logs/a.log', rotate: 'monthly', maxSize: '20k' };
  place.write('c.json', JSON.stringify({ format: '%m', screen: false, http, file }));
  const options = { cwd: place.dir, env: { TIELOG_CONFIG: 'c.json' }, timeout: 3_000_000 };
  const { status, signal, stderr } = await run(process.execPath, [...PRELOAD, 'app.js'], options);
  assert.deepEqual([status, signal, stderr], [0, null, '']);
  return { place, server, outputs: [filesIn(place, 'logs').flatMap(linesOf), server.received()] };
}

test('a pool that terminates each worker after its task loses no line, and has one connection', async (t) => {
  const files = {
    'task.js': 'module.exports = (task) => { for (let i = 0; i < 10; i++) console.log(task * 10 + i); };',
    'app.js': `const Piscina = require('piscina');
      (async () => { for (let task = 0; task < 4; task++) {
        const pool = new Piscina({ filename: __dirname + '/task.js', minThreads: 1, maxThreads: 1 });
        await pool.run(task); await pool.destroy();
      } })();`,
  };
  const { outputs, server } = await withFileAndHttp(t, files, ['piscina']);
  for (const lines of outputs)
    assert.deepEqual(
      lines.map(Number).toSorted((a, b) => a - b),
      numbered(40).map(Number),
    );
  assert.equal(new Set(server.requests.map(({ socket }) => socket)).size, 1);
});

// `WORKERS=1000 npm test -- nothing-lost` runs this at length.
const WORKERS = Number(process.env.WORKERS ?? 8);

test(`${WORKERS} workers that are ended at random moments abort nothing and lose no line`, async (t) => {
  const files = {
    // Counts each call that has returned.
    'worker.js': `const { id, counts } = require('worker_threads').workerData;
      for (let i = 0; ; i++) { console.log(id, i); Atomics.add(counts, id, 1); if (i % 10 === 9) Atomics.wait(counts, id, i + 1, 1); }`,
    // Half of them are ended at some point of their start, and the others at some point of their logging.
    'app.js': `const { Worker } = require('worker_threads'); const { setTimeout: sleep } = require('timers/promises');
      const counts = new Int32Array(new SharedArrayBuffer(4 * ${WORKERS}));
      let [next, seed, startMs] = [0, 21, 0];
      const random = () => (seed = (seed * 48271) % 2147483647) / 2147483647;
      async function lane() {
        while (next < ${WORKERS}) {
          const [id, began] = [next++, performance.now()];
          const worker = new Worker('./worker.js', { workerData: { id, counts } });
          if (id % 4 < 2) {
            while (Atomics.load(counts, id) === 0) await sleep(1);
            startMs = performance.now() - began;
          }
          await sleep(random() * (id % 4 < 2 ? 5 : startMs));
          await worker.terminate();
        }
      }
      Promise.all([lane(), lane()]).then(() => require('fs').writeFileSync('counts', counts.join()));`,
  };
  const { place, outputs } = await withFileAndHttp(t, files);
  const counts = place.read('counts').split(',').map(Number);
  const owed = counts.flatMap((count, id) => numbered(count).map((i) => `${id} ${i}`));
  for (const lines of outputs) {
    const got = new Set(lines);
    assert.deepEqual([owed.filter((line) => !got.has(line)).length, lines.length - got.size], [0, 0]);
  }
  t.diagnostic(
    `${owed.length} lines; ${counts.filter((count) => count === 0).length} workers ended before their first`,
  );
});

test('a worker with an env of its own has the outputs of its parent, and sees only that env', async (t) => {
  const { outputs } = await withFileAndHttp(t, {
    'app.js': "new (require('worker_threads').Worker)('./worker.js', { env: { COLOR: 'red' } })",
    'worker.js': 'console.log(Object.keys(process.env).join())',
  });
  assert.deepEqual(outputs, [['COLOR'], ['COLOR']]);
});

for (const env of [{ TIELOG_FORMAT: '%L %m' }, { TIELOG_JSON: 'flat' }]) {
  test(`with ${Object.keys(env)}, the unfinished line of a worker that is ended is in each output once`, async () => {
    const place = folder({
      // A text screen shows the start of a line after 100 ms.
      'worker.js': `const { parentPort, workerData: [name, wait] } = require('worker_threads');
        for (const piece of ['<whole ', name, '>\\n', '<', name, '>']) process.stdout.write(piece);
        setTimeout(() => { parentPort.postMessage(0); ${BLOCK} }, wait)`,
      'app.js': `for (const [name, wait, end] of [['a', 0, 'terminate'], ['b', 150, 'terminate'], ['c', 0, 'unref']]) {
        const worker = new (require('worker_threads').Worker)('./worker.js', { workerData: [name, wait] });
        worker.once('message', () => worker[end]()); }`,
    });
    const options = { cwd: place.dir, env: { ...env, TIELOG_FILE: 'a.log' } };
    const { stdout } = await run(process.execPath, [...PRELOAD, 'app.js'], options);
    for (const text of [stdout, place.read('a.log')])
      assert.equal(text.match(/<.*?>/g).sort().join(''), '<a><b><c><whole a><whole b><whole c>', text);
  });
}

for (const end of ['terminate', 'unref']) {
  test(`after ${end}(), what a worker's own queue holds is in the fallback`, async (t) => {
    const { options } = await during(t, httpServer({ answer: 503 }));
    const open = (more) =>
      `new (require('tielog').Logger)({ format: '%m', http: ${JSON.stringify({ ...options, ...more })} })`;
    const place = folder({
      'app.js': `${open()}; const worker = new (require('worker_threads').Worker)('./worker.js');
        worker.once('message', () => worker.${end}())`,
      'worker.js': `${open({ fallback: 'lost' })}.error('a'); require('worker_threads').parentPort.postMessage(0); ${BLOCK}`,
    });
    const { stderr } = await run(process.execPath, ['app.js'], { cwd: place.dir });
    assert.equal(place.read('lost'), 'a\n');
    assert.match(stderr, /its worker was ended/);
  });
}

test('a worker whose main thread has no tielog loads no addon for a plain file', async () => {
  const place = folder({
    'app.js': "new (require('worker_threads').Worker)('./worker.js')",
    'worker.js': `new (require('tielog').Logger)({ format: '%m', file: 'a.log' })
      .error(Object.keys(require.cache).some((path) => path.includes('koffi.node')))`,
  });
  await run(process.execPath, ['app.js'], { cwd: place.dir });
  assert.equal(place.read('a.log'), 'false\n');
});

test("an ending that doesn't happen costs a running worker no later line", async () => {
  const place = folder({
    'app.js': `process.abort = () => {}; require('tielog/register');
      const worker = new (require('worker_threads').Worker)('./worker.js'); process.abort(); worker.postMessage(0)`,
    'worker.js': "require('worker_threads').parentPort.once('message', () => console.log('a'))",
  });
  const { stdout } = await run(process.execPath, ['app.js'], { cwd: place.dir, env: { TIELOG_FORMAT: '%m' } });
  assert.equal(stdout, 'a\n');
});
