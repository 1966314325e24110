const assert = require('node:assert/strict');
const { join } = require('node:path');
const { test } = require('node:test');
const { FrameReader, framer } = require('../../dist/host/stdio/frames');
const { shell } = require('../support/child');
const { folder, installCopy, linesOf, ROOT } = require('../support/folder');
const { needs } = require('../support/needs');
const { terminal } = require('../support/terminal');

const COMMAND = join(ROOT, require('../../package.json').bin.tielog);
const sh = (line, place, env) => shell(line.replace(/tielog(?= )/g, COMMAND), place, { env });

const TREE = {
  'app.js': `const { execFileSync, execSync } = require('node:child_process');
    console.debug('console');
    process.stdout.write('in ');
    process.stdout.write('pieces\\n');
    require('node:fs').writeSync(1, 'descriptor\\n');
    execSync('echo shell', { stdio: 'inherit' });
    console.log('answer', execFileSync(process.execPath, ['-p', '6 * 7'], { encoding: 'utf8' }) === '42\\n');
    console.log('long'.padEnd(9000, 'é'));
    new (require('node:worker_threads').Worker)('console.warn("worker")', { eval: true }).on('exit', () => {
      throw 'crash';
    });`,
  'start.sh': 'echo "version $(node -p 1+1)"; node app.js',
};
const EXPECTED = [
  'critical crash',
  'debug console',
  'info answer true',
  'info descriptor',
  'info in pieces',
  `info ${'long'.padEnd(9000, 'é')}`,
  'info shell',
  'info version 2',
  'warning worker',
];
const ofJson = (line) => `${JSON.parse(line).level} ${JSON.parse(line).message}`;

for (const [flags, read] of [
  ['--json=flat', ofJson],
  ['--json=flat --tty', ofJson],
  ["--format '%L %m'", (line) => line.toLowerCase()],
]) {
  test(`--preload ${flags}: each line of a process tree is laid out once, and is in the file once`, async () => {
    const place = folder(TREE, false);
    const { stdout, stderr, status } = await sh(`tielog run --preload ${flags} --file a.log sh start.sh`, place);
    assert.deepEqual(
      [
        linesOf(stdout + stderr)
          .map(read)
          .sort(),
        status,
      ],
      [EXPECTED, 1],
    );
    assert.deepEqual(place.lines('a.log').map(read).sort(), EXPECTED);
  });
}

test("with %m the screen has the program's text, and with --quiet nothing; the file has each line once", async () => {
  for (const flag of ['', '--quiet']) {
    const place = folder(TREE, false);
    const { stdout, stderr } = await sh(`tielog run --preload --format %m ${flag} --file a.log sh start.sh`, place);
    const messages = EXPECTED.map((line) => line.replace(/^\w+ /, '')).sort();
    assert.deepEqual([linesOf(stdout + stderr).sort(), place.lines('a.log').sort()], [flag ? [] : messages, messages]);
  }
});

test("with --preload and the project's own copy as a preload too, a line is still there once", async () => {
  const place = folder({ 'app.js': "console.debug('a'); require('node:fs').writeSync(1, 'b\\n'); throw 'c'" }, false);
  installCopy(place, 'tielog');
  const line = 'tielog run --preload --json=flat --file a.log node --import tielog/register app.js 2>&1 | sort';
  const { stdout } = await sh(line, place);
  const expected = ['critical c', 'debug a', 'info b'];
  assert.deepEqual([linesOf(stdout).map(ofJson).sort(), place.lines('a.log').map(ofJson).sort()], [expected, expected]);
});

