const assert = require('node:assert/strict');
const fs = require('node:fs');
const { join } = require('node:path');
const { test } = require('node:test');
const { gzipSync } = require('node:zlib');
const { Logger } = require('tielog');
const { shell, sleep, start, until } = require('../support/child');
const { argumentsIn, commands } = require('../support/commands');
const { folder, linesOf, ROOT } = require('../support/folder');
const { needs } = require('../support/needs');
const { numbered } = require('../support/records');
const { terminal } = require('../support/terminal');

const COMMAND = join(ROOT, require('../../package.json').bin.tielog);
const sh = (line, place) =>
  shell(`set -o pipefail; ${line.replaceAll('tielog', COMMAND)}`, place, { env: { TZ: 'UTC' } });

/** Gives each row, after the result of the call that is its first cell. */
async function tried(place, rows) {
  const results = await commands(
    rows.map(([line]) => argumentsIn(line)),
    place,
    { TZ: 'UTC' },
  );
  return rows.map((row, index) => [results[index], ...row]);
}

const START = Date.parse('2026-12-21T11:00Z');
const pino = (second, level, msg, fields) =>
  `${JSON.stringify({ level, time: START + second * 1000, msg, ...fields })}\n`;
const LINES = [
  pino(0, 30, 'up'),
  pino(2, 50, 'failed\x1b[2J', { res: { status: 502 }, err: { message: 'no', stack: 'Error: no\n    at pay' } }),
  pino(4, 40, 'slow', { res: { status: 200 }, query: 'SELECT 1' }),
];
const FILES = { 'a.log': LINES.join(''), 'b.log': pino(1, 30, 'b1') + pino(3, 30, 'b3') };

test('the flags choose, order and print entries', async () => {
  const place = folder({ ...FILES, 'b.log.1.gz': gzipSync(pino(-1, 30, 'b0')) }, false);
  for (const [line, expected] of [
    ['tielog read a.log --level error', LINES[1]],
    ["tielog read --where 'res.status>=200' --where 'res.status<500' < a.log", LINES[2]],
    ["gzip < a.log | tielog read - --until '2026-12-21 11:00:02' -n1", LINES[1]],
    [
      'tielog read a.log b.log --merge --rotated --scan --pretty --grep "b|up"',
      `2026-12-21 10:59:59.000 b.log INFO     b0
2026-12-21 11:00:00.000 a.log INFO     up
2026-12-21 11:00:01.000 b.log INFO     b1
2026-12-21 11:00:03.000 b.log INFO     b3
`,
    ],
    [
      'cat a.log | tielog read --pretty -n 2',
      `2026-12-21 11:00:02.000 ERROR    failed\\x1b[2J  res.status=502
    Error: no
        at pay
2026-12-21 11:00:04.000 WARNING  slow  res.status=200 query="SELECT 1"
`,
    ],
    ['echo no log at all | tielog read --pretty', 'no log at all\n'],
  ]) {
    const { stdout, stderr, status } = await sh(line, place);
    assert.deepEqual([stdout, stderr, status], [expected, '', 0], line);
  }
  const { levels } = JSON.parse((await sh('tielog read a.log --stats --json', place)).stdout);
  assert.deepEqual(levels, { error: 1, warning: 1, info: 1 });
});

test('a mistake ends the command with its status, and one line that says why', async () => {
  const place = folder({ ...FILES, 'c.yml': 'screen: on' }, false);
  for (const [result, line, status, message] of await tried(place, [
    ['tielog read a.log --where status=1', 2, /--where: no entry has a field 'status'/],
    ['tielog read a.log --where status', 2, /--where: must be KEY=VALUE/],
    ['tielog read a.log -n many', 2, /-n: must be a whole number/],
    ['tielog read a.log --stats -f', 2, /--follow never ends/],
    ['tielog read a.log --hide a', 2, /add one of those/],
    ['tielog read a.log --json --pretty', 2, /give one/],
    ['tielog read --rotated', 2, /standard input has no rotated files/],
    ['tielog read --config c.yml', 1, /c.yml has no file output/],
  ])) {
    assert.deepEqual([line, result.status, result.stdout, linesOf(result.stderr).length], [line, status, '', 1]);
    assert.match(result.stderr, message);
  }
});

test('--pretty shows a piped entry before the next one comes', async () => {
  const { child, out, done } = start(process.execPath, [COMMAND, 'read', '--pretty'], { input: null });
  child.stdin.write(LINES[0]);
  await until(() => out.stdout.includes('up'));
  child.stdin.end('  a later line\n');
  assert.match((await done).stdout, /up\n {6}a later line\n$/);
});

