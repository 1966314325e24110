// The law: each line of each source reaches each output once. With a named shape, every line on the screen is JSON.
const assert = require('node:assert/strict');
const { symlinkSync } = require('node:fs');
const { describe, test } = require('node:test');
const { shell } = require('../support/child');
const { folder, linesOf, ROOT } = require('../support/folder');

/** Each writes LINE, which is its name with a password and a newline. */
const STREAMS = {
  console: 'console.log(LINE.trim())',
  stdout: 'process.stdout.write(LINE)',
  stderr: 'process.stderr.write(Buffer.from(LINE))',
  corked: 'process.stdout.cork(); process.stdout.write(LINE); process.stdout.uncork()',
  warning: "process.emitWarning(LINE.trim()); await once(process, 'warning')",
  'terminated worker': `const worker = new Worker('console.log(); console.log(); console.log(' + JSON.stringify(LINE.trim()) + '); require("worker_threads").parentPort.postMessage(0); for (;;);', { eval: true });
    await once(worker, 'message'); await worker.terminate()`,
};

const DESCRIPTORS = {
  writeSync: 'assert.equal(writeSync(1, LINE), LINE.length)',
  'writeSync of a part': "assert.equal(fs.writeSync(2, Buffer.from('..' + LINE + '..'), 2, LINE.length), LINE.length)",
  'writeSync in hex': "fs.writeSync(1, Buffer.from(LINE).toString('hex'), null, 'hex')",
  'Latin-1': "fs.writeSync(1, 'Grüße aus Köln ' + LINE, null, 'latin1')",
  'Windows-1251': "fs.writeSync(2, '\\xef\\xf0\\xe8\\xe2\\xe5\\xf2 '.repeat(20) + LINE, null, 'latin1')",
  'byte by byte': "for (const byte of Buffer.from('é€ ' + LINE)) fs.writeSync(1, Uint8Array.of(byte))",
  write: 'assert.deepEqual({ ...(await promisify(fs.write)(1, LINE)) }, { bytesWritten: LINE.length, buffer: LINE })',
  writevSync:
    'assert.equal(fs.writevSync(1, [Buffer.from(LINE.slice(0, 9)), Buffer.from(LINE.slice(9))]), LINE.length)',
  writev: 'await promisify(fs.writev)(2, [Buffer.from(LINE)])',
  writeFileSync: 'fs.writeFileSync(1, LINE)',
  appendFile: 'await promisify(fs.appendFile)(1, LINE)',
  'appendFileSync by path': "fs.appendFileSync('/dev/stderr', LINE)",
  'appendFile by path': "await promisify(fs.appendFile)('/dev/fd/1', LINE)",
  'promise by path': "await fs.promises.appendFile('/dev/stdout', LINE)",
  FileHandle:
    "const handle = await fs.promises.open('link.log', 'a'); assert.equal((await handle.write(LINE)).bytesWritten, LINE.length); await handle.close()",
  WriteStream: "await once(fs.createWriteStream('link.log', { flags: 'a' }).end(LINE), 'close')",
  'reused descriptor': `const fd = fs.openSync('/dev/stdout', 'a'); fs.writeSync(fd, LINE); fs.closeSync(fd);
    assert.equal(fs.openSync('own.txt', 'w'), fd); fs.writeSync(fd, LINE); assert.equal(fs.readFileSync('own.txt', 'utf8'), LINE)`,
  'pino destination': 'pino(pino.destination(1)).info(LINE.trim())',
  // These two are still on their way when the program crashes.
  'pino transport':
    "const stream = pino.transport({ target: 'pino/file' }); await once(stream, 'ready'); pino(stream).info(LINE.trim())",
  'pino async destination':
    "const log = pino(pino.destination({ sync: false })); log.info('first'); await sleep(50); log.info(LINE.trim())",
};

/** The sources that share a worker, by its options. A descriptor comes first, while the worker has touched no stream. */
const WORKERS = {
  '{}': {
    'descriptor in a worker': 'fs.writeSync(1, LINE)',
    'nested worker':
      "new (require('worker_threads').Worker)('require(\"fs\").writeSync(2, ' + JSON.stringify(LINE) + ')', { eval: true })",
    worker: 'console.log(LINE.trim())',
  },
  '{ execArgv: [] }': {
    'link in a bare worker': "fs.appendFileSync('link.log', LINE)",
    'bare worker': 'console.log(LINE.trim())',
  },
};

