const assert = require('node:assert/strict');
const { test } = require('node:test');
const { app, run } = require('../../support/child');
const { folder, ROOT } = require('../../support/folder');
const { recording } = require('../../support/records');

const LINE = 'password=1 pin=2 code=3';
const PRINT = `console.log('${LINE}');`;

/** The keys of `LINE` that a text hides. */
const hiddenIn = (text) => [...text.matchAll(/(\w+)=\[redacted\]/g)].map(([, key]) => key).join();

function preloaded(code, env, files = {}) {
  const place = folder(Object.fromEntries(Object.entries(files).map(([name, value]) => [name, JSON.stringify(value)])));
  return app(code, { place, flags: ['--import', 'tielog/register'], env });
}

test('every spelling of a rule in a variable is understood', () => {
  const spellings = {
    password: [true, 'on', 'TRUE', '1', '":secrets"', "':secrets'", ' :secrets ', '[":secrets"]', '[:secrets]'],
    'password,pin': [
      ...['on,pin', '":secrets,pin"', '":secrets", "pin"', "[':secrets', 'pin']", '[ ":secrets", "pin" ]'],
      ...[':secrets pin', 'pin :secrets', ':secrets :cards pin', String.raw`[":secrets", "/(?<=pin=)\\d{1,2}/"]`],
    ],
    '': [false, 'off', ['on']],
  };
  for (const [expected, all] of Object.entries(spellings)) {
    for (const redact of all) {
      const { log, lines, errors } = recording({ redact });
      log.info(LINE);
      assert.deepEqual([redact, hiddenIn(lines[0]), errors], [redact, expected, []]);
    }
  }
  const { log, lines } = recording({ redact: '[*].pin,a[0]' });
  log.info([{ pin: 1 }], { pin: 2, a: [3] });
  assert.equal(lines[0], "[ { pin: '[redacted]' } ] { pin: 2, a: [ '[redacted]' ] }\n");
});

test('a rule that is nearly the name of a set is reported, and still hides its key', async () => {
  const { stdout, stderr } = await preloaded(`console.log('{":secret":"a",":path":"b"}')`, {
    TIELOG_REDACT: ':secret,:path',
    TIELOG_FORMAT: '%m',
  });
  assert.equal(stdout, '{":secret":"[redacted]",":path":"[redacted]"}\n');
  assert.match(stderr, /^tielog: .*':secret' is no set.*did you mean ':secrets'\?\n$/);
});

test("a set's name without its colon is reported, if it is the only rule", async () => {
  const said = async (TIELOG_REDACT) => (await preloaded('', { TIELOG_REDACT })).stderr;
  assert.match(await said('secrets'), /did you mean ':secrets'/);
  assert.equal(await said('secrets,pin'), '');
});

test("the rules of variables and of a config's top reach every output, unless it has its own", async () => {
  const file = [{ filename: 'b.log' }, { filename: 'c.log', redact: 'code' }, { filename: 'd.log', redact: false }];
  const { stdout, place } = await preloaded(
    PRINT,
    { TIELOG_REDACT: 'pin', TIELOG_FILE: 'a.log', TIELOG_CONFIG: 'c.json', TIELOG_SCREEN: 'on' },
    { 'c.json': { redact: ':secrets', file, screen: { format: '> %m' } } },
  );
  assert.equal(stdout, '> password=[redacted] pin=[redacted] code=3\n');
  assert.deepEqual(
    ['a', 'b', 'c', 'd'].map((name) => hiddenIn(place.read(`${name}.log`))),
    ['password,pin', 'password,pin', 'code', ''],
  );
});

test('a later wrap has the rules of the earlier ones, also on a logger that was open before it', async () => {
  const { stdout, place } = await preloaded(
    `const logger = new Logger({ level: 'info', file: { filename: 'a.log', json: 'flat' } });
    wrapConsole({ level: 'info', redact: 'code' }); ${PRINT}
    const last = wrapConsole({ logger }); console.log({ password: 1, pin: 2, code: 3 });
    last.restore(); logger.info({ password: 1 });`,
    { TIELOG_CONFIG: 'c.json' },
    { 'c.json': { redact: true, screen: true } },
  );
  assert.equal(hiddenIn(stdout), 'password,code');
  assert.match(place.read('a.log'), /"password":"\[redacted\]","pin":2,"code":"\[redacted\]".*\n.*"password":1/);
});

test('TIELOG_REDACT applies to a wrap in code, and to the outputs that are added to it', async () => {
  const { stdout, place } = await app(
    `wrapConsole().logger.add({ file: 'a.log', redact: 'pin' }).config({ config: { file: 'b.log', redact: 'code' } }); ${PRINT}`,
    { env: { TIELOG_REDACT: 'on' } },
  );
  assert.deepEqual([stdout, place.read('a.log'), place.read('b.log')].map(hiddenIn), [
    'password,code',
    'password,pin,code',
    'password,code',
  ]);
});

test("the rules of `tielog run` apply to a program's own wrap", async () => {
  const place = folder({ 'app.js': `require('tielog').wrapConsole({ file: 'a.log', redact: 'pin' }); ${PRINT}` });
  const command = [`${ROOT}/dist/cli/main.js`, 'run', '--redact', 'on', '--', process.execPath, 'app.js'];
  await run(process.execPath, command, { cwd: place.dir });
  assert.equal(hiddenIn(place.read('a.log')), 'password,pin');
});

test('rules that a watched config gains reach the outputs of variables, and its screen stays one', async () => {
  const { stdout, place } = await preloaded(
    `require('fs').writeFileSync('c.json', JSON.stringify({ watch: true, redact: 'pin', screen: { format: '> %m' } }));
    const timer = setInterval(() => {
      ${PRINT}
      if (require('fs').readFileSync('a.log', 'utf8').includes('redacted')) clearInterval(timer);
    }, 50);`,
    { TIELOG_FILE: 'a.log', TIELOG_CONFIG: 'c.json', TIELOG_SCREEN: 'on' },
    { 'c.json': { watch: true, file: 'b.log' } },
  );
  assert.equal(hiddenIn(place.read('a.log')), 'pin');
  assert.deepEqual(stdout.match(/.*redacted.*/g), ['> password=1 pin=[redacted] code=3']);
});
