const assert = require('node:assert/strict');
const { join } = require('node:path');
const { test } = require('node:test');
const { app, shell } = require('../support/child');
const { folder, linesOf, ROOT } = require('../support/folder');
const { needs } = require('../support/needs');
const { terminal } = require('../support/terminal');

const COMMAND = join(ROOT, require('../../package.json').bin.tielog);
const untimed = (text) => text.replace(/^(?:[\d-]{10} )?\d\d:\d\d:\d\d\.\d{3} /gm, '');
const withoutFrames = (text) => text.replace(/\n +(?:at |\.\.\. ).*/g, '');

const CALLS = `
  console.log('paid', { order: { id: 7, items: ['a', 'b'] }, note: 'two words', password: 'hunter2' });
  withContext({ requestId: 'r-1', user: 'ann' }, () => console.warn('slow'));
  const cause = new AggregateError([new RangeError('no shelf')], 'all failed');
  console.log('failed:', Object.assign(new Error('no order', { cause }), { code: 'E_ORDER' }));
  console.table([{ a: 1 }]);
  process.stdout.write('{"level":50,"msg":"no cart","cart":3}\\n');`;

test('pretty shows the level, the request, the message, the fields, errors and tables', async () => {
  const { stdout, stderr } = await app(`wrapConsole({ pretty: true, redact: ':secrets', screen: 'stdout' }); ${CALLS}`);
  assert.equal(stderr, '');
  assert.deepEqual(linesOf(withoutFrames(untimed(stdout))), [
    'INFO     paid  order.id=7 order.items=["a","b"] note="two words" password=[redacted]',
    'WARNING  [r-1] slow  user=ann',
    'INFO     failed: no order',
    '    Error: no order',
    '      code: E_ORDER',
    '    caused by AggregateError: all failed',
    '    errors[0]: RangeError: no shelf',
    'INFO',
    '    ┌─────────┬───┐',
    '    │ (index) │ a │',
    '    ├─────────┼───┤',
    '    │ 0       │ 1 │',
    '    └─────────┴───┘',
    'ERROR    no cart  cart=3',
  ]);
});

test("the screen is what read --pretty makes of a file's lines, and the file keeps its shape", async () => {
  const options = "{ pretty: true, json: 'flat', jsonKeys: { pid: false }, screen: 'stdout', file: 'a.log' }";
  const { stdout, place } = await app(`wrapConsole(${options}); ${CALLS}`);
  const read = await shell(`${COMMAND} read --pretty a.log`, place);
  assert.equal(untimed(stdout), untimed(read.stdout));
  assert.equal(JSON.parse(place.lines('a.log')[0]).message, 'paid');
});

test("a program's colours stay, a redrawn line is settled, and no text can pose as a line", async () => {
  const { stdout } = await app(`wrapConsole({ pretty: true });
    console.log('\\x1b[35mown\\x1b[39m');
    for (const piece of ['\\r1%', '\\r50%', '\\r100%\\n']) process.stdout.write(piece);
    console.log('user', 'a\\rb\\nINFO c', { name: '\\x1b[2J', pid: 1 });
    console.log({});`);
  assert.deepEqual(linesOf(untimed(stdout)), [
    'INFO     \x1b[35mown\x1b[39m',
    'INFO     100%',
    'INFO     user a\\rb  name=\\x1b[2J pid=1',
    '    INFO c',
    'INFO     {}',
  ]);
});

test('a Logger takes pretty, a file takes it only as its own, and with no screen that is said', async () => {
  const { stdout, stderr, place } = await app(`
    new Logger({ pretty: true, screen: true, file: { filename: 'own.log', pretty: true } }).error('a', { b: 1 });
    new Logger({ pretty: true, format: '> %m', file: 'plain.log' }).error('c');`);
  assert.deepEqual([untimed(stdout), place.read('own.log')], ['ERROR    a  b=1\n', stdout]);
  assert.equal(place.read('plain.log'), '> c\n');
  assert.match(stderr, /^tielog: pretty does nothing without a screen\n$/);
});

test('auto is pretty on each stream that is a terminal, with colours unless NO_COLOR', needs('tmux'), async (t) => {
  const place = folder({ 'app.js': "console.log('out', { n: 1 }); console.error('err', { n: 2 })" });
  const node = 'node --import tielog/register app.js';
  const line = `export TIELOG_PRETTY=auto TIELOG_JSON=flat; ${node} > out.log; NO_COLOR=1 ${node}; ${node} &> both.log`;
  const term = terminal(t, place, line);
  await term.shows('[ended 0]');
  assert.equal(untimed(term.screen()), 'ERROR    err  n=2\nINFO     out  n=1\nERROR    err  n=2\n[ended 0]');
  const [colored, ...plain] = linesOf(`${term.screen('-e')}\n`);
  assert.ok(colored.includes('\x1b[31mERROR') && !plain.join().includes('\x1b'));
  const numbers = (file) => place.lines(file).map((text) => JSON.parse(text).n);
  assert.deepEqual([numbers('out.log'), numbers('both.log')], [[1], [1, 2]]);
});

test("a worker's lines have colours on a terminal too", needs('tmux'), async (t) => {
  const place = folder({ 'app.js': "new (require('worker_threads').Worker)('./w.js')", 'w.js': "console.error('e')" });
  const term = terminal(t, place, 'TIELOG_PRETTY=on node --import tielog/register app.js');
  await term.shows('[ended 0]');
  assert.ok(term.screen('-e').includes('\x1b[31mERROR'));
});

test('a crash reaches the journal as critical, and a pretty screen as one record', async () => {
  const [journal, pretty] = await Promise.all(
    ["screen: 'journal'", 'pretty: true'].map((option) => app(`wrapConsole({ ${option} }); throw new Error('boom')`)),
  );
  assert.match(journal.stderr, /^<2>Error: boom\n(?:<2> +at .*\n)+$/);
  assert.equal(withoutFrames(untimed(pretty.stderr)), 'CRITICAL boom\n    Error: boom\n');
  assert.deepEqual([journal.status, pretty.status], [1, 1]);
});

test("the journal's lines each begin with their level's number", async () => {
  const code = `console.debug('a'); console.log('b\\n<0>c\\0<0>d'); process.stdout.write('WARN'); process.stdout.write(': e\\n');`;
  const plain = await app(`wrapConsole({ screen: 'journal' }).logger.fatal('f'); ${code} console.error('g')`);
  assert.deepEqual([plain.stdout, plain.stderr], ['<0>f\n<7>a\n<6>b\n<6><0>c\0<6><0>d\n<4>WARN: e\n', '<3>g\n']);
  const laidOut = await app("new Logger({ screen: 'journal', format: '%L %m' }).error('a\\nb')");
  assert.equal(laidOut.stdout, '<3>ERROR a\n<3>b\n');
});
