// Old console.log calls carry their own request's id, among requests that run at the same time.
const { setTimeout: sleep } = require('node:timers/promises');
const { withContext, wrapConsole } = require('tielog');

async function oldHandler(item, delay) {
  console.log('looking for', item);
  await sleep(delay);
  console.log('found', item);
}

wrapConsole({ format: '[%{context.requestId}] %m' });
withContext({ requestId: 'req-1' }, () => oldHandler('apples', 200));
withContext({ requestId: 'req-2' }, () => oldHandler('pears', 1));
