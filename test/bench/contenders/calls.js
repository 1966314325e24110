// Each contender sets itself up to write to `file`, and gives `log(i)` and, if it needs one, a final `flush`.
// A `toStdout` one has its standard output redirected to that file, and a `toPipe` one piped there through `cat`.
const { MIX_LINES, consoleMix, pinoMix } = require('../mix');

const BATCHED = { autoflush: false };

const withObject = (i) => console.log('paid', { orderId: i, total: (i % 9000) / 100, currency: 'EUR' });
/** Node prints this one on seven lines, and each gets the layout. */
const withWideObject = (i) =>
  console.log('paid', { orderId: i, path: '/orders/checkout', total: (i % 9000) / 100, currency: 'EUR', ok: true });
const oneLine = (i) => console.log(`request ${i} served in ${i % 90} ms`);
const debug = (i) => console.debug('request %d served in %s ms', i, '12');

function wrapped(options, log = consoleMix) {
  const wrap = require('tielog').wrapConsole(options);
  return { log, flush: () => wrap.flush() };
}

const toFile = (fileOptions, more, log) => (filename) =>
  wrapped({ screen: false, file: { filename, ...fileOptions }, ...more }, log);

function pino(dest, options) {
  const create = require('pino');
  const stream = create.destination({ dest, sync: true, ...options });
  return { log: pinoMix(create(stream)), flush: () => stream.flushSync() };
}

/** A program's own file, whose writes pass the patch that `descriptors` puts on `fs`. */
function ownFile(file) {
  const fs = require('node:fs');
  const fd = fs.openSync(file, 'a');
  return { log: () => fs.writeSync(fd, '[Mon Dec 21 11:25:35 2026] request 123456 served in 12 ms\n') };
}

const remote = (type, more) => (_file, options) => wrapped({ screen: false, [type]: { ...options, ...more } }, oneLine);

/** A run of the mix as text. */
const mix = (lines, more) => ({ lines, linesACall: MIX_LINES, ...more });

/** `lines` is the number of calls, and makes a run last about a second. A `silent` one must write nothing. */
module.exports = {
  'console.log': mix(3e5, { toStdout: true, setUp: () => ({ log: consoleMix }) }),
  'console.log, pipe': mix(2e5, {
    toPipe: true,
    setUp: () => ({ log: consoleMix, flush: () => new Promise((done) => process.stdout.write('', done)) }),
  }),
  'console.log, object': { lines: 2e5, toStdout: true, setUp: () => ({ log: withObject }) },
  'console.log, wide object': { lines: 1e5, linesACall: 7, toStdout: true, setUp: () => ({ log: withWideObject }) },
  'console-stamp': mix(5e4, {
    toStdout: true,
    setUp() {
      require('console-stamp')(console);
      return { log: consoleMix };
    },
  }),
  'empty console.debug': {
    lines: 1e8,
    silent: true,
    setUp() {
      console.debug = () => {};
      return { log: debug };
    },
  },
  /** The least that any writer with a lock has to do. */
  'bare lock, write and unlock': {
    lines: 3e5,
    setUp(file) {
      const { openSync, writeSync } = require('node:fs');
      const flock = require('koffi').load(null).func('int flock(int fd, int operation)');
      const [fd, LOCK, UNLOCK] = [openSync(file, 'a'), 2, 8];
      return {
        log() {
          flock(fd, LOCK);
          writeSync(fd, '[Mon Dec 21 11:25:35 2026] request 123456 served in 12 ms\n');
          flock(fd, UNLOCK);
        },
      };
    },
  },
  'mix to a file, no lock': mix(3e5, { setUp: toFile({ fileLock: false }) }),
  'fs.writeSync': { lines: 5e5, setUp: ownFile },
  'fs.writeSync, under descriptors': { lines: 5e5, setUp: (file) => wrapped({ descriptors: true }) && ownFile(file) },
  'pino sync': { lines: 3e5, setUp: (file) => pino(file) },
  'pino batched': { lines: 4e5, setUp: (file) => pino(file, { minLength: 8192 }) },

  screen: mix(3e5, { toStdout: true, setUp: () => wrapped() }),
  'screen, pipe': mix(2e5, { toPipe: true, setUp: () => wrapped() }),
  'screen, object': { lines: 2e5, toStdout: true, setUp: () => wrapped({}, withObject) },
  'screen, wide object': { lines: 1e5, linesACall: 7, toStdout: true, setUp: () => wrapped({}, withWideObject) },
  'mix to a file': mix(3e5, { setUp: toFile() }),
  'mix to a file, four processes': mix(5e4, { processes: 4, setUp: toFile() }),
  'mix to a file, batched': mix(1e6, { setUp: toFile(BATCHED) }),
  'mix to a file, with callers': mix(1e5, { setUp: toFile({}, { format: '[%d] %f:%l %m' }) }),
  'file, defaults': { lines: 2e5, setUp: toFile({}, {}, oneLine) },
  'console.debug disabled': { lines: 3e7, silent: true, setUp: toFile({}, { level: 'info' }, debug) },
  'console.debug disputed': {
    lines: 3e5,
    silent: true,
    setUp: toFile({}, { level: 'info', moduleLevels: { 'src/db': 'debug' } }, debug),
  },
  'console.debug below every module': {
    lines: 3e7,
    silent: true,
    setUp: toFile({}, { level: 'warning', moduleLevels: { 'src/db': 'info' } }, debug),
  },
  socket: { lines: 1e6, server: 'tcp', setUp: remote('socket', { maxQueue: '128m' }) },
  PostgreSQL: { lines: 1e5, server: 'postgres', setUp: remote('dbi') },
};
