const assert = require('node:assert/strict');
const { describe, test } = require('node:test');
const { stripVTControlCharacters } = require('node:util');
const fc = require('fast-check');
const { wrapConsole } = require('tielog');
const { SEEDED } = require('../../support/records');

const out = (text) => process.stdout.write(text);
const err = (text) => process.stderr.write(text);

/** What a detecting wrap makes of the work. */
function caught(work, options) {
  const seen = { lines: [], records: [] };
  const forward = ({ message }, record) => {
    seen.lines.push(message);
    seen.records.push(record);
  };
  const wrap = wrapConsole({ screen: false, detect: true, newline: false, multiline: 'raw', forward, ...options });
  try {
    work(wrap);
  } finally {
    wrap.restore();
  }
  return seen;
}

const told = (work, options) => caught(work, { format: '%L %m', ...options }).lines;
const flat = (work, options) => caught(work, { json: 'flat', ...options }).lines.map((line) => JSON.parse(line));
const FRAMES = '    at pay (/app/pay.js:3:9)\n    at async Promise.all (index 0)\n    at /app/main.js:1:1';
const TRACEBACK = 'Traceback (most recent call last):\n  File "a.py", line 1, in <module>\n    1/0\nKeyError: 1';

test('a write that begins with a line break holds back no ordinary line', () => {
  const lines = [];
  caught(
    () => {
      out('\nfirst\nlast\n');
      assert.deepEqual(lines, ['', 'first', 'last']);
    },
    { forward: (_entry, { message }) => lines.push(message) },
  );
});

test('in a long write, each line keeps the parts beneath it, however the write is encoded or begun', () => {
  const groups = [
    'begun\n  under',
    'plain',
    'größe \x1b[1m7\x1b[0m\n\tunder',
    'crlf\r\n  under',
    'plain',
    `failed with TypeError: one\ntwo\n${FRAMES}`,
    'plain',
  ];
  const sizes = (texts) => texts.map((text) => text.split('\n').length);
  for (const encode of [String, Buffer.from])
    for (const some of [groups, groups.slice(1)]) {
      const text = `${some.join('\n')}\n`;
      const { records } = caught(() => [text.slice(0, 2), text.slice(2)].map((piece) => out(encode(piece))));
      assert.deepEqual(sizes(records.map(({ message }) => message)), sizes(some));
    }
});

describe('a line of JSON', () => {
  const line = '{"level":50,"time":1700000000000,"msg":"no","id":7,"err":{"type":"E","message":"m","stack":"s"}}';

  test('gives its level, time, message, error and fields, and a text layout prints it as it was', () => {
    const [{ pid: _pid, ...record }] = flat(() => out(`${line}\n`));
    const error = { name: 'E', message: 'm', stack: 's' };
    assert.deepEqual(record, { time: '2023-11-14T22:13:20.000Z', level: 'error', message: 'no', error, id: 7 });
    assert.deepEqual(
      told(() => out(`${line}\n`), { format: '%L %{data.id} %m' }),
      [`ERROR 7 ${line}`],
    );
  });

  test('in a console call may raise the level, and what it may not change stays among the fields', () => {
    const [raised, kept] = flat(() => [console.log(line), console.error('{"level":"debug","msg":"a"}')], {
      level: 'error',
    });
    assert.deepEqual([raised.level, raised._time, kept.level, kept._level], ['error', 1.7e12, 'error', 'debug']);
    assert.notEqual(Date.parse(raised.time), 1.7e12);
  });

  test('is not lowered by a field called level, and keeps the digits of a long id', () => {
    const records = flat(() => {
      out('{"level":50,"time":1700000000000,"level":"debug","msg":"a"}\n');
      err('{"level":10,"player":12345678901234567891,"text":":12345678901234567891","n":0.12345678901234568}\n');
    });
    assert.deepEqual(
      records.map(({ level, _level }) => [level, _level]),
      [
        ['error', 'debug'],
        ['error', 10],
      ],
    );
    const { player, text, n } = records[1];
    assert.deepEqual([player, text, n], ['12345678901234567891', ':12345678901234567891', 0.12345678901234568]);
  });

  test('is plain text unless it is just one object', () => {
    const texts = ['{"level":50', '[{"level":50}]', '{"level":50} and more', '{ level: 50 }'];
    const records = flat(() => out(`${texts.join('\n')}\n`));
    assert.deepEqual(
      records.map(({ level, message }) => level + message),
      texts.map((text) => `info${text}`),
    );
  });

  test('is redacted in its fields and its text, when it was kept for look-back too', () => {
    for (const json of ['flat', 'pino', true, false]) {
      const secret = '"user":{"password":"SECRET"},"err":{"message":"m","password":"SECRET"}';
      const work = () => out(`{"level":20,"msg":"password=SECRET",${secret}}\n{"level":50,"msg":"b",${secret}}\n`);
      const { lines, records } = caught(work, { json, redact: ['password'], level: 'info', lookBack: 5 });
      assert.equal(lines.length, 2);
      assert.doesNotMatch(lines.join() + JSON.stringify(records.map(({ data }) => data)), /SECRET/);
    }
  });

  test('is a repeat if only its time differs', () => {
    const work = () => {
      for (let at = 0; at < 9; at++)
        out(`{"level":50,"time":${1.7e12 + at},"msg":"down","host":"${at < 8 ? 'a' : 'b'}"}\n`);
    };
    assert.deepEqual(
      flat(work, { maxRepeats: 2 }).map(({ level, message, host }) => `${level} ${host} ${message}`),
      ['error a down', 'error a down', 'error b down', 'error a down (repeated 6 more times)'],
    );
  });
});

