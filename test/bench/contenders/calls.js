// Each contender sets itself up to write to `file`, and gives `log(i)` and, if it needs one, a final `flush`.
// A `toStdout` one has its standard output redirected to that file, and a `toPipe` one piped there through `cat`.
const fs = require('node:fs');

const TEXT = 'request %d served in %s ms';
const BARE = { fileLock: false, reopen: false };
const BATCHED = { autoflush: false };

const viaConsole = (i) => console.log(TEXT, i, '12');
const objectOf = (i) => ({ id: i, path: '/orders', ms: 12 });

function wrapped(options, log = viaConsole) {
  const wrap = require('tielog').wrapConsole(options);
  return { log, flush: () => wrap.flush() };
}

const toFile = (fileOptions, more, log) => (filename) =>
  wrapped({ screen: false, file: { filename, ...fileOptions }, ...more }, log);

function pino(dest, options) {
  const create = require('pino');
  const stream = create.destination({ dest, sync: true, ...options });
  const logger = create(stream);
  return { logger, log: (i) => logger.info(TEXT, i, '12'), flush: () => stream.flushSync() };
}

function log4js(filename, pattern, enableCallStack) {
  const library = require('log4js').configure({
    appenders: { file: { type: 'file', filename, layout: { type: 'pattern', pattern } } },
    categories: { default: { appenders: ['file'], level: 'info', enableCallStack } },
  });
  const logger = library.getLogger();
  return { log: (i) => logger.info(TEXT, i, '12'), flush: () => new Promise((resolve) => library.shutdown(resolve)) };
}

const remote = (type, more) => (_file, options) => wrapped({ screen: false, [type]: { ...options, ...more } });

/** `lines` makes a run last about a second. A `silent` one must write nothing. */
module.exports = {
  'console.log': { lines: 2e5, toStdout: true, setUp: () => ({ log: viaConsole }) },
  'console.log, pipe': {
    lines: 2e5,
    toPipe: true,
    setUp: () => ({ log: viaConsole, flush: () => new Promise((done) => process.stdout.write('', done)) }),
  },
  'console-stamp': {
    lines: 5e4,
    toStdout: true,
    setUp() {
      require('console-stamp')(console);
      return { log: viaConsole };
    },
  },
  writeSync: {
    lines: 4e5,
    setUp(file) {
      const fd = fs.openSync(file, 'a');
      return { log: () => fs.writeSync(fd, '[Mon Dec 21 11:25:35 2026] request 123456 served in 12 ms\n') };
    },
  },
  'pino sync': { lines: 3e5, setUp: (file) => pino(file) },
  'pino batched': { lines: 4e5, setUp: (file) => pino(file, { minLength: 8192 }) },
  'pino batched, object': {
    lines: 3e5,
    setUp(file) {
      const { logger, flush } = pino(file, { minLength: 8192 });
      return { log: (i) => logger.info(objectOf(i)), flush };
    },
  },
  'pino disabled': {
    lines: 1e9,
    silent: true,
    setUp(file) {
      const { logger } = pino(file);
      return { log: (i) => logger.debug(TEXT, i, '12') };
    },
  },
  winston: {
    lines: 1e5,
    toStdout: true,
    setUp() {
      const { createLogger, format, transports } = require('winston');
      const layout = format.combine(
        format.splat(),
        format.timestamp(),
        format.printf((info) => `[${info.timestamp}] ${info.message}`),
      );
      const logger = createLogger({ format: layout, transports: [new transports.Console()] });
      return {
        log: (i) => logger.info(TEXT, i, '12'),
        flush: () => new Promise((done) => logger.on('finish', done).end()),
      };
    },
  },
  log4js: { lines: 1e5, setUp: (file) => log4js(file, '[%d] %m', false) },
  'log4js with callers': { lines: 2e4, setUp: (file) => log4js(file, '%d %f:%l %m', true) },

  screen: { lines: 4e5, toStdout: true, setUp: () => wrapped() },
  'screen, pipe': { lines: 3e5, toPipe: true, setUp: () => wrapped() },
  'file, no lock or reopen': { lines: 4e5, setUp: toFile(BARE) },
  'file, defaults': { lines: 2e5, setUp: toFile() },
  'file, four processes': { lines: 5e4, processes: 4, setUp: toFile() },
  'file, batched': { lines: 2e6, setUp: toFile(BATCHED) },
  'batched with callers': { lines: 2e5, setUp: toFile(BATCHED, { format: '%d %f:%l %m' }) },
  'batched, object': { lines: 2e5, setUp: toFile(BATCHED, {}, (i) => console.log(objectOf(i))) },
  'batched, JSON': { lines: 1e6, setUp: toFile(BATCHED, { json: true }) },
  'batched, message filter': { lines: 1e6, setUp: toFile(BATCHED, { filterMessage: /served in \d+/ }) },
  'batched, caller filter': { lines: 2e5, setUp: toFile(BATCHED, { category: 'test/bench' }) },
  'Logger disabled': {
    lines: 1e9,
    silent: true,
    setUp(file) {
      const logger = new (require('tielog').Logger)({ file });
      return { log: (i) => logger.debug(TEXT, i, '12') };
    },
  },
  'console.debug disabled': {
    lines: 1e7,
    silent: true,
    setUp: toFile({}, { level: 'info' }, (i) => console.debug(TEXT, i, '12')),
  },
  socket: { lines: 1e6, server: 'tcp', setUp: remote('socket', { maxQueue: '128m' }) },
  PostgreSQL: { lines: 1e5, server: 'postgres', setUp: remote('dbi') },
};
