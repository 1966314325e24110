const { spawnSync } = require('node:child_process');
const { which } = require('../../support/needs');
const { freePort } = require('../../support/servers');
const { COMMAND, commandMemory, commandRate, contend, deadPeerMemory, loadRate, perlRate } = require('../measure');

const rate = (name) => async () => (await contend(name)).rate;
const hasPerl = spawnSync('perl', ['-MLog::Handler', '-e1']).status === 0;

/** Title, ours, theirs, the ratio to reach, and whether the row can run here. */
const ratios = [
  ['`wrapConsole()` to a redirected stdout : plain `console.log`', rate('screen'), rate('console.log'), 1.5],
  ['the same : console-stamp', rate('screen'), rate('console-stamp'), 5],
  [
    'file, a write a line, no lock or reopen : pino, `sync: true`',
    rate('file, no lock or reopen'),
    rate('pino sync'),
    1.25,
  ],
  ['the same : a bare `fs.writeSync`', rate('file, no lock or reopen'), rate('writeSync'), 0.8],
  ['file, `autoflush: false` : pino, `minLength: 8192`', rate('file, batched'), rate('pino batched'), 3],
  ["file, all defaults : Perl's Log::Handler", rate('file, defaults'), perlRate, 3, hasPerl],
  ['`%d %f:%l %m`, batched : log4js, `enableCallStack`', rate('batched with callers'), rate('log4js with callers'), 7],
  ["`log.debug` that no route takes : pino's disabled level", rate('Logger disabled'), rate('pino disabled'), 1],
  [
    "`console.debug` that no route takes : pino's disabled level",
    rate('console.debug disabled'),
    rate('pino disabled'),
    1,
  ],
  [
    'load and wrap : loading pino (loads a second)',
    () => loadRate("require('tielog').wrapConsole()"),
    () => loadRate("require('pino')"),
    2,
  ],
  [
    'calls to a socket output : to a file output',
    async () => (await contend('socket')).callRate,
    rate('file, defaults'),
    1,
  ],
  [
    'the command on standard input : `ts`',
    () => commandRate(`cat in | ${COMMAND}`, 2e6),
    () => commandRate('cat in | ts', 2e5),
    5,
    Boolean(which('ts')),
  ],
  ['`wrapConsole()` to a redirected stdout : winston', rate('screen'), rate('winston')],
  ['the same : log4js, file appender', rate('screen'), rate('log4js')],
  ['`wrapConsole()` into a pipe : plain `console.log`', rate('screen, pipe'), rate('console.log, pipe')],
  ['an object, batched : pino, batched', rate('batched, object'), rate('pino batched, object')],
  ['`json: true`, batched : pino, batched', rate('batched, JSON'), rate('pino batched')],
  ['a message filter, batched : no filter', rate('batched, message filter'), rate('file, batched')],
  ['a caller filter, batched : no filter', rate('batched, caller filter'), rate('file, batched')],
  ['four processes on one file, together : one process', rate('file, four processes'), rate('file, defaults')],
];

const slowCall = (name) => async () => (await contend(name, { each: 'each', lines: 2e5 })).slowCall;
const peak = (lines) => async () => (await contend('file, batched', { lines })).megabytes;
const LAID_OUT = `| ${COMMAND}`;

/** Title, the measurement, its rounds, the figure to reach, and whether the row can run here. */
const figures = [
  ['lines a second to a loopback TCP socket', rate('socket'), 3, '200,000'],
  ['rows a second to PostgreSQL', rate('PostgreSQL'), 3, '20,000', Boolean(which('initdb'))],
  ['lines a second through `tielog read`', () => commandRate(`${COMMAND} read in`, 2e6, LAID_OUT), 3, '300,000'],
  ['99.9th-percentile call, µs: file, all defaults', slowCall('file, defaults'), 3],
  ['99.9th-percentile call, µs: file, batched', slowCall('file, batched'), 3],
  ['99.9th-percentile call, µs: pino, `sync: true`', slowCall('pino sync'), 3],
  ['peak MB at one million lines, batched', peak(1e6), 1],
  ['peak MB at ten million lines, batched', peak(1e7), 1, 'about the same'],
  ['peak MB with 200 MB logged to a dead peer', async () => deadPeerMemory(await freePort()), 1, 'under 200'],
  ['peak MB of the command on 100 MB of input', () => commandMemory('', 3.2e6), 1],
  ['peak MB of the command on 1 GB of input', () => commandMemory('', 3.2e7), 1, 'about the same'],
  ['peak MB of `tielog read` on 100 MB', () => commandMemory('read /dev/stdin', 1.7e6, LAID_OUT), 1],
  ['peak MB of `tielog read` on 1 GB', () => commandMemory('read /dev/stdin', 1.7e7, LAID_OUT), 1, 'about the same'],
];

module.exports = { ratios, figures };
