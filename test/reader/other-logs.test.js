// Other programs' logs, read with no options. The samples are model-written, after each program's documents.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const { describe, test } = require('node:test');
const fc = require('fast-check');
const { readLog } = require('tielog');
const { EntryAssembler } = require('../../dist/reader/entries/assembler');
const { Syntax } = require('../../dist/reader/entries/syntax');
const { ASK, app, run } = require('../support/child');
const { commands } = require('../support/commands');
const { folder, linesOf } = require('../support/folder');
const { needs } = require('../support/needs');
const { SEEDED } = require('../support/records');

const place = folder({}, ['pino', 'express', 'morgan', 'winston', '@nestjs/common']);

function write(lines, name = 'a.log') {
  const path = place.write(name, `${[lines].flat().join('\n')}\n`);
  fs.utimesSync(path, new Date('2026-12-22'), new Date('2026-12-22'));
  return path;
}

async function read(lines, options) {
  const entries = [];
  for await (const entry of readLog(write(lines), { timezone: 'UTC', ...options })) entries.push(entry);
  return entries;
}

const messages = async (lines, options) => (await read(lines, options)).map(({ message }) => message);
const pino = (level, msg, more = '') => `{"level":${level},"time":1797852335000${more},"msg":"${msg}"}`;
const CRASH = [
  '/srv/a.js:1',
  'null.x',
  '     ^',
  '',
  'TypeError: no',
  '    at f (/srv/a.js:1:6)',
  '',
  'Node.js v22.1.0',
];
const TRACEBACK = ['Traceback (most recent call last):', '  File "a.py", line 1, in <module>', 'KeyError: 1'];

for (const [template, info = 'INFO', error = 'ERROR'] of [
  ['2026-12-21 11:25:35,000 - LEVEL  - TEXT'],
  ['2026-12-21 11:25:35, LEVEL        TEXT', 'Info', 'Error'],
  ['2026-12-21T12:25:35.000+01:00 [main] LEVEL TEXT'],
  ['2026/12/21 11:25:35 [LEVEL] TEXT', 'info', 'error'],
  ['2026-12-21 11:25:35.0000|LEVEL|TEXT'],
  ['21-Dec-2026 11:25:35.000 LEVEL TEXT', 'FINE', 'SEVERE'],
  ['[Mon Dec 21 11:25:35.000000 2026] [core:LEVEL] TEXT', 'notice', 'error'],
  ['2026-12-21 11:25:35,000:shop:LEVEL:TEXT'],
  ['2026-12-21 11:25:35;LEVEL;TEXT'],
  ['[2026-12-21T11:25:35Z LEVEL shop::disk] TEXT'],
  ['2026.12.21 11:25:35.000000 [ 77 ] {} <LEVEL> TEXT', 'Information', 'Error'],
  ['261221 112535 148 LEVEL TEXT'],
  ['20261221-11:25:35:0|LEVEL|TEXT'],
  ['[12.21 11:25:35] LEVEL TEXT'],
  ['21/12/2026 11:25:35 LEVEL TEXT'],
  ['LEVEL [main] 2026-12-21 11:25:35 TEXT'],
  ['api.log.1 2026-12-21 11:25:35.000 77 LEVEL TEXT'],
  ['- 1797852335 rack-7 node core LEVEL TEXT'],
  ['12-21 11:25:35.000  1702  2395 LEVEL Disk: TEXT', 'I', 'E'],
  ['ts=2026-12-21T11:25:35Z level=LEVEL msg="TEXT"', 'info', 'error'],
  ['2026-12-21T11:25:35Z {"level":LEVEL,"msg":"TEXT"}', 30, 50],
  ['logs/api.log:2026-12-21 11:25:35 LEVEL TEXT'],
  ['2026-12-21,11:25:35,LEVEL,TEXT'],
  ['{"t":{"$date":"2026-12-21T12:25:35.000+01:00"},"s":"LEVEL","c":"STORAGE","msg":"TEXT"}', 'D2', 'E'],
  ['{"@timestamp":"2026-12-21T11:25:35Z","@level":"LEVEL","@message":"TEXT"}', 'info', 'error'],
  ['{"event":"TEXT","level":"LEVEL","timestamp":"2026-12-21T11:25:35Z"}', 'info', 'error'],
  ['{"timestamp":"2026-12-21T11:25:35Z","level":"LEVEL","fields":{"message":"TEXT"}}'],
  ['{"instant":{"epochSecond":1797852335,"nanoOfSecond":7},"level":"LEVEL","message":"TEXT"}'],
  ['Dec 21, 2026 11:25:35 AM com.shop.Disk write\nLEVEL: TEXT', 'INFO', 'SEVERE'],
]) {
  test(`${JSON.stringify(template)} gives the time, the level and the message`, async () => {
    const lines = [
      [info, 'no error'],
      [error, 'no disk'],
    ].map(([level, text]) => template.replace('LEVEL', level).replace('TEXT', text));
    const entries = await read(lines);
    assert.deepEqual(
      entries.map(({ timestamp, message }) => `${timestamp.toISOString()} ${message}`),
      ['2026-12-21T11:25:35.000Z no error', '2026-12-21T11:25:35.000Z no disk'],
    );
    assert.deepEqual(await messages(lines, { level: 'error' }), ['no disk']);
  });
}

