const assert = require('node:assert/strict');
const { test } = require('node:test');
const fc = require('fast-check');
const { until } = require('../../support/child');
const { delivered, during, saying } = require('../../support/delivered');
const { folder } = require('../../support/folder');
const { numbered } = require('../../support/records');
const { elasticsearch } = require('../../support/web-servers');

test('documents are ECS by default, and a text line becomes a document with its time', async (t) => {
  const server = await during(t, elasticsearch());
  const forged = '{"a":1}\n{"delete":{"_id":"1"}}';
  await delivered('http', { url: server.options.url, body: 'elasticsearch' }, (log) => log.error(forged, { id: 7 }));
  await delivered('http', server.options, saying(forged));
  const [ecs, text] = server.stored;
  assert.deepEqual([ecs['log.level'], ecs.message, ecs.id], ['error', forged, 7]);
  assert.deepEqual([text.message, Date.parse(text['@timestamp']) >= Date.parse(ecs['@timestamp'])], [forged, true]);
  assert.equal(server.requests[0].headers['content-type'], 'application/x-ndjson');
});

for (const queue of ['memory', 'a spool']) {
  const queueOptions = () => (queue === 'memory' ? {} : { spool: folder({}, false).dir });

  test(`from ${queue}, each line ends once: stored, perhaps after a 429, or in the fallback`, async (t) => {
    const lines = numbered(3000);
    const fate = fc.constantFrom([201], [201], [400], [503], [429, 201], [429, 409], [429, 429, 201]);
    const statuses = fc.sample(fate, { seed: 27, numRuns: lines.length });
    const left = new Map(lines.map((line, index) => [line, [...statuses[index]]]));
    const server = await during(
      t,
      elasticsearch(({ message }) => left.get(message).shift()),
    );
    const { closed, errors, lost } = await delivered(
      'http',
      { ...server.options, ...queueOptions() },
      saying(...lines),
    );
    const ending = (isStored) => lines.filter((_line, index) => (statuses[index].at(-1) === 201) === isStored).sort();
    assert.deepEqual([server.received().sort(), lost.sort(), closed], [ending(true), ending(false), false]);
    assert.match(errors[0].message, /go to the fallback: HTTP (?:400|503) .*: an_exception: no \S+/);
  });
}

test('a flush waits for the lines that are sent again, and then gives true', async (t) => {
  const statuses = [429, 201, 429, 201];
  const server = await during(
    t,
    elasticsearch(() => statuses.shift() ?? 201),
  );
  const { closed, lost } = await delivered('http', { ...server.options, interval: '1h' }, async (log) => {
    saying(...'abcd')(log);
    assert.deepEqual([await log.flush(), server.received().join('')], [true, 'bdac']);
  });
  assert.deepEqual([closed, lost], [true, []]);
});

test('if the time runs out, only the lines that were not stored are kept', async (t) => {
  let isBusy = true;
  const server = await during(
    t,
    elasticsearch(({ message }) => (isBusy && 'bd'.includes(message) ? 429 : 201)),
  );
  const options = { ...server.options, exitTimeout: 0.1 };
  const work = async (log, errors) => {
    saying(...'abcde')(log);
    await until(() => errors.length > 0 && server.stored.length % 3 === 0);
    // A second request shows that the first answer has been dealt with.
    const { length } = server.requests;
    await until(() => server.requests.length > length);
  };
  assert.deepEqual((await delivered('http', options, work)).lost, ['b', 'd']);

  const spool = folder({}, false).dir;
  await delivered('http', { ...options, spool }, work);
  isBusy = false;
  await delivered('http', { ...server.options, spool }, () => {});
  assert.equal(server.received().join(''), 'aceacebd');
});

test('a batch goes to the fallback if the answer tells of failures and not of whose, or is a web page', async (t) => {
  for (const text of ['{"errors":true,"items":[{"create":{"error":{"reason":"bad"}}}]}', '<html>bad login</html>']) {
    const server = await during(t, elasticsearch());
    server.answers.push([200, {}, text]);
    const { lost, errors } = await delivered('http', { ...server.options, interval: '1h' }, saying('a', 'b'));
    assert.deepEqual([lost, /does not say which.*bad/.test(errors[0].message)], [['a', 'b'], true]);
  }
});

test('a document larger than a batch arrives whole', async (t) => {
  const server = await during(t, elasticsearch());
  const lines = ['a', '😀'.repeat(300_000), 'b'];
  await delivered('http', server.options, saying(...lines));
  assert.deepEqual(server.received(), lines);
});