test('-f with --merge follows two rotating files', async (t) => {
  const place = folder();
  const logs = [{ filename: place.path('a.log') }, { filename: place.path('b.log'), compress: true }].map(
    (file) => new Logger({ json: true, file: { ...file, maxSize: 600, maxFiles: 99 } }),
  );
  const write = async (lines) => {
    for (const line of lines) {
      logs[Number(line) % 2].error(line);
      await sleep(3);
    }
  };
  await write(numbered(6));
  const args = [COMMAND, 'read', '--merge', '-f', '-n', '4', 'a.log', 'b.log'];
  const { child, out } = start(process.execPath, args, { cwd: place.dir });
  t.after(() => child.kill());
  const seen = () => out.stdout.match(/(?<="message":")\d+(?=".*\n)/g) ?? [];
  await until(() => seen().length === 4);
  assert.deepEqual(seen(), ['2', '3', '4', '5']);
  await write(numbered(120).slice(6));
  await until(() => seen().length >= 118);
  await Promise.all(logs.map((log) => log.close()));
  for (const side of [0, 1]) {
    const own = (line) => line % 2 === side;
    assert.deepEqual(seen().filter(own), numbered(120).slice(2).filter(own));
  }
  assert.ok(fs.existsSync(place.path('b.log.5.gz')));
});

test('--config reads what several processes wrote to one rotating file, from another folder too', async () => {
  const config = "format: '%{iso} %p %L %m'\nfile: { filename: app.log, maxSize: 4k, maxFiles: 99, compress: true }";
  const place = folder({ 'log.yml': config });
  const code = "wrapConsole({ config: 'log.yml' }); for (let i = 0; i < 200; i++) console.log(i)";
  place.write('write.js', `require('tielog').${code}`);
  await sh('node write.js & node write.js & node write.js; wait', place);
  const { stdout, stderr } = await sh('mkdir other; cd other; tielog read --config ../log.yml --rotated --json', place);
  const entries = linesOf(stdout).map((line) => JSON.parse(line));
  const byProcess = [...new Set(entries.map(({ pid }) => pid))].map((pid) =>
    entries.filter((entry) => entry.pid === pid).map(({ message }) => message),
  );
  assert.deepEqual([byProcess, stderr], [Array(3).fill(numbered(200)), '']);
});

for (const file of ['filename: app.log, rotate: daily', 'filename: app-%F.log, dateExt: true']) {
  test(`--config reads and follows daily gzipped files: ${file}`, async (t) => {
    const config = `format: '%d %L %m'\ntformat: '%F %T'\ntimezone: Asia/Tokyo\nfile: { ${file}, compress: true }`;
    const place = folder({
      'log.yml': config,
      'write.js': `let day = -3;
        const now = Date.now; Date.now = () => now() + day * 86_400_000;
        const log = new (require('tielog').Logger)({ config: 'log.yml' });
        const write = (days) => { for (day of days) { log.warning('calm on', day); log.error('broke on', day); } };
        write([-3, -2, -1]);
        process.stdin.resume().on('end', () => { write([0]); log.close(); });`,
    });
    const writer = start(process.execPath, ['write.js'], { cwd: place.dir, input: null });
    t.after(() => writer.child.kill());
    await until(() => fs.readdirSync(place.dir).filter((name) => name.endsWith('.log.gz')).length === 2);
    const args = [COMMAND, 'read', '--config', 'log.yml', '--rotated', '--level', 'error', '--since', '50h', '-f'];
    const { child, out } = start(process.execPath, args, { cwd: place.dir });
    t.after(() => child.kill());
    await until(() => out.stdout.includes('on -1'));
    writer.child.stdin.end();
    await until(() => out.stdout.includes('on 0'));
    assert.deepEqual(
      [linesOf(out.stdout).map((line) => line.slice(20)), out.stderr],
      [['ERROR broke on -2', 'ERROR broke on -1', 'ERROR broke on 0'], ''],
    );
  });
}

test('each command has a help of its own that fits a screen', async () => {
  const rows = ['run', 'read', 'check'].map((command) => [`tielog ${command} --help`, command]);
  for (const [{ stdout }, , command] of await tried(folder({}, false), rows)) {
    const lines = linesOf(stdout);
    assert.ok(lines[0].startsWith(`Usage: tielog ${command}`));
    assert.ok(lines.length < 24 && lines.every((line) => line.length <= 80), command);
  }
});

