const assert = require('node:assert/strict');
const { cpSync } = require('node:fs');
const { join } = require('node:path');
const { describe, test } = require('node:test');
const { inspect } = require('node:util');
const { ROOT_CONTEXT, trace } = require('@opentelemetry/api');
const { BatchLogRecordProcessor, LoggerProvider } = require('@opentelemetry/sdk-logs');
const fc = require('fast-check');
const { Writer } = require('protobufjs');
const { Logger, withContext } = require('tielog');
const { app, until } = require('../../support/child');
const { delivered, during, saying } = require('../../support/delivered');
const { folder, ROOT } = require('../../support/folder');
const { needs } = require('../../support/needs');
const { certificate } = require('../../support/servers');
const { collector, otlpMessages, otlpRequest } = require('../../support/web-servers');

for (const name of Object.keys(process.env)) if (name.startsWith('OTEL_')) delete process.env[name];

function setVariables(t, variables) {
  Object.assign(process.env, variables);
  t.after(() => {
    for (const name of Object.keys(variables)) delete process.env[name];
  });
}

const byKey = (attributes) => Object.fromEntries(attributes.map(({ key, value }) => [key, value]));
const resourceOf = (request) => byKey(otlpRequest(request).resourceLogs[0].resource.attributes);
const SPAN = { traceId: '0af7651916cd43dd8448eb211c80319c', spanId: 'b7ad6b7169203331' };

for (const [protocol, exporterName] of [
  ['http/json', '@opentelemetry/exporter-logs-otlp-http'],
  ['http/protobuf', '@opentelemetry/exporter-logs-otlp-proto'],
]) {
  describe(protocol, () => {
    test("a request is the official exporter's for the same records", async (t) => {
      const server = await during(t, collector({ protocol }));
      const values = { text: 'é "\n😀', whole: -7, part: 1.5, yes: true, list: [1, 'a'], map: { a: { b: null } } };
      const error = new (class DbError extends Error {})('gone');
      const times = [];
      await delivered('otlp', { ...server.options, prepareMessage: (_e, { time }) => times.push(time) }, (log) => {
        log.debug('plain');
        withContext({ ...values, ...SPAN }, () => log.warn('two\nlines'));
        log.crit(error);
        log.info('paid', values);
      });
      const ours = server.records();

      const exporter = new (require(exporterName).OTLPLogExporter)({ url: server.options.url });
      const provider = new LoggerProvider({ processors: [new BatchLogRecordProcessor({ exporter })] });
      const thrown = { 'exception.type': 'DbError', 'exception.message': 'gone', 'exception.stacktrace': error.stack };
      const context = trace.setSpanContext(ROOT_CONTEXT, { ...SPAN, traceFlags: 0 });
      for (const [index, record] of [
        { severityNumber: 5, severityText: 'DEBUG', body: 'plain' },
        { severityNumber: 13, severityText: 'WARNING', body: 'two\nlines', attributes: values, context },
        { severityNumber: 18, severityText: 'CRITICAL', body: 'gone', attributes: thrown },
        { severityNumber: 9, severityText: 'INFO', body: 'paid', attributes: values },
      ].entries()) {
        const timestamp = new Date(times[index]);
        provider.getLogger('tielog').emit({ ...record, timestamp, observedTimestamp: timestamp });
      }
      await provider.shutdown();

      // In the protocol a zero is the same as an absent field.
      const withoutZeros = (records) => JSON.parse(JSON.stringify(records), (_key, v) => (v === 0 ? undefined : v));
      const scopeOf = (request) => otlpRequest(request).resourceLogs[0].scopeLogs[0].scope;
      const [first, official] = [server.taken[0], server.taken.at(-1)];
      assert.deepEqual(ours, withoutZeros(server.records().slice(4)));
      assert.deepEqual(Object.keys(resourceOf(first)), Object.keys(resourceOf(official)));
      assert.deepEqual(scopeOf(first), scopeOf(official));
      assert.equal(first.headers['content-type'], official.headers['content-type']);
    });

    test('values that the protocol has no place for spoil no batch', async (t) => {
      const server = await during(t, collector({ protocol }));
      const odd = { traceId: 'req-1', spanId: SPAN.spanId, huge: 1e21, big: 1n, half: '\ud800', nan: Number.NaN };
      odd.cycle = { list: [] };
      odd.cycle.list.push(odd.cycle);
      await delivered('otlp', server.options, (log) => withContext(odd, () => log.info('a')));
      const [{ traceId, spanId, attributes }] = server.records();
      const { cycle, ...rest } = byKey(attributes);
      assert.deepEqual([traceId, spanId, JSON.stringify(cycle).includes('Circular')], [undefined, undefined, true]);
      assert.deepEqual(rest, {
        traceId: { stringValue: 'req-1' },
        spanId: { stringValue: SPAN.spanId },
        huge: { doubleValue: 1e21 },
        big: { stringValue: '1' },
        half: { stringValue: '\ufffd' },
        nan: {},
      });
    });

    test('any message and any data arrive as they were', async (t) => {
      const server = await during(t, collector({ protocol }));
      const text = fc.oneof(
        fc.string({ unit: 'binary' }),
        fc.string({ size: 'medium' }),
        fc.constantFrom('\\', 'a\udc00'),
      );
      const value = fc.oneof(
        text,
        fc.maxSafeInteger(),
        fc.constantFrom(2 ** 53, -(2 ** 32)),
        fc.jsonValue({ stringUnit: 'grapheme' }),
      );
      const key = fc.string({ unit: 'grapheme' }).map((name) => `k${name}`);
      const calls = fc.sample(fc.tuple(text, fc.dictionary(key, value)), { seed: 16, numRuns: 500 });
      const pairs = (object) => Object.entries(object).map(([key, one]) => ({ key, value: anyValue(one) }));
      function anyValue(one) {
        if (typeof one === 'string') return { stringValue: one.toWellFormed() };
        if (typeof one === 'number') return { [Number.isSafeInteger(one) ? 'intValue' : 'doubleValue']: one || 0 };
        if (typeof one === 'boolean') return { boolValue: one };
        if (Array.isArray(one)) return { arrayValue: { values: one.map(anyValue) } };
        return one === null ? {} : { kvlistValue: { values: pairs(one) } };
      }
      await delivered('otlp', { ...server.options, stripAnsi: false }, (log) => {
        for (const [message, data] of calls) log.info('%s.', message, data);
      });
      assert.deepEqual(
        server.records().map(({ body, attributes }) => [body, attributes]),
        calls.map(([message, data]) => [anyValue(`${message}.`), pairs(data)]),
      );
    });
  });
}

