// Runs contenders, each in its own process, and checks how many lines came out.

const net = require('node:net');
const { join } = require('node:path');
const { once } = require('node:events');
const { shell, until } = require('../support/child');
const { folder, ROOT } = require('../support/folder');
const { HOST, postgres } = require('../support/servers');
const contenders = require('./contenders');

const place = folder({}, ['pino']);
const COMMAND = `node ${join(ROOT, 'dist/cli/main.js')}`;

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** The median rate of each side over short turns, so that a change in the machine's speed meets both alike. */
async function byTurns(turns, ...sides) {
  const rates = sides.map(() => []);
  for (let turn = 0; turn < turns; turn++) for (const [side, rate] of sides.entries()) rates[side].push(await rate());
  return rates.map(median);
}

async function sh(line) {
  const { status, stdout, stderr } = await shell(`set -o pipefail; ${line}`, place, { timeout: 600_000 });
  if (status !== 0 || stderr !== '') throw new Error(`${line} failed: ${stderr}`);
  return stdout;
}

async function expectLines(name, expected, count = async () => Number(await sh('wc -l < out'))) {
  const found = await count();
  if (found !== expected) throw new Error(`${name} wrote ${found} lines, not ${expected}`);
}

/** A web server that counts how often `mark` is in its requests. */
async function counting(mark, answer = () => '{}') {
  let count = 0;
  const server = require('node:http').createServer((request, response) => {
    const chunks = [];
    request.on('data', (bytes) => chunks.push(bytes));
    request.on('end', () => {
      const [body, before] = [Buffer.concat(chunks), count];
      for (let at = body.indexOf(mark); at !== -1; at = body.indexOf(mark, at + 1)) count++;
      response.end(answer(count - before));
    });
  });
  await once(server.listen(0, HOST), 'listening');
  return {
    options: { url: `http://${HOST}:${server.address().port}/` },
    count: () => count,
    stop: () => server.close(),
  };
}

const CREATED = '{"create":{"_index":"logs","_id":"00000000000000000000","result":"created","status":201}}';

const SERVERS = {
  http: () => counting(10),
  // Each line comes with an action. Elasticsearch's answer has an item of about this size for each.
  bulk: () =>
    counting(Buffer.from('{"create":{}}'), (count) => `{"errors":false,"items":[${Array(count).fill(CREATED)}]}`),
  protobuf: () => counting(Buffer.from('INFO'), () => ''),
  otlp: () => counting(Buffer.from('"severityText"')),
  async tcp(lines) {
    let count = 0;
    const server = net.createServer((socket) =>
      socket.on('data', (bytes) => {
        for (let at = bytes.indexOf(10); at !== -1; at = bytes.indexOf(10, at + 1)) count++;
      }),
    );
    await once(server.listen(0, HOST), 'listening');
    return {
      options: { host: HOST, port: server.address().port },
      count: () => until(() => count >= lines).then(() => count),
      stop: () => server.close(),
    };
  },
  async postgres() {
    const { options, query, stop } = await postgres();
    return { options, stop, count: async () => Number((await query('SELECT count(*) FROM logs'))[0].count) };
  },
};

/** One run. Its `rate` is calls a second, with the final flush. */
async function contend(name, { lines = contenders[name].lines, each = '' } = {}) {
  const { toStdout, toPipe, silent, server: kind, processes = 1, linesACall = 1 } = contenders[name];
  const server = await SERVERS[kind]?.(lines);
  const redirect = toStdout ? '> out' : toPipe ? '| cat > out' : '';
  const one = `node ${join(__dirname, 'contend.js')} '${name}' ${lines} out result '${JSON.stringify(server?.options ?? {})}' ${each} ${redirect}`;
  try {
    await sh(`rm -f out result; touch out; ${Array(processes).fill(one).join(' & ')}; wait`);
    await expectLines(name, silent ? 0 : Math.round(lines * processes * linesACall), server?.count);
  } finally {
    await server?.stop();
  }
  const slowest = place
    .lines('result')
    .map((line) => JSON.parse(line))
    .sort((a, b) => b.seconds - a.seconds)[0];
  return { ...slowest, rate: (lines * processes) / slowest.seconds, callRate: lines / slowest.calling };
}

/** Loads a second: the inverse of the time from the first line of a new process. */
async function loadRate(code) {
  place.write(
    'load.js',
    `const start = process.hrtime.bigint(); ${code}; require('fs').writeFileSync('result', String(process.hrtime.bigint() - start));`,
  );
  await sh('node load.js > out');
  return 1e9 / Number(place.read('result'));
}

const sample = (lines) => `seq -f 'request %.0f served in 12 ms' ${lines}`;

/** Lines a second through a whole command, start-up included. `prepare` makes the file `in`. */
async function commandRate(command, lines, prepare = '') {
  await sh(`${sample(lines)} ${prepare} > in`);
  const start = performance.now();
  await sh(`${command} > out`);
  const rate = lines / ((performance.now() - start) / 1000);
  await expectLines(command, lines);
  return rate;
}

/** The peak memory of the command, in MB, with `lines` lines streaming through it. */
async function commandMemory(args, lines, prepare = '') {
  place.write(
    'peak.js',
    "process.on('exit', () => require('fs').writeFileSync('result', String(process.resourceUsage().maxRSS / 1024)))",
  );
  const line = `${sample(lines)} ${prepare} | ${COMMAND.replace('node', 'node -r ./peak.js')} ${args} | wc -l`;
  await expectLines(args, lines, async () => Number(await sh(line)));
  return Number(place.read('result'));
}

/** The peak memory, in MB, of logging 200 MB to a port where nothing listens. */
async function deadPeerMemory(port) {
  place.write(
    'dead.js',
    `const log = new (require('tielog').Logger)({ onError() {}, socket: { host: '${HOST}', port: ${port}, fallback: 'out', exitTimeout: 0.1 } });
    for (let i = 0; i < 1e6; i++) log.error(String(i).padEnd(175)); log.close().then(() => console.log(process.resourceUsage().maxRSS / 1024))`,
  );
  const megabytes = Number(await sh('rm -f out; node dead.js'));
  await expectLines('the fallback', 1e6);
  return megabytes;
}

module.exports = { byTurns, median, COMMAND, commandMemory, commandRate, contend, deadPeerMemory, loadRate };
