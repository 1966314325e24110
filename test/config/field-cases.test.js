const assert = require('node:assert/strict');
const { describe, test } = require('node:test');
const { Logger, loadConfig } = require('tielog');
const { app, run } = require('../support/child');
const { folder } = require('../support/folder');

/** In an app: edits a config, and calls `then` once the wrap has taken it up. */
const EDIT = `const fs = require('fs');
  const edit = (wrap, file, text, then) => {
    fs.writeFileSync(file, text);
    const poll = setInterval(() => { if (wrap.logger.isDebug() || wrap.logger.errstr()) { clearInterval(poll); then(); } }, 20);
  };`;

describe('relative paths after a chdir', { concurrency: true }, () => {
  test('a watched config is reloaded, to the same file, and a new path is meant from the same folder', async () => {
    const place = folder({
      'conf/log.conf': '<<include part.conf>>\nlevel info',
      'part.conf': 'file a.log',
      'sub/x': '',
    });
    const { stderr } = await app(
      `${EDIT} const wrap = wrapConsole({ config: 'conf/log.conf', watch: true, format: '%m' });
      console.log('one'); process.chdir('sub');
      edit(wrap, '../conf/log.conf', '<<include part.conf>>\\n<file>\\nfilename b.log\\nfallback f.log\\n</file>', () => console.log('two'));`,
      { place },
    );
    assert.deepEqual([stderr, place.read('a.log'), place.read('b.log')], ['', 'one\ntwo\n', 'two\n']);
    assert.deepEqual(require('node:fs').readdirSync(place.path('sub')), ['x']);
    assert.ok(require('node:fs').existsSync(place.path('f.log')));
  });

  test("under the preload, a worker that starts afterwards writes to its process's file", async () => {
    const place = folder({
      'log.yml': 'file: logs/a.log\nformat: "%m"',
      'sub/x': '',
      'main.js': `if (require('worker_threads').isMainThread) {
        console.log('main'); process.chdir('sub'); new (require('worker_threads').Worker)(__filename);
      } else console.log('worker');`,
    });
    const { stderr } = await run(process.execPath, ['-r', 'tielog/register', 'main.js'], {
      cwd: place.dir,
      env: { TIELOG_CONFIG: 'log.yml' },
    });
    assert.deepEqual([stderr, place.read('logs/a.log')], ['', 'main\nworker\n']);
  });

  test('reload keeps the meaning of a path that it has seen, and add goes by the working directory', async () => {
    const place = folder({ '5%d/log.yml': 'file: { filename: a%%.log, dateExt: true }', 'sub/x': '' });
    const { stdout } = await app(
      `process.chdir('5%d'); const log = new Logger({ format: '%m' }).config('log.yml');
      log.error('one'); process.chdir('../sub');
      console.log(log.validate('log.yml'), log.reload('log.yml')); log.error('two');
      log.reload({ config: { file: { filename: 'a%%.log', dateExt: true } } }); log.add({ file: 'b.log' }); log.error('three');`,
      { place },
    );
    assert.deepEqual(
      [stdout, place.read('5%d/a%.log'), place.read('sub/b.log')],
      ['true true\n', 'one\ntwo\nthree\n', 'three\n'],
    );
  });
});

test('an unquoted YAML layout may hold a colon, as in Perl', () => {
  const load = (text) => loadConfig(folder({}, false).write('a.yml', text));
  const text = `file:
  a:
    message_layout: %T [%L] %S: %m
    prefix: it's %L:   # a note
    timeformat: %H:%M
    note: |
      as: %it: is
  b:
    - format: &f at %T: %m
      again: *f
`;
  assert.deepEqual(load(text).file, {
    a: { message_layout: '%T [%L] %S: %m', prefix: "it's %L:", timeformat: '%H:%M', note: 'as: %it: is\n' },
    b: [{ format: 'at %T: %m', again: 'at %T: %m' }],
  });
  assert.deepEqual(load('a:\r\n\tformat: %S: %m\r\n'), { a: { format: '%S: %m' } });
  assert.throws(() => load('format: %S: %m\nlevel: info: x'), /line 2: /);
});

