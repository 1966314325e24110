// What any layout or shape writes, the reader gives back, and `detect` agrees with the reader on every line.
const assert = require('node:assert/strict');
const { mock, test } = require('node:test');
const fc = require('fast-check');
const { readLog, wrapConsole } = require('tielog');
const { LEVELS, severityOf } = require('../../dist/core/levels');
const { SHAPES } = require('../../dist/layout/json/shapes');
const { SURE_FORMATS } = require('../../dist/parse/formats');
const { STAMP_FORMS } = require('../../dist/parse/stamps');
const { WRAPPERS } = require('../../dist/parse/wrappers');
const { folder } = require('../support/folder');
const { recording, SEEDED } = require('../support/records');

const place = folder({}, false);

async function read(text, options) {
  const entries = [];
  for await (const entry of readLog(place.write('a.log', text), { timezone: 'UTC', ...options })) entries.push(entry);
  return entries;
}

/** The level of the only entry, as the reader's filters see it. */
const levelRead = async (text, options) =>
  Object.keys((await read(text, { ...options, stats: true }))[0].levels).join();

/** The records that `detect` makes of a write to a stream whose own level no line here has. */
function detected(text) {
  const records = [];
  const forward = (_entry, record) => records.push(record);
  const wrap = wrapConsole({ screen: false, detect: true, levels: { stdout: 'notice' }, json: 'flat', forward });
  process.stdout.write(text);
  wrap.restore();
  return records;
}

const PINO_HAS = { notice: 'info', critical: 'fatal', alert: 'fatal', emergency: 'fatal' };

/** Each way to write, with what it records. Those with `isNamed` are read with their options, and the others with none. */
const WRITERS = [
  ...[true, ...Object.keys(SHAPES)].map((json) => ({
    options: { json },
    unit: 1,
    hasFields: json !== true,
    hasError: json !== true,
    levelOf: (level) =>
      json === 'pino' ? (PINO_HAS[level] ?? level) : json === 'gcp' ? LEVELS[severityOf(LEVELS.indexOf(level))] : level,
  })),
  { options: { format: '%{iso} %L %m' }, unit: 1 },
  { options: { format: '%d [%L] %m', tformat: '%d/%b/%Y:%T %z' }, unit: 1000 },
  { options: { format: '%L [%d] %m', tformat: '%F %T.%L' }, unit: 1 },
  { options: { format: '%d %p %-9L %m', tformat: '%s' }, unit: 1000 },
  { options: { format: '%d|%L|%m|%{data}', tformat: '%j %Y %T' }, unit: 1000, hasFields: true, isNamed: true },
];

/** Puts a line in each wrapper that can hold any line. */
const WRAPS = [
  (line) => line,
  (line) => JSON.stringify({ log: `${line}\n`, stream: 'stdout', time: '2020-01-01T00:00:00.123456789Z' }),
  (line) => JSON.stringify({ __REALTIME_TIMESTAMP: '1577836800000000', MESSAGE: line }),
  ...WRAPPERS.filter(({ sample, pattern }) => pattern && sample.endsWith('ERROR no disk')).map(
    ({ sample }) =>
      (line) =>
        sample.replace('ERROR no disk', () => line),
  ),
];

const words = fc
  .array(fc.constantFrom('disk', 'no', 'error', '7', 'é日😀', '"a"', 'a=b', '{x}', '11:25:35', '\\'), { maxLength: 4 })
  .map((some) => ['the', ...some].join(' '));
const calls = fc.record({
  level: fc.constantFrom(...LEVELS),
  time: fc.integer({ min: 1.6e12, max: 1.7e12 }),
  message: words,
  fields: fc.record({ buyer: words, count: fc.nat(), res: fc.record({ code: fc.nat(599) }) }),
});

function written({ options }, { level, time, message, fields }, ...more) {
  const { log, lines } = recording({ format: '%m', ...options, timezone: 'UTC' });
  const now = mock.method(Date, 'now', () => time);
  log.log(level, '%s', message, ...more, ...(fields ? [fields] : []));
  now.mock.restore();
  return lines[0].trimEnd();
}

