const assert = require('node:assert/strict');
const { test } = require('node:test');
const { Logger, addContext, withContext } = require('tielog');
const { currentRequest, runIn, startRequest } = require('../../dist/core/context');
const { app, sleep } = require('../support/child');
const { recording } = require('../support/records');

const contextsOf = (records) => records.map(({ context }) => context);

test('a key called __proto__ is only a key', () => {
  const contexts = [];
  const log = new Logger({
    screen: { filterMessage: ({ context }) => contexts.push(context) < 0 },
  });
  withContext(JSON.parse('{ "__proto__": { "a": 1 } }'), () => withContext({ b: 2 }, () => log.error('a')));
  assert.deepEqual([Object.keys(contexts[0]), contexts[0].a], [['__proto__', 'b'], undefined]);
});

test('addContext reaches the later lines of its context, in work begun before it too, and no others', async () => {
  const { log, records } = recording();
  await withContext({ id: 1 }, async () => {
    const begun = sleep(1).then(() => log.info('begun before'));
    log.info('before');
    await Promise.resolve().then(() => addContext({ user: 'ann' }));
    withContext({ step: 2 }, () => {
      addContext({ inner: true });
      log.info('inner');
    });
    await begun;
  });
  log.info('outside');
  assert.deepEqual(contextsOf(records), [
    { id: 1 },
    { id: 1, user: 'ann', step: 2, inner: true },
    { id: 1, user: 'ann' },
    {},
  ]);
});

test('addContext changes no object of the program, and takes __proto__ for a key', () => {
  const { log, records } = recording();
  withContext(Object.freeze({ id: 1 }), () => {
    addContext(JSON.parse('{"__proto__":{"admin":true}}'));
    log.info('a');
  });
  assert.deepEqual(Object.keys(records[0].context), ['id', '__proto__']);
  assert.throws(() => addContext('user'), { code: 'EOPTION' });
});

test('addContext outside any context warns once', async () => {
  const { stderr, status } = await app("for (const a of [1, 2]) require('tielog').addContext({ a });");
  assert.equal(status, 0);
  assert.equal(stderr.match(/addContext has no context/g).length, 1);
});

test('the store that other copies of the package share has the values as its only keys', () => {
  const { log, records } = recording();
  runIn(startRequest({ id: 1 }), () => {
    const shared = globalThis[Symbol.for('tielog.state')].context;
    addContext({ user: 'ann' });
    assert.deepEqual(Reflect.ownKeys(shared.getStore()), ['id', 'user']);
    shared.run({ ...shared.getStore(), old: true }, () => {
      addContext({ more: 1 });
      log.info('a');
    });
  });
  assert.deepEqual(contextsOf(records), [{ id: 1, user: 'ann', old: true, more: 1 }]);
});

test('a request stays the same one inside withContext', () => {
  runIn(startRequest({}), () => {
    assert.notEqual(currentRequest(), undefined);
    assert.equal(withContext({ a: 1 }, currentRequest), currentRequest());
    assert.equal(runIn(undefined, currentRequest), undefined);
  });
});