test('a write takes the level of its prefix, and a console call only a worse one', () => {
  const lines = told(() => {
    err('INFO a\n\x1b[33mwarn\x1b[39m: b\nno error\n');
    console.log('[warn] c');
    console.log('DEBUG d');
    console.error('INFO e');
    console.error('FATAL f');
    console.log('ERROR', 'g');
    console.debug('ERROR h');
  });
  assert.equal(
    lines.map((line) => line.split(' ')[0]).join(),
    'INFO,WARNING,ERROR,WARNING,INFO,ERROR,FATAL,ERROR,DEBUG',
  );
  assert.equal(lines[1], 'WARNING warn: b');
});

test('a console call is read by its finished message, and keeps its data', () => {
  const records = flat(
    () => {
      console.log('[ERROR]', 'db down', { host: 'a' });
      console.info('%s slow', 'WARN');
      console.warn('[FATAL]', 'gone');
      console.log(new Date(0), 'ERROR', 'late');
      console.log(new RangeError('b'), 'again');
      console.warn(new RangeError('c'));
      console.log('retrying after', new RangeError('d'));
    },
    { level: 'warning' },
  );
  assert.equal(records.map(({ level }) => level).join(), 'error,warning,fatal,error,error,error');
  assert.deepEqual([records[0].message, records[0].host], ['[ERROR] db down', 'a']);
});

test('logfmt, an access log and a wrapper give their fields', () => {
  const records = flat(() => {
    err('time=2026-12-21T11:25:35Z level=warn msg="no disk" free=7\n');
    out('GET /cart 502 3.1 ms - 12\n');
    out('web-1  | {"level":50,"msg":"a"}\nweb-1  | TypeError: b\nweb-1  |     at f (a.js:1:1)\n');
  });
  assert.deepEqual(
    records.map(({ level, message, free, status, source }) => [level, message, free ?? status ?? source]),
    [
      ['warning', 'no disk', 7],
      ['error', 'GET /cart 502 3.1 ms - 12', 502],
      ['error', 'a', 'web-1'],
      ['error', 'TypeError: b\n    at f (a.js:1:1)', 'web-1'],
    ],
  );
  assert.equal(records[0].time, '2026-12-21T11:25:35.000Z');
});

test('a line that its wrapper has cut is one record', () => {
  const pieces = ['stdout P {"level":50,', 'stderr F other', 'stdout P "msg":"wh', 'stdout F ole"}', 'stdout P last'];
  const records = flat(() => pieces.map((piece) => out(`2026-12-21T11:25:35.000000001Z ${piece}\n`)));
  assert.deepEqual(
    records.map(({ level, message }) => `${level} ${message}`),
    ['info other', 'error whole', 'info last'],
  );
});

test('it is on by default only beside a named shape', () => {
  const levels = [{ json: 'flat' }, { json: true }, { json: 'flat', detect: false }].map(
    (options) => caught(() => out('ERROR a\n'), { detect: undefined, ...options }).records[0].level,
  );
  assert.deepEqual(levels, ['error', 'info', 'info']);
});

