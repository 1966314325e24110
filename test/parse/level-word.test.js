const assert = require('node:assert/strict');
const { test } = require('node:test');
const fc = require('fast-check');
const { maySay } = require('../../dist/parse/first-look');
const { beginsStack } = require('../../dist/parse/stack-lines');
const { SEEDED } = require('../support/records');
const { LineReader } = require('../../dist/parse/line');
const { LEVELS } = require('../../dist/core/levels');

const reader = new LineReader();
const levelInPrefix = (line) => reader.read(line)?.rank;

// Model-labelled.
const LINES = {
  error: [
    'ERROR no disk',
    'ERROR',
    'error: no disk',
    'Error: no disk',
    '[ERROR] no disk',
    '[db] [error] no disk',
    '[trace] [ERROR] no disk',
    '[trace] ERROR no disk',
    'ERROR:app.db:no disk',
    'level=error msg="no disk"',
    'time="2026-12-21 11:25:35" msg="level=debug" level=error',
    'npm ERR! code E404',
    '✖  error     no disk',
    '[12/21/2026] [11:25:35 AM] [db] › ✖  error     no disk',
    '2026-12-21T11:25:35.123Z\tundefined\tERROR\tno disk',
    'fail: Shop.Disk[13] no disk',
    'at=error code=H12 method=GET',
    'GET /cart 502 3.141 ms - 12',
    'npm error code E404',
    '2026-12-21 11:25:35,123 - app - ERROR - no disk',
    '2026-12-21 11:25:35,123 app.db ERROR no disk',
    '2026-12-21 11:25:35.123 | ERROR    | __main__:<module>:3 - no disk',
    '2026-12-21T11:25:35.123+0100\terror\tmain.go:3\tno disk',
    '2026/12/21 11:25:35 [error] 7#7: no disk',
    '2026-12-21 11:25:35.123 UTC [77] ERROR:  no table',
    '[Mon Dec 21 11:25:35.123456 2026] [core:error] [pid 7] no disk',
    '[2026-12-21T11:25:35Z ERROR app::db] no disk',
    '[2026-12-21 11:25:35] production.ERROR: no disk',
    '[11:25:35.123] ERROR (77): no disk',
    '[11:25:35 ERR] no disk',
    '2026-12-21T11:25:35.123Z\tabc28136-aaaa-bbbb-cccc-0123456789ab\tERROR\tno disk',
    '[2026-12-21T11:25:35.123+0000] {task.py:3} ERROR - no disk',
    '2026-12-21T11:25:35.123Z pid=1 tid=abc class=Job ERROR: no disk',
    '2026-12-21 11:25:35 :: ERROR :: no disk',
    '{"t":{"$date":"2026-12-21T11:25:35.123+00:00"},"s":"E","msg":"no disk"}',
    'Dec 21 11:25:35 web1 app[77]: ERROR no disk',
    'E1221 11:25:35.123456    77 main.go:3] no disk',
    'E, [2026-12-21T11:25:35.123456 #77] ERROR -- app: no disk',
    '[Nest] 77  - 12/21/2026, 11:25:35 AM   ERROR [App] no disk',
  ],
  warning: [
    '[warn] slow',
    '<WARN> slow',
    '2026-12-21T11:25:35.123Z WARN slow',
    '2026-12-21 11:25:35 +0100 [main] WARN  c.e.App - slow',
    '11:25:35.123 [pool-1] WARN c.e.App - slow',
    '12/21/2026, 11:25:35 AM warn: slow',
    'Mon, 21 Dec 2026 11:25:35 GMT WARNING slow',
    'WARNING:root:slow',
    'npm warn deprecated left-pad',
    '[2026-12-21 11:25:35,123: WARNING/MainProcess] slow',
    ' WARN  slow',
    '[db] › ⚠  warning   slow',
  ],
  info: [
    'INFO:     Started',
    'info: no error',
    '[INFO ] ERROR_RATE is 0',
    '[2026-12-21 11:25:35,123] [77] [INFO] ERROR: a quoted message',
    '[info] -- FATAL EXCEPTION happened --',
    '2026-12-21 11:25:35,123:INFO:app.db:ERROR: a quoted message',
    '{"@fields":{"level":"info"},"@message":"up"}',
    '2026-12-21 11:25:35 UTC:10.0.0.7(5000):ann@shop:[77]:LOG:  up',
    '2026-12-21 11:25:35 UTC::@:[77]:LOG:  up',
    '2026-12-21 11:25:35 UTC [77]: [3-1] user=ann,db=shop,app=psql,client=[local] LOG:  up',
    '[Nest] 7  - 21.12.2026, 11:25:35     LOG [A] b',
  ],
  debug: ['DEBUG x', 'TRACE entering', 'npm verbose cli', 'npm http fetch GET 200', '2026-12-21 11:25:35 [debug]: x'],
  critical: ['CRITICAL:root:x'],
  fatal: ['fatal: not a git repository', 'panic: runtime error'],
  none: [
    '',
    'no error found',
    'Error count: 0',
    'Errors: 0',
    'Error: 0',
    'error handling is on',
    'Warning signs ignored',
    'info about the user is missing',
    'Debug port is taken',
    'DEBUG is not set',
    'DEBUG=app node .',
    'ERROR_CODE 7',
    'ERROR-free',
    'INFORMATION_SCHEMA is locked',
    'TRACE /path HTTP/1.1',
    'Trace: here',
    '[http] connection refused',
    '[see INFO above] failed',
    '[info](https://example.com) is gone',
    "  info: 'a field',",
    'error: null',
    'info:5432 is unreachable',
    'debug.log: no such file',
    'cannot set level=debug',
    'msg="set level=debug first" status=failed',
    '3 ERROR lines found',
    '3 error pages built',
    '{"t":1,"s":"E","msg":"east"}',
    '2026-12-21 11:25:35 note="an ERROR here"',
    '1.2.3 DEBUG build failed',
    '2026-12-21 11:25:35 no ERROR found',
    '2026-12-21 11:25:35 info about the user is missing',
    '2026-12-21 11:25:35 failed: DEBUG flag is wrong',
    'GET /error 200',
    'npm install failed',
    'constructor: x',
    'user: ann',
    '✓ ERROR page built',
    '⚠  error pages are missing',
  ],
};

for (const [level, lines] of Object.entries(LINES)) {
  test(`these prefixes give ${level}`, () => {
    const wrong = lines.filter((line) => (LEVELS[levelInPrefix(line)] ?? 'none') !== level);
    assert.deepEqual(wrong, []);
  });
}

test('the first look rules out no line that has a level or begins a stack', () => {
  const all = [
    ...Object.values(LINES).flat(),
    'TypeError: a',
    'Uncaught TypeError [X]: a',
    'Exception in thread "a" b.Error',
    'Traceback (most recent call last):',
  ];
  const agrees = (line) => assert.ok(maySay(line) || (levelInPrefix(line) === undefined && !beginsStack(line)), line);
  all.forEach(agrees);
  const word = fc.constantFrom(...new Set(all.flatMap((line) => line.split(' '))), 'cest', 'Utc');
  const property = fc.property(
    fc.constantFrom(...all),
    fc.array(fc.tuple(fc.nat(6), fc.nat(1), word), { maxLength: 3 }),
    (line, edits) => {
      const words = line.split(' ');
      for (const [at, count, other] of edits) words.splice(at, count, other);
      agrees(words.join(' '));
    },
  );
  fc.assert(property, { ...SEEDED, numRuns: 10_000 });
});
