// Every filter, merge and tail gives what a plain pass over the written entries gives.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const { test } = require('node:test');
const { gzipSync } = require('node:zlib');
const fc = require('fast-check');
const { readLog } = require('tielog');
const { folder, openDescriptors } = require('../support/folder');
const { SEEDED } = require('../support/records');

const START = Date.parse('2026-03-01T00:00Z');
const MINUTE = 60_000;
const LEVELS = ['error', 'warning', 'info', 'debug'];
const FORMAT = '%{iso} %L <%{unit}> %m';

const messageOf = ({ id, body }) => `e${id} ${body}`;
const iso = (time) => new Date(time).toISOString();
const STYLES = {
  text: (entry) => `${iso(entry.time)} ${entry.level.toUpperCase()} <${entry.unit}> ${messageOf(entry)}\n`,
  pino: ({ level, time, unit, ...entry }) =>
    `${JSON.stringify({ level: 50 - 10 * LEVELS.indexOf(level), time, unit, msg: messageOf(entry) })}\n`,
  nested: ({ level, time, unit, ...entry }) =>
    `${JSON.stringify({ time: iso(time), level, message: messageOf(entry), context: { unit } })}\n`,
  mixed: (entry) => STYLES[entry.id % 7 < 4 ? 'text' : 'pino'](entry),
};

const CONDITIONS = {
  'unit=2': ({ unit }) => unit === 2,
  'unit!=0': ({ unit }) => unit !== 0,
  'unit>1': ({ unit }) => unit > 1,
  'unit<=2': ({ unit }) => unit <= 2,
  'unit~[13]': ({ unit }) => unit % 2 === 1,
  'level>=warn': ({ level }) => LEVELS.indexOf(level) <= 1,
};

/** The answer, worked out from the entries as they were made. */
function expected(logs, { level = 'debug', since = 0, until = Number.POSITIVE_INFINITY, grep = '', ...query }) {
  const all = logs.flatMap((entries) => {
    let latest = 0;
    return entries.map((entry) => {
      latest = Math.min(until, Math.max(latest, entry.time));
      return { entry, latest };
    });
  });
  if (query.merge) all.sort((one, other) => one.latest - other.latest);
  const passed = all
    .map(({ entry }) => entry)
    .filter((entry) => entry.time >= since && entry.time <= until && entry.body.includes(grep))
    .filter((entry) => LEVELS.indexOf(entry.level) <= LEVELS.indexOf(level))
    .filter((entry) => (query.where ?? []).every((condition) => CONDITIONS[condition](entry)));
  return passed.slice(Math.max(0, passed.length - (query.last ?? passed.length))).map(messageOf);
}

async function messages(paths, query) {
  const found = [];
  for await (const { message } of readLog(paths, { format: FORMAT, ...query })) found.push(message);
  return found;
}

const filters = {
  level: fc.constantFrom(...LEVELS),
  grep: fc.constantFrom('pear', 'at step'),
  where: fc.subarray(Object.keys(CONDITIONS), { maxLength: 2 }),
  last: fc.nat(12),
  merge: fc.boolean(),
};

test('small logs, in any order of time, rotated and gzipped', async () => {
  const entry = fc.record({
    time: fc.nat(40).map((minutes) => START + minutes * MINUTE),
    level: fc.constantFrom(...LEVELS),
    unit: fc.nat(3),
    body: fc.constantFrom('plum', 'pear 日本', 'broke\n  at step 1\n\n  at step 2', 'got\n{"level":"x"}'),
  });
  const file = fc.record({ entries: fc.array(entry, { maxLength: 8 }), isPacked: fc.boolean() });
  const log = fc.record({
    style: fc.constantFrom(...Object.keys(STYLES)),
    files: fc.array(file, { minLength: 1, maxLength: 3 }),
  });
  const time = fc.nat(20).map((minutes) => START + minutes * MINUTE);
  const query = fc.record(
    { ...filters, since: time, until: time.map((one) => one + 20 * MINUTE), rotated: fc.boolean() },
    { requiredKeys: [] },
  );
  const before = openDescriptors();
  const property = fc.asyncProperty(fc.array(log, { minLength: 1, maxLength: 3 }), query, async (logs, query) => {
    const place = folder({}, false);
    let id = 0;
    const written = logs.map(({ style, files }, index) => {
      const parts = files.map(({ entries, isPacked }, at) => {
        const numbered = entries.map((one) => ({ ...one, id: id++ }));
        const name = at === files.length - 1 ? `${index}.log` : `${index}.log.${files.length - 1 - at}`;
        const text = numbered.map(STYLES[style]).join('');
        place.write(isPacked ? `${name}.gz` : name, isPacked ? gzipSync(text) : text);
        return numbered;
      });
      return query.rotated ? parts.flat() : parts.at(-1);
    });
    const paths = logs.map((_, index) => place.path(`${index}.log`));
    assert.deepEqual(await messages(paths, query), expected(written, query));
  });
  await fc.assert(property, { ...SEEDED, numRuns: 60 });
  assert.equal(openDescriptors(), before);
});