test('under a default layout the message gives the level, and stays whole', async () => {
  const lines = ['INFO count: 3', 'ERROR no disk', 'WARNING slow'].map((text) => `[Mon Dec 21 11:25:35 2026] ${text}`);
  const found = async (some) => (await read(some)).map(({ level, message }) => `${level} ${message}`);
  assert.deepEqual(await found(lines), ['INFO INFO count: 3', 'ERROR ERROR no disk', 'WARNING WARNING slow']);
  assert.deepEqual(await found(lines[0]), ['undefined INFO count: 3']);
});

test('the first lines settle the format, and a later line of another is part of its entry', async () => {
  const quoted = ['2026/12/22 00:00:00 ERROR quoted', 'level=error msg=quoted', 'ERROR quoted'];
  const lines = ['[2026-12-21 11:25:35] INFO a', ...quoted, '[2026-12-21 11:25:36] INFO b'];
  assert.deepEqual(await messages(lines), [['a', ...quoted].join('\n'), 'b']);
});

test('JSON with no time is still read after a banner that looks like a log, and after a crash', async () => {
  const json = ['{"level":"info","message":"a"}', '{"message":"b"}'];
  assert.deepEqual(await messages(['npm warn old', ...json]), ['old', 'a', 'b']);
  assert.deepEqual(await messages([...CRASH, ...json]), [CRASH.join('\n'), 'a', 'b']);
});

test('a range and the last entries of a large guessed or wrapped log are those of a scan', async () => {
  const stamp = (at) => new Date(1797811200000 + at * 4000).toISOString();
  const filler = 'x'.repeat(2000);
  for (const line of [
    (at) => `${stamp(at)} [main] INFO ${at} ${filler}\n  more`,
    (at) => `${stamp(at)} stdout F Error: ${at} ${filler}\n${stamp(at)} stdout F     at f (a.js:1:1)`,
  ]) {
    const lines = Array.from({ length: 2100 }, (_, at) => line(at));
    const numbers = async (query) =>
      (await messages(lines, query)).map((text) => /\d+/.exec(text)[0] + text.split('\n').length);
    assert.deepEqual(await numbers({ since: stamp(1000), until: stamp(1001) }), ['10002', '10012']);
    assert.deepEqual(await numbers({ last: 2 }), ['20982', '20992']);
  }
});

test('a word of a sentence is no level, and what is no log is refused', async () => {
  const texts = ['error handling is on', 'no ERROR found', 'DEBUG is not set', 'connection failed: DEBUG flag'];
  const entries = await read(texts.map((text) => `2026-12-21T11:25:35Z ${text}`));
  assert.deepEqual(
    entries.map(({ level, message }) => level ?? message),
    texts,
  );
  for (const lines of [
    ['2026-12-21,5,6', '2026-12-22,7,8'],
    ['name  | value', 'state | ERROR'],
    ['HOME=/root', 'SHELL=/bin/sh'],
    ['# Notes', 'It broke at', '2026-12-21 11:25:35, they say.', 'So', 'we looked', 'into it.'],
  ])
    await assert.rejects(read(lines), { code: 'EFORMAT', message: /--format.*--config/ });
});