test('data replaces no id, context or exception, and no value of it costs the record', async (t) => {
  const server = await during(t, collector());
  const data = {
    ...JSON.parse('{"__proto__":1}'),
    traceId: 'f'.repeat(32),
    requestId: 'theirs',
    'exception.type': 'theirs',
    get broken() {
      throw new Error('no');
    },
    long: 'x'.repeat(5000),
  };
  const error = Object.assign(new Error('gone', { cause: 'a lock' }), { code: 'E1', stack: 'a stack' });
  await delivered('otlp', { ...server.options, maxRecord: 1000 }, (log) =>
    withContext({ requestId: 'ours', ...SPAN }, () => log.error('failed', error, data)),
  );
  const [{ body, traceId, attributes }] = server.records();
  const { long, ...rest } = Object.fromEntries(attributes.map(({ key, value }) => [key, Object.values(value)[0]]));
  assert.deepEqual([body.stringValue, traceId, long.length < 1000], ['failed gone', SPAN.traceId, true]);
  assert.deepEqual(rest, {
    ...JSON.parse('{"__proto__":1}'),
    requestId: 'ours',
    _requestId: 'theirs',
    traceId: 'f'.repeat(32),
    broken: '[Threw: no]',
    'exception.type': 'Error',
    '_exception.type': 'theirs',
    'exception.message': 'gone',
    'exception.stacktrace': 'a stack',
    'exception.code': 'E1',
    'exception.cause': 'a lock',
  });
});

test('attributes are redacted, and a record in the fallback still has them', async (t) => {
  const server = await during(t, collector());
  await delivered('otlp', { ...server.options, redact: ['pin'] }, (log) => log.info('a', { pin: 'hunter2' }));
  assert.deepEqual(byKey(server.records()[0].attributes), { pin: { stringValue: '[redacted]' } });
  assert.doesNotMatch(server.requests[0].body, /hunter2/);
  server.answers.push(400, 400);
  const { lost } = await delivered('otlp', server.options, (log) => log.info({ msg: 'paid', id: 7 }));
  assert.deepEqual(lost, ['paid {"id":7}']);
});

