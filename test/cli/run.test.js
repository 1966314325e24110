const assert = require('node:assert/strict');
const { execFileSync, spawn } = require('node:child_process');
const { once } = require('node:events');
const { join } = require('node:path');
const { test } = require('node:test');
const { shell, until } = require('../support/child');
const { folder, installCopy, linesOf, ROOT } = require('../support/folder');
const { needs } = require('../support/needs');
const { numbered } = require('../support/records');
const { terminal } = require('../support/terminal');

const COMMAND = join(ROOT, require('../../package.json').bin.tielog);
const sh = (line, place = folder(), options = {}) => shell(line.replace(/tielog(?= )/g, COMMAND), place, options);
const records = (text) => linesOf(text).map((line) => JSON.parse(line));

test("run obeys the variables, with flags winning and redaction adding up, and the pid is the program's", async () => {
  const place = folder();
  const env = { TIELOG_REDACT: ':secrets', TIELOG_JSON: 'gcp', TIELOG_FILE: 'a.log', TIELOG_CONTEXT: 'app=shop' };
  const script = 'echo $$ $PYTHONUNBUFFERED password=hunter2 room=7';
  const { stdout, stderr } = await sh(`tielog run --json=flat --redact room -- sh -c '${script}'`, place, { env });
  const [{ pid, app }] = records(stdout);
  assert.match(stdout, new RegExp(`${pid} 1 password=\\[redacted] room=\\[redacted]`));
  assert.deepEqual([app, place.read('a.log'), stderr], ['shop', stdout, '']);
});

test('a misspelt variable is a record too, and --tty without koffi is a clear error', async () => {
  const place = folder({}, false);
  installCopy(place, 'tielog');
  const misspelt = await sh('tielog run --preload --json=flat node -e 0', place, { env: { TIELOG_LEVLE: 'info' } });
  assert.match(JSON.parse(misspelt.stderr).message, /did you mean TIELOG_LEVEL/);
  const { stderr, status } = await sh('node node_modules/tielog/dist/cli/main.js run --tty true', place);
  assert.deepEqual([stderr, status], ['tielog: --tty needs a package that is not installed: npm install koffi\n', 1]);
});

test('--pretty detects levels, and standard input takes no variables', async () => {
  const { stdout } = await sh('echo "[warn] low" | tielog --pretty', folder(), { env: { TIELOG_LEVEL: 'error' } });
  assert.match(stdout, /^[\d:.]{12} WARNING {2}\[warn] low\n$/);
});

test("Node's warning and its crash are a record each", async () => {
  const place = folder({ 'app.js': "process.emitWarning('old', 'DeprecationWarning'); setTimeout(() => null.x)" });
  const { stderr, status } = await sh('tielog run --json=flat node app.js', place);
  assert.deepEqual([records(stderr).map(({ level }) => level), status], [['warning', 'critical'], 1]);
});

test("with detect, a death by a signal is one critical record, and V8's report is inside it", async () => {
  const place = folder({ 'app.js': 'for (const all = []; ; ) all.push(new Array(1e5).fill(0))' });
  const node = 'node --max-old-space-size=16 app.js';
  const [killed, plain, full, inShell, aborted] = await Promise.all([
    sh("exec tielog run --json=flat sh -c 'printf last; kill -KILL $$' 1>&2"),
    sh("exec tielog run sh -c 'kill -KILL $$'"),
    sh(`ulimit -c 0; exec tielog run --json=flat ${node}`, place),
    sh(`ulimit -c 0; exec tielog run --json=flat sh -c '${node}; kill -ABRT $$'`, place),
    sh("ulimit -c 0; exec tielog run --json=flat node -e 'process.abort()'"),
  ]);
  const [last, { level, message, signal }] = records(killed.stderr);
  assert.deepEqual(
    [last.message, level, message, signal, killed.signal],
    ['last', 'critical', 'sh was killed by SIGKILL', 'SIGKILL', 'SIGKILL'],
  );
  assert.deepEqual([plain.stderr, plain.signal], ['', 'SIGKILL']);
  assert.deepEqual([records(full.stderr).map((record) => record.level), full.signal], [['critical'], 'SIGABRT']);
  assert.match(full.stderr, /ran out of heap memory, and was killed by SIGABRT.*Last few GCs.*FATAL ERROR/);
  assert.equal(records(inShell.stderr).filter((record) => record.level === 'critical').length, 1);
  assert.match(JSON.parse(aborted.stderr).message, /^node was killed by SIGABRT\n----- Native stack trace/);
});