for (const writer of WRITERS) {
  const { options, unit, hasFields, hasError, isNamed, levelOf = (level) => level } = writer;
  const wraps = isNamed ? WRAPS.slice(0, 1) : WRAPS;
  const how = isNamed ? options : {};

  test(`${JSON.stringify(options)} is read back, by itself and in any wrapper`, async () => {
    const property = fc.asyncProperty(calls, fc.constantFrom(...wraps), async (whole, wrap) => {
      const call = hasFields ? whole : { ...whole, fields: undefined };
      const text = `${wrap(written(writer, call))}\n`;
      const { buyer, count, res } = whole.fields;
      const where = hasFields ? { buyer, count, 'res.code': res.code } : undefined;
      const [entry, ...others] = await read(text, { ...how, where });
      assert.deepEqual([Number(entry.timestamp), others], [call.time - (call.time % unit), []]);
      // Where the data is no part of the line's own, the message has it as the console prints it.
      assert.ok(hasError || !hasFields ? entry.message === call.message : entry.message.startsWith(call.message));
      assert.equal(await levelRead(text, how), levelOf(call.level));
      if (!isNamed)
        assert.deepEqual(
          detected(text).map(({ level }) => level),
          [levelOf(call.level)],
        );
    });
    await fc.assert(property, { ...SEEDED, numRuns: 12 });
  });

  if (!hasError) continue;
  test(`${JSON.stringify(options)} gives its error back, to the reader and to detect`, async () => {
    const error = Object.assign(new RangeError('no stock'), { code: 'E_STOCK' });
    const text = `${written(writer, { level: 'error', time: 1.7e12, message: 'failed' }, error)}\n`;
    const [shown] = await read(text, { pretty: true });
    assert.equal(shown.split('RangeError: no stock\n').length, 2);
    assert.match(shown, /code: E_STOCK/);
    const inData = written(writer, { level: 'error', time: 1.7e12, message: 'failed', fields: { err: error } });
    assert.equal((await read(inData, { pretty: true }))[0].split('RangeError: no stock').length, 2);
    const { name, message, stack, code } = detected(text)[0].parts.error;
    assert.deepEqual([name, message, stack, code], [error.name, error.message, error.stack, error.code]);
  });
}

test("PostgreSQL's details join their message, for detect and the reader, with each usual prefix", async () => {
  const labels = ['LOG:  slow', 'STATEMENT:  select', 'ERROR:  no', 'DETAIL:  a', '\tb', 'HINT:  c', 'WARNING:  low'];
  const prefixes = [' [77] ', ' [77] ann@shop ', ' [77]: [3-1] user=ann,db=shop ', ':[local]:ann@shop:[77]:'];
  for (const [index, prefix] of prefixes.entries())
    for (const wrap of [WRAPS[0], WRAPS[1 + index]]) {
      const lines = labels.map((label) => (label[0] === '\t' ? label : `2026-12-21 11:25:35 UTC${prefix}${label}`));
      const text = lines.map((line) => `${wrap(line)}\n`).join('');
      const sizes = (entries) => entries.map(({ message }) => message.split('\n').length).join();
      const records = detected(text);
      assert.deepEqual(
        [records.map(({ level }) => level).join(), sizes(records)],
        ['info,error,warning', '2,4,1'],
        text,
      );
      assert.deepEqual([sizes(await read(text)), sizes(await read(text, { level: 'error' }))], ['2,4,1', '4'], text);
    }
});

test("detect and the reader give the same level to each format's line, by itself and in any wrapper", async () => {
  const stamped = STAMP_FORMS.map(({ sample }) => `${sample} WARN no disk`);
  const lines = [
    ...SURE_FORMATS.map(({ sample }) => sample),
    ...stamped,
    'level=warn msg=a',
    '[debug] a',
    '(node:7) Warning: a',
  ];
  for (const [index, line] of lines.entries())
    for (const wrap of [WRAPS[0], WRAPS[1 + (index % (WRAPS.length - 1))]]) {
      const text = `${wrap(line)}\n`;
      const [{ level }] = detected(text);
      assert.equal(await levelRead(text), level === 'notice' ? 'none' : level, text);
    }
});
