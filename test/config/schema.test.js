const assert = require('node:assert/strict');
const { readdirSync } = require('node:fs');
const { join } = require('node:path');
const { test } = require('node:test');
const Ajv = require('ajv');
const { Logger, loadConfig } = require('tielog');
const schema = require('tielog/schema.json');
const { CONFIG_WRAP_OPTIONS } = require('../../dist/capture/wrap/options');
const { ROUTE_OPTIONS } = require('../../dist/logger/routes/options');
const { BUILT_IN_OUTPUTS } = require('../../dist/outputs/built-in');

const fits = new Ajv({ allowMatchingProperties: true, code: { optimize: false }, inlineRefs: false }).compile(schema);

test('the schema passes the sample configs, in all their spellings', () => {
  for (const name of readdirSync(join(__dirname, 'samples')))
    assert.ok(fits(loadConfig(join(__dirname, 'samples', name))), JSON.stringify([name, fits.errors?.[0]]));
});

test('the schema passes each value that an option takes', () => {
  const values = [true, false, 0, 1, 5, 'On', 'WARN', 'nothing', 'auto', 'flat', '10m', '14d', '%m', 'a b', ['a'], {}];
  values.push(-1, 0.5, 8, 1e6, '0.5', { db: 'Debug', socket: { io: 3 } });
  const places = [
    [{ ...ROUTE_OPTIONS, ...CONFIG_WRAP_OPTIONS }, (options) => options],
    ...[...BUILT_IN_OUTPUTS].map(([name, load]) => [load().options, (options) => ({ [name]: options })]),
  ].filter(([table]) => !table.forwardTo);
  let tried = 0;
  for (const [table, config] of places) {
    for (const [name, kind] of Object.entries(table).filter(([, { only }]) => only !== 'code')) {
      for (const value of [...values, ...kind.expects.split(/[\s,']+/)]) {
        try {
          if (kind.parse(value) === undefined) continue;
        } catch {
          continue;
        }
        tried++;
        assert.ok(fits(config({ [name]: value })), JSON.stringify(config({ [name]: value })));
      }
    }
  }
  assert.ok(tried > 500);
});

test('the schema refuses a wrong name or word, and offers the right ones', () => {
  const wrong = [
    { levle: 'info' },
    { level: 'loud' },
    { level: 30 },
    { sample: 5 },
    { json: 'xml' },
    { lookBack: -1 },
    { moduleLevels: { db: 'loud' } },
    { file: { moduleLevels: { db: 20 } } },
    { file: { maxSze: 1 } },
    { file: { a: { mode: 'x' } } },
    { levels: { sterr: 1 } },
  ];
  assert.deepEqual(
    wrong.filter((config) => fits(config)),
    [],
  );
  assert.ok(schema.definitions.route.properties.level.anyOf[0].enum.includes('warning'));
  assert.deepEqual(schema.definitions.file.properties.mode.anyOf[0].enum, ['append', 'trunc', 'excl']);
});

test('a config may name its schema', () => {
  const config = { $schema: 'schema.json', screen: true };
  assert.deepEqual([fits(config), new Logger().validate({ config })], [true, true]);
});