test("Perl's ways to name a config, an output's class and a message work", async () => {
  const place = folder({
    'log.conf': '<file all>\nfilename a.log\n</file>',
    'app.txt': 'log:\n  Log::Handler::Output::File: b.log',
  });
  const { stdout, stderr } = await app(
    `const log = new Logger({ config: 'log.conf', format: '%L %m' });
    log.add({ config: 'app.txt', plugin: 'YAML', section: 'log' });
    log.add('Log::Handler::Output::Screen', { alias: 's' });
    log.error('one'); log.output('all').log('text');
    try { log.add({ screen: true, config: 'none.conf' }); } catch (error) { log.error(error.code); }`,
    { place },
  );
  assert.deepEqual(
    [stdout, stderr, place.read('a.log'), place.read('b.log')],
    ['ERROR one\nERROR ECONFIG\n', '', 'ERROR one\ntextERROR ECONFIG\n', stdout],
  );
});

test('a long layout that many outputs share is refused before it fills the memory', async () => {
  const layout = `'${'%m'.repeat(20_000)}'`;
  const outputs = (options) => Array.from({ length: 2000 }, (_, n) => `  s${n}: { ${options} }\n`).join('');
  const place = folder({
    'aliases.yml': `format: &f ${layout}\nscreen:\n${outputs('format: *f')}`,
    'few.yml': `format: &f ${layout}\nscreen:\n${outputs('format: *f').split('\n', 190).join('\n')}`,
    'shared.yml': `format: ${layout}\nscreen:\n${outputs('level: info')}`,
  });
  const { stdout } = await app(
    `for (const name of ['aliases', 'few', 'shared']) try { new Logger().config(name + '.yml'); } catch (error) { console.log(error.code); }`,
    { place, flags: ['--max-old-space-size=256'] },
  );
  assert.equal(stdout, 'ELIMIT\n'.repeat(3));
});

describe("a wrap's options in a config", { concurrency: true }, () => {
  for (const [name, text] of Object.entries({
    'a.yml': 'screen: true\nlevels: { stderr: notice }\nstdout: false',
    'a.json': '{ "screen": true, "levels": { "stderr": "notice" }, "stdout": false }',
    'a.conf': 'screen on\nSTDOUT 0\n<levels>\nstderr notice\n</levels>',
    'a.props': 'screen=1\nlevels.stderr=notice\nstdout=no',
  })) {
    test(`are obeyed in ${name} on top of those in code, and a Logger passes over them`, async () => {
      const { stdout, stderr } = await app(
        `new Logger({ config: '${name}' });
        wrapConsole({ config: '${name}', format: '%L %m', levels: { log: 'alert', stderr: 'debug' } });
        process.stdout.write('raw\\n'); process.stderr.write('e\\n'); console.log('a');`,
        { place: folder({ [name]: text }) },
      );
      assert.deepEqual([stdout, stderr], ['raw\nALERT a\n', 'NOTICE e\n']);
    });
  }

  test('a wrong one is named with its line', async () => {
    const place = folder({ 'a.yml': 'screen: true\nlevels:\n  stderr: loud' });
    const { stderr } = await app("wrapConsole({ config: 'a.yml' })", { place });
    assert.match(stderr, /a\.yml, line 3: levels\.stderr: must be a level/);
  });

  test('watch may stand in the config, and a change that needs a restart says so', async () => {
    const { stdout, stderr } = await app(
      `${EDIT} const wrap = wrapConsole({ config: 'a.yml', format: '%m' }); const screen = wrap.logger.output('screen'); console.log('a');
      edit(wrap, 'a.yml', 'watch: true\\nscreen: true\\nuncaught: false', () => { console.debug('b'); console.log(screen.count); });`,
      { place: folder({ 'a.yml': 'watch: true\nscreen: { level: info }' }) },
    );
    assert.equal(stdout, 'a\nb\n2\n');
    assert.match(stderr, /^tielog: .*a\.yml: the change to uncaught needs a restart\n$/);
  });
});

test("'screen' names a wrap's own screen, unless a route has that alias", async () => {
  const { stdout, place } = await app(`let wrap = wrapConsole({ format: '%m', level: 'info' });
    console.debug('a'); wrap.logger.setLevel('screen', { level: 'debug' }); console.debug('b');
    wrap.logger.output('screen').log('c\\n'); wrap.restore();
    wrap = wrapConsole({ format: '%m', file: { filename: 'a.log', alias: 'screen' } });
    wrap.logger.output('screen').log('d\\n');`);
  assert.deepEqual([stdout, place.read('a.log')], ['b\nc\n', 'd\n']);
  assert.equal(new Logger({ screen: true }).output('screen'), undefined);
});