const SET_UPS = {
  'calls wrapConsole': 'node -r ./wrap.js app.js',
  'calls wrapConsole of another copy': 'node -r ./copy.js app.js',
  'has a config of its own': 'env TIELOG_CONFIG=own.yml node app.js',
  'is under a nested run': "tielog run --format 'own %m' --redact pin --file own.log node app.js",
};
for (const [name, program] of Object.entries(SET_UPS)) {
  test(`a program that ${name} is laid out once, with its secrets hidden, and is in each file once`, async () => {
    const own = { format: 'own %m', redact: 'pin', screen: true, file: 'own.log' };
    const files = {
      'wrap.js': `require(${JSON.stringify(ROOT)}).wrapConsole(${JSON.stringify(own)});`,
      'copy.js': `require('tielog').wrapConsole(${JSON.stringify(own)});`,
      'own.yml': JSON.stringify(own),
      'run.yml': 'screen: true',
      'app.js': "console.debug('a', { pin: 1234 }); process.stdout.write('b\\n'); throw 'c'",
    };
    const place = folder(files, false);
    if (program.includes('copy')) installCopy(place, 'tielog');
    const line = `tielog run --preload --json=flat --config run.yml ${program} 2>&1`;
    const { stdout } = await sh(line, place, { TIELOG_FILE: 'run.log' });
    assert.deepEqual(linesOf(stdout).map(ofJson).sort(), ['critical c', 'debug a', 'info b']);
    assert.equal(JSON.parse(linesOf(stdout).find((one) => one.includes('pin'))).pin, '[redacted]');
    assert.deepEqual([place.lines('run.log').length, place.lines('own.log').length], [3, 3]);
  });
}

test("a nested run lays out a shell's line once, and a preloaded program in a pipeline its stderr", async () => {
  const place = folder({ 'app.js': "console.log('data'); console.warn('warned')" });
  const script = 'tielog run echo nested; node -r tielog/register app.js | wc -w >count';
  const { stdout, stderr } = await sh(`tielog run --format '%L %m' --file a.log sh -c '${script}'`, place);
  assert.deepEqual([stdout, stderr, place.read('count')], ['INFO nested\n', 'WARNING warned\n', '6\n']);
  assert.equal(place.read('a.log'), stdout + stderr);
});

test('a patch on write never sees a frame, and what it passes on is logged once', async () => {
  const place = folder({
    'tee.js': `const { write } = process.stdout;
      process.stdout.write = (text) => { require('fs').appendFileSync('tee.log', text); write.call(process.stdout, text); };`,
    'app.js': `console.log('passed');
      process.stderr.write = (text) => require('fs').appendFileSync('kept.log', text); console.error('kept');`,
  });
  const line = "tielog run --format '%L %m' --file a.log node -r ./tee.js -r tielog/register app.js";
  const { stdout } = await sh(line, place);
  assert.deepEqual(
    [stdout, ...['tee.log', 'kept.log', 'a.log'].map((name) => place.read(name))],
    ['INFO passed\n', stdout, 'ERROR kept\n', 'INFO passed\nERROR kept\n'],
  );
});

test("the line of an app in pm2's cluster mode is logged once, as pm2 prints it", async () => {
  const place = folder({
    'app.js': `console.log('served');
      const timer = setInterval(() => {
        if (!require('fs').readFileSync('a.log', 'utf8').includes('served')) return;
        process.kill(process.ppid, 'SIGINT');
        clearInterval(timer);
      }, 50);`,
  });
  const pm2 = `node ${require.resolve('pm2/bin/pm2-runtime')} start app.js -i 1`;
  const { stdout } = await sh(`tielog run --preload --json=flat --file a.log ${pm2}`, place, {
    PM2_HOME: place.path('pm2'),
    PM2_DISCRETE_MODE: 'true',
    PM2_DISABLE_VERSION_CHECK: '1',
  });
  for (const lines of [linesOf(stdout), place.lines('a.log')])
    assert.deepEqual(lines.filter((line) => line.includes('served')).map(ofJson), ['info served']);
});

test("a program that wraps itself keeps the command's request ids", async () => {
  const place = folder({
    'app.js': `require('tielog').wrapConsole();
      const server = require('http').createServer(() => { console.log('in'); process.exit(); }).listen(0, '127.0.0.1', () =>
        require('http').get({ host: '127.0.0.1', port: server.address().port, headers: { 'x-request-id': 'r1' } }));`,
  });
  const { stdout } = await sh('tielog run --preload --json=flat node app.js', place, { TIELOG_REQUESTS: 'on' });
  assert.equal(JSON.parse(stdout).requestId, 'r1');
});