test('an ambiguous date is settled by any line of the file, or else it is said how it was taken', async () => {
  const early = Array(3000).fill('03/04/2026 11:25:35 INFO a');
  const rows = [
    [['03/04/05 11:25:35 a'], [], '2005-03-04', /03\/04\/05 11:25:35 is taken as month\/day\/year; --tformat/],
    [['03/04/05 11:25:35 a'], ['--tformat', '%y/%m/%d'], '2003-04-05', /^$/],
    [['03/04/05 23:59:59 a', '04/04/05 00:00:01 b'], [], '2005-04-03', /^$/],
    [[...early, '13/04/2026 11:25:35 INFO b'], [], '2026-04-03', /^$/],
  ];
  const calls = rows.map(([lines, flags], at) => ['read', write(lines, `${at}.log`), '--pretty', ...flags]);
  for (const [at, { stdout, stderr }] of (await commands(calls, place, { TZ: 'UTC' })).entries()) {
    const [, , date, said] = rows[at];
    assert.equal(stdout.slice(0, 10), date);
    assert.match(stderr, said);
  }
});

describe('in a wrapper', () => {
  test('a cut line is joined, though the other stream comes between', async () => {
    const cri = (rest, at) => `2026-12-21T11:25:3${at}.000000001Z ${rest}`;
    const docker = ([stream, log], at) => JSON.stringify({ log, stream, time: `2026-12-21T11:25:3${at}Z` });
    for (const lines of [
      ['stdout P {"level":50,', 'stderr F other', 'stdout F "msg":"whole"}'].map(cri),
      [
        ['stdout', '{"level":50,'],
        ['stderr', 'other\n'],
        ['stdout', '"msg":"whole"}\n'],
      ].map(docker),
    ])
      assert.deepEqual(
        (await read(lines)).map(({ message, level, stream, timestamp }) => [
          message,
          level,
          stream,
          timestamp.getUTCSeconds(),
        ]),
        [
          ['whole', 50, 'stdout', 30],
          ['other', undefined, 'stderr', 31],
        ],
      );
  });

  test("a crash is one entry among another source's lines, and is printed as it stands", async () => {
    const crash = CRASH.map((line) => `web-1  | ${line}`);
    const lines = [`web-1  | ${pino(30, 'up')}`, ...crash.toSpliced(3, 0, 'db-1   | LOG: checkpoint')];
    const [entry, ...others] = await read(lines, { level: 'critical', since: '2026-12-01' });
    assert.deepEqual([entry.message, entry.source, others], [CRASH.join('\n'), 'web-1', []]);
    const [{ stdout }] = await commands([['read', write(lines), '--level', 'error']], place, { TZ: 'UTC' });
    assert.deepEqual(linesOf(stdout), crash);
  });

  test('a line without the wrapper loses its colours too', async () => {
    assert.deepEqual(await messages(['\x1b[90mlast lines:\x1b[39m', '0|shop  | a']), ['last lines:', 'a']);
  });

  for (const [source, prefix] of [
    ['0', '[0] '],
    ['dev:api', '[dev:api ] '],
    ['@shop/web:dev', '@shop/web:dev: '],
    ['web.1', '11:25:35 web.1  | '],
  ]) {
    test(`a task runner's lines are read behind '${prefix}'`, async () => {
      const lines = ['> node a.js', pino(30, 'up'), pino(50, 'down'), pino(30, 'up'), pino(30, 'up'), ...CRASH];
      const entries = await read(
        lines.map((line) => prefix + line),
        { level: 'error' },
      );
      const expected = ['down', CRASH.join('\n')].map((message) => [source, message]);
      assert.deepEqual(
        entries.map((entry) => [entry.source, entry.message]),
        expected,
      );
    });
  }

  test("each of syslog's messages is an entry, though it is indented or has no tag", async () => {
    const texts = ['kernel: memory:', 'kernel:   low: 640K', 'last message repeated 2 times'];
    const found = await messages(texts.map((text) => `Dec 21 11:25:35 web-1 ${text}`));
    assert.deepEqual(found, ['memory:', '  low: 640K', 'last message repeated 2 times']);
  });

  test("the inner line's time and level win, and its zone is the wrapper's", async () => {
    const line = (MESSAGE) => JSON.stringify({ __REALTIME_TIMESTAMP: '1797852335900000', PRIORITY: '4', MESSAGE });
    const entries = await read([[...Buffer.from('\x1b[1mplain')], '2026-12-21 12:25:35,123 ERROR a'].map(line));
    assert.deepEqual(
      entries.map(({ timestamp, level, message }) => `${timestamp.toISOString().slice(11)} ${level} ${message}`),
      ['11:25:35.900Z warning plain', '11:25:35.123Z ERROR a'],
    );
  });
});

