const fs = require('node:fs');
const { app } = require('../../support/child');
const { folder } = require('../../support/folder');
const { contend } = require('../measure');

const rate = (name) => async () => (await contend(name)).rate;

const ratios = [
  ['file with `maxSize` : without', rate('file, maxSize'), rate('file, not rotated'), 0.75],
  ['file with `rotate` : without', rate('file, daily'), rate('file, not rotated'), 0.75],
  [
    'file with `rotate`, `compress` and `maxAge` : without',
    rate('file, daily and gzipped'),
    rate('file, not rotated'),
    0.75,
  ],
];

/** The longest that a log call or a turn of the event loop takes, in ms, while midnight ends 10,000 files. */
async function longestStall(options, nameOf) {
  const place = folder();
  const DAY = 86_400_000;
  for (let back = 1; back <= 10_000; back++) {
    const date = new Date(Date.now() - back * DAY);
    fs.utimesSync(place.write(`logs/${nameOf(date.toISOString().slice(0, 10))}`, 'a line\n'), date, date);
  }
  const { stdout, stderr } = await app(
    `const log = new Logger({ timezone: 'Europe/Berlin', file: ${JSON.stringify({ ...options, maxAge: '10100d' })} });
    log.error('before');
    const { now } = Date;
    let [longest, last] = [0, performance.now()];
    Date.now = () => now() + 20_200 * ${DAY};
    (function turn() {
      log.error('a line');
      longest = Math.max(longest, performance.now() - last);
      last = performance.now();
      if (require('fs').existsSync('logs/${nameOf(new Date(Date.now() - DAY).toISOString().slice(0, 10))}')) setImmediate(turn);
      else console.log(longest);
    })()`,
    { place },
  );
  if (stderr !== '' || fs.readdirSync(place.path('logs')).length > 2) throw new Error(`files were left: ${stderr}`);
  return Number(stdout);
}

const stall = (options, nameOf) => () => longestStall(options, nameOf);
const figures = [
  [
    'longest stall in pruning 10,000 files of `rotate`, ms',
    stall({ filename: 'logs/a.log', rotate: 'daily' }, (date) => `a.${date}.log`),
    3,
    'under 50',
  ],
  [
    'longest stall in pruning 10,000 files of `dateExt`, ms',
    stall({ filename: 'logs/a-%F.log', dateExt: true }, (date) => `a-${date}.log`),
    3,
    'under 50',
  ],
];

module.exports = { ratios, figures };
