const assert = require('node:assert/strict');
const fs = require('node:fs');
const { test } = require('node:test');
const { app, PRELUDE, shell } = require('../support/child');
const { folder, ROOT } = require('../support/folder');
const { during } = require('../support/delivered');
const { httpServer } = require('../support/web-servers');

const ALL_TAGS = '%f:%l %s %{package} %d %T %D %{iso} %H %U %G %S %{thread} %{context} %{data} %r %t %m';
const FEATURES =
  `{ format: '${ALL_TAGS}', level: 'info', lookBack: 5, maxRepeats: 2, detect: true, requests: true, redact: ':secrets',
  file: [{ filename: 'logs/a.log', tformat: '%A %j %Z', timezone: 'Asia/Tokyo' }, { filename: 'logs/b.log', json: 'ecs' },
    { filename: 'logs/c.log', json: true, debugTrace: true, autoflush: false }, { filename: 'logs/d.log', maxSize: 10, compress: true, fsync: true }] }`.replaceAll(
    '\n',
    '',
  );
const CALLS = `console.debug('kept'); withContext({ id: 1 }, () => console.error('failed', new Error('e'), { password: 'x' }));
  console.table([{ a: 1 }]); console.trace('t'); process.stdout.write('{"level":50,"msg":"j"}\\n'); process.stdout.write(Buffer.of(0xff, 10))`;

test('nothing is first loaded during a log call', async () => {
  const { stdout, stderr } = await app(`wrapConsole(${FEATURES}); const Module = require('module'); const loaded = [];
    const { load } = Module.prototype; Module.prototype.load = function (file) { loaded.push(file); return load.call(this, file); };
    ${CALLS}; console.log('loaded:' + loaded)`);
  assert.match(stdout, /loaded:\n$/);
  assert.doesNotMatch(stderr, /tielog:/);
});

test('with no descriptor left the first line is written, and its source map is read once there is one', async () => {
  const map = { version: 3, sources: ['app.ts'], names: [], mappings: ';;AAKA' };
  const place = folder({
    'app.js.map': JSON.stringify(map),
    'app.js': `${PRELUDE} const fs = require('fs'); wrapConsole(${FEATURES});
      const fds = []; try { for (;;) fds.push(fs.openSync('/dev/null')); } catch {}
      const say = () => console.error('first');
      say(); ${CALLS}; for (const fd of fds) fs.closeSync(fd); say();\n//# sourceMappingURL=app.js.map`,
  });
  const { status, stderr } = await shell('ulimit -n 100; node app.js', place);
  assert.equal(status, 0, stderr);
  const firsts = place.lines('logs/a.log').filter((line) => line.endsWith('first'));
  assert.deepEqual(
    firsts.map((line) => line.split(' ')[0]),
    ['app.js:3', 'app.ts:6'],
  );
  assert.match(place.read('logs/b.log'), /failed/);
});

test('under the permission model every feature that the flags allow works, and the others say what they need', async () => {
  const place = folder({ 'logs/.keep': '', 'c.yml': 'screen: true' }, false);
  for (const part of ['dist', 'package.json']) {
    fs.cpSync(`${ROOT}/${part}`, place.path('node_modules/tielog', part), { recursive: true });
  }
  for (const name of Object.keys(require('../../package.json').dependencies)) {
    fs.cpSync(`${ROOT}/node_modules/${name}`, place.path('node_modules', name), { recursive: true });
  }
  const flag = process.allowedNodeEnvironmentFlags.has('--permission') ? '--permission' : '--experimental-permission';
  const flags = [flag, '--no-warnings', `--allow-fs-read=${place.dir}/*`, `--allow-fs-write=${place.path('logs')}/*`];
  const { stdout, stderr, status } = await app(
    `const wrap = wrapConsole(${FEATURES});\nconsole.log('first'); ${CALLS}; wrap.restore();
    wrapConsole({ config: 'c.yml', watch: true, format: '%m' }); console.trace();
    try { new Logger({ socket: { host: '127.0.0.1', port: 1 } }); } catch (error) { console.log(error.message); }`,
    { place, flags },
  );
  assert.equal(status, 0, stderr);
  assert.match(stdout, /^app\.js:2 .* first\n/);
  assert.match(stdout, /--allow-worker/);
  assert.match(stderr, /\nTrace\n +at [^\n]*app\.js/);
  assert.doesNotMatch(stderr, /tielog:/);
  assert.match(place.read('logs/b.log'), /failed/);
  const modeOf = (name) => fs.statSync(place.path('logs', name)).mode;
  assert.equal(modeOf('d.log.1.gz'), modeOf('d.log'));
});

test('absolute paths work after the working folder has been deleted', async (t) => {
  const { options } = await during(t, httpServer());
  const { stderr, place } = await app(`const fs = require('fs'); const at = (name) => __dirname + '/' + name;
    fs.mkdirSync('gone'); process.chdir('gone'); fs.rmdirSync(at('gone'));
    const file = [at('a.log'), { filename: at('b.log'), maxSize: 2, compress: true }, { filename: at('c-%Y.log'), dateExt: true, maxAge: '1d' }];
    const log = new Logger({ format: '%m', file, http: { ...${JSON.stringify(options)}, exitTimeout: 0, fallback: at('lost') } });
    log.error('a'); log.error('b');`);
  assert.deepEqual(['a.log', 'b.log', 'lost'].map(place.read), ['a\nb\n', 'b\n', 'a\nb\n']);
  assert.match(stderr, /^tielog: http \S+ its thread cannot start, because the working folder has been deleted\n/);
});
