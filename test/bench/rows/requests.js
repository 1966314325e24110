const { spawn } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const { join } = require('node:path');
const { run, shell, until } = require('../../support/child');
const { folder } = require('../../support/folder');
const { which } = require('../../support/needs');
const { HOST } = require('../../support/servers');
const { byTurns } = require('../measure');

/** Runs a server of serve.js, and gives `work` a way to load it with wrk. Checks that each request has its lines. */
async function serving(name, work) {
  const place = folder({}, false);
  const out = fs.openSync(place.path('out'), 'w');
  const child = spawn(process.execPath, [join(__dirname, '../serve.js'), name], {
    cwd: place.dir,
    stdio: ['pipe', out, 'inherit'],
  });
  fs.closeSync(out);
  const closed = once(child, 'close');
  const load = async (seconds) => {
    const { stdout } = await run(which('wrk'), [
      '-t1',
      '-c50',
      `-d${seconds}s`,
      `http://${HOST}:${place.read('port')}/`,
    ]);
    const [, count, rate] = /(\d+) requests in.*Requests\/sec: *([\d.]+)/s.exec(stdout);
    return { count: Number(count), rate: Number(rate) };
  };
  let result;
  try {
    await until(() => place.read('port'));
    result = await work(load);
  } finally {
    child.stdin.end();
    await closed;
  }
  const { served, kilobytes } = JSON.parse(place.read('result'));
  const lines = Number((await shell('wc -l < out; rm out', place)).stdout);
  if (lines !== served * (name.startsWith('shop') ? 3 : 1))
    throw new Error(`${name} wrote ${lines} lines for ${served} requests`);
  return { result, megabytes: kilobytes / 1024 };
}

/** V8 is still compiling Express and either logger for about this many requests. */
const WARM_UP = 20_000;

async function warmedUp(load) {
  for (let count = 0; count < WARM_UP; ) count += (await load(1)).count;
  return async () => (await load(1)).rate;
}

/** Requests a second of two servers, which are loaded by turns. */
const rates = (ours, theirs) => async () => {
  const both = (loadOurs) =>
    serving(theirs, async (load) => byTurns(7, await warmedUp(loadOurs), await warmedUp(load)));
  return (await serving(ours, both)).result.result;
};

const peak = (requests) => async () => {
  const { megabytes } = await serving('requests, lookBack', async (load) => {
    for (let count = 0; count < requests; ) count += (await load(2)).count;
  });
  return megabytes;
};

const hasWrk = Boolean(which('wrk'));

const ratios = [
  ["an express service : pino-http's defaults", rates('shop', 'shop, pino-http'), undefined, 1.1, hasWrk],
  ['an express service : pino-http with `sync: true`', rates('shop', 'shop, pino-http, sync'), undefined, 1.25, hasWrk],
  [
    "a hello-world server with `requests.log` : pino-http's defaults",
    rates('requests, log', 'pino-http, log'),
    undefined,
    undefined,
    hasWrk,
  ],
];

const figures = [
  ['peak MB of a server with `lookBack` at 200,000 requests', peak(2e5), 1, '', hasWrk],
  ['peak MB of a server with `lookBack` at a million requests', peak(1e6), 1, 'about the same', hasWrk],
];

module.exports = { ratios, figures };