test("a detected line's ids are the record's trace", async (t) => {
  const server = await during(t, collector());
  const ids = { trace_id: 'a'.repeat(32), span_id: 'b'.repeat(16) };
  await app(`wrapConsole({ screen: false, detect: true, otlp: ${JSON.stringify({ url: server.origin })} });
    process.stdout.write('${JSON.stringify({ level: 30, msg: 'paid', ...ids, id: 7 })}\\n');`);
  const [{ traceId, spanId, attributes }] = server.records();
  assert.deepEqual([traceId, spanId, Object.keys(byKey(attributes))], [ids.trace_id, ids.span_id, ['id']]);
});

test('under the wrap, a message of several lines is one record', async (t) => {
  const server = await during(t, collector());
  await app("wrapConsole({ screen: false, otlp: true }); console.log('a\\nb'); process.exit()", {
    env: { OTEL_EXPORTER_OTLP_ENDPOINT: server.origin },
  });
  assert.deepEqual([server.received(), server.taken[0].url], [['a\nb'], '/v1/logs']);
});

test('a call with data and no text has that data as its body too', async (t) => {
  const server = await during(t, collector());
  const otlp = JSON.stringify({ url: server.origin, redact: 'pin' });
  await app(`wrapConsole({ screen: false, otlp: ${otlp} }); console.log({ orderId: 7, pin: 1 });
    withContext({ id: 1 }, () => console.log(''))`);
  assert.deepEqual(server.received(), ['{"orderId":7,"pin":"[redacted]"}', '']);
  assert.deepEqual(byKey(server.records()[0].attributes).orderId, { intValue: 7 });
});

test("such a body has the call's fields alone, even if there are none", async (t) => {
  const server = await during(t, collector());
  const otlp = JSON.stringify({ url: server.origin, context: { service: 'shop', pin: 2 }, redact: 'pin' });
  await app(`wrapConsole({ screen: false, otlp: ${otlp} }); console.log({ service: 'cart' }); console.log({})`);
  await app(`wrapConsole({ screen: false, otlp: '${server.origin}' }); console.log({})`);
  assert.deepEqual(server.received(), ['{"service":"cart"}', '{}', '{}']);
  assert.deepEqual(Object.keys(byKey(server.records()[0].attributes)), ['service', 'pin', '_service']);
});

test('the variables give the defaults, those for logs come first, and options come before both', async (t) => {
  const server = await during(t, collector());
  const sent = async (options) => {
    assert.deepEqual((await delivered('otlp', options, saying('a'))).errors, []);
    const { url, headers } = server.taken.at(-1);
    const { 'service.name': name, team } = resourceOf(server.taken.at(-1));
    return [url, headers.a, headers.b, headers['content-encoding'], name.stringValue, team.stringValue];
  };
  setVariables(t, {
    OTEL_EXPORTER_OTLP_ENDPOINT: `${server.origin}/base/`,
    OTEL_EXPORTER_OTLP_LOGS_ENDPOINT: '',
    OTEL_EXPORTER_OTLP_HEADERS: 'a=Basic%20x==, b = 2',
    OTEL_EXPORTER_OTLP_COMPRESSION: 'gzip',
    OTEL_EXPORTER_OTLP_PROTOCOL: 'http/protobuf',
    OTEL_RESOURCE_ATTRIBUTES: 'service.name=one,team=a%2Cb',
  });
  assert.deepEqual(await sent(), ['/base/v1/logs', 'Basic x==', '2', 'gzip', 'one', 'a,b']);
  setVariables(t, {
    OTEL_EXPORTER_OTLP_LOGS_ENDPOINT: server.origin,
    OTEL_EXPORTER_OTLP_LOGS_HEADERS: 'B=3',
    OTEL_EXPORTER_OTLP_LOGS_COMPRESSION: 'none',
    OTEL_SERVICE_NAME: 'two',
  });
  assert.deepEqual(await sent(), ['/', 'Basic x==', '3', undefined, 'two', 'a,b']);
  const options = { ...server.options, headers: { B: 4 }, gzip: true, resource: { service: { name: 'three' } } };
  assert.deepEqual(await sent(options), ['/logs', 'Basic x==', '4', 'gzip', 'three', 'a,b']);
});

