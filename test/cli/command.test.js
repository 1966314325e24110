const assert = require('node:assert/strict');
const { join } = require('node:path');
const { test } = require('node:test');
const { shell, start, until } = require('../support/child');
const { argumentsIn, commands } = require('../support/commands');
const { folder, linesOf, ROOT } = require('../support/folder');
const { needs } = require('../support/needs');
const { numbered } = require('../support/records');
const { terminal } = require('../support/terminal');

const COMMAND = join(ROOT, require('../../package.json').bin.tielog);
const sh = (line, place = folder(), options = {}) =>
  shell(`set -o pipefail; ${line.replaceAll('tielog', COMMAND)}`, place, options);

test("run lays out a program's and its children's output, and passes stdin and the status through", async () => {
  const place = folder();
  const { stdout, stderr, status } = await sh(
    `tielog run --format '%p %S %L %m' --file a.log -- sh -c 'echo $$; cat; echo oops > /dev/stderr; printf end; exit 3'`,
    place,
    { input: 'in\n' },
  );
  const pid = /^\d+/.exec(stdout)[0];
  assert.deepEqual(
    [stdout, stderr, status],
    [`${pid} sh INFO ${pid}\n${pid} sh INFO in\n${pid} sh INFO end\n`, `${pid} sh ERROR oops\n`, 3],
  );
  assert.deepEqual(place.lines('a.log').sort(), linesOf(stdout + stderr).sort());
});

test("run needs no --, and leaves the program's flags to it", async () => {
  assert.equal((await sh('tielog run --format %m printf %s --json')).stdout, '--json');
});

for (const [script, expected] of [
  ['echo up; exec sleep 60', [null, 'SIGTERM']],
  ['trap "exit 7" TERM; echo up; while :; do sleep 0.05; done', [7, null]],
]) {
  test(`run passes a signal on, and ends as the program does: ${expected}`, async () => {
    const { child, out, done } = start(process.execPath, [COMMAND, 'run', '--', 'sh', '-c', script]);
    await until(() => out.stdout.includes('up'));
    child.kill('SIGTERM');
    const { status, signal } = await done;
    assert.deepEqual([status, signal], expected);
  });
}

test('standard input is laid out, as JSON too, and --quiet and --level and --config apply', async () => {
  assert.equal(
    (await sh("printf 'a\\n\\xffb' | tielog --tformat T", undefined, { encoding: 'latin1' })).stdout,
    '[T] a\n[T] \xffb\n',
  );
  assert.equal(JSON.parse((await sh('echo a | tielog --json')).stdout).message, 'a');
  assert.equal((await sh('echo a | tielog --level warning')).stdout, '');
  const place = folder({ 'c.yml': 'screen: on\nfile: a.log' });
  assert.deepEqual(
    [(await sh('echo a | tielog --quiet --config c.yml --format %m', place)).stdout, place.read('a.log')],
    ['', 'a\n'],
  );
});

test('a closed pipe ends the command quietly, unless it has a file to fill', async () => {
  const place = folder({ 'big.log': '[Mon Dec 21 11:25:35 2026] a\n'.repeat(15_000) });
  for (const line of [
    'yes | tielog',
    'tielog run yes',
    'tielog read big.log',
    'seq 0 49999 | tielog --format %m --file a.log',
  ]) {
    const { stdout, stderr, signal } = await sh(`${line} | head -1`, place);
    assert.deepEqual([linesOf(stdout).length, stderr, signal], [1, '', null]);
  }
  assert.deepEqual(place.lines('a.log'), numbered(50_000));
});

test('a slow reader holds the writer back', async () => {
  const { stdout } = await sh(
    '(seq 1000000; touch sent) | tielog --format %m | (sleep 1; ls; wc -l)',
    folder({}, false),
  );
  assert.equal(stdout.trim(), '1000000');
});

const LOG = '2026-01-01 INFO one\n2026-01-02 ERROR two\n  more\n2026-01-03 WARNING three\n';
const READ = "tielog read --format '%d %L %m' --tformat %F";

test('read picks entries by level, time and text, and prints them as they stand or as JSON', async () => {
  const place = folder({ 'a.log': LOG });
  const flags = ['a.log', '--level error', "--since '2026-01-02 00:01'", '--since 1s', '--grep mor. --json'];
  const results = await commands(
    flags.map((some) => argumentsIn(`${READ} a.log ${some}`)),
    place,
    { TZ: 'UTC' },
  );
  const [twice, errors, later, recent, json] = results.map(({ stdout }) => stdout);
  assert.equal(twice, LOG + LOG);
  assert.equal(errors, '2026-01-02 ERROR two\n  more\n');
  assert.equal(later, '2026-01-03 WARNING three\n');
  assert.equal(recent, '');
  assert.deepEqual(JSON.parse(json), {
    stamp: '2026-01-02',
    level: 'ERROR',
    message: 'two\n  more',
    timestamp: '2026-01-02T00:00:00.000Z',
  });
});

