// An old shop server that knows nothing of tielog. It sends itself three orders at once, and one of them fails.
const http = require('node:http');
const { setTimeout: sleep } = require('node:timers/promises');

const SHELVES = { apples: 'A1', pears: 'B4', plums: 'C9' };
const STOCK = { A1: 12, B4: 3 };

async function sell(item) {
  console.debug('looking up', item);
  await sleep(20);
  const shelf = SHELVES[item];
  console.debug('asking the warehouse for shelf', shelf);
  await sleep(20);
  if (!(shelf in STOCK)) throw new RangeError('no such shelf');
  console.log('sold', { item, left: --STOCK[shelf] });
}

const server = http.createServer(async (request, response) => {
  try {
    await sell(request.url.slice(1));
  } catch (error) {
    console.error(`order failed: ${error.message}`);
    response.statusCode = 500;
  }
  response.end();
});

server.listen(0, '127.0.0.1', async () => {
  console.log('shop is up');
  // The ids are what a load balancer would add. A request that has none is given one.
  const order = (item, index) =>
    fetch(`http://127.0.0.1:${server.address().port}/${item}`, { headers: { 'x-request-id': `req-${index + 1}` } });
  await Promise.all(['apples', 'plums', 'pears'].map(order));
  server.close().closeAllConnections();
});
