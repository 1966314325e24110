const assert = require('node:assert/strict');
const fs = require('node:fs');
const { after, test } = require('node:test');
const { gunzipSync } = require('node:zlib');
const { until } = require('../../support/child');
const { folder, linesOf } = require('../../support/folder');
const { startWriter } = require('./jobs');

/** An instant, and the date and hour that Berlin's clocks show at it. */
const STEPS = [
  ['2025-03-29T22:59:59Z', '2025-03-29T23'],
  ['2025-03-29T23:00Z', '2025-03-30T00'],
  ['2025-03-30T00:59:59Z', '2025-03-30T01'],
  ['2025-03-30T01:00Z', '2025-03-30T03'], // Summer time begins.
  ['2025-03-30T22:00Z', '2025-03-31T00'],
  ['2025-10-26T00:59:59Z', '2025-10-26T02'],
  ['2025-10-26T01:00Z', '2025-10-26T02'], // It ends.
  ['2025-10-26T22:30Z', '2025-10-26T23'],
  ['2025-10-26T23:00Z', '2025-10-27T00'],
  ['2025-10-26T22:45Z', '2025-10-26T23'], // The clock is set back.
  ['2025-10-26T23:15Z', '2025-10-27T00'],
  ['2025-10-28T12:00Z', '2025-10-28T13'],
];

/** The writers that a journey has left alive, and that the next one begins with. */
const idle = [];
after(() => Promise.all(idle.map((writer) => writer.end())));

/** Takes eight writers through the steps. `kills` names a fatal moment by step, and a killed writer is replaced. */
async function journey(options, kills) {
  const place = folder();
  const writers = [];
  const alive = () => writers.filter(({ child }) => child.signalCode === null);
  const progress = (name) => place.read(`done.${name}`).split(' ', 2).map(Number);
  try {
    for (const [step, [time]] of STEPS.entries()) {
      fs.renameSync(place.write('next', JSON.stringify([step, Date.parse(time), kills[step]])), place.path('clock'));
      if (kills[step]) await until(() => alive().length === 7, kills[step]);
      while (alive().length < 8) {
        const [writer, name] = [idle.pop() ?? startWriter(require.resolve('./moved-clock')), `w${writers.length}`];
        writers.push({ ...writer, name, done: writer.work(place, { name, options }) });
      }
      await until(() => alive().every(({ name }) => progress(name)[1] === step));
    }
  } finally {
    place.write('stop', '');
    idle.push(...alive());
  }
  await Promise.all(writers.map(({ done }) => done));
  const files = fs.readdirSync(place.path('logs')).map((name) => {
    const bytes = fs.readFileSync(place.path('logs', name));
    return { name, size: bytes.length, lines: linesOf(String(name.endsWith('.gz') ? gunzipSync(bytes) : bytes)) };
  });
  return { files, counts: writers.map(({ name }) => [name, progress(name)[0]]) };
}

const ROTATING = { 1: 'after rotating', 4: 'before rotating', 9: 'after rotating' };
const PUBLISHING = { 3: 'after publishing', 8: 'before publishing' };
const filename = 'logs/a.log';

for (const [options, kills] of [
  [{ filename, rotate: 'daily' }, ROTATING],
  [
    { filename, rotate: 'hourly', maxSize: 1000, compress: true },
    { ...ROTATING, ...PUBLISHING },
  ],
  [{ filename: 'logs/a.%FT%H.log', dateExt: true, compress: true }, PUBLISHING],
]) {
  test(`${JSON.stringify(options)}: each line of eight writers is there once, in its period or the next`, async () => {
    const { files, counts } = await journey(options, kills);
    const numbers = {};
    for (const { name, lines } of files) {
      const label = /\d{4}[-\dT]+/.exec(name)?.[0] ?? STEPS.at(-1)[1];
      assert.equal(
        name.endsWith('.gz'),
        (Boolean(options.compress) && label !== STEPS.at(-1)[1]) || (name !== 'a.log' && 'maxSize' in options),
        name,
      );
      for (const line of lines) {
        const [, writer, number, step] = /^(w\d+) (\d+) (\d+)$/.exec(line) ?? assert.fail(`torn: ${line}`);
        const periods = STEPS.slice(step, Number(step) + 2).map(([, shown]) => shown.slice(0, label.length));
        assert.ok(periods.includes(label), `${line} is in ${name}`);
        numbers[writer] ??= [];
        numbers[writer].push(Number(number));
      }
    }
    for (const [writer, count] of counts) {
      const found = numbers[writer].sort((one, other) => one - other);
      assert.deepEqual(
        found,
        Array.from({ length: Math.max(count, found.length) }, (_, index) => index),
      );
    }
  });
}

test('the limits hold after eight writers have been through all that, and the newest lines are kept', async () => {
  const options = { filename, rotate: 'hourly', maxSize: 200, compress: true, maxAge: '2d', maxTotalSize: 1200 };
  const { files, counts } = await journey(options, { ...ROTATING, ...PUBLISHING });
  const old = files.filter(({ name }) => name !== 'a.log');
  const bytes = old.reduce((sum, { size }) => sum + size, 0);
  assert.ok(bytes > 200 && bytes <= 1200, `${bytes} bytes`);
  for (const { name } of old) assert.match(name, /^a\.2025-10-2[678]T[\d.]+log\.gz$/);
  const lasts = counts.map(([writer, count]) => `${writer} ${count - 1} ${STEPS.length - 1}`);
  assert.ok(files.some(({ lines }) => lines.some((line) => lasts.includes(line))));
});
