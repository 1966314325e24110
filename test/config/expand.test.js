// biome-ignore-all lint/suspicious/noTemplateCurlyInString: these are a config's variables
const assert = require('node:assert/strict');
const { test } = require('node:test');
const fc = require('fast-check');
const { Logger, loadConfig } = require('tielog');
const { app } = require('../support/child');
const { folder } = require('../support/folder');
const { SEEDED } = require('../support/records');

Object.assign(process.env, { DIR: '/logs', EMPTY: '', LOUD: 'loud' });
const place = folder({}, false);
const expanded = (value) => loadConfig({ config: { expandEnv: true, value } }).value;

for (const [name, text] of Object.entries({
  'a.yml': 'expandEnv: true\nfile:\n  filename: ${DIR}/${UNSET:-app}.log',
  'a.json': '{ "expandEnv": true, "file": { "filename": "${DIR}/${UNSET:-app}.log" } }',
  'a.conf': 'expand_env yes\n<file>\nfilename ${DIR}/${UNSET:-app}.log\n</file>',
  'a.props': 'EXPAND-ENV=1\nfile.filename=${DIR}/${UNSET:-app}.log',
})) {
  test(`expandEnv replaces the variables in ${name}`, () => {
    assert.deepEqual(loadConfig(place.write(name, text)), { file: { filename: '/logs/app.log' } });
  });
}

test('a default stands for an unset or empty variable, and may hold braces and variables', () => {
  const given = [
    '${EMPTY}',
    '${EMPTY:-a}',
    '${UNSET:-}',
    '${UNSET:-%{pid} %m}',
    '${UNSET:-${DIR}}',
    '$${DIR} $DIR $$',
    5,
  ];
  assert.deepEqual(expanded(given), ['', 'a', '', '%{pid} %m', '/logs', '${DIR} $DIR $$', 5]);
  assert.deepEqual(expanded({ '${DIR}': '${DIR}' }), { '${DIR}': '/logs' });
});

test('expandEnv may stand at the top of a section or of its file', () => {
  assert.deepEqual(loadConfig({ config: { expandEnv: true, log: { a: '${DIR}' } }, section: 'log' }), { a: '/logs' });
  assert.deepEqual(loadConfig({ config: { log: { expandEnv: 1, a: '${DIR}' } }, section: 'log' }), { a: '/logs' });
});

test("a variable's value is never read as config", () => {
  const file = place.write('value.yml', 'expandEnv: true\na: ${VALUE}');
  const unit = fc.constantFrom(...'\n:"\'{}[]#$, a', '${DIR}', '$&', 'screen: true');
  const property = fc.property(fc.string({ unit }), (value) => {
    process.env.VALUE = value;
    assert.deepEqual(loadConfig(file), { a: value });
  });
  fc.assert(property, SEEDED);
});

for (const [line, message] of [
  ['file: ${UNSET}/a.log', /line 3: file: the variable UNSET is not set/],
  ['file: ${constructor}', /the variable constructor is not set/],
  ['level: ${LOUD}', /line 3: level: must be a level.*'loud' \(with the variable LOUD\)/],
  ['file: ${DIR-a}', /line 3: file: write \$\{NAME\} or/],
  ['file: ${DIR', /line 3: .*never closed/],
  [`file: ${'${A:-'.repeat(9000)}${'}'.repeat(9000)}`, /nested more than 32/],
]) {
  test(`${line.slice(0, 30)} is a fault that names its cause`, () => {
    const log = new Logger();
    assert.equal(log.validate(place.write('bad.yml', `expandEnv: true\nscreen: true\n${line}`)), false);
    assert.match(log.errstr(), message);
  });
}

test('without expandEnv nothing is replaced, and a variable in a path is remarked on once', async () => {
  const { stderr, place: used } = await app(
    "const log = new Logger({ config: 'a.yml' }); log.reload('a.yml'); log.error('a');",
    { place: folder({ 'a.yml': 'file: ${DIR}/a.log\nformat: ${DIR} %m' }) },
  );
  assert.equal(used.read('${DIR}/a.log'), '${DIR} a\n');
  assert.match(stderr, /^tielog: .*a\.yml: \$\{DIR\} in a path .*add expandEnv: true\n$/);
});
