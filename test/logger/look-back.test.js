const assert = require('node:assert/strict');
const { test } = require('node:test');
const { format, inspect } = require('node:util');
const fc = require('fast-check');
const { Logger, addContext, tie, withContext } = require('tielog');
const { endRequest, runIn, startRequest } = require('../../dist/core/context');
const { ASK, app } = require('../support/child');
const { folder } = require('../support/folder');
const { SEEDED, at, numbered, recording } = require('../support/records');

const looking = (options) => recording({ level: 'info', lookBack: 3, newline: false, ...options });

test('the last mild records are written before an error, once, and by nothing else', async () => {
  const { log, lines } = looking({ messageLayout: '%L %m' });
  for (const text of numbered(5)) log.debug(text);
  log.warn('w');
  await log.flush();
  log.error('e');
  log.fatal('f');
  log.debug('5');
  log.fatal('g');
  log.debug('6');
  await log.close();
  assert.equal(lines.join(), 'WARNING w,DEBUG 2,DEBUG 3,DEBUG 4,ERROR e,FATAL f,DEBUG 5,FATAL g');
});

test('lookBackOn moves the trigger, and what is kept follows setLevel', () => {
  const { log, lines } = looking({ alias: 'a', lookBackOn: 'warn' });
  log.setLevel('a', { level: 'warning' }).info('kept');
  log.setLevel('a', { level: 'debug' }).debug('at once');
  log.setLevel('a', { level: 'nothing' }).debug('off');
  assert.equal(log.isDebug(), false);
  log.setLevel('a', { level: 'warning', minLevel: 'error' }).alert('too severe');
  log.warn('w');
  assert.deepEqual(lines, ['at once', 'kept', 'w']);
});

test('a filter applies to what is kept and to the trigger, and another route is not affected', () => {
  const { log, lines } = looking({ skipMessage: /^noise 1/ });
  const other = [];
  log.add({ level: 'info', format: '%m', forward: ({ message }) => other.push(message) });
  log.debug('noise %d', 1);
  log.debug('signal %d', 1);
  log.error('noise %d', 1);
  assert.deepEqual(lines, []);
  log.error('e');
  assert.deepEqual(
    [lines, other],
    [
      ['signal 1', 'e'],
      ['noise 1\n', 'e\n'],
    ],
  );
});

test('a kept record has its own time, caller, stack, context and values', () => {
  const { log, lines, records } = looking();
  const order = { id: 1, items: [{ n: 1 }], seen: new Map([['a', { b: 1 }]]), when: new Date(0) };
  const user = { name: 'ann' };
  const before = [format('order', order), structuredClone(order)];
  function early() {
    log.debug('order', order);
    log.trace('here');
  }
  withContext({ user }, () => {
    at(1000, 'UTC', early);
    addContext({ late: true });
  });
  order.items[0].n = order.seen.get('a').b = order.when.setTime(5);
  user.name = 'bob';
  log.error('e');
  const [{ time, caller, context, message, args }] = records;
  assert.deepEqual([time, caller.subroutine, context], [1e6, 'early', { user: { name: 'ann' } }]);
  assert.deepEqual([message, args[1]], before);
  assert.match(lines[1], /CALL\(0\).*subroutine\(early\)/);
});