test("beneath --preload, the command's own output is logged once", async () => {
  const line =
    "tielog run --preload --format '> %m' --file a.log sh -c 'tielog --version; echo piped | tielog --format %d%m'";
  const place = folder();
  const { stdout } = await sh(line, place);
  assert.equal(stdout, `> ${require('../../package.json').version}\n> piped\n`);
  // Two processes write the file, so a busy machine may swap their lines.
  assert.deepEqual(place.lines('a.log').sort(), linesOf(stdout));
});

test('a syntax error that only Node can place is one record, with its place', async () => {
  const { stderr } = await sh(
    'tielog run --preload --json=flat node bad.mjs',
    folder({ 'bad.mjs': 'let let;' }, false),
  );
  assert.match(ofJson(stderr), /^critical file:.*bad\.mjs:1\n.*SyntaxError/s);
});

test("a program's own preload takes the command's flags, and keeps its own file", async () => {
  const place = folder({
    'app.js': `process.chdir('/'); console.debug('token=hunter2');
      new (require('tielog').Logger)({ screen: true, format: 'own %m' }).error('logger');`,
  });
  const program = 'env TIELOG_FILE=own.log node --import tielog/register app.js';
  const { stdout } = await sh(`tielog run --format '%L %m' --redact on ${program}`, place, { TIELOG_FILE: 'run.log' });
  assert.deepEqual([stdout, place.read('run.log')], ['DEBUG token=[redacted]\nERROR logger\n', stdout]);
  assert.equal(place.read('own.log'), stdout);
});

test(
  'a preloaded program goes by the terminal of the command: pretty, colours and prompts',
  needs('tmux'),
  async (t) => {
    const code =
      "console.warn('low', { left: 2 }); process.stdout.write('Name? '); process.stdin.once('data', process.exit.bind(0, 0))";
    const term = terminal(
      t,
      folder({ 'app.js': code }, false),
      `${COMMAND} run --preload --pretty=auto node app.js 2>&1`,
    );
    await term.shows('Name?');
    await term.shows('WARNING  low  left=2');
    assert.ok(term.screen('-e').includes('\x1b[33mWARNING'));
    term.type('Enter');
    await term.shows('[ended 0]');
  },
);

test('frames come out whole and apart from other bytes, wherever the reads are cut', () => {
  const frame = framer('word');
  const long = 'é'.repeat(5000);
  const [first, ...rest] = frame(`${long}\n`);
  const writes = ['a\x1e\n', ...frame('b\n'), first, '\x1ewor\n', ...frame('c\n'), ...rest, 'end\x1e'];
  const bytes = Buffer.concat(writes.map((write) => Buffer.from(write)));
  for (const size of [1, 2, 3, 5, 7, 64, 4095, bytes.length]) {
    const got = { true: [], false: [] };
    const reader = new FrameReader('word', (piece, isFramed) => got[isFramed].push(piece));
    for (let at = 0; at < bytes.length; at += size) reader.push(bytes.subarray(at, at + size));
    reader.end();
    const [framed, plain] = [got.true, got.false].map((pieces) => Buffer.concat(pieces).toString());
    assert.deepEqual([framed, plain], [`b\nc\n${long}\n`, 'a\x1e\n\x1ewor\nend\x1e'], `reads of ${size}`);
  }
});

test("a program in another folder writes to the files of the command's config, and to its own where it is", async () => {
  const config = JSON.stringify({ format: '%m', file: 'a.log' });
  const place = folder({ 'c.json': config, 'sub/app.js': "console.log('a')" }, false);
  await sh(
    `tielog run --preload --config c.json sh -c 'cd sub; TIELOG_FORMAT=%m TIELOG_FILE=own.log node app.js'`,
    place,
  );
  assert.deepEqual(['a.log', 'sub/a.log', 'sub/own.log'].map(place.read), ['a\n', '', 'a\n']);
});
