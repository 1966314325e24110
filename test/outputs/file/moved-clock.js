// A writer whose clock the test moves.
// The file `clock` holds [step, time, fatal]. Each line is `NAME NUMBER STEP`, and `done.NAME` counts the returned calls.
const fs = require('node:fs');
const { Logger } = require('tielog');
const { takeJobs } = require('./jobs');

const clock = () => JSON.parse(fs.readFileSync('clock', 'utf8'));

/** In a step that has a fatal moment, the first writer to reach it is killed. */
function reach(moment) {
  const [step, , fatal] = clock();
  if (fatal !== moment) return;
  try {
    fs.mkdirSync(`killed.${step}`);
  } catch {
    return;
  }
  process.kill(process.pid, 'SIGKILL');
}

const { renameSync } = fs;
fs.renameSync = (from, to) => {
  const doing = to.endsWith('.gz') ? 'publishing' : 'rotating';
  reach(`before ${doing}`);
  renameSync(from, to);
  reach(`after ${doing}`);
};

takeJobs(({ name, options }) => {
  Date.now = () => clock()[1];
  const log = new Logger({ prefix: '', timezone: 'Europe/Berlin', file: options });
  const done = fs.openSync(`done.${name}`, 'w');
  let count = 0;
  const turns = [];
  const timer = setInterval(() => {
    const [step] = clock();
    if (fs.existsSync('stop')) return clearInterval(timer);
    // Enough turns to be writing still when the clock moves, but not for as long as a killed writer's successor takes to start.
    turns[step] = (turns[step] ?? 0) + 1;
    if (turns[step] > 4) return;
    for (let left = 3; left > 0; left--) log.error(name, count++, step);
    fs.writeSync(done, `${count} ${step}`.padEnd(20), 0);
  }, 10);
});