test('the variables name the certificates and the timeout', needs('openssl'), async (t) => {
  const { key, cert } = certificate();
  const server = await during(t, collector({ tls: { key, cert, ca: cert, requestCert: true } }));
  const place = folder({ key, cert });
  setVariables(t, {
    OTEL_EXPORTER_OTLP_CERTIFICATE: place.path('cert'),
    OTEL_EXPORTER_OTLP_CLIENT_CERTIFICATE: place.path('cert'),
    OTEL_EXPORTER_OTLP_LOGS_CLIENT_KEY: place.path('key'),
    OTEL_EXPORTER_OTLP_TIMEOUT: '400',
  });
  server.answers.push(() => {});
  const { errors } = await delivered('otlp', server.options, saying('a'));
  assert.deepEqual([server.received(), /no answer in 0.4 s/.test(errors[0].message)], [['a'], true]);
});

test('a variable that is wrong or has no effect is named, and its value is not shown', async (t) => {
  const server = await during(t, collector());
  const wrong = {
    OTEL_RESOURCE_ATTRIBUTES: 'a=%',
    OTEL_EXPORTER_OTLP_PROTOCOL: 'grpc',
    OTEL_EXPORTER_OTLP_HEADERS: 'hunter2',
    OTEL_EXPORTER_OTLP_CERTIFICATE: 'ca.pem',
    OTEL_EXPORTER_OTLP_COMPRESSION: 'zstd',
    OTEL_EXPORTER_OTLP_TIMEOUT: '10s',
  };
  setVariables(t, { ...wrong, OTEL_EXPORTER_OTLP_ENDPOINT: server.origin });
  const errors = [];
  const log = new Logger({ otlp: true, onError: (error) => errors.push(error) });
  log.error('a');
  await log.close();
  assert.deepEqual(
    [errors.map(({ message }) => /OTEL_\w+/.exec(message)[0]), inspect(errors).includes('hunter2'), server.received()],
    [Object.keys(wrong), false, ['a']],
  );
});

const [JSON_TYPE, PROTOBUF] = ['application/json', 'application/x-protobuf'];
const typesOf = ({ requests }) => requests.map(({ headers }) => headers['content-type']);

test('the other encoding is tried after a 415, or a 400 to the first request, and kept if it is taken', async (t) => {
  for (const [options, answers, types, lost] of [
    [{}, [415], [JSON_TYPE, PROTOBUF, PROTOBUF], []],
    [{ gzip: true, headers: { 'Content-Type': JSON_TYPE } }, [400], [JSON_TYPE, PROTOBUF, PROTOBUF], []],
    [{}, [503, 400, 503], [JSON_TYPE, JSON_TYPE, PROTOBUF, PROTOBUF, PROTOBUF], []],
    [{}, [200, 415], [JSON_TYPE, JSON_TYPE, PROTOBUF], []],
    [{}, [200, 400], [JSON_TYPE, JSON_TYPE], ['b']],
    [{}, [400, 400], [JSON_TYPE, PROTOBUF, JSON_TYPE], ['a']],
    [{}, [400, 415], [JSON_TYPE, PROTOBUF, JSON_TYPE], ['a']],
    [{}, [400, 500], [JSON_TYPE, PROTOBUF, JSON_TYPE], ['a']],
    [{}, [415, 400], [JSON_TYPE, PROTOBUF, PROTOBUF], ['a']],
    [{ protocol: 'http/json' }, [415], [JSON_TYPE, JSON_TYPE], ['a']],
  ]) {
    const server = await during(t, collector());
    server.answers.push(...answers);
    const result = await delivered('otlp', { ...server.options, ...options }, async (log) => {
      for (const line of 'ab') log.error(line) && (await log.flush());
    });
    assert.deepEqual([typesOf(server), result.lost, server.received().length], [types, lost, 2 - lost.length]);
  }
});

test('a variable chooses the first encoding, and does not forbid the other', async (t) => {
  const server = await during(t, collector());
  setVariables(t, { OTEL_EXPORTER_OTLP_PROTOCOL: 'http/json', OTEL_EXPORTER_OTLP_LOGS_PROTOCOL: 'http/protobuf' });
  server.answers.push(415);
  const { errors } = await delivered('otlp', server.options, saying('a'));
  assert.deepEqual([typesOf(server), server.received(), errors], [[PROTOBUF, JSON_TYPE], ['a'], []]);
});