test(
  'on a terminal, entries and the chart have colours and fit its width, unless NO_COLOR',
  needs('tmux'),
  async (t) => {
    const both = `stty cols 80; export TZ=UTC; ${COMMAND} read a.log --pretty; ${COMMAND} read a.log --stats`;
    const [colored, plain] = ['', 'export NO_COLOR=1;'].map((setting) =>
      terminal(t, folder(FILES, false), setting + both),
    );
    await Promise.all([colored.shows('[ended 0]'), plain.shows('[ended 0]')]);
    assert.match(colored.screen('-e'), /\x1b\[31mERROR.*\x1b\[31m█/s);
    assert.equal(plain.screen('-e'), colored.screen());
    assert.match(plain.screen(), /^── Monday 2026-12-21 ──\n11:00:00.000 INFO +up\n.*11:00:02 {2}1 {2}1 {2}█{61}\n/s);
  },
);

test(
  'a terminal is told of progress, which is then wiped, and of a rotated file in range',
  needs('tmux'),
  async (t) => {
    // The disk stalls half-way, until the test has seen the bar.
    const stall = `const fs = require('node:fs');
    fs.promises.open(__filename).then((handle) => {
      const files = Object.getPrototypeOf(handle), { read } = files;
      files.read = async function (...args) {
        while (args[3] > 1e5 && !fs.existsSync('go')) await new Promise((resolve) => setTimeout(resolve, 20));
        return read.apply(this, args);
      };
      return handle.close();
    });`;
    const place = folder({ 'a.log': LINES[0].repeat(6000) + LINES[2], 'a.log.1': LINES[0], 'stall.js': stall }, false);
    const term = terminal(t, place, `node -r ./stall.js ${COMMAND} read a.log --since 2020-01-01 --grep slow`);
    await term.shows('% of a.log');
    place.write('go', '');
    await term.shows('[ended 0]');
    const hint = 'tielog: a.log.1 was written in that time too; add --rotated to read it';
    assert.equal(term.screen(), `${hint}\n${LINES[2]}[ended 0]`);
  },
);

test('Ctrl-C lets the program before the pipe have its last word', needs('tmux'), async (t) => {
  const script = `console.log('ready'); setInterval(() => {}, 1000);
    process.on('SIGINT', () => setTimeout(() => { console.log('goodbye'); process.exit(); }, 100))`;
  const term = terminal(t, folder({ 'app.js': script }, false), `node app.js | ${COMMAND} read --pretty`);
  await term.shows('ready');
  term.type('C-c');
  await term.shows('[ended');
  assert.match(term.screen(), /goodbye\n\[ended 0]/);
});

test('a slip that would give a wrong or empty answer is pointed out', async () => {
  const place = folder({ ...FILES, 'a.log.2.xz': Buffer.from('fd377a585a00', 'hex') }, false);
  for (const [result, line, status, said] of await tried(place, [
    ['tielog read a.log --grep SELECT', 0, /^tielog: --grep matches no message of a.log, only other fields.*\n$/],
    ["tielog read a.log --grep x --grep 'SELECT|up'", 0, /^tielog: only the last --grep counts.*\n$/],
    ['tielog read a.log --rotated', 0, /a.log.2.xz and its like are not read/],
    ['tielog read a.log.2.xz', 1, /not by gzip; use xzcat/],
    ['tielog read a.log --tail 5', 2, /did you mean -n\?/],
  ])) {
    assert.match(result.stderr, said);
    assert.equal(result.status, status, line);
  }
});

test('--fields and --hide choose what is shown', async () => {
  const fields = { req: { id: 1, url: '/' }, context: { user: 'ann' }, err: { message: 'm', stack: 'Error: m' } };
  const place = folder({ 'a.log': pino(0, 50, 'a', fields) }, false);
  for (const [{ stdout, stderr }, , expected, said = ''] of await tried(place, [
    [
      'tielog read a.log --json --fields message,req.id,user',
      '{"req":{"id":1},"context":{"user":"ann"},"message":"a"}',
    ],
    ['tielog read a.log --pretty --hide time,err --hide req.id', 'ERROR    a  req.url=/ user=ann'],
    [
      'tielog read a.log --pretty --fields req.url,usr',
      '2026-12-21 11:00:00.000 ERROR    a  req.url=/',
      "tielog: no entry that was shown has a field 'usr'\n",
    ],
  ])) {
    assert.deepEqual([stdout, stderr], [`${expected}\n`, said]);
  }
});
