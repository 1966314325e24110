function toFile(options, log, autoflush = true) {
  return (filename) => {
    const wrap = require('tielog').wrapConsole({ screen: false, file: { filename, autoflush }, ...options });
    return { log, flush: () => wrap.flush() };
  };
}

const KEEPING = { level: 'info', lookBack: 50 };
const text = (i) => console.debug(`request ${i} served in 12 ms`);
const fields = (i) => console.debug('served', { id: i, path: '/orders', ms: 12, user: 'ann', cached: false });
const ordinary = (i) => console.log(`request ${i} served in 12 ms`);

module.exports = {
  'debug text, kept': { lines: 1e6, silent: true, setUp: toFile(KEEPING, text) },
  'debug text, written': { lines: 2e5, setUp: toFile({}, text) },
  'debug text, batched': { lines: 1e6, setUp: toFile({}, text, false) },
  'debug fields, kept': { lines: 3e5, silent: true, setUp: toFile({ ...KEEPING, json: 'flat' }, fields) },
  'debug fields, written': { lines: 2e5, setUp: toFile({ json: 'flat' }, fields) },
  'different messages, maxRepeats': { lines: 1e6, setUp: toFile({ maxRepeats: 5 }, ordinary, false) },
  'ordinary line': { lines: 2e5, setUp: toFile({}, ordinary) },
  'ordinary line, detect': { lines: 2e5, setUp: toFile({ detect: true }, ordinary) },
  'ordinary line, batched': { lines: 1e6, setUp: toFile({}, ordinary, false) },
  'ordinary line, batched, detect': { lines: 1e6, setUp: toFile({ detect: true }, ordinary, false) },
};