test('a misspelt protocol in a variable is reported, wherever the address comes from', async (t) => {
  const server = await during(t, collector());
  setVariables(t, { OTEL_EXPORTER_OTLP_LOGS_PROTOCOL: 'protobuf', OTEL_EXPORTER_OTLP_PROTOCOL: 'grpc' });
  const { errors } = await delivered('otlp', server.options, saying('a'));
  assert.deepEqual([typesOf(server), errors.length], [[JSON_TYPE], 1]);
  assert.match(errors[0].message, /LOGS_PROTOCOL is ignored/);
});

test('a request is the same wherever its buffer has to grow', () => {
  const data = { short: 'x'.repeat(64), long: 'x'.repeat(65), é: ['\n', 1.5, -7, true, null, {}, []] };
  const items = Array(2).fill({ line: `paid ${JSON.stringify(data)}\n`, payload: '[1700000000000,1,4]' });
  const { jsonRequest } = require('../../../dist/outputs/otel/json');
  const { protobufRequest } = require('../../../dist/outputs/otel/protobuf');
  for (const write of [jsonRequest, protobufRequest]) {
    const inRoom = (size) => Buffer.from(write('{}', items, Buffer.alloc(size)));
    const whole = inRoom(4096);
    for (let size = 1; size < whole.length; size++) assert.deepEqual(inRoom(size), whole, `${write.name} in ${size}`);
  }
});

test('answers in protobuf are read', async (t) => {
  const partialSuccess = { rejectedLogRecords: 1, errorMessage: 'too old' };
  const partial = otlpMessages().ExportLogsServiceResponse.encode({ partialSuccess }).finish();
  const status = Writer.create().uint32(0x08).int32(3).uint32(0x12).string('no such tenant').finish();
  const server = await during(t, collector({ protocol: 'http/protobuf' }));
  await delivered('otlp', server.options, async (log, errors) => {
    for (const [answer, expected] of [
      [[200, { 'content-type': PROTOBUF }, partial], /rejected 1 of 1 records: too old$/],
      [[400, { 'content-type': PROTOBUF }, status], /Bad Request: no such tenant$/],
      // Between the refusals, since a run of them is reported once.
      [[200, { 'content-type': PROTOBUF }, Buffer.alloc(30, 0xff)], /^$/],
      [[400, {}, 'plain words'], /Bad Request: plain words$/],
    ]) {
      server.answers.push(answer);
      log.error('a');
      await log.flush();
      assert.match(errors.splice(0)[0]?.message ?? '', expected);
    }
  });
});

test('a released spool is delivered in protobuf as it is in JSON', async (t) => {
  const records = [];
  for (const protocol of ['http/json', 'http/protobuf']) {
    const [server, place] = [await during(t, collector({ protocol })), folder({}, false)];
    cpSync(join(ROOT, 'test/released/spool-1/files'), place.dir, { recursive: true });
    await delivered('otlp', { ...server.options, alias: 'sample', spool: place.dir }, () => {});
    records.push(server.records());
  }
  assert.deepEqual([records[0].length, records[1]], [4, records[0]]);
});

test('interval gathers lines, but the exit does not wait for it', async (t) => {
  const [slow, quick] = [await during(t, collector()), await during(t, collector())];
  const log = new Logger({ otlp: [{ ...slow.options, interval: '1h' }, quick.options] });
  for (const [index, line] of ['a', 'b'].entries()) log.error(line) && (await until(() => quick.taken.length > index));
  await log.close();
  assert.deepEqual([slow.received(), slow.requests.length], [['a', 'b'], 1]);
});

test("it sends even where the SDK's logs are turned off, and says so once", async (t) => {
  for (const env of [{ OTEL_LOGS_EXPORTER: 'none' }, { OTEL_SDK_DISABLED: 'TRUE' }]) {
    const server = await during(t, collector());
    const code = `wrapConsole({ screen: false, otlp: { url: '${server.origin}' } }); console.log('a'); console.log('b')`;
    const { stderr } = await app(code, { env });
    assert.deepEqual(server.received(), ['a', 'b']);
    assert.match(stderr, new RegExp(`^tielog: otlp: ${Object.keys(env)}=.*sends all the same\n$`));
  }
});

test('with no address, or a wrong one, it is an option error', (t) => {
  assert.throws(() => new Logger({ otlp: true }), { code: 'EOPTION', message: /'url' is required, unless OTEL_/ });
  setVariables(t, { OTEL_EXPORTER_OTLP_ENDPOINT: 'collector:4318' });
  assert.throws(() => new Logger({ otlp: true }), { code: 'EOPTION', message: /OTLP_ENDPOINT: must be an http/ });
});