test('a signal reaches the program once, whether it is sent to the command or to its process group', async (t) => {
  const script = `for (const name of ['SIGINT', 'SIGTERM']) process.on(name, () => console.log(name));
    console.log('up'); process.stdin.resume()`;
  const args = [COMMAND, 'run', '--json=flat', process.execPath, '-e', script];
  const child = spawn(process.execPath, args, { detached: true });
  t.after(() => child.stdin.end());
  let text = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (text += chunk));
  const sent = ['up'];
  for (const [sign, signal] of [
    [-1, 'SIGINT'],
    [1, 'SIGTERM'],
    [-1, 'SIGTERM'],
    [1, 'SIGINT'],
  ]) {
    await until(() => linesOf(text).length >= sent.length);
    // A signal to the command alone is answered only after any doubled one would have been.
    process.kill(sign * child.pid, signal);
    sent.push(signal);
  }
  await until(() => linesOf(text).length >= sent.length);
  child.kill('SIGHUP');
  const [, signal] = await once(child, 'close');
  assert.deepEqual([records(text).map(({ message }) => message), signal], [sent, 'SIGHUP']);
});

test('the program inherits the descriptors that it would without the command, and no others', async () => {
  const program = "sh -c 'ls /proc/$$/fd >&3; echo seven >&7' 3> fds 7> >(cat) 40< /dev/null";
  const [plain, under] = [folder(), folder()];
  const results = await Promise.all([sh(program, plain), sh(`tielog run ${program}`, under)]);
  assert.deepEqual([under.read('fds'), results[1].stdout], [plain.read('fds'), 'seven\n']);
});

test('--tty gives terminals off a terminal too, and loses nothing at their end', async () => {
  const script = 'stty size <&1; test -t 2 && seq 0 29999; exit 3';
  const { stdout, status } = await sh(`tielog run --tty --format %m sh -c '${script}'`);
  assert.deepEqual([linesOf(stdout), status], [['24 80', ...numbered(30_000)], 3]);
});

test(
  'under --tty a C program prompts, and Python draws a bar and follows the window',
  needs('tmux', 'cc', 'python3'),
  async (t) => {
    const place = folder({
      'ask.c': `#include <stdio.h>
      int main(void) { char name[99]; puts("welcome"); printf("Name? "); scanf("%98s", name); printf("hello %s\\n", name); }`,
      'bar.py': [
        'import os, time',
        "print('width', os.get_terminal_size().columns)",
        "print('\\r[#  ]', end='', flush=True)",
        'while os.get_terminal_size().columns != 100: time.sleep(0.02)',
        "print('\\r[###]')",
      ].join('\n'),
    });
    execFileSync('cc', ['-o', 'ask', 'ask.c'], { cwd: place.dir });
    const flags = "--tty --format '%L %m' --file a.log";
    const term = terminal(t, place, `${COMMAND} run ${flags} sh -c './ask; python3 bar.py'`);
    await term.shows('Name?');
    term.type('Ann', 'Enter');
    await term.shows('[#  ]');
    execFileSync('tmux', ['-S', place.path('tmux'), 'resize-window', '-x', '100']);
    await term.shows('[ended 0]');
    assert.equal(term.screen(), 'INFO welcome\nName? Ann\nhello Ann\nINFO width 120\n[###]\n[ended 0]');
    assert.deepEqual(place.lines('a.log'), ['INFO welcome', 'INFO Name? hello Ann', 'INFO width 120', 'INFO [###]']);
  },
);
