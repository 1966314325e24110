// The file output as it rotates. calls.js says what a contender is.

/** The files are large enough, and the run short enough, for all lines to stay in the live one and be counted there. */
const rotating = (options) => ({
  lines: 2e5,
  setUp(filename) {
    const wrap = require('tielog').wrapConsole({ screen: false, file: { filename, ...options } });
    return { log: (i) => console.log(`request ${i} served in`, i % 97, 'ms'), flush: () => wrap.flush() };
  },
});

module.exports = {
  'file, not rotated': rotating({}),
  'file, maxSize': rotating({ maxSize: '100m' }),
  'file, daily': rotating({ rotate: 'daily' }),
  'file, daily and gzipped': rotating({ rotate: 'daily', compress: true, maxAge: '14d' }),
};
