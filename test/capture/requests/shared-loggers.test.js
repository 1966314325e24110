const assert = require('node:assert/strict');
const { test } = require('node:test');
const { ASK, app } = require('../../support/child');
const { folder, linesOf } = require('../../support/folder');

const WINSTON = `const { createLogger, transports } = require('winston');
  const log = createLogger({ transports: [new transports.Console(), new transports.File({ filename: 'own.log', maxsize: 500000 })] });`;

for (const [name, setUp] of Object.entries({
  'winston with a file that fills': WINSTON,
  'winston made before the wrap': `wrap.restore(); ${WINSTON} wrapConsole(options);`,
  'winston with a slow transport': `const { createLogger, transports, Transport } = require('winston');
    const log = createLogger({ transports: [new transports.Console(), new Transport({ log: (_, done) => setTimeout(done, 3), highWaterMark: 2 })] });`,
  "pino's asynchronous destination": "const pino = require('pino'), log = pino(pino.destination({ sync: false }));",
  "pino's buffered destination":
    "const pino = require('pino'), log = pino(pino.destination({ sync: false, minLength: 4096 }));",
})) {
  test(`under ${name}, a line has its own request's id or none`, async () => {
    const { stdout } = await app(
      `const options = { json: 'flat', requests: true, descriptors: true }, wrap = wrapConsole(options); ${setUp}
      const server = require('http').createServer(async ({ url }, response) => {
        for (let n = 0; n < 8; n++) { log.info(url + ' ' + 'x'.repeat(n === 2 ? 70000 : 900)); await new Promise(setImmediate); }
        response.end();
      }).listen(0, '127.0.0.1', async () => {
        ${ASK} await Promise.all(Array.from({ length: 15 }, (_, id) => ask(server, '/' + id, '/' + id))); server.close();
      })`,
      { place: folder({}, ['winston', 'pino']) },
    );
    const records = linesOf(stdout).map((line) => JSON.parse(line));
    const wrong = records.filter(({ message, requestId }) => requestId && !message.startsWith(`${requestId} `));
    assert.deepEqual([records.length, wrong.length], [120, 0]);
  });
}
