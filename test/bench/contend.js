// One run of one contender: node contend.js NAME LINES FILE RESULT OPTIONS [each]
const fs = require('node:fs');

const [name, count, file, result, options, each] = process.argv.slice(2);
const lines = Number(count);
const { log, flush } = require('./contenders')[name].setUp(file, JSON.parse(options));

function timeAll() {
  for (let i = 0; i < lines; i++) log(i);
}

/** The 99.9th-percentile call, in microseconds. */
function timeEach() {
  const times = new Float64Array(lines);
  for (let i = 0; i < lines; i++) {
    const before = performance.now();
    log(i);
    times[i] = performance.now() - before;
  }
  return times.sort()[Math.floor(lines * 0.999)] * 1000;
}

(async () => {
  const start = performance.now();
  const slowCall = each ? timeEach() : timeAll();
  const calling = (performance.now() - start) / 1000;
  await flush?.();
  const seconds = (performance.now() - start) / 1000;
  fs.appendFileSync(
    result,
    `${JSON.stringify({ seconds, calling, slowCall, megabytes: process.resourceUsage().maxRSS / 1024 })}\n`,
  );
})();
