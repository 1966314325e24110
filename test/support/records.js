const { Logger } = require('tielog');

/** A logger that takes every level into lists. */
function recording(options = {}) {
  const seen = { lines: [], entries: [], records: [], errors: [] };
  const forward = (entry, record) => {
    seen.lines.push(entry.message);
    seen.entries.push(entry);
    seen.records.push(record);
  };
  const layout = 'format' in options || 'prefix' in options ? {} : { messageLayout: '%m' };
  const log = new Logger({
    level: 'debug',
    ...layout,
    onError: (error) => seen.errors.push(error),
    ...options,
    forward,
  });
  return { log, ...seen };
}

/** Runs `work` with the clock pinned to `seconds`, in the zone `tz`. */
function at(seconds, tz, work) {
  const [now, zone] = [Date.now, process.env.TZ];
  Date.now = () => seconds * 1000;
  process.env.TZ = tz;
  try {
    return work();
  } finally {
    Date.now = now;
    if (zone === undefined) delete process.env.TZ;
    else process.env.TZ = zone;
  }
}

const numbered = (count, prefix = '') => Array.from({ length: count }, (_, index) => `${prefix}${index}`);

/** Options of every property test. */
const SEEDED = { seed: 20_261_221, numRuns: 500 };

module.exports = { SEEDED, at, numbered, recording };
