const assert = require('node:assert/strict');
const { test } = require('node:test');
const { Logger } = require('tielog');
const { WRAP_OPTIONS } = require('../../dist/capture/wrap/options');
const { isReservedAlias, isReservedType } = require('../../dist/logger/released-names');
const { ROUTE_OPTIONS } = require('../../dist/logger/routes/options');
const { BUILT_IN_OUTPUTS } = require('../../dist/outputs/built-in');
const { app } = require('../support/child');
const { folder } = require('../support/folder');

const namesIn = (table) => Object.entries(table).flatMap(([name, { also = [] }]) => [name, ...also]);
const ROUTE_NAMES = namesIn(ROUTE_OPTIONS);
/** Every name that has come since the first release, and some that came as no table's. */
const LATER = [
  ...new Set([...ROUTE_NAMES, ...namesIn(WRAP_OPTIONS), ...BUILT_IN_OUTPUTS.keys(), 'expandEnv', 'plugin', 'context']),
].filter((name) => !isReservedType(name));

test('a type that a program registers under a later name is its own, in options and in a config', async () => {
  assert.ok(LATER.includes('http'));
  const place = folder(Object.fromEntries(LATER.map((name) => [`${name}.yml`, `${name}: { own: 1 }`])));
  const { stdout, stderr } = await app(
    `for (const name of ${JSON.stringify(LATER)}) {
      const got = [];
      require('tielog').registerOutput(name, (options) => ({ log: ({ message }) => got.push(options.own + message) }));
      const base = { format: '%m', newline: false };
      new Logger({ ...base, [name]: { own: 0 } }).config(name + '.yml').close();
      new Logger({ ...base, [name]: { own: 0 } }).error('a');
      new Logger(base).config(name + '.yml').error('b');
      for (const options of [{ [name]: { own: 2 }, screen: false }, { config: name + '.yml' }]) {
        const wrap = wrapConsole({ ...base, ...options }); console.log('c'); wrap.restore();
      }
      console.log(name, got.join());
    }`,
    { place },
  );
  assert.deepEqual([stdout, stderr], [LATER.map((name) => `${name} 0a,1b,2c,1c\n`).join(''), '']);
});

test('a type called expandEnv or $schema may be switched on by a word', async () => {
  const { stdout } = await app(`for (const name of ['expandEnv', '$schema']) {
      require('tielog').registerOutput(name, () => ({ log: () => console.log(name) }));
      new Logger().config({ config: { [name]: 'on' } }).error('a');
    }`);
  assert.equal(stdout, 'expandEnv\n$schema\n');
});

test("a factory still gets the options that are now named like a route's, and they do nothing else", async () => {
  const options = Object.fromEntries([...LATER, 'spool'].map((name) => [name, 'its own']));
  const { stdout } = await app(`require('tielog').registerOutput('mine', (options) => {
      console.log(JSON.stringify(options)); return { log: ({ message }) => console.log(message) }; });
    new Logger({ mine: { ...${JSON.stringify(options)}, format: '%m', newline: false } }).error('a');`);
  assert.equal(stdout, `${JSON.stringify(options)}\na\n`);
});

test('an alias may be named like any later option', () => {
  const place = folder({}, false);
  const aliases = [...ROUTE_NAMES, ...namesIn(BUILT_IN_OUTPUTS.get('file')().options)];
  for (const alias of aliases.filter((name) => !isReservedAlias('file', name))) {
    const log = new Logger({
      format: '%m',
      file: { [alias]: { filename: place.path(alias) } },
      screen: { [`${alias}`]: { level: 'nothing', alias: 's' } },
    });
    log.error('a');
    assert.deepEqual([log.output(alias).count, log.output('s').count, place.read(alias)], [1, 0, 'a\n'], alias);
    log.close();
  }
});