/** Some hours of several writers, with long entries, and runs of look-back lines from long before. */
function busyLog(seed, count) {
  const dice = fc.sample(fc.noBias(fc.nat(9999)), { seed, numRuns: 4099 });
  let throws = 0;
  const roll = (sides) => (dice[throws++ % dice.length] + Math.floor(throws / dice.length)) % sides;
  const entries = [];
  const add = (time, level, body) => entries.push({ id: entries.length, time, level, unit: roll(4), body });
  for (let clock = START; entries.length < count; clock += roll(12_000)) {
    const kind = roll(1000);
    if (kind < 2) {
      for (let held = roll(400); held > 0; held--) add(clock - held * 10_000, 'debug', 'held '.repeat(120));
      add(clock, 'error', 'pear');
    } else if (kind < 5) add(clock, 'error', `broke${'\n  at step 1 of 2026-03-01T00:00:00.000Z'.repeat(roll(1500))}`);
    else add(clock - roll(300) * 1000, LEVELS[kind < 50 ? 1 : 2], (kind % 2 ? 'plum ' : 'pear ').repeat(120));
  }
  return entries;
}

const large = folder({}, false);
const LARGE_LOGS = ['text', 'mixed'].map((style, index) => {
  const entries = busyLog(SEEDED.seed + index, 9000);
  return { entries, path: large.write(`${style}.log`, entries.map(STYLES[style]).join('')) };
});

/** How many bytes `work` reads through file handles. */
async function bytesRead(t, work) {
  const handle = await fs.promises.open(__filename);
  const spy = t.mock.method(Object.getPrototypeOf(handle), 'read');
  await handle.close();
  await work();
  spy.mock.restore();
  const results = await Promise.all(spy.mock.calls.map(({ result }) => result));
  return results.reduce((sum, result) => sum + result.bytesRead, 0);
}

test('large logs, a little out of order, with look-back lines and long entries', async () => {
  const logs = fc.subarray(LARGE_LOGS, { minLength: 1 });
  const range = fc
    .tuple(fc.noBias(fc.integer({ min: -3600, max: 9 * 3600 })), fc.nat(900))
    .map(([from, length]) => ({ since: START + from * 1000, until: START + (from + length) * 1000 }));
  const short = fc.oneof(range, range, range, fc.record({ last: fc.nat(300) }));
  const property = fc.asyncProperty(
    logs,
    fc.record(filters, { requiredKeys: [] }),
    short,
    async (chosen, some, bounds) => {
      const query = { ...some, ...bounds };
      const paths = chosen.map(({ path }) => path);
      assert.deepEqual(
        await messages(paths, query),
        expected(
          chosen.map(({ entries }) => entries),
          query,
        ),
      );
    },
  );
  await fc.assert(property, { ...SEEDED, numRuns: 16, endOnFailure: true });
});

test('the last half hour or a tail reads a part of a large log, and scan reads all of it', async (t) => {
  const [{ entries, path }] = LARGE_LOGS;
  const { size } = fs.statSync(path);
  const ranges = [{ since: entries.at(-1).time - 30 * MINUTE }];
  for (const query of [...ranges, { last: 10 }]) {
    const check = async () => assert.deepEqual(await messages(path, query), expected([entries], query));
    assert.ok((await bytesRead(t, check)) < size / 2);
  }
  assert.ok((await bytesRead(t, () => messages(path, { last: 1, scan: true }))) >= size);
});

test('a large log that is plainly out of order is read whole', async () => {
  const entries = LARGE_LOGS.flatMap((log) => log.entries);
  const query = { since: START + 60 * MINUTE, until: START + 62 * MINUTE };
  const path = large.write('joined.log', entries.map(STYLES.text).join(''));
  assert.deepEqual(await messages(path, query), expected([entries], query));
});

test('a range finds its entries among large rotated files', async () => {
  const entries = busyLog(SEEDED.seed + 2, 21_000);
  const starts = [7000, 14_000].map((from) => entries.findIndex(({ level }, at) => at > from && level === 'info'));
  for (const [at, name] of ['r.log.2', 'r.log.1', 'r.log'].entries()) {
    const text = entries.slice(starts[at - 1], starts[at]).map(STYLES.pino);
    large.write(name, text.join(''));
  }
  for (const { time } of [entries[starts[0]], entries[starts[1]], entries.at(-1), entries[0]]) {
    const query = { since: time - 2 * MINUTE, until: time + MINUTE, rotated: true };
    assert.deepEqual(await messages(large.path('r.log'), query), expected([entries], query));
  }
});

test('the hole that copytruncate leaves does not hide the first entry', async () => {
  const entry = { id: 1, time: START, level: 'error', unit: 0, body: 'pear' };
  const path = large.write('hole.log', '\0'.repeat(5 * 2 ** 20) + STYLES.text(entry));
  for (const query of [{ level: 'error' }, { since: START }, { last: 1 }])
    assert.deepEqual(await messages(path, query), ['e1 pear']);
});

test('a list passes a test if one of its items does', async () => {
  const path = large.write('tags.log', '{"msg":"a","tags":["x","y"]}\n{"msg":"b","tags":["xy"]}\n');
  assert.deepEqual(await messages(path, { where: 'tags=x' }), ['a']);
  assert.deepEqual(await messages(path, { where: 'tags!=x' }), ['b']);
});

test('entries come in order to calls that do not wait for each other, and none comes after the end', async () => {
  const entries = readLog(large.write('five.log', [1, 2, 3, 4, 5].map((at) => `{"msg":"${at}"}\n`).join('')));
  const three = await Promise.all([entries.next(), entries.next(), entries.next()]);
  assert.equal(three.map(({ value }) => value.message).join(), '1,2,3');
  await entries.return();
  assert.equal((await entries.next()).done, true);
});