const CHILDREN = { child: "await once(fork(file('console.log(' + JSON.stringify(LINE.trim()) + ')')), 'exit')" };
const CRASH = { crash: 'throw new Error(LINE.trim())' };

const FLAT = { TIELOG_JSON: 'flat', TIELOG_REDACT: ':secrets', TIELOG_FILE: 'app.log', TIELOG_LEVLE: 'info' };
const IN_CODE =
  "{ json: 'ecs', redact: ':secrets', file: 'app.log', descriptors: true, maxRecord: '1k', screen: { debugMode: 1 } }";

const RUN = `node ${ROOT}/dist/cli/main.js run --preload`;

const SET_UPS = {
  'the preload with a shape': { line: 'node --import tielog/register app.mjs', env: FLAT, isJson: true },
  'NODE_OPTIONS with a shape, into a file': {
    line: 'node app.mjs >> out 2>&1; status=$?; cat out; exit $status',
    env: { ...FLAT, NODE_OPTIONS: '--require tielog/register' },
    isJson: true,
  },
  'the preload with text': {
    line: 'node -r tielog/register app.mjs',
    env: { TIELOG_FILE: 'app.log' },
    showsSecrets: true,
  },
  'the preload with redacted text': { line: 'node -r tielog/register app.mjs', env: { ...FLAT, TIELOG_JSON: '' } },
  'a wrap in code': { line: 'node app.mjs', code: `require('tielog').wrapConsole(${IN_CODE});`, isJson: true },
  'run --preload': { line: `${RUN} node app.mjs`, env: FLAT, isJson: true },
  'a wrap in code, beneath two runs': {
    line: `${RUN} ${RUN} node app.mjs`,
    env: FLAT,
    code: "require('tielog').wrapConsole({ format: 'own %m', json: false });",
    isJson: true,
  },
};

const stepsOf = (sources) =>
  Object.entries(sources)
    .map(([name, code]) => `{ const LINE = '<${name}> password=hunter2\\n'; ${code}; }`)
    .join('\n');

function programOf(first, last, setUp = '') {
  const workers = Object.entries(WORKERS).map(([options, sources]) => {
    const code = `const fs = require('fs'); ${stepsOf(sources)}`;
    return `await once(new Worker(file(${JSON.stringify(code)}), ${options}), 'exit');`;
  });
  return `import assert from 'node:assert/strict'; import { fork } from 'node:child_process'; import { once } from 'node:events';
    import fs, { writeSync } from 'node:fs'; import { createRequire } from 'node:module'; import { setTimeout as sleep } from 'node:timers/promises';
    import { promisify } from 'node:util'; import { Worker } from 'node:worker_threads';
    const require = createRequire(import.meta.url); ${setUp}
    const pino = require('pino'), alive = setInterval(() => {}, 1000);
    let files = 0; const file = (code) => { fs.writeFileSync(++files + '.js', code); return './' + files + '.js'; };
    ${[stepsOf(first), ...workers, stepsOf(last)].join('\n')}`;
}

describe('each line once', { concurrency: 2 }, () => {
  for (const [name, { line, env, code, isJson, showsSecrets }] of Object.entries(SET_UPS)) {
    test(name, async () => {
      const last = { ...(code ? {} : CHILDREN), ...DESCRIPTORS, ...CRASH };
      const sources = Object.assign({}, STREAMS, ...Object.values(WORKERS), last);
      const place = folder({ 'app.mjs': programOf(STREAMS, last, code) }, ['pino']);
      symlinkSync('/dev/stdout', place.path('link.log'));
      // A shell's pipe, since a socket can't be opened by its path.
      const { stdout, status } = await shell(`set -o pipefail; (${line}) 2>&1 | cat`, place, { env });
      for (const [output, text] of Object.entries({ screen: stdout, file: place.read('app.log') })) {
        const lines = linesOf(text).filter((one) => !one.includes('const LINE'));
        const wrong = Object.keys(sources).filter(
          (source) => lines.filter((one) => one.includes(`<${source}>`)).length !== 1,
        );
        assert.deepEqual(wrong, [], `${output}:\n${text}`);
        assert.equal(text.includes('hunter2'), Boolean(showsSecrets), text);
        if (isJson) for (const one of lines) assert.doesNotThrow(() => JSON.parse(one), one);
      }
      assert.equal(stdout.includes('TIELOG_LEVLE does nothing'), env?.TIELOG_LEVLE !== undefined);
      assert.equal(status, 1);
    });
  }
});
