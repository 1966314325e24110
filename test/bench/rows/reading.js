// `tielog read` on pino's lines, start-up included. GIGABYTES=0.1 makes the large file smaller, for a quick look.
const fs = require('node:fs');
const { join } = require('node:path');
const { shell } = require('../../support/child');
const { folder, ROOT } = require('../../support/folder');
const { which } = require('../../support/needs');

const GIGABYTE = Number(process.env.GIGABYTES ?? 1) * 1e9;
const START = Date.parse('2026-12-21T00:00Z');
/** So the large file covers about an hour, and the five minutes on each side of a range are a good part of it. */
const LINES_A_SECOND = Math.ceil((2000 * GIGABYTE) / 1e9);

const place = folder({
  'peak.js':
    "process.on('exit', () => require('fs').writeFileSync('peak', String(process.resourceUsage().maxRSS / 1024)))",
});
const READ = `node -r ./peak.js ${join(ROOT, 'dist/cli/main.js')} read`;
const PINO_PRETTY = `node ${join(ROOT, 'node_modules/pino-pretty/bin.js')}`;

const STACK = `Error: timeout${'\n    at Socket.onTimeout (/srv/shop/node_modules/pg/lib/client.js:132:73)'.repeat(6)}`;

/** Mostly messages with a few fields, some with nested ones, and an error in every hundred. */
function lineAt(at) {
  const head = { level: 30, time: START + Math.floor((at * 1000) / LINES_A_SECOND), pid: 4711, hostname: 'web-1' };
  if (at % 100 === 0)
    return { ...head, level: 50, err: { type: 'Error', message: 'timeout', stack: STACK }, msg: 'payment failed' };
  if (at % 4 === 0) {
    const req = { method: 'GET', url: `/orders/${at}` };
    return { ...head, req, res: { statusCode: 200 }, responseTime: at % 90, msg: 'request completed' };
  }
  return at % 4 === 1
    ? { ...head, msg: `cache warmed in ${at % 700} ms` }
    : { ...head, orderId: at, user: 'ann', msg: 'paid' };
}

const lineCounts = new Map();

/** Writes the log when it is first wanted, and gives its name and its number of lines. */
function log(bytes) {
  const name = `${bytes}.log`;
  if (!lineCounts.has(name)) {
    let lines = 0;
    for (let size = 0; size < bytes; lines += 1000) {
      const text = Array.from({ length: 1000 }, (_, at) => `${JSON.stringify(lineAt(lines + at))}\n`).join('');
      fs.appendFileSync(place.path(name), text);
      size += text.length;
    }
    lineCounts.set(name, lines);
  }
  return [name, lineCounts.get(name)];
}

/** The seconds that a shell line takes, which must print the number `expected`. */
async function seconds(line, expected) {
  const start = performance.now();
  const { stdout, stderr, status } = await shell(`set -o pipefail; ${line}`, place, { timeout: 900_000 });
  if (status !== 0 || Number(stdout) !== expected)
    throw new Error(`${line} gave ${stdout}, not ${expected}: ${stderr}`);
  return (performance.now() - start) / 1000;
}

const pretty = (command) => async () => {
  const [name, lines] = log(GIGABYTE / 25);
  return lines / (await seconds(`${command} < ${name} > out && grep -cE 'INFO|ERROR' out`, lines));
};

/** Runs a second, on the large file. `flagsFor` gives the flags and how many entries they take. */
const runs = (flagsFor) => async () => {
  const [name, lines] = log(GIGABYTE);
  const [flags, expected] = flagsFor(lines);
  return 1 / (await seconds(`${READ} ${name} ${flags} | wc -l`, expected));
};

function oneMinute(lines) {
  const since = START + Math.floor(lines / LINES_A_SECOND / 2) * 1000;
  const [from, to] = [since, since + 59_999].map((time) => new Date(time).toISOString());
  return [`--since ${from} --until ${to}`, 60 * LINES_A_SECOND];
}

const fullRead = runs((lines) => ['', lines]);

/** Lines a second with a level filter, which takes one in a hundred. */
const errorsBy =
  (command, file = () => log(GIGABYTE / 10)) =>
  async () => {
    const [name, lines] = file();
    return lines / (await seconds(`${command} ${name} | wc -l`, lines / 100));
  };

/** The same entries as logback writes them. */
function textLog() {
  const [, lines] = log(GIGABYTE / 10);
  for (let from = lineCounts.has('text.log') ? lines : 0; from < lines; from += 1000) {
    const text = Array.from({ length: 1000 }, (_, at) => lineAt(from + at)).map(
      ({ time, level, msg }) =>
        `${new Date(time).toISOString().slice(0, -1).replace('T', ' ')} [main] ${level === 50 ? 'ERROR' : 'INFO'} ${msg}\n`,
    );
    fs.appendFileSync(place.path('text.log'), text.join(''));
  }
  lineCounts.set('text.log', lines);
  return ['text.log', lines];
}

const ERRORS = `${READ} --level error`;
const NAMED = "--format '%d [%{thread}] %L %m' --tformat '%F %T.%L'";

const ratios = [
  [
    "`tielog read --level error` on 100 MB of pino's lines : jq",
    errorsBy(ERRORS),
    errorsBy("jq -c 'select(.level >= 50)'"),
    2,
    Boolean(which('jq')),
  ],
  [
    '`tielog read --level error` on text, its format guessed : named',
    errorsBy(ERRORS, textLog),
    errorsBy(`${ERRORS} ${NAMED}`, textLog),
    0.5,
  ],
  ['`tielog read --pretty` : pino-pretty', pretty(`${READ} --pretty`), pretty(PINO_PRETTY), 2],
  ['`tielog read` of one minute in 1 GB : all of it (runs a second)', runs(oneMinute), fullRead, 20],
  ['`tielog read -n 100` of 1 GB : all of it (runs a second)', runs(() => ['-n 100', 100]), fullRead, 20],
];

const statsPeak = (bytes) => async () => {
  const [name, lines] = log(bytes);
  await seconds(`${READ} ${name} --stats --json | grep -oP '"entries":\\K\\d+'`, lines);
  return Number(place.read('peak'));
};

const mergePeak = (bytes) => async () => {
  const [name, lines] = log(bytes / 100);
  await seconds(`${READ} --merge ${`${name} `.repeat(100)} | wc -l`, 100 * lines);
  return Number(place.read('peak'));
};

const figures = [
  ['peak MB of `tielog read --stats` on 100 MB', statsPeak(GIGABYTE / 10), 1],
  ['peak MB of `tielog read --stats` on 1 GB', statsPeak(GIGABYTE), 1, 'about the same'],
  ['peak MB of `tielog read --merge` on 100 files of 1 MB', mergePeak(GIGABYTE / 10), 1],
  ['peak MB of `tielog read --merge` on 100 files of 10 MB', mergePeak(GIGABYTE), 1, 'about the same'],
];

module.exports = { ratios, figures };
