const assert = require('node:assert/strict');
const { test } = require('node:test');
const { app } = require('../../support/child');
const { folder } = require('../../support/folder');
const { recording } = require('../../support/records');

const LINE = 'password=1 pin=2 code=3';
const PRINT = `console.log('${LINE}');`;

/** The keys of `LINE` that a text hides. */
const hiddenIn = (text) => [...text.matchAll(/(\w+)=\[redacted\]/g)].map(([, key]) => key).join();

function preloaded(code, env, files = {}) {
  const place = folder(Object.fromEntries(Object.entries(files).map(([name, value]) => [name, JSON.stringify(value)])));
  return app(code, { place, flags: ['--import', 'tielog/register'], env });
}

test('every spelling of a rule in a variable is understood', () => {
  const spellings = {
    password: [true, 'on', 'TRUE', '1', '":secrets"', "':secrets'", ' :secrets ', '[":secrets"]', '[:secrets]'],
    'password,pin': [
      ...['on,pin', '":secrets,pin"', '":secrets", "pin"', "[':secrets', 'pin']", '[ ":secrets", "pin" ]'],
      ...[':secrets pin', 'pin :secrets', ':secrets :cards pin', String.raw`[":secrets", "/(?<=pin=)\\d{1,2}/"]`],
    ],
    '': [false, 'off', ['on']],
  };
  for (const [expected, all] of Object.entries(spellings)) {
    for (const redact of all) {
      const { log, lines, errors } = recording({ redact });
      log.info(LINE);
      assert.deepEqual([redact, hiddenIn(lines[0]), errors], [redact, expected, []]);
    }
  }
  const { log, lines } = recording({ redact: '[*].pin,a[0]' });
  log.info([{ pin: 1 }], { pin: 2, a: [3] });
  assert.equal(lines[0], "[ { pin: '[redacted]' } ] { pin: 2, a: [ '[redacted]' ] }\n");
});

test('a rule that is nearly the name of a set is reported, and still hides its key', async () => {
  const { stdout, stderr } = await preloaded(`console.log('{":secret":"a",":path":"b"}')`, {
    TIELOG_REDACT: ':secret,:path',
    TIELOG_FORMAT: '%m',
  });
  assert.equal(stdout, '{":secret":"[redacted]",":path":"[redacted]"}\n');
  assert.match(stderr, /^tielog: .*':secret' is no set.*did you mean ':secrets'\?\n$/);
});

test("the rules of variables and of a config's top reach every output, unless it has its own", async () => {
  const file = [{ filename: 'b.log' }, { filename: 'c.log', redact: 'code' }, { filename: 'd.log', redact: false }];
  const { stdout, place } = await preloaded(
    PRINT,
    { TIELOG_REDACT: 'pin', TIELOG_FILE: 'a.log', TIELOG_CONFIG: 'c.json', TIELOG_SCREEN: 'on' },
    { 'c.json': { redact: ':secrets', file, screen: { format: '> %m' } } },
  );
  assert.equal(stdout, '> password=[redacted] pin=[redacted] code=3\n');
  assert.deepEqual(
    ['a', 'b', 'c', 'd'].map((name) => hiddenIn(place.read(`${name}.log`))),
    ['password,pin', 'password,pin', 'code', ''],
  );
});
