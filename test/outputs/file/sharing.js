// A writer of a.log. Each line is `NAME NUMBER padding.`, and some are over 64 KiB. `done.NAME` counts the returned calls.
const fs = require('node:fs');
const { setImmediate: nextTurn, setTimeout: sleep } = require('node:timers/promises');
const { Logger } = require('tielog');
const { takeJobs } = require('./jobs');

takeJobs(async ({ name, count, options, pause }) => {
  const log = new Logger({ prefix: '', file: { filename: 'a.log', ...options } });
  const done = fs.openSync(`done.${name}`, 'w');
  for (let index = 0; index < count; index++) {
    log.error(name, index, `${'x'.repeat(index % 97 === 1 && count < 1e6 ? 70_000 : 20)}.`);
    fs.writeSync(done, String(index + 1), 0);
    if (index % 10 === 0) await (pause ? sleep(pause) : nextTurn());
  }
});
