// A hello-world server that logs a line a request: node serve.js NAME. It ends when its standard input does.
const { writeFileSync } = require('node:fs');
const http = require('node:http');

const tielog = (options) => require('tielog').wrapConsole({ json: 'pino', ...options });

function autoLogging(destination) {
  const attach = require('pino-http')({}, destination);
  return (request, response) => {
    attach(request, response);
    response.end('hello');
  };
}

/** Each sets up its logger, with its defaults and to stdout, and gives the server's handler. */
const HANDLERS = {
  requests() {
    tielog({ requests: true });
    return (_request, response) => {
      console.log('served');
      response.end('hello');
    };
  },
  'requests, log'() {
    tielog({ requests: { log: true } });
    return (_request, response) => response.end('hello');
  },
  'requests, lookBack'() {
    tielog({ requests: true, level: 'info', lookBack: 50 });
    return (request, response) => {
      console.debug('asked for', request.url);
      console.log('served');
      response.end('hello');
    };
  },
  /** Its line has the id and no more, as ours has. */
  'pino-http'() {
    const attach = require('pino-http')({ autoLogging: false, quietReqLogger: true });
    return (request, response) => {
      attach(request, response);
      request.log.info('served');
      response.end('hello');
    };
  },
  'pino-http, log': () => autoLogging(),
  /** By default pino gathers lines and writes them later. This way each is written at once, as ours is. */
  'pino-http, log, sync': () => autoLogging(require('pino').destination({ sync: true })),
};

const handle = HANDLERS[process.argv[2]]();
let served = 0;
const server = http.createServer((request, response) => {
  served++;
  handle(request, response);
});
server.listen(0, '127.0.0.1', () => writeFileSync('port', String(server.address().port)));
process.stdin.resume().on('end', () => server.close());
process.on('exit', () =>
  writeFileSync('result', JSON.stringify({ served, kilobytes: process.resourceUsage().maxRSS })),
);
