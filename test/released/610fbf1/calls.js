// The calls that wrote logs/SHAPE.log. The clock, the pid and the stacks are fixed.
const { withContext, wrapConsole } = require('tielog');

const shape = process.argv[2];
let now = 1797852335042;
Date.now = () => (now += 1000);
const stacked = (error) => Object.assign(error, { stack: `${error.name}: ${error.message}\n    at save (/srv/app.js:40:3)` });
const failure = () => Object.assign(stacked(new TypeError('disk is full', { cause: stacked(new Error('no space')) })), { code: 'ENOSPC' });

wrapConsole({ json: shape, level: 'debug', file: `${shape}.log`, jsonKeys: { pid: false, hostname: false } });
console.debug('a detail');
console.log('%d rows, größer 日本', 42);
console.log('two\nlines');
console.log('paid', { orderId: 7, items: [{ sku: 'a', price: 1.5 }], at: new Date(0), none: null });
console.log({ msg: 'from a field', level: 'gold', time: 'noon' });
console.warn('odd values', { map: new Map([['a', 1]]), set: new Set([1]), big: 10n ** 20n, pattern: /a/g });
console.error('failed', failure(), { orderId: 8 });
withContext({ requestId: 'r-17', traceId: '0af7651916cd43dd8448eb211c80319c', spanId: 'b7ad6b7169203331' }, () =>
  console.log('in a request'),
);
process.stdout.write('a raw line\n');
