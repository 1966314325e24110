const assert = require('node:assert/strict');
const { symlinkSync } = require('node:fs');
const { join } = require('node:path');
const { describe, test } = require('node:test');
const { ROUTE_OPTIONS } = require('../../dist/logger/routes/options');
const { WRAP_OPTIONS } = require('../../dist/capture/wrap/options');
const { meaningOf, variableOf } = require('../../dist/capture/wrap/variables');
const { BUILT_IN_OUTPUTS } = require('../../dist/outputs/built-in');
const { ASK, app, run } = require('../support/child');
const { ROOT, folder } = require('../support/folder');

const flags = ['--import', 'tielog/register'];
const check = (args, env, place = folder()) =>
  run(process.execPath, [join(ROOT, 'dist/cli/main.js'), 'check', ...args], { cwd: place.dir, env });

describe("the preload's variables", { concurrency: 3 }, () => {
  test('set route options, wrap options and outputs, in any spelling', async () => {
    const env = {
      TIELOG_MESSAGE_LAYOUT: '%L %m',
      TIELOG_MAXLEVEL: 'info',
      TIELOG_REDACT: 'password, pin',
      TIELOG_SKIP: '^GET',
      TIELOG_STDOUT: 'off',
      TIELOG_SCREEN: 'stderr',
      TIELOG_JSON: '',
    };
    const code = "console.debug('a'); console.log('GET /'); console.log('pin=1'); process.stdout.write('raw')";
    const { stdout, stderr } = await app(code, { flags, env });
    assert.deepEqual([stdout, stderr], ['raw', 'INFO pin=[redacted]\n']);
  });

  test('exist for every option but those that take only a function or an object of the program', () => {
    const inside = [...BUILT_IN_OUTPUTS].map(([name, type]) => [[name], { ...ROUTE_OPTIONS, ...type().options }]);
    const tables = [
      [[], { ...ROUTE_OPTIONS, ...WRAP_OPTIONS }],
      [['requests'], WRAP_OPTIONS.requests.table],
      ...inside,
    ];
    for (const [outer, table] of tables) {
      for (const name of Object.keys(table)) {
        const { option, inner } = meaningOf(variableOf(...outer, name));
        assert.deepEqual([option, inner].filter(Boolean), [...outer, name]);
      }
    }
  });

  test('an unknown one is said once, with the nearest right one, though workers and children inherit it', async () => {
    const { stdout, stderr } = await app(
      `if (process.argv[2]) console.log('a'); else {
        require('child_process').fork(__filename, ['child']); new (require('worker_threads').Worker)(__filename, { argv: ['worker'] }); }`,
      { flags, env: { TIELOG_LEVLE: 'info', TIELOG_FORMAT: '%m' } },
    );
    assert.equal(stdout, 'a\na\n');
    assert.equal(stderr, 'tielog: TIELOG_LEVLE does nothing: there is no such variable; did you mean TIELOG_LEVEL?\n');
  });

  for (const [env, message] of [
    [{ TIELOG_DEBUG_SKIP: 'many' }, /TIELOG_DEBUG_SKIP: debugSkip: must be a whole number/],
    [{ TIELOG_MIN_LEVEL: 'error' }, /TIELOG_MIN_LEVEL: .*minLevel alone/],
    [{ TIELOG_FORMAT: '%m', TIELOG_PREFIX: 'a' }, /TIELOG_FORMAT, TIELOG_PREFIX: /],
    [{ TIELOG_LEVEL: 'info', TIELOG_MAX_LEVEL: 'info' }, /TIELOG_LEVEL and TIELOG_MAX_LEVEL are the same/],
    [{ TIELOG_SCRIPT: '(' }, /TIELOG_SCRIPT: Invalid regular expression/],
    [{ TIELOG_WATCH: 'on' }, /TIELOG_WATCH: watch: there is no 'config'/],
    [{ TIELOG_FILE: 'app.js/a.log' }, /TIELOG_FILE: /],
    [{ TIELOG_FILE: 'a.log', TIELOG_FILE_ROTATE: 'often' }, /(?<!, )TIELOG_FILE_ROTATE: file.rotate: must be one of/],
  ]) {
    test(`a fault in ${Object.keys(env)} stops the program and names it`, async () => {
      const { stdout, stderr, status } = await app("console.log('a')", { flags, env });
      assert.deepEqual([stdout, status], ['', 1]);
      assert.match(stderr, message);
    });
  }

  test('TIELOG_SCRIPT leaves other processes and their workers alone, and takes in the workers of one that fits', async () => {
    const worker = "new (require('worker_threads').Worker)('./server-part.js')";
    const place = folder({
      'tool.js': `console.log('tool', process.env.TIELOG_FILE); ${worker}.on('exit', () => require('child_process').fork('start'))`,
      'server.js': "console.log('server'); new (require('worker_threads').Worker)('./job.js')",
      'server-part.js': "console.log('part')",
      'job.js': "console.log('job')",
    });
    symlinkSync('server.js', place.path('start.js'));
    const env = {
      NODE_OPTIONS: '-r tielog/register',
      TIELOG_SCRIPT: '/server',
      TIELOG_FORMAT: '> %m',
      TIELOG_FILE: 'a.log',
    };
    const { stdout } = await run(process.execPath, ['tool.js'], { cwd: place.dir, env });
    assert.deepEqual([stdout, place.read('a.log')], ['tool a.log\npart\n> server\n> job\n', '> server\n> job\n']);
  });

  test("under pm2 TIELOG_SCRIPT goes by the app's script, which the app's children don't inherit", async () => {
    const place = folder({
      'ProcessContainerFork.js': "console.log('app'); require('child_process').fork('tool.js')",
      'tool.js': "console.log('tool')",
    });
    const env = { pm_exec_path: place.path('server.js'), TIELOG_SCRIPT: 'server\\.js$', TIELOG_FORMAT: '> %m' };
    const { stdout } = await run(process.execPath, [...flags, 'ProcessContainerFork.js'], { cwd: place.dir, env });
    assert.equal(stdout, '> app\ntool\n');
  });

  test('check --wrap shows the routes, and which variables the config overrides, and opens nothing', async () => {
    const place = folder({
      'a.yml':
        'uncaught: true\nlevels: { stderr: warn }\nrequests: { log: true, skip: health }\nscreen: true\nfile: { filename: a.log, level: alert }',
    });
    const env = { TIELOG_LEVEL: 'critical', TIELOG_FORMAT: '%L %m', TIELOG_UNCAUGHT: 'no' };
    const { stdout, status } = await check(['--wrap', 'a.yml'], env, place);
    assert.equal(status, 0);
    assert.equal(
      stdout,
      `TIELOG_FORMAT=%L %m
TIELOG_LEVEL=critical  (the config overrides it for file a.log)
TIELOG_UNCAUGHT=no  (the config overrides it for the wrap)
wrap: uncaught true, levels {"stderr":"warning"}, requests {"log":true,"skip":"/health/"}
screen: emergency, alert, critical
    CRITICAL a sample message
file a.log: emergency, alert
    ALERT a sample message
`,
    );
    assert.equal(require('node:fs').existsSync(place.path('a.log')), false);
  });

  test('check --wrap needs no config, shows no secret, and fails on a wrong variable', async () => {
    const shown = await check(['--wrap', '--json'], { TIELOG_HTTP: 'http://u:s3cret@127.0.0.1:1/' });
    assert.deepEqual(JSON.parse(shown.stdout), {
      variables: [{ name: 'TIELOG_HTTP', value: '***', overriddenFor: [] }],
      wrap: {},
      routes: ['screen', 'http'],
    });
    const { stderr, status } = await check(['--wrap'], { TIELOG_LEVEL: 'loud' });
    assert.deepEqual([status, /^tielog: TIELOG_LEVEL: /.test(stderr)], [1, true]);
  });

  test('check --wrap remarks on a variable that would do nothing', async () => {
    const { stderr } = await check(['--wrap'], { TIELOG_MAX_SIZE: '1m', TIELOG_LOOK_BACK: '5' });
    assert.match(
      stderr,
      /TIELOG_MAX_SIZE does nothing: that is an option of the file output.*\n.*lookBack has nothing/,
    );
    assert.match((await check(['--wrap'], { TIELOG_SPOOL: 'a' })).stderr, /an option of several outputs/);
  });

  test('four of them give an unedited server ids, and a failing request its own debug lines', async () => {
    const env = { TIELOG_JSON: 'flat', TIELOG_REQUESTS: 'on', TIELOG_LEVEL: 'info', TIELOG_LOOK_BACK: '50' };
    const { stdout, stderr } = await app(
      `const waiting = [];
      const server = require('http').createServer((req, res) => {
        console.debug('asked for', req.url);
        new Promise((go) => waiting.push(go) === 3 && waiting.forEach((one) => one())).then(() => {
          if (req.url === '/bad') process.stdout.write('ERROR it failed\\n');
          res.end();
        });
      }).listen(0, '127.0.0.1', async () => {
        ${ASK} await Promise.all(['a', 'bad', 'c'].map((id) => ask(server, '/' + id, id))); server.close();
      });`,
      { flags, env },
    );
    const records = (stdout + stderr)
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
    assert.deepEqual(
      records.map(({ level, requestId, message }) => `${level} ${requestId} ${message}`),
      ['debug bad asked for /bad', 'error bad ERROR it failed'],
    );
  });

  test("check finds a fault in a config's wrap options", async () => {
    const { stderr, status } = await check(['a.yml'], {}, folder({ 'a.yml': 'screen: true\nwatch: maybe' }));
    assert.deepEqual([status, /a\.yml, line 2: watch: must be true or false/.test(stderr)], [1, true]);
  });
});
