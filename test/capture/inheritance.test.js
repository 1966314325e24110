const assert = require('node:assert/strict');
const { test } = require('node:test');
const { ASK, run, shell, until } = require('../support/child');
const { ROOT, folder, installCopy, linesOf } = require('../support/folder');

const PRELOAD = { NODE_OPTIONS: '--import tielog/register' };
const CHILD = "console.log('a', { password: 'hunter2' })";

async function parent(code, env, files = {}) {
  const head =
    "const cp = require('child_process'), fs = require('fs'); const keep = (value) => fs.appendFileSync('kept', value);";
  const place = folder({ 'app.js': head + code, 'child.js': CHILD, ...files });
  const result = await shell('node app.js', place, { env: { ...PRELOAD, ...env } });
  return { ...result, place, kept: place.read('kept') };
}

test('npm runs in another folder, and its answer is its own', async () => {
  const { kept } = await parent("keep(cp.execSync('npm --version', { cwd: '/' }))", { TIELOG_JSON: 'flat' });
  assert.match(kept, /^\d+\.\d+\.\d+\n$/);
});

test("a child's answer is in its other outputs too, and no other record is in the answer", async () => {
  const child = `console.log('a'); console.error('b'); const server = require('http').createServer((_, response) => response.end());
    ${ASK} server.listen(0, '127.0.0.1', () => ask(server, '/').then(() => process.exit()))`;
  const { kept, place, stderr } = await parent(
    "keep(cp.execSync('node child.js', { stdio: ['ignore', 'pipe', 'inherit'] }))",
    { TIELOG_FORMAT: '%L %m', TIELOG_FILE: 'app.log', TIELOG_SCREEN: 'stdout', TIELOG_REQUESTS_LOG: 'on' },
    { 'child.js': child },
  );
  assert.deepEqual([kept, stderr], ['a\n', 'ERROR b\n']);
  assert.match(place.read('app.log'), /^INFO a\nERROR b\nINFO GET \/ 200 /);
});

test('a streamed answer is redacted, in pieces and in a crash too, and a collected one is not', async () => {
  const child = `${CHILD}; process.stdout.write('token='); process.stdout.write('hunter2\\r\\n');
    require('fs').writeSync(1, 'secret=hunter2'); throw new Error('password=hunter' + 2)`;
  const { kept, place } = await parent(
    `fs.writeFileSync('whole', cp.spawnSync('node', ['child.js']).stdout); const child = cp.spawn('node', ['child.js']);
    child.stdout.on('data', keep); child.stderr.pipe(fs.createWriteStream('errors'))`,
    { TIELOG_JSON: 'flat', TIELOG_REDACT: ':secrets' },
    { 'child.js': child },
  );
  const whole = "a { password: 'hunter2' }\ntoken=hunter2\r\nsecret=hunter2";
  assert.deepEqual([place.read('whole'), kept], [whole, whole.replaceAll('hunter2', '[redacted]')]);
  assert.match(place.read('errors'), /^Error: password=\[redacted\]\n(?: {4}at .*\n)+$/);
});

test('a streamed answer is redacted in a child that has no output', async () => {
  const env = { TIELOG_SCREEN: 'off', TIELOG_REDACT: ':secrets' };
  const { kept } = await parent("cp.spawn('node', ['child.js']).stdout.on('data', keep)", env);
  assert.equal(kept, "a { password: '[redacted]' }\n");
});

const LAID_OUT = "INFO a { password: 'hunter2' }\n";

test('a child is laid out in a pipeline, when redirected to a file, and when given the preload on purpose', async () => {
  const lines = ['node child.js | cat', 'node child.js > out; cat out', 'node -r tielog/register child.js'];
  const code = `for (const line of ${JSON.stringify(lines)}) keep(line + ': ' + cp.execSync(line))`;
  const { kept } = await parent(code, { TIELOG_FORMAT: '%L %m' });
  assert.equal(kept, lines.map((line) => `${line}: ${LAID_OUT}`).join(''));
});

test('a child that is named by TIELOG_SCRIPT is laid out', async () => {
  const env = { TIELOG_FORMAT: '%L %m', TIELOG_SCRIPT: 'child' };
  assert.equal((await parent("keep(cp.execSync('node child.js'))", env)).kept, LAID_OUT);
});

test('the preload is pinned in each spelling, in a folder with a space, and where TIELOG_SCRIPT keeps it out', async () => {
  const place = folder({}, false);
  installCopy({ path: (...names) => place.path('my "app"', ...names) }, 'tielog');
  const app = place.write(
    'my "app"/app.js',
    `if (process.argv[2]) console.log('ran'); else { process.chdir('/'); require('child_process').fork(__filename, ['child']);
      new (require('worker_threads').Worker)(__filename, { argv: ['worker'] }); }`,
  );
  const { stdout, stderr } = await run(process.execPath, ['--import=tielog/register', app], {
    cwd: place.path('my "app"'),
    env: { TIELOG_SCRIPT: 'nothing', NODE_OPTIONS: '--title="a b" -r ./node_modules/tielog/dist/register.js' },
  });
  assert.deepEqual([stdout, stderr], ['ran\nran\n', '']);
});

for (const [what, edit] of [
  ['a misspelt key', '{ "screen": true, "formt": "%m" }'],
  ['nothing', '{}'],
]) {
  test(`after a watched config is edited to hold ${what}, a worker and a child run with the last good one`, async () => {
    const config = (word) => `{ "watch": true, "screen": true, "format": "${word} %m" }`;
    const { stdout, status } = await parent(
      `fs.writeFileSync('log.json', ${JSON.stringify(edit)});
      new (require('worker_threads').Worker)('./child.js').on('exit', () => cp.fork('child.js'))`,
      { TIELOG_CONFIG: 'log.json' },
      { 'log.json': config('good'), 'child.js': "console.log('a')" },
    );
    assert.deepEqual([linesOf(stdout), status], [['good a', 'good a'], 0]);
  });
}

test("pm2's apps are laid out, though its daemon has the preload and reads them, and pm2's own answer is not", async (t) => {
  const apps = [
    { name: 'fork', script: 'child.js' },
    { name: 'shell', script: 'node child.js; true' },
  ].map((app) => ({ ...app, cwd: 'service', out_file: `${app.name}.out`, merge_logs: true, autorestart: false }));
  const place = folder({ 'apps.json': JSON.stringify({ apps }), 'service/child.js': "console.log('a')" });
  const env = { PM2_HOME: place.path('pm2'), PM2_DISCRETE_MODE: 'true', PM2_DISABLE_VERSION_CHECK: '1' };
  const pm2 = `${ROOT}/node_modules/pm2/bin/pm2`;
  t.after(() => run(process.execPath, [pm2, 'kill'], { env }));
  place.write(
    'app.js',
    `const pm2 = (...args) => require('child_process').execFileSync(process.execPath, [${JSON.stringify(pm2)}, ...args]);
    pm2('start', 'apps.json'); console.log(JSON.parse(pm2('jlist')).length)`,
  );
  const { stdout } = await shell('node app.js', place, { env: { ...env, ...PRELOAD, TIELOG_FORMAT: '%L %m' } });
  const logs = () => apps.map(({ name }) => place.read(`service/${name}.out`));
  await until(() => logs().every(Boolean));
  assert.deepEqual([stdout, logs()], ['INFO 2\n', ['INFO a\n', 'INFO a\n']]);
});