test('a crash or a warning is an entry of its own, with the time of the one before', async () => {
  const warning = ['(node:7) Warning: old', '(Use `node --trace-warnings ...` to show where the warning was created)'];
  for (const first of [pino(30, 'a'), '2026-12-21 11:25:35 INFO a', '[Mon Dec 21 11:25:35 2026] a']) {
    const lines = [first, first, first, ...warning, ...CRASH, first];
    const entries = await read(lines, { level: 'warning' });
    assert.deepEqual(
      entries.map(({ level, message, timestamp }) => [level, message, Number(timestamp)]),
      [
        ['warning', warning.join('\n'), 1797852335000],
        ['critical', CRASH.join('\n'), 1797852335000],
      ],
    );
  }
  const levels = async (lines) => (await read(lines)).map(({ level }) => level).join();
  assert.equal(await levels(['ERROR:root:a', ...TRACEBACK, 'INFO:root:b', ...TRACEBACK]), 'ERROR,INFO,critical');
  assert.equal(await levels(CRASH), 'critical');
  assert.equal(await levels([pino(30, 'a'), '/srv/a.js:1', 'and no more']), '30');
});

test('text among JSON is an entry where its level is worse than that of the line before', async () => {
  const stack = ['TypeError: no', '    at f (/srv/a.js:1:6)'];
  const quiet = Array(200).fill(pino(30, 'a'));
  const lines = [
    ...quiet,
    'plain',
    ...stack,
    ...quiet,
    'DEBUG b',
    '[WARN] c',
    ' d',
    'ERROR e',
    pino(50, 'f'),
    ...stack,
  ];
  const wanted = [stack.join('\n'), 'c\n d', 'e', ['f', ...stack].join('\n')];
  assert.deepEqual(await messages(lines, { level: 'warning' }), wanted);
  assert.deepEqual(await messages(lines, { where: 'level>=warning', since: '2026-12-21' }), wanted);
});

test('however lines are mixed and come in, each is in one entry', () => {
  const inner = fc.constantFrom(
    ...CRASH,
    ...TRACEBACK,
    'ERROR a {',
    '  b',
    '}',
    'c',
    '(node:7) Warning: d',
    pino(30, 'e'),
    '2026-12-21 11:25:35 f',
  );
  const cri = (tag) => `2026-12-21T11:25:35.000000001Z ${tag} `;
  const prefixes = fc.constantFrom(
    [''],
    ['web-1  | ', 'web-1  | ', 'db-1   | ', ''],
    [cri('stdout F'), cri('stdout P'), cri('stderr F')],
  );
  const lines = fc.array(fc.tuple(fc.nat(11), inner), { maxLength: 40, size: 'max' });
  const property = fc.property(
    prefixes,
    lines,
    fc.integer({ min: 1, max: 40 }),
    fc.boolean(),
    (some, pairs, size, pauses) => {
      const given = pairs.map(([pick, text]) => some[pick % some.length] + text);
      const assembler = new EntryAssembler('a.log', new Syntax({}, Date.now), true);
      const entries = [];
      for (let at = 0; at < given.length; at += size)
        entries.push(...assembler.push(given.slice(at, at + size)), ...(pauses ? assembler.pause() : []));
      const found = [...entries, ...assembler.end()].flatMap(({ text }) => text.split('\n'));
      assert.deepEqual(found.filter(Boolean).sort(), given.filter(Boolean).sort());
    },
  );
  fc.assert(property, { ...SEEDED, numRuns: 150 });
});

