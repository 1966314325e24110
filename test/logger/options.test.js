const assert = require('node:assert/strict');
const { existsSync } = require('node:fs');
const { test } = require('node:test');
const { Logger } = require('tielog');
const { folder, openDescriptors } = require('../support/folder');
const { recording } = require('../support/records');

test('names ignore case, _ and -, and values may be strings', () => {
  const { log, lines } = recording({ level: undefined, MAX_LEVEL: '6', 'min-level': 'Notice', force_newline: 'OFF' });
  for (const name of ['debug', 'info', 'notice', 'warn', 'fatal']) log[name](name);
  assert.deepEqual(lines, ['info', 'notice']);
});

test('a map of aliases takes its default, and the layout nearest the output wins', () => {
  const seen = [];
  const forwardTo = (name, { message }) => seen.push(name + message);
  const forward = {
    default: { forwardTo, level: 'info' },
    One_A: { arguments: 'a', priority: 20 },
    two: { arguments: ['b'], prefix: '<' },
  };
  const log = new Logger({ format: '>%m', forward });
  log.info('x');
  assert.deepEqual([seen, log.output('One_A').count], [['b<x\n', 'a>x\n'], 1]);
});

test('an object option is not taken for an alias', () => {
  const log = new Logger({ screen: { formats: { a() {} } } });
  assert.deepEqual([log.isWarn(), log.output('formats')], [true, undefined]);
});

test('route options with no output beside them are the defaults of later outputs', () => {
  assert.equal(new Logger({ level: 'debug' }).add({ forward() {} }).isDebug(), true);
  assert.equal(new Logger({ level: 'debug', screen: { level: 0 } }).add({ forward() {} }).isDebug(), false);
});

test("'nothing' or 8 at either end switches a route off, and fatal as a bound is 0", () => {
  for (const off of [{ level: 'nothing' }, { level: 8 }, { minLevel: 'NOTHING' }])
    assert.equal(recording(off).log.isFatal(), false);
  const { log } = recording({ level: 'fatal' });
  assert.deepEqual([log.isEmerg(), log.isFatal(), log.isAlert()], [true, true, false]);
});

for (const [options, message, code = 'EOPTION'] of [
  [{ fiel: 'a' }, /^fiel: no such option; did you mean 'file'\? Allowed here: .*format/],
  [{ screen: { colour: 1 } }, /^screen.colour: .*did you mean 'color'/],
  [{ screen: { a: { level: 'loud' } } }, /^screen.a.level: must be a level \(debug, .*not 'loud'/],
  [{ screen: true, autoflush: false }, /belongs inside screen/],
  [{ screen: { newline: 'maybe' } }, /true or false/],
  [{ screen: { level: 1, maxLevel: 2 } }, /the same option as 'level'/],
  [{ screen: { format: '%m', prefix: 'a' } }, /'format' sets the layout too/],
  [
    { screen: { minLevel: 'info' } },
    /empty range: the numbers run from 0 \(emergency\) up to 7 \(debug\).*use level: 'info'/,
  ],
  [{ screen: { timezone: 'Mars/Base' } }, /IANA/],
  [{ screen: { filterMessage: '(' } }, /^screen.filterMessage: Invalid regular expression/],
  [{ screen: { filterMessage: { match1: 'a', condition: 'match1 && process.exit()' } } }, /'process' where the name/],
  [{ screen: { messagePattern: ['%Q'] } }, /no tag 'Q'/],
  [{ screen: { format: '%99999999m' } }, /wider than/, 'ELIMIT'],
  [{ file: {} }, /^file: 'filename' is required/],
  [{ file: { filename: 'a', maxSize: 'big' } }, /200k/],
  [{ file: { filename: 'a', permissions: '0999' } }, /octal/],
  [{ forward: 'name' }, /must be a function/],
  ['text', /must be an object/],
]) {
  test(`${JSON.stringify(options)} is refused with its cause`, () => {
    assert.throws(() => new Logger(options), { name: 'TielogError', code, message });
  });
}

test('when one output fails to open, none is added, truncated, left open or left behind', () => {
  const place = folder({ 'a.log': 'kept\n' });
  const log = new Logger();
  new Logger({ file: place.path('warm.log') }).close();
  const before = openDescriptors();
  const file = [
    { filename: place.path('a.log'), mode: 'trunc' },
    { filename: place.path('new.log'), mode: 'excl' },
    place.dir,
  ];
  assert.throws(() => log.add({ file }), { code: 'EOUTPUT', message: /EISDIR/ });
  assert.deepEqual(
    [place.read('a.log'), log.isError(), openDescriptors(), existsSync(place.path('new.log'))],
    ['kept\n', false, before, false],
  );
});

test('jsonKeys and maxRecord are reported where no route writes JSON', () => {
  const remarksOn = (options) => {
    const remarks = [];
    new Logger({
      jsonKeys: { pid: false },
      maxRecord: '1k',
      onError: ({ message }) => remarks.push(message),
      ...options,
    });
    return remarks;
  };
  assert.deepEqual(remarksOn({ screen: true }), [
    'jsonKeys does nothing without json',
    'maxRecord does nothing without json',
  ]);
  assert.deepEqual(remarksOn({ screen: [{}, { json: 'flat' }] }), []);
});
