// An old program that knows nothing of tielog: a server that calls itself, and prints as it likes.
const http = require('node:http');
const { setTimeout: sleep } = require('node:timers/promises');

const STOCK = { '/apples': 12, '/pears': 3 };

const server = http.createServer((request, response) => {
  if (request.url in STOCK) {
    console.log('GET %s: %d in stock', request.url, STOCK[request.url]);
  } else {
    console.error(`GET ${request.url} failed:`, new RangeError('no such item').toString());
    response.statusCode = 404;
  }
  response.end();
});

server.listen(0, '127.0.0.1', async () => {
  console.log('stock server is up');
  const answers = [];
  for (const path of ['/apples', '/pears', '/plums']) {
    const { status } = await fetch(`http://127.0.0.1:${server.address().port}${path}`);
    answers.push({ path, status });
  }
  console.table(answers);

  for (let percent = 0; percent <= 100; percent += 20) {
    process.stdout.write(`\rsaving ${percent}%`);
    await sleep(60);
  }
  process.stdout.write('\n');
  console.warn('pears are running low');
  server.close().closeAllConnections();
});
