const assert = require('node:assert/strict');
const { test } = require('node:test');
const fc = require('fast-check');
const { Logger, tie, withContext } = require('tielog');
const { app, until } = require('../support/child');
const { folder } = require('../support/folder');
const { SEEDED, at, numbered, recording } = require('../support/records');

const limited = (options) => recording({ maxRepeats: 2, newline: false, ...options });
const times = (count, work) => numbered(count).forEach(() => void work());

test('records of the same level and message are counted past the limit, whatever comes between', async () => {
  const { log, lines } = limited({ messageLayout: '%L %m' });
  times(5, () => [log.info('a'), log.warn('%s', 'a')]);
  log.info('b');
  await log.flush();
  log.info('a');
  await log.close();
  assert.deepEqual(lines, [
    ...['INFO a', 'WARNING a', 'INFO a', 'WARNING a', 'INFO b'],
    ...['INFO a (repeated 3 more times)', 'WARNING a (repeated 3 more times)', 'INFO a (repeated 1 more times)'],
  ]);
});

test('the count comes when the window ends, and the next window begins afresh', async () => {
  const { log, lines } = limited({ repeatWindow: 0.1 });
  at(1000, 'UTC', () => times(4, () => log.info('a\n')));
  await until(() => lines.length === 3);
  at(1000, 'UTC', () => log.info('a\n'));
  assert.deepEqual(lines, ['a\n', 'a\n', 'a (repeated 2 more times)', 'a\n']);
});

test('a busy program, and one whose clock is set back, get their windows too', () => {
  const { log, lines } = limited({ maxRepeats: 1, repeatWindow: '1m' });
  for (const time of [1000, 1030, 1059, 1060, 1061, 500]) at(time, 'UTC', () => log.info('a'));
  assert.deepEqual(lines, ['a', 'a (repeated 2 more times)', 'a', 'a (repeated 1 more times)', 'a']);
});

test('every record is either written or counted', () => {
  const step = fc.tuple(fc.constantFrom('a', 'b', 'flush'), fc.constantFrom('info', 'error'), fc.nat(6));
  const property = fc.property(fc.array(step, { maxLength: 60, size: 'max' }), (steps) => {
    const { log, records } = limited();
    const owed = {};
    let now = 1000;
    for (const [text, level, gap] of steps) {
      now += gap;
      at(now, 'UTC', () => (text === 'flush' ? log.flush() : log[level](text)));
      if (text !== 'flush') owed[level + text] = (owed[level + text] ?? 0) + 1;
    }
    log.close();
    for (const { level, message } of records) owed[level + message[0]] -= Number(/\d+/.exec(message) ?? 1);
    assert.deepEqual(Object.values(owed).filter(Boolean), []);
  });
  fc.assert(property, { ...SEEDED, numRuns: 100 });
});

test('a flood is still held among more different messages than are remembered', () => {
  const { log, lines } = limited();
  at(1000, 'UTC', () => {
    for (const text of numbered(30_000)) [log.info(text), text.endsWith('00') && log.info('flood')];
  });
  log.close();
  assert.deepEqual(
    lines.filter((line) => line.startsWith('flood')),
    ['flood', 'flood', 'flood (repeated 297 more times)'],
  );
});

test('the count is redacted, and has only the context that its records shared', () => {
  const { log, lines, records } = limited({ maxRepeats: 1, redact: ['pin'] });
  for (const id of numbered(3)) withContext({ id, app: 'shop' }, () => log.info('card', { pin: [1234] }));
  log.close();
  assert.equal(lines[1], "card { pin: '[redacted]' } (repeated 2 more times)");
  assert.deepEqual(records[1].context, { app: 'shop' });
});

test('what look-back keeps is not counted', () => {
  const { log, lines } = limited({ maxRepeats: 1, level: 'info', lookBack: 5 });
  times(3, () => log.debug('d'));
  log.error('e');
  log.close();
  assert.deepEqual(lines, ['d', 'd', 'd', 'e']);
});

test('a reload and a tied handle write their counts', () => {
  const place = folder();
  const config = { file: { filename: place.path('a.log'), format: '%m', maxRepeats: 1 } };
  const log = new Logger(config);
  times(3, () => log.error('a'));
  assert.equal(log.reload({ config }), true);
  assert.deepEqual(place.lines('a.log'), ['a', 'a (repeated 2 more times)']);
  log.close();

  const handle = tie(place.path('b.log'), { format: '%m', maxRepeats: 1 });
  handle.write('b\nb\nb\n');
  handle.flush();
  assert.deepEqual(place.lines('b.log'), ['b', 'b (repeated 2 more times)']);
  handle.write('b\nb');
  handle.close();
  assert.equal(place.lines('b.log')[2], 'b (repeated 2 more times)');
});

test('a count that cannot be written is reported, and never thrown', async () => {
  const errors = [];
  const forward = ({ message }) => assert.equal(message, 'a\n');
  const log = new Logger({ forward, format: '%m', maxRepeats: 1, onError: (error) => errors.push(error.code) });
  times(2, () => log.error('a'));
  await log.flush();
  assert.deepEqual(errors, ['EOUTPUT']);
});

for (const [ending, code] of [
  ['a natural end', ''],
  ['process.exit', 'process.exit()'],
  ['a crash', 'throw 1'],
]) {
  test(`the count is written at ${ending}, with no wait for the window`, async () => {
    const { stdout, signal, place } =
      await app(`wrapConsole({ format: '%m', maxRepeats: 1, repeatWindow: '2h', file: { filename: 'a.log', autoflush: false } });
      process.on('exit', () => console.log('a'));
      for (let i = 0; i < 4; i++) console.log('a'); ${code}`);
    assert.deepEqual([stdout, signal], ['a\na (repeated 4 more times)\n', null]);
    assert.equal(place.lines('a.log').at(-1), 'a (repeated 4 more times)');
  });
}
