// A range in a large log is bisected and skimmed, and must give what a scan gives.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const { test } = require('node:test');
const { gzipSync } = require('node:zlib');
const { Logger, readLog } = require('tielog');
const { folder } = require('../support/folder');

const START = Date.parse('2026-03-01T10:00Z');
const MINUTE = 60_000;
const MIB = 2 ** 20;
const place = folder({}, false);
const iso = (time) => new Date(time).toISOString();

async function messages(path, options) {
  const found = [];
  for await (const { message } of readLog(path, { timezone: 'UTC', ...options })) found.push(message);
  return found;
}

/** Two hours of a quiet service. It keeps one debug line in its tenth minute, which only its last entry brings out. */
async function quietService(t) {
  t.mock.timers.enable({ apis: ['Date'], now: START });
  const filename = place.path('quiet.log');
  const log = new Logger({ file: { filename, level: 'info', lookBack: 50, json: true } });
  for (let second = 0; second < 7200; second += 10) {
    if (second === 600) log.debug('the pool is nearly full');
    log.info(`at ${second} ${'.'.repeat(64 * 1024)}`);
    t.mock.timers.tick(10_000);
  }
  log.error('the pool is full');
  await log.close();
  t.mock.timers.reset();
  return filename;
}

const TENTH_MINUTE = { since: START + 10 * MINUTE, until: START + 10 * MINUTE + 5000 };
const heads = (found) => found.map((message) => message.replace(/ \.+$/, ''));

test('a look-back line of the range is found however much later it was written, in the next file too', async (t) => {
  const path = await quietService(t);
  const wanted = ['at 600', 'the pool is nearly full'];
  assert.deepEqual(heads(await messages(path, TENTH_MINUTE)), wanted);

  const all = fs.readFileSync(path);
  const cut = all.indexOf('\n', all.length - 2 * MIB) + 1;
  fs.truncateSync(path, cut);
  fs.renameSync(path, `${path}.1`);
  fs.writeFileSync(path, all.subarray(cut));
  assert.deepEqual(heads(await messages(path, { ...TENTH_MINUTE, rotated: true })), wanted);
});

const clock = (time) => iso(time).slice(11, 19);
const QUOTED = START + 2 * MINUTE;

/** Each line quotes a time outside the range where a careless look would take it for the stamp. */
const STYLES = {
  'the default layout': [{}, (time, text) => `Mar 01 ${clock(time)} [INFO] ${text} Mar 01 ${clock(QUOTED)}\n  at é`],
  'a stamp behind other fields, with CRLF': [
    { format: '%L %p %{date} %{time} %m', dateFormat: '%F', timeFormat: '%T' },
    (time, text, at) => `${at % 3 ? 'INFO' : 'WARN'} ${at % 200} 2026-03-01 ${clock(time)} ${text}\r`,
  ],
  'two zones': [
    { format: '%{iso} %m' },
    (time, text, at) => `${at % 9 ? iso(time) : iso(time - 15 * MINUTE).replace('Z', '-00:15')} ${text}`,
  ],
  pino: [{}, (time, msg) => JSON.stringify({ level: 30, time, job: { time: QUOTED }, msg })],
  winston: [
    {},
    (time, message) =>
      JSON.stringify({ job: { timestamp: iso(QUOTED) }, level: 'info', message, timestamp: iso(time) }),
  ],
  'seconds with a fraction, among text': [
    { format: '%{iso} %m' },
    (time, msg, at) =>
      at % 5 ? JSON.stringify({ level: 'info', ts: time / 1000, msg }) : `${iso(time)} ${msg}\n{"time":${QUOTED}}`,
  ],
};

for (const [name, [layout, lineOf]] of Object.entries(STYLES)) {
  test(`skimming keeps the range's entries whole: ${name}`, async (t) => {
    const times = Array.from({ length: 6000 }, (_, at) => START + at * 300 - (at % 97 ? 0 : (at * 31) % 200_000));
    const text = times.map((time, at) => `${lineOf(time, `e${at} ${'.'.repeat(700)}`, at)}\n`).join('');
    const query = { ...layout, since: START + 17 * MINUTE, until: START + 17.5 * MINUTE };
    const wanted = await messages(place.write('dense.log', text), { ...query, scan: true });
    assert.ok(wanted.length > 80);
    // A mock would take a stack at each call.
    const { parse } = JSON;
    let parsed = 0;
    JSON.parse = (...args) => ++parsed && parse(...args);
    t.after(() => Object.assign(JSON, { parse }));
    assert.deepEqual(await messages(place.write('dense.gz', gzipSync(text, { level: 0 })), query), wanted);
    if (name === 'pino' || name === 'winston') assert.ok(parsed < times.length * 0.6);
    assert.deepEqual(await messages(place.path('dense.log'), query), wanted);
    assert.deepEqual(await messages(place.path('dense.log'), { ...query, last: 3 }), wanted.slice(-3));
  });
}

test('lines before the first entry are not left out in silence, whether or not they are read', async (t) => {
  const warn = t.mock.method(process, 'emitWarning', () => {});
  for (const count of [3, 5000]) {
    const lines = Array.from({ length: count }, (_, at) => `${iso(START + at * MINUTE)} INFO ${'.'.repeat(1000)}\n`);
    const path = place.write('banner.log', `Error: no config\n    at main\n${lines.join('')}`);
    const format = '%{iso} %L %m';
    assert.equal((await messages(path, { format, since: START + (count - 1) * MINUTE })).length, 1);
    assert.deepEqual(await messages(path, { format, level: 'error' }), []);
    assert.equal((await messages(path, { format })).length, count + 1);
    const start = `the lines before the first entry of ${path} have no`;
    assert.deepEqual(
      warn.mock.calls.map((call) => call.arguments[0]),
      [`${start} date, so since leaves them out`, `${start} level, so level leaves them out`],
    );
    warn.mock.resetCalls();
  }
});

test('a time may be pasted from a log, spoken as an age, or be a time of day', async (t) => {
  const now = new Date(2026, 2, 2, 0, 10).getTime();
  t.mock.timers.enable({ apis: ['Date'], now });
  const lines = [40, 30, 20, 5].map((age) => `{"level":30,"time":${now - age * MINUTE},"msg":"${age}"}\n`);
  const path = place.write('night.log', lines.join(''));
  const from = now - 20 * MINUTE;
  const pasted = [iso(from).replace('Z', ' UTC'), iso(from).replace('T', ' ').replace('.', ',').replace('Z', ' +0000')];
  for (const since of ['23:50', '20 minutes ago', String(from), String(from / 1000), ...pasted])
    assert.deepEqual(await messages(path, { since, until: '00:30' }), ['20', '5'], since);
  assert.throws(() => readLog(path, { since: '25:00' }), { code: 'EOPTION' });
});
