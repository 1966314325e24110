const assert = require('node:assert/strict');
const { readFileSync } = require('node:fs');
const { join } = require('node:path');
const { test } = require('node:test');
const { Logger, tie } = require('tielog');
const { LogLite } = require('tielog/lite');
const { LogTiny } = require('tielog/tiny');
const { run } = require('../support/child');
const { folder, linesOf } = require('../support/folder');
const { at, recording } = require('../support/records');

const rows = (name) => linesOf(readFileSync(join(__dirname, `${name}.jsonl`), 'utf8')).map((line) => JSON.parse(line));

function replay(name, open) {
  for (const [index, row] of rows(name).entries()) {
    test(`${name} row ${index + 1} writes what Perl wrote`, () => {
      const place = folder({}, false);
      at(row.now, row.tz, () => {
        const target = open(row, place);
        for (const [method, ...args] of row.calls) target[method](...args);
        target.close();
      });
      const files = typeof row.expected === 'string' ? { 'a.log': row.expected } : row.expected;
      for (const [file, text] of Object.entries(files)) assert.equal(place.read(file), text);
    });
  }
}

replay('log-handler', ({ outputs }, place) => {
  const log = new Logger();
  for (const output of outputs) log.add({ file: { ...output, filename: place.path(output.filename) } });
  return log;
});
replay('tie-logfile', ({ before, options }, place) => tie(place.write('a.log', before), options));
replay('log-tiny', ({ format }, place) => new LogTiny(place.path('a.log'), format));
replay('log-lite', (row, place) => new LogLite(place.path('a.log'), row.level, row.defaultMessage, row.template));

for (const [index, { now, tz, format, expected }] of rows('strftime').entries()) {
  test(`strftime row ${index + 1} is C's, in the process's zone and with timezone`, () => {
    for (const [processZone, timezone] of [[tz], ['America/Sao_Paulo', tz]]) {
      const { log, lines } = recording({ format: '%d%m', tformat: format, timezone, newline: false });
      at(now, processZone, () => log.info(''));
      assert.deepEqual(lines, [expected]);
    }
  });
}

const MORE_PROGRAMS = {
  trace: "Error.stackTraceLimit = 2; (function inner() { console.trace('at %d', 1, { a: 1 }); })()",
  'a method saved before the wrap': "saved('one\\ntwo'); console.group('g'); saved('in')",
  'a group with a table and dir':
    "console.groupCollapsed('g'); console.table([[1]]); console.dir('s'); console.dirxml([1])",
  'warnings of the console':
    "process.noProcessWarnings = true; process.removeAllListeners('warning'); console.timeEnd('x'); console.log('y')",
  'a second console on the streams': "new console.Console(process.stdout, process.stderr).warn('w\\nx')",
  'logging from an inspect method':
    "console.log({ [Symbol.for('nodejs.util.inspect.custom')]() { console.error('in'); return 'out'; } })",
  'bytes that are not UTF-8': 'process.stdout.write(Buffer.from([0x61, 0xff, 0xc3, 0x0a, 0xe6, 0x97, 0xa5, 0x80]))',
  'CRLF and redraws': "process.stdout.write('a\\r\\nb\\rc\\r'); process.stdout.write('\\n'); console.log('d\\re')",
  'end with a last chunk': "process.stdout.write('a'); process.stdout.end('b\\nc')",
  'corked writes': "const o = process.stdout; o.cork(); o.write('a\\n'); console.log('b'); o.uncork()",
  'a default encoding': "process.stdout.setDefaultEncoding('hex'); process.stdout.write('610a')",
  'a bad chunk or encoding':
    "for (const a of [[null], [1], ['x', 'nope']]) try { process.stdout.write(...a); } catch (e) { console.log(e.code); }",
  'a specifier that throws': "try { console.log('%j', 1n); } catch (e) { console.log(e.name); }",
  'pieces in exit listeners':
    "process.on('exit', () => { process.stdout.write('a'); process.stdout.write('b\\nc'); }); process.exit(4)",
  'pieces in exit listeners at a natural end':
    "process.stdout.write('0'); process.on('exit', () => { process.stdout.write('a'); process.stdout.write('b'); })",
  'an exit listener that exits':
    "process.prependListener('exit', () => process.stdout.write('a')); process.stdout.write('0'); process.on('exit', () => process.exit(5))",
  'a piped stream': "require('stream').Readable.from(['a\\nb', 'c\\n']).pipe(process.stdout)",
};

for (const { name, program } of [
  ...rows('console'),
  ...Object.entries(MORE_PROGRAMS).map(([name, program]) => ({ name, program })),
]) {
  test(`console: ${name}`, async () => {
    const place = folder({
      'app.js': `const saved = console.log; if (process.env.WRAP) require('tielog').wrapConsole({ format: 'P| %m' }); ${program}`,
    });
    const start = (env) => run(process.execPath, ['app.js'], { cwd: place.dir, encoding: 'latin1', env });
    const [plain, wrapped] = [await start({}), await start({ WRAP: '1' })];
    assert.notEqual(plain.stdout + plain.stderr, '');
    for (const stream of ['stdout', 'stderr']) {
      assert.equal(
        wrapped[stream],
        linesOf(plain[stream])
          .map((line) => `P| ${line}\n`)
          .join(''),
      );
    }
    assert.equal(wrapped.status, plain.status);
  });
}
