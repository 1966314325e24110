// A server that logs as it serves: node serve.js NAME. It ends when its standard input does.
const { writeFileSync } = require('node:fs');
const http = require('node:http');

const tielog = (options) => require('tielog').wrapConsole({ json: 'pino', ...options });

/** An express service with three log calls in its handler. */
function shop(middleware, handle) {
  const app = require('express')();
  if (middleware) app.use(middleware);
  let orders = 0;
  return app.get('/{*any}', (request, response) => {
    const order = { orderId: ++orders, user: `user-${orders % 1000}`, items: orders % 7, total: (orders % 9000) / 100 };
    handle(request, order);
    response.json(order);
  });
}

const pinoShop = (destination) =>
  shop(
    require('pino-http')({ redact: ['req.headers.authorization', 'req.headers.cookie', 'password'] }, destination),
    (request, order) => {
      request.log.debug({ query: request.query }, 'looking up the order');
      request.log.info(order, 'order loaded');
      request.log.info(`sending order ${order.orderId} to ${order.user}`);
    },
  );

/** Each sets up its logger, with its defaults and to stdout, and gives the server's handler. */
const HANDLERS = {
  shop() {
    tielog({ json: 'flat', level: 'info', redact: ':secrets', lookBack: 20, requests: { log: true } });
    return shop(undefined, (request, order) => {
      console.debug('looking up the order', { query: request.query });
      console.log('order loaded', order);
      console.log(`sending order ${order.orderId} to ${order.user}`);
    });
  },
  'shop, pino-http': () => pinoShop(),
  /** By default pino gathers lines and writes them later. This way each is written at once, as ours is. */
  'shop, pino-http, sync': () => pinoShop(require('pino').destination({ sync: true })),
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
  'pino-http, log'() {
    const attach = require('pino-http')();
    return (request, response) => {
      attach(request, response);
      response.end('hello');
    };
  },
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
