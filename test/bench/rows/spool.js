const { once } = require('node:events');
const { readdirSync, rmSync } = require('node:fs');
const { createServer } = require('node:http');
const { app } = require('../../support/child');
const { folder } = require('../../support/folder');
const { freePort, HOST } = require('../../support/servers');
const { contend } = require('../measure');

/** With their records' 13 bytes and their newlines, these are 1 GB. */
const LINES = 4e6;
const WIDTH = 236;

/** Runs `code` beside a spooling logger. Gives the time to the first line's return, and the peak memory. */
async function run(place, port, more, code) {
  const http = JSON.stringify({ url: `http://${HOST}:${port}/`, format: '%m', spool: 'spool', ...more });
  const { stdout, stderr, status } = await app(
    `const began = performance.now(); const log = new Logger({ onError() {}, http: ${http} }); log.error('first');
    const ms = performance.now() - began; ${code};
    log.close().then(() => console.log(JSON.stringify({ ms, megabytes: process.resourceUsage().maxRSS / 1024 })))`,
    { place, timeout: 600_000 },
  );
  if (status !== 0 || stderr !== '') throw new Error(`the spooling program failed: ${stderr.slice(0, 500)}`);
  return JSON.parse(stdout);
}

/** An outage, starts on an empty and on the full spool, and the delivery of it all. */
async function measureOutage() {
  const [place, port] = [folder(), await freePort()];
  const away = (where, code = '') => run(where, port, { exitTimeout: 0 }, code);
  const outage = await away(place, `for (let i = 0; i < ${LINES}; i++) log.error(String(i).padEnd(${WIDTH}))`);
  const starts = [];
  for (let round = 0; round < 5; round++) starts.push((await away(place)).ms / (await away(folder())).ms);
  let bytes = 0;
  const server = createServer((request, response) => {
    request.on('data', ({ length }) => {
      bytes += length;
    });
    request.on('end', () => response.end());
  });
  await once(server.listen(port, HOST), 'listening');
  const delivery = await run(place, port, {}, '').finally(() => server.close());
  const left = readdirSync(place.path('spool'));
  rmSync(place.path('spool'), { recursive: true });
  if (bytes !== LINES * (WIDTH + 1) + 7 * 'first\n'.length || left.length > 0)
    throw new Error(`${bytes} bytes arrived, and ${left.length} files are left`);
  return { outage: outage.megabytes, delivery: delivery.megabytes, start: starts.sort((one, other) => one - other)[2] };
}

let measured;
const figure = (name) => async () => {
  measured ??= await measureOutage();
  return measured[name];
};

const callRate = (name) => async () => (await contend(name)).callRate;

const ratios = [
  ['calls to a spooled `http` : to a file output', callRate('http, spooled'), callRate('file, defaults'), 0.8],
];

const figures = [
  ['peak MB with 1 GB spooled in an outage', figure('outage'), 1, 'under 200'],
  ['peak MB while that spooled 1 GB is delivered', figure('delivery'), 1, 'under 200'],
  ['time to the first line with 1 GB spooled : with none', figure('start'), 1, 'about 1'],
];

module.exports = { ratios, figures };
