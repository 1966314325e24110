const assert = require('node:assert/strict');
const { existsSync } = require('node:fs');
const { test } = require('node:test');
const { PRELUDE, run } = require('../support/child');
const { during } = require('../support/delivered');
const { folder, ROOT } = require('../support/folder');
const { needs, onlyIf } = require('../support/needs');
const { certificate, tcpServer } = require('../support/servers');
const { spoolSetting } = require('../support/spools');

const HOME = `${ROOT}/node_modules/.extras/runtimes/node_modules`;
const RUNTIMES = {
  Bun: [`${HOME}/@oven/bun-linux-x64/bin/bun`, '--no-install'],
  Deno: [`${HOME}/@deno/linux-x64-glibc/deno`, 'run', '--allow-all', '--no-remote'],
};

/** One cache for all the runs, so that Deno analyses each file once. */
const DENO_DIR = folder({}, false).dir;

for (const [name, [program, ...flags]] of Object.entries(RUNTIMES)) {
  const options = onlyIf(existsSync(program), `${name} (bash .ci/extras/runtimes.sh)`);
  const start = (place, args, more = {}) => {
    const env = { DENO_DIR, DENO_NO_UPDATE_CHECK: '1', DO_NOT_TRACK: '1', ...more.env };
    return run(program, [...flags, ...args], { cwd: place.dir, ...more, env });
  };
  const app = async (code, more) => {
    const place = folder({ 'app.cjs': `${PRELUDE} ${code}`, 'package.json': '{}' });
    return { ...(await start(place, ['app.cjs'], more)), place };
  };

  test(`${name} runs the wrap, with levels, groups, callers and an unfinished line at exit`, options, async () => {
    const { stdout, stderr, place } = await app(`wrapConsole({ format: '%L %f:%l %m', level: 'info', file: 'a.log' });
      console.log('a %d', 1, { b: 2 }); console.debug('no');
      console.group('g'); console.error('e'); console.groupEnd();
      process.stdout.write('w\\nopen'); process.exit()`);
    const lines = ['INFO app.cjs:2 a 1 { b: 2 }', 'INFO app.cjs:3 g', 'INFO app.cjs:4 w', 'INFO app.cjs:4 open'];
    assert.deepEqual([stdout, stderr], [`${lines.join('\n')}\n`, 'ERROR app.cjs:3   e\n']);
    assert.deepEqual(place.lines('a.log'), lines.toSpliced(2, 0, 'ERROR app.cjs:3   e'));
  });

  test(`${name} finds the caller of each method of a logger and a handle`, options, async () => {
    const { stdout } =
      await app(`const format = '%f:%l %m'; const log = new Logger({ screen: { format, level: 'debug' } });
      const handle = tie(process.stdout, { format, autoflush: true });
      log.info('a'); log.log('b'); log.dump(1); handle.print('c'); handle.printf('d'); handle.info('e'); log.trace('f');`);
    assert.deepEqual(
      stdout.split('\n').slice(0, 7),
      [...'ab1cdef'].map((message) => `app.cjs:3 ${message}`),
    );
  });

  test(`${name} says once, and with no other advice, that descriptors has no effect`, options, async () => {
    const { stdout, stderr } = await app(`wrapConsole({ descriptors: true }); require('fs').writeSync(1, 'a');
      const { Worker, isMainThread } = require('worker_threads'); if (isMainThread) new Worker(__filename)`);
    assert.equal(stdout, 'aa');
    assert.match(stderr, /^tielog: 'descriptors' has no effect under .*\n$/);
  });

  test(`${name} keeps the message of console.trace`, options, async () => {
    assert.match(
      (await app("wrapConsole({ format: '%L %m' }); console.trace('t')")).stderr,
      /^DEBUG Trace: t\nDEBUG +at .*app/,
    );
  });

  test(`under %m ${name} prints as it does by itself`, options, async () => {
    const code = `if (process.env.WRAP) wrapConsole({ format: '%m', file: 'a.log' });
      console.group('g'); console.log({ a: [1] }, 'x'); console.groupEnd(); process.stdout.write('open')`;
    const { stdout, place } = await app(code, { env: { WRAP: '1' } });
    assert.equal(stdout, (await app(code)).stdout);
    assert.deepEqual(place.lines('a.log'), ['g', '  { a: [ 1 ] } x', 'open']);
  });

  test(`${name} runs tie and a rotating, compressing file, and logs a crash`, options, async () => {
    const { stderr, place, status } =
      await app(`const h = tie('a.log', { format: '%m', maxSize: 4, compress: true, autoflush: true });
      h.print('one'); h.print('two'); h.close(); const gzipped = () => require('fs').existsSync('a.log.1.gz'); tie('b.log', { format: '%m' }).print('held');
      wrapConsole({ format: '%L %m', file: 'c.log' }); setInterval(() => { if (gzipped()) throw new Error('boom'); }, 10)`);
    assert.deepEqual([place.read('a.log'), place.read('b.log'), status], ['two\n', 'held\n', 1]);
    assert.equal(place.lines('c.log')[0], 'CRITICAL Error: boom');
    assert.doesNotMatch(stderr, /tielog:/);
  });

  test(`a crash under ${name} costs no gathered line`, options, async () => {
    const { place } =
      await app(`wrapConsole({ format: '%m', maxRepeats: 1, file: { filename: 'a.log', autoflush: false } });
      setTimeout(() => { console.log('a'); console.log('a'); throw 'boom'; }, 1)`);
    assert.deepEqual(place.lines('a.log'), ['a', 'boom', 'a (repeated 1 more times)']);
  });

  test(`${name} takes a spool over, notes what it has delivered, and delivers at exit`, options, async (t) => {
    const { leave, code, server, files } = await spoolSetting(t);
    await leave(['left']);
    const killed = await app(`${code()} log.error('a'); log.flush().then(() => process.kill(process.pid, 'SIGKILL'))`);
    const next = await app(`${code()} log.error('b'); process.exit()`);
    assert.deepEqual([killed.stderr, next.stderr, server.received(), files()], ['', '', ['left', 'a', 'b'], []]);
  });

  test(`${name} delivers by the TLS defaults that are set in code`, { ...needs('openssl'), ...options }, async (t) => {
    const server = await during(t, tcpServer({ tls: { ...certificate(), maxVersion: 'TLSv1.2' } }));
    const logging = (line, exitTimeout) => `const tls = require('tls');
      const log = new Logger({ socket: ${JSON.stringify({ ...server.options, proto: 'tls', format: '%m', exitTimeout })}, onError: () => process.exit(3) });
      tls.setDefaultCACertificates([${JSON.stringify(certificate().cert)}]); log.error('${line}');`;
    const trusting = await app(`${logging('a', 20)} log.flush()`);
    const strict = await app(
      `require('tls').DEFAULT_MIN_VERSION = 'TLSv1.3'; ${logging('b', 0)} setTimeout(() => {}, 20000)`,
    );
    assert.deepEqual([trusting.status, strict.status, server.text], [0, 3, 'a\n']);
  });

  test(`${name} runs the command`, options, async () => {
    const place = folder();
    const tielog = (args, more) => start(place, [`${ROOT}/dist/cli/main.js`, ...args], more);
    assert.equal((await tielog(['--format', '> %m'], { input: 'a\nb' })).stdout, '> a\n> b\n');
    const ran = await tielog(['run', '--format', '%L %m', '--file', 'a.log', 'sh', '-c', 'echo a; echo b >&2; exit 3']);
    assert.deepEqual([ran.stdout, ran.stderr, ran.status], ['INFO a\n', 'ERROR b\n', 3]);
    assert.equal((await tielog(['read', '--format', '%L %m', '--level', 'error', 'a.log'])).stdout, 'ERROR b\n');
  });
}