test('a level filter keeps a damaged line with the error before it', async () => {
  const lines = [pino(30, 'a'), pino(30, 'b'), ' more', pino(50, 'c'), '{"level":30,"time":17', pino(30, 'd')];
  assert.deepEqual(await messages(lines, { level: 'error' }), ['c\n{"level":30,"time":17']);
});

test('a long whole number keeps its digits', async () => {
  const lines = ['89', '90'].map((end) => pino(30, end, `,"id":12345678901234567${end}`));
  assert.deepEqual(await messages(lines, { where: 'id=1234567890123456789' }), ['89']);
  assert.deepEqual(await messages(lines, { where: 'id>1234567890123456789' }), ['90']);
  assert.match((await read(lines, { pretty: true }))[0], /id=1234567890123456789$/);
});

test('logs that were joined are read, though each had a byte-order mark', async () => {
  for (const line of ['[Mon Dec 21 11:25:35 2026] a', '2026-12-21 11:25:35 a', pino(30, 'a')])
    assert.deepEqual(await messages([`\ufeff${line}`, `\ufeff${line}`]), ['a', 'a']);
});

describe('what real programs write', () => {
  test("pino's level and time, beside fields of the same names", async () => {
    const { stdout } = await app("require('pino')().error({ level: 'gold', time: 'noon' }, 'x')", { place });
    const [{ _level, _time }] = await read(stdout, { level: 'error', since: '1h' });
    assert.deepEqual([_level, _time], ['gold', 'noon']);
  });

  test("each of morgan's formats, winston's text and Nest's", async () => {
    const { stdout } = await app(
      `const shop = require('express')();
      for (const name of ['combined', 'common', 'dev', 'short', 'tiny']) shop.use(require('morgan')(name));
      const server = shop.get('/:status', (req, res) => res.status(Number(req.params.status)).end('a')).listen(0, '127.0.0.1', async () => {
        ${ASK} for (const status of [404, 503]) await ask(server, '/' + status);
        server.close();
        const { createLogger, format: f, transports } = require('winston');
        createLogger({ format: f.combine(f.colorize(), f.simple()), transports: [new transports.Console()] }).info('a').warn('b');
        const nest = new (require('@nestjs/common').Logger)('Shop'); nest.log('c'); nest.warn('d');
      });`,
      { place },
    );
    const lines = linesOf(stdout);
    for (let at = 0; at < 5; at++) {
      const [{ message, status }, ...others] = await read([lines[at], lines[at + 5]], { level: 'error' });
      assert.deepEqual([message, status, others], ['GET /503 503', 503, []]);
    }
    assert.deepEqual(await messages(lines.slice(10, 12), { level: 'warning' }), ['b']);
    assert.deepEqual(await messages(lines.slice(12), { level: 'warning' }), ['d']);
  });

  test("Python's logging", needs('python3'), async () => {
    const code = `import logging
logging.basicConfig(level='INFO', format='%(asctime)s - %(name)s - %(levelname)s - %(message)s')
try: 1 / 0
except Exception: logging.exception('a')
logging.info('b')
{}['k']`;
    const entries = await read((await run('python3', ['-c', code])).stderr);
    assert.equal(entries.map(({ level }) => level).join(), 'ERROR,INFO,critical');
    assert.match(entries[0].message, /^a\nTraceback.*ZeroDivisionError/s);
  });
});

test("an error among an access log's lines is not filtered out with the request before it", async () => {
  const stack = ['SyntaxError: no JSON', '    at parse (/srv/a.js:1:6)'];
  const lines = ['GET /a 200 1.2 ms - 3', ...stack, 'GET /b 400 1.2 ms - 3', '[error] no disk', 'GET /c 200 1 ms - 3'];
  assert.deepEqual(await messages(lines, { level: 'error' }), [stack.join('\n'), 'no disk']);
});
