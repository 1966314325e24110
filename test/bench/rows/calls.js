const { which } = require('../../support/needs');
const { freePort } = require('../../support/servers');
const { byTurns, COMMAND, commandMemory, commandRate, contend, deadPeerMemory, loadRate } = require('../measure');

const rate = (name) => async () => (await contend(name)).rate;

/** Title, ours, theirs, the ratio to reach, and whether the row can run here. */
const ratios = [
  ['the mix, wrapped : plain `console.log`', rate('screen'), rate('console.log'), 1.25],
  ['the mix, wrapped, into a pipe : plain `console.log`', rate('screen, pipe'), rate('console.log, pipe')],
  ['a message and an object, wrapped : plain `console.log`', rate('screen, object'), rate('console.log, object'), 1],
  [
    'a message and an object of seven lines : the same',
    rate('screen, wide object'),
    rate('console.log, wide object'),
    1,
  ],
  [
    '`fs.writeSync` to another descriptor, under `descriptors` : plain',
    rate('fs.writeSync, under descriptors'),
    rate('fs.writeSync'),
    0.97,
  ],
  ['the mix, wrapped : console-stamp', rate('screen'), rate('console-stamp')],
  ['the mix to a file : pino, `sync: true`', rate('mix to a file'), rate('pino sync'), 0.8],
  ['the mix to a file, `fileLock: false` : pino, `sync: true`', rate('mix to a file, no lock'), rate('pino sync')],
  ['a bare lock, write and unlock : pino, `sync: true`', rate('bare lock, write and unlock'), rate('pino sync')],
  ['the mix to a file, batched : pino, batched', rate('mix to a file, batched'), rate('pino batched')],
  ['the mix to a file, with `%f:%l` : without', rate('mix to a file, with callers'), rate('mix to a file')],
  ['the mix to a file, four processes together : one', rate('mix to a file, four processes'), rate('mix to a file')],
  [
    'a `console.debug` that no route takes : an empty function',
    rate('console.debug disabled'),
    rate('empty console.debug'),
    0.25,
  ],
  [
    'a `console.debug` that no module takes : with no `moduleLevels`',
    rate('console.debug below every module'),
    rate('console.debug disabled'),
  ],
  [
    'a `console.debug` that only another module takes : a line to a file',
    rate('console.debug disputed'),
    rate('file, defaults'),
  ],
  [
    'load and wrap : loading pino (loads a second)',
    () =>
      byTurns(
        9,
        () => loadRate("require('tielog').wrapConsole()"),
        () => loadRate("require('pino')"),
      ),
    undefined,
    1,
  ],
  [
    'load, set up and write a first line : pino (starts a second)',
    () =>
      byTurns(
        9,
        () => loadRate("require('tielog').wrapConsole(); console.log('up')"),
        () => loadRate("require('pino')().info('up')"),
      ),
  ],
  [
    'the command on standard input : `ts`',
    () => commandRate(`cat in | ${COMMAND}`, 2e6),
    () => commandRate('cat in | ts', 2e5),
    5,
    Boolean(which('ts')),
  ],
];

const slowCall = (name) => async () => (await contend(name, { each: 'each', lines: 2e5 })).slowCall;
const peak = (lines) => async () => (await contend('mix to a file, batched', { lines })).megabytes;
const LAID_OUT = `| ${COMMAND}`;

/** Title, the measurement, its rounds, the figure to reach, and whether the row can run here. */
const figures = [
  ['lines a second to a loopback TCP socket', rate('socket'), 3, '200,000'],
  ['rows a second to PostgreSQL', rate('PostgreSQL'), 3, '20,000', Boolean(which('initdb'))],
  ['lines a second through `tielog read`', () => commandRate(`${COMMAND} read in`, 2e6, LAID_OUT), 3, '300,000'],
  ['99.9th-percentile call, µs: the mix to a file', slowCall('mix to a file'), 3],
  ['99.9th-percentile call, µs: pino, `sync: true`', slowCall('pino sync'), 3],
  ['peak MB at one million calls, batched', peak(1e6), 1],
  ['peak MB at ten million calls, batched', peak(1e7), 1, 'about the same'],
  ['peak MB with 200 MB logged to a dead peer', async () => deadPeerMemory(await freePort()), 1, 'under 200'],
  ['peak MB of the command on 100 MB of input', () => commandMemory('', 3.2e6), 1],
  ['peak MB of the command on 1 GB of input', () => commandMemory('', 3.2e7), 1, 'about the same'],
  ['peak MB of `tielog read` on 100 MB', () => commandMemory('read /dev/stdin', 1.7e6, LAID_OUT), 1],
  ['peak MB of `tielog read` on 1 GB', () => commandMemory('read /dev/stdin', 1.7e7, LAID_OUT), 1, 'about the same'],
];

module.exports = { ratios, figures };
