const assert = require('node:assert/strict');
const { join } = require('node:path');
const { test } = require('node:test');
const { Logger, withContext } = require('tielog');
const { run } = require('../support/child');
const { folder, ROOT } = require('../support/folder');
const { recording } = require('../support/records');

test("the context option joins every record's context, whose own values win", () => {
  const filterMessage = ({ context }) => context.service !== undefined;
  const { log, lines } = recording({
    messageLayout: '%{context}',
    context: { service: 'shop', zone: 1 },
    filterMessage,
  });
  log.info('a');
  withContext({ zone: 2, id: 7 }, () => log.info('b'));
  log.child({ context: { job: 3 } }).info('c');
  log.info('d');
  assert.deepEqual(lines.join('').split('\n'), [
    'service=shop zone=1',
    'service=shop zone=2 id=7',
    'service=shop zone=1 job=3',
    'service=shop zone=1',
    '',
  ]);
});

test("context and jsonKeys work in each config syntax, and an output's context adds to the shared one", () => {
  const place = folder();
  const filename = place.path('a.log');
  const json = { json: 'flat', context: { service: 'shop' }, jsonKeys: { time: false, pid: false } };
  const configs = {
    'c.json': JSON.stringify({ ...json, file: { filename, context: { part: 'db' } } }),
    'c.yml': `json: flat\ncontext: { service: shop }\njson_keys: { time: false, pid: no }\nfile:\n  filename: ${filename}\n  context: { part: db }`,
    'c.properties': `json=flat\ncontext.service=shop\njsonKeys.time=false\njsonKeys.pid=0\nfile.filename=${filename}\nfile.context.part=db`,
    'c.conf': `json flat\n<context>\nservice shop\n</context>\n<json_keys>\ntime off\npid off\n</json_keys>\n<file>\nfilename ${filename}\n<context>\npart db\n</context>\n</file>`,
  };
  for (const [name, text] of Object.entries(configs)) new Logger().config(place.write(name, text)).error('x');
  assert.deepEqual(place.lines('a.log'), Array(4).fill('{"level":"error","message":"x","service":"shop","part":"db"}'));
});

test('the command takes a shape after --json=', async () => {
  const command = (flag) => run(process.execPath, [join(ROOT, 'dist/cli/main.js'), flag], { input: 'paid\n' });
  const [good, bad] = await Promise.all([command('--json=gcp'), command('--json=bunyan')]);
  assert.match(good.stdout, /^\{"time":"[^"]+","severity":"INFO","message":"paid"\}\n$/);
  assert.equal(bad.status, 2);
  assert.match(bad.stderr, /json.*flat, pino, ecs, gcp/);
});