test('read --follow prints what is added', async () => {
  const place = folder({ 'a.log': '1 a\n' });
  const { child, out, done } = start(process.execPath, [
    COMMAND,
    'read',
    '--format',
    '%c %m',
    '--follow',
    place.path('a.log'),
  ]);
  await until(() => out.stdout === '1 a\n');
  place.write('a.log', '2 b\n', { flag: 'a' });
  await until(() => out.stdout === '1 a\n2 b\n');
  child.kill();
  await done;
});

test('check shows each route with its levels and a sample line, and opens nothing', async () => {
  const place = folder(
    {
      'c.yml':
        'file:\n  main: { filename: a.log, level: error, format: "%L %C %m", filterMessage: x }\nscreen: { level: nothing }',
    },
    false,
  );
  const { stdout } = await sh('tielog check c.yml; ls', place);
  assert.equal(
    stdout,
    'file a.log (main): emergency, alert, critical, error\n    ERROR src/app.js, line 40 a sample message\nscreen: switched off\nc.yml\n',
  );
  assert.deepEqual(JSON.parse((await sh('tielog check --json c.yml', place)).stdout).screen, { level: 'nothing' });
});

const MISTAKES = [
  ['tielog --fromat x', 2, /did you mean --format/],
  ['tielog --format', 2, /needs a value/],
  ['tielog --format %d', 2, /no %m/],
  ['tielog --level loud', 2, /must be a level/],
  ['tielog --follow', 2, /does not take --follow/],
  ['tielog walk', 2, /no command 'walk'/],
  ['tielog run', 2, /needs a program/],
  ['tielog check a b', 2, /does not take 'b'/],
  [`${READ} a.log --since 01/02/2026`, 2, /must be a date/],
  [`${READ} a.log --grep '('`, 2, /Invalid regular expression/],
  ["tielog read --format '%d %m' --tformat %F --level info a.log", 2, /needs a level in the format/],
  ['tielog read b.log', 1, /does not fit the format; .* Its first line is: just words/],
  ['tielog read none', 1, /ENOENT/],
  ['tielog check bad.yml', 1, /bad.yml, line 2: screen.levle: no such option/],
];
const BAD_FILES = { 'a.log': LOG, 'b.log': 'just words\n', 'bad.yml': 'screen:\n  levle: 1' };

function assertRefused(result, [line, status, message]) {
  assert.deepEqual([line, result.status, result.stdout, linesOf(result.stderr).length], [line, status, '', 1]);
  assert.match(result.stderr, message);
}

test('a mistake ends the command with its status, and one line that says why', async () => {
  const results = await commands(
    MISTAKES.map(([line]) => argumentsIn(line)),
    folder(BAD_FILES),
  );
  for (const [index, row] of MISTAKES.entries()) assertRefused(results[index], row);
});

test('so does a program that cannot be started', async () => {
  for (const row of [
    ['tielog run -- no-such-program', 127, /no such program/],
    ['tielog run -- ./a.log', 126, /EACCES/],
  ])
    assertRefused(await sh(row[0], folder(BAD_FILES)), row);
});

test('--help fits a screen and has examples, and --version is the version', async () => {
  const lines = linesOf((await sh('tielog --help')).stdout);
  assert.ok(lines.length <= 24 && lines.every((line) => line.length <= 80) && lines.includes('Examples:'));
  assert.equal((await sh('tielog --version')).stdout, `${require('../../package.json').version}\n`);
});

test('on a terminal it is colourful, prompts show, and Ctrl-C reaches the program once', needs('tmux'), async (t) => {
  const place = folder({
    'a.log': LOG,
    'app.js':
      "let n = 0; process.on('SIGINT', () => n++ || setTimeout(() => { console.log('\\ngot', n); process.exit(5); }, 300)); process.stdout.write('Name? '); process.stdin.resume()",
  });
  const term = terminal(
    t,
    place,
    `${READ.replace('tielog', COMMAND)} a.log; ${COMMAND} run --format '%L %m' node app.js`,
  );
  await term.shows('Name?');
  term.type('C-c');
  await term.shows('[ended 5]');
  assert.match(term.screen('-e'), /\x1b\[31mERROR.*\x1b\[32mINFO\x1b\[39m got 1/s);
});