describe('a stack', () => {
  const chained = `${TRACEBACK}\n\nDuring handling of the above exception, another exception occurred:\n\n${TRACEBACK}`;
  for (const [what, text] of Object.entries({
    'of Node': `TypeError: x\n${FRAMES}`,
    'with a message of several lines': `AssertionError [ERR_ASSERTION]: differ:\n\n1 !== 2\n\n${FRAMES}`,
    'with fields and a cause': `Error: x\n${FRAMES} {\n  code: 'E',\n  [cause]: Error: y\n  ${FRAMES}\n}`,
    'after a line with a level': `[error] it failed\n${FRAMES}`,
    'of Java':
      'ERROR no\njava.io.IOException: x\n\tat a.B.c(B.java:3)\nCaused by: a.E: y\n\tat a.B.d(B.java:9)\n\t... 3 more',
    'of Python': `ERROR:root:no\n${chained}`,
  })) {
    test(`${what} is one record, in one write or in many`, () => {
      const lines = `${text}\nafter`.split('\n');
      for (const work of [
        () => out(`${text}\nafter\n`),
        () => lines.map((line) => out(`${line}\n`)),
        () => lines.map((line) => console.log(line)),
      ])
        assert.deepEqual(told(work), [`ERROR ${text}`, 'INFO after']);
    });
  }

  test('joins any line in the same write, but never one that would lower an error of its own', () => {
    assert.deepEqual(
      told(() => err(`a\nWARN b\n${FRAMES}\nINFO c\nError: d\n${FRAMES}\nINFO e\n${TRACEBACK}\n`)),
      [
        ...['ERROR a', `WARNING WARN b\n${FRAMES}`, 'INFO INFO c', `ERROR Error: d\n${FRAMES}`],
        ...['INFO INFO e', `CRITICAL ${TRACEBACK}`],
      ],
    );
  });

  test('is waited for in order with the other stream and the logger, and with its own caller', () => {
    const lines = told(
      function work({ logger }) {
        err('Error: a\nb\n  at least once\n');
        out('ERROR c\n');
        logger.info('d');
        console.error('ERROR e');
        console.log('f', 1);
      },
      { format: '%{subroutine} %m' },
    );
    assert.equal(lines.join(), 'err Error: a,err b,err   at least once,out ERROR c,work d,work ERROR e,work f 1');
  });

  test('is redacted, and counted as one repeat', () => {
    const work = () => [1, 2, 3].map(() => ['Error: pin=1', FRAMES].map((text) => console.error(text)));
    const text = `ERROR Error: pin=[redacted]\n${FRAMES}`;
    assert.deepEqual(told(work, { redact: ['pin'], maxRepeats: 1 }), [text, `${text} (repeated 2 more times)`]);
  });

  test('that never ends is written in parts', () => {
    const lines = told(() => err(`Error: a\n${'    at f (a.js:1:1)\n'.repeat(5000)}`));
    assert.deepEqual([lines.length, lines.join('\n').split('\n').length], [3, 5001]);
  });
});

test('an object or indented lines belong to the line before them in the same write', () => {
  for (const text of [
    '[2026-12-21T11:25:35.123] [ERROR] shop - failed {\n  order: 7,\n  cart: {\n    items: 2\n  }\n}',
    '\x1b[91m[2026-12-21T11:25:35.123] [ERROR] shop - \x1b[39mfailed [\n  1,\n  2\n] {\n  a: 1\n}',
    '[Nest] 7  - 12/21/2026, 11:25:35 AM   ERROR [App] Object:\n{\n  "order": 7\n}',
    'ERROR the query failed:\n\tSELECT 1\n\tFROM carts',
  ]) {
    const { records } = caught(() => out(`INFO before\n  more\n${text}\nafter\n`), { level: 'warning' });
    assert.deepEqual(
      records.map(({ message }) => message),
      [stripVTControlCharacters(text)],
    );
  }
  assert.deepEqual(
    told(() => [out('ERROR a\n'), out('  b\n  c\n'), out('INFO d\n  ERROR e\n')]),
    ['ERROR ERROR a', 'INFO   b', 'INFO   c', 'INFO INFO d', 'ERROR   ERROR e'],
  );
});

test('whatever is written, and however it is cut, the records hold every line once and in order', () => {
  const pieces = [
    'ERROR a',
    'Error: b',
    'INFO c',
    '',
    'd',
    '{"level":50}',
    '}',
    '  e',
    '    at f (g:1:1) {',
    ...`${FRAMES}\n${TRACEBACK}`.split('\n'),
  ];
  const property = fc.property(
    fc.array(fc.constantFrom(...pieces), { minLength: 1, maxLength: 30, size: 'max' }),
    fc.integer({ min: 1, max: 300 }),
    (lines, size) => {
      const text = `${lines.join('\n')}\n`;
      const { records } = caught(() => {
        for (let at = 0; at < text.length; at += size) err(text.slice(at, at + size));
      });
      assert.equal(records.map(({ message }) => `${message}\n`).join(''), text);
    },
  );
  fc.assert(property, { ...SEEDED, numRuns: 150 });
});

test("an access log's line has each shape's names for a request, and draws no notice", () => {
  const work = () => out('::1 - ann [21/Dec/2026:11:25:35 +0000] "GET /cart HTTP/1.1" 502 12\n');
  const notices = [];
  const [ecs, gcp, datadog] = ['ecs', 'gcp', 'datadog'].map(
    (json) => flat(work, { json, onError: (error) => notices.push(error) })[0],
  );
  assert.deepEqual([ecs.url, ecs.user, ecs.event], [{ original: '/cart' }, { name: 'ann' }, undefined]);
  assert.deepEqual([gcp.httpRequest.status, datadog.http.status_code, notices], [502, 502, []]);
});