class Money {
  #cents = 5;
  spend() {
    this.#cents = 0;
  }
  toJSON() {
    return { cents: this.#cents };
  }
  toString() {
    return `${this.#cents}c`;
  }
  [inspect.custom]() {
    return `Money<${this.#cents}>`;
  }
}

function oddValues() {
  const cycle = { name: 'a' };
  cycle.self = cycle;
  const revoked = Proxy.revocable({}, {});
  revoked.revoke();
  return [
    cycle,
    new Money(),
    { price: new Money() },
    Object.assign(new RangeError('r', { cause: new Error('c') }), { code: 'E1' }),
    new AggregateError([new Error('one')], 'all'),
    new DOMException('gone', 'AbortError'),
    new URL('http://h/?a=1'),
    new Headers({ a: '1' }),
    Buffer.from('abc'),
    new Float64Array(2),
    new ArrayBuffer(2),
    Promise.resolve(1),
    new WeakMap(),
    new Set([{}]),
    /a/g,
    Object(1n),
    new (class Point {
      x = 1;
    })(),
    Object.assign(Object.create(null), { [Symbol('s')]: 1 }),
    Object.assign(new Array(3), { 1: 'b', named: 1 }),
    JSON.parse('{"__proto__":{"a":1}}'),
    {
      get broken() {
        throw new Error('no');
      },
    },
    new Proxy({ a: 1 }, {}),
    { inner: revoked.proxy },
    () => {},
  ];
}

/** What a route writes for a call at once, and what it writes for the same call when that was kept. */
function bothWays(options, args) {
  const [now, later] = [looking({ ...options, level: 'debug', lookBack: 0 }), looking(options)];
  at(1000, 'UTC', () => [now.log.debug(...args), later.log.debug(...args)]);
  later.log.error('e');
  return [later.lines[0], now.lines[0]];
}

test('a kept call is written just as it would have been at once, whatever its values', () => {
  for (const value of oddValues()) {
    for (const first of ['a', '%s', '%j', '%o']) assert.equal(...bothWays({}, [first, value]));
    assert.equal(...bothWays({ json: true }, ['a', Object.assign(new Error('x'), { value })]));
    for (const args of [[value], ['a', { value }]]) assert.equal(...bothWays({ json: 'flat' }, args));
  }
  const anything = fc.anything({
    withMap: true,
    withSet: true,
    withDate: true,
    withSparseArray: true,
    withNullPrototype: true,
    withTypedArray: true,
    withBigInt: true,
    withBoxedValues: true,
  });
  const property = fc.property(fc.array(anything, { maxLength: 3 }), (args) => assert.equal(...bothWays({}, args)));
  fc.assert(property, { ...SEEDED, numRuns: 150 });
});

test('a value with private state is written as it was', () => {
  const { log, lines } = looking({ json: true });
  const price = new Money();
  log.debug(price, Object.assign(new Error('x'), { price }));
  price.spend();
  log.error('e');
  const { message, error } = JSON.parse(lines[0]);
  assert.match(message, /^Money<5>/);
  assert.deepEqual(error.price, { cents: 5 });
});

test('kept records are redacted, in the message, the values and the context, however large', () => {
  for (const json of [false, true]) {
    const { log, lines, records } = looking({ json, lookBack: 9, redact: ['password'] });
    const login = { user: 'ann', password: ['SECRET'] };
    withContext({ password: 'SECRET' }, () => log.debug('login', login));
    delete login.password;
    log.debug('password=%s', 'SECRET');
    log.debug({ many: numbered(5000).map((id) => ({ id })), deep: { password: { a: 'SECRET' } } });
    log.debug(new URL('http://h/?password=SECRET'), new Money(), { password: 'SECRET' });
    log.error('e');
    assert.equal(lines.length, 5);
    assert.doesNotMatch(lines.join() + inspect(records, { depth: null }), /SECRET/);
    assert.match(lines[0], /user: 'ann', password: '\[redacted\]'/);
    assert.match(lines[3], /Money<5>/);
  }
});

test('each request has its own records, through withContext and just after its end', () => {
  const { log, lines } = looking();
  const [one, two] = [startRequest({}), startRequest({})];
  runIn(one, () => withContext({ a: 1 }, () => log.debug('one')));
  runIn(two, () => log.debug('two'));
  log.debug('shared');
  endRequest(one);
  runIn(one, () => log.error('one failed'));
  log.error('failed');
  assert.deepEqual(lines, ['one', 'one failed', 'shared', 'failed']);
});

test('a failure brings the lines of its own context, of those around it and inside it, and of none', () => {
  const { log, lines } = looking({ lookBack: 9 });
  log.debug('none');
  withContext({ batch: 1 }, () => {
    log.debug('around');
    withContext({ job: 1 }, () => log.debug('other'));
    withContext({ job: 1 }, () => {
      log.debug('own');
      withContext({ step: 1 }, () => log.debug('inside'));
      log.error('job failed');
    });
  });
  withContext({ job: 3 }, () => log.debug('last'));
  log.error('failed');
  assert.deepEqual(lines, ['none', 'around', 'own', 'inside', 'job failed', 'other', 'last', 'failed']);
});

test('answered requests push out neither a running one nor the shared lines', () => {
  const { log, lines } = looking();
  const [slow, first] = [startRequest({}), startRequest({})];
  runIn(slow, () => log.debug('slow'));
  log.debug('shared');
  for (let index = 0; index < 3000; index++) {
    const request = index === 0 ? first : startRequest({});
    runIn(request, () => log.debug('x'.repeat(10_000)));
    endRequest(request);
  }
  for (const request of [first, slow, undefined]) runIn(request, () => log.error('e'));
  assert.deepEqual(lines, ['e', 'slow', 'e', 'shared', 'e']);
});

test('an answered request keeps its lines while a thousand others are answered, and can add to them', () => {
  const { log, lines } = looking();
  const answered = (...texts) => {
    const request = startRequest({});
    for (const text of texts) runIn(request, () => log.debug(text));
    endRequest(request);
    return request;
  };
  const [small, large] = [answered('a', 'b', 'c'), answered('x'.repeat(300_000))];
  for (const text of numbered(1000)) answered(text);
  runIn(small, () => log.debug('d'));
  for (const request of [small, large, small]) runIn(request, () => log.error('e'));
  assert.deepEqual(
    lines.map((line) => line[0]),
    [...'bcdexee'],
  );
});

test('answered requests that the program holds on to keep no more than their share of memory', async () => {
  const { stdout } = await app(`require('v8').setFlagsFromString('--expose-gc');
    const { endRequest, runIn, startRequest } = require(${JSON.stringify(require.resolve('../../dist/core/context'))});
    wrapConsole({ format: '%m', level: 'info', lookBack: 3 });
    globalThis.held = Array.from({ length: 4000 }, (_, index) => {
      const request = startRequest({});
      runIn(request, () => console.debug(String(index).padEnd(20000, 'x')));
      endRequest(request);
      return request;
    });
    require('vm').runInNewContext('gc')();
    console.log(process.memoryUsage().heapUsed / 2 ** 20);`);
  assert.ok(Number(stdout) > 1 && Number(stdout) < 20, stdout);
});

test('past 16 MiB the oldest go, and a larger record leaves a note', () => {
  const { log, lines } = looking({ lookBack: 100 });
  for (const text of numbered(40)) log.debug(text.padEnd(2 ** 20));
  log.debug('x'.repeat(20 * 2 ** 20));
  log.error('e');
  assert.deepEqual(lines.slice(0, -2).map(Number), numbered(40).slice(25).map(Number));
  assert.match(lines.at(-2), /about 20 MiB, which is more than lookBack keeps/);
});

test('a kept record that fails to be written costs neither the others nor the error', () => {
  const seen = [];
  const forward = ({ message }) => {
    if (message === 'a\n') throw new Error('refused');
    seen.push(message);
  };
  const log = new Logger({ forward, format: '%m', lookBack: 5 });
  log.info('a');
  log.info('b');
  assert.throws(() => log.error('e'), /refused/);
  assert.deepEqual(seen, ['b\n', 'e\n']);
});

test('a tied handle looks back too', () => {
  const place = folder();
  const handle = tie(place.path('a.log'), { format: '%L %m', level: 'warning', look_back: '2' });
  handle.write('one\ntwo\n');
  handle.printf('%03d', 3);
  handle.error('e');
  handle.close();
  assert.deepEqual(place.lines('a.log'), ['INFO two', 'INFO 003', 'ERROR e']);
});

test('a crash brings the kept lines to the screen and the file, with their callers', async () => {
  const { stdout, stderr, status, place } =
    await app(`wrapConsole({ format: '%L %l %m', level: 'warning', lookBack: 5, file: 'a.log' });
    console.debug('state', { a: 1 });
    process.stdout.write('raw\\n');
    setTimeout(() => { throw new Error('boom'); });`);
  assert.deepEqual([status, stdout], [1, 'DEBUG 2 state { a: 1 }\nINFO 3 raw\n']);
  assert.equal(stderr.match(/^Error: boom/gm).length, 1);
  assert.deepEqual(place.lines('a.log').slice(0, 3), ['DEBUG 2 state { a: 1 }', 'INFO 3 raw', 'CRITICAL  Error: boom']);
});

test('an option that can do nothing is reported, and a wrong value is refused', () => {
  const said = (options) =>
    recording(options)
      .errors.map(({ message }) => message)
      .join();
  assert.match(said({ lookBack: 5 }), /nothing to keep/);
  assert.match(said({ lookBackOn: 'warning' }), /without lookBack/);
  assert.match(said({ repeatWindow: 1 }), /without maxRepeats/);
  assert.match(said({ lookBack: 5, level: 'info', minLevel: 'warning' }), /minLevel leaves out error/);
  assert.match(said({ lookBack: 5, level: 'error', lookBackOn: 'info' }), /only error and worse/);
  assert.equal(said({ lookBack: 5, screen: { level: 'info' } }), '');
  for (const wrong of [{ lookBack: -1 }, { lookBackOn: 'loud' }, { maxRepeats: 1.5 }, { repeatWindow: 0 }])
    assert.throws(() => recording(wrong), { code: 'EOPTION' });
});

test('a request that crashes the process brings its own lines, redacted, and no others', async () => {
  const env = {
    TIELOG_JSON: 'flat',
    TIELOG_REQUESTS: 'on',
    TIELOG_LEVEL: 'info',
    TIELOG_LOOK_BACK: '50',
    TIELOG_REDACT: 'card.pin,:secrets',
  };
  const { stdout, status } = await app(
    `const server = require('http').createServer(async (req, res) => {
      const order = { card: { pin: 'SECRET' }, url: new URL('http://h/?token=SECRET'), state: 'new' };
      console.debug('paying with password=SECRET', order);
      order.state = await 'paid';
      if (req.url === '/bad') throw new Error('boom');
      res.end();
    }).listen(0, '127.0.0.1', async () => {
      ${ASK} for (const id of ['good', 'bad']) await ask(server, '/' + id, id);
    });`,
    { flags: ['-r', 'tielog/register'], env: { ...env, TIELOG_SCREEN: 'stdout' } },
  );
  const records = stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  assert.deepEqual(
    [status, ...records.map(({ level, requestId, state, message }) => [level, requestId, state, message])],
    [1, ['debug', 'bad', 'new', 'paying with password=[redacted]'], ['critical', 'bad', undefined, 'boom']],
  );
  assert.doesNotMatch(stdout, /SECRET/);
});
