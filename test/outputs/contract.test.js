// The rules of the Output interface, held against every output, built in or registered.
const assert = require('node:assert/strict');
const { readdirSync } = require('node:fs');
const { after, before, describe, test } = require('node:test');
const { Logger, registerOutput } = require('tielog');
const { app, startApp, until } = require('../support/child');
const { folder, linesOf } = require('../support/folder');
const { needs, onlyIf } = require('../support/needs');
const { numbered } = require('../support/records');
const servers = require('../support/servers');
const { collector, elasticsearch, httpServer } = require('../support/web-servers');

/** For an output that takes a function: `code` is its options, and `keep(text)` stores what it got. */
function throughFile(code) {
  const place = folder();
  const keep = `const keep = (text) => require('fs').appendFileSync(${JSON.stringify(place.path('got'))}, text);`;
  return { code: `(() => { ${keep} ${code} })()`, received: () => place.lines('got') };
}

const OTEL = `const sdk = require('@opentelemetry/sdk-logs');
  const exporter = { export(records, done) { keep(records.map((r) => r.body + '\\n').join('')); done({ code: 0 }); }, async shutdown() {}, async forceFlush() {} };
  return { provider: new sdk.LoggerProvider({ processors: [new sdk.BatchLogRecordProcessor({ exporter })] }) };`;

const OUTPUTS = {
  file: {
    open: () =>
      ((place) => ({ options: { filename: place.path('a'), autoflush: false }, received: () => place.lines('a') }))(
        folder(),
      ),
  },
  screen: { open: () => ({ options: {} }) },
  forward: { open: () => throughFile('return (entry) => keep(entry.message)') },
  registered: {
    open: () =>
      throughFile(
        "require('tielog').registerOutput('registered', () => ({ log: (entry) => keep(entry.message) })); return {}",
      ),
  },
  otel: { open: () => throughFile(OTEL), staysOnThread: true },
  socket: { open: servers.tcpServer, isRemote: true },
  syslog: { open: servers.rsyslog, isRemote: true, when: needs('rsyslogd') },
  email: { open: servers.smtpServer, isRemote: true, when: needs('openssl') },
  http: { open: httpServer, isRemote: true },
  'http elasticsearch': { open: elasticsearch, isRemote: true },
  otlp: { open: collector, isRemote: true },
  'otlp protobuf': { open: () => collector({ protocol: 'http/protobuf' }), isRemote: true },
  sendmail: { open: servers.sendmailScript, isRemote: true },
  'dbi postgres': { open: servers.postgres, isRemote: true, when: needs('initdb') },
  'dbi mysql': { open: servers.mariadb, isRemote: true, when: needs('mariadbd') },
  'dbi sqlite': {
    open: servers.sqlite,
    isRemote: true,
    when: onlyIf(servers.sqliteClass(), 'better-sqlite3 or node:sqlite'),
  },
};

const AWKWARD = ['é 日本 😀', "'); DROP TABLE logs; -- $(x) ? $1 %m", 'x'.repeat(3000)];
const LINES = [...numbered(300), ...AWKWARD];
const PACKAGES = ['signal-exit', '@opentelemetry/sdk-logs'];

for (const [name, { open, when = {}, isRemote, staysOnThread }] of Object.entries(OUTPUTS)) {
  describe(`the ${name} output`, when, () => {
    const type = name.split(' ')[0];
    const isMail = type.includes('mail');
    let server;
    let seen = 0;
    before(async () => {
      server = await open();
    });
    after(() => server.stop?.());

    const setUp = (more = '') => `const options = ${server.code ?? `{ ...${JSON.stringify(server.options)}, ${more} }`};
      const log = new Logger({ format: '%m', ${type}: options });`;
    const running = (code) => app(`${setUp()} ${code}`, { place: folder({}, PACKAGES) });

    async function assertGot(expected, stdout) {
      if (server.received === undefined) return assert.deepEqual(linesOf(stdout), expected);
      const from = seen;
      seen += expected.length;
      let got;
      await until(async () => {
        got = await server.received();
        return got.length >= seen;
      }, 'the lines');
      assert.deepEqual(got.slice(from), expected);
    }

    if (!isRemote) {
      test('gets each line once and in order, and flush and close say so', async () => {
        const { stdout, stderr } = await running(`for (const line of ${JSON.stringify(LINES)}) log.error('%s', line);
          log.flush().then(async (flushed) => { log.error('last'); console.error(flushed, await log.close(), await log.close());
            try { log.error('late'); } catch (e) { console.error(e.code); } })`);
        assert.equal(stderr, 'true true true\nECLOSED\n');
        await assertGot([...LINES, 'last'], stdout);
      });
    }

    test('does not hold the process open, and delivers as it ends', async () => {
      const { stdout, stderr, status } = await running("log.error('a')");
      assert.deepEqual([stderr, status], ['', 0]);
      await assertGot(['a'], stdout);
    });

    if (staysOnThread) return;
    const AT_EXIT = "process.on('exit', () => log.error('b'));";
    test('delivers on process.exit, from an exit listener too', async () => {
      const { stdout, status } = await running(`${AT_EXIT} log.error('a'); process.exit(3)`);
      assert.equal(status, 3);
      await assertGot(['a', 'b'], stdout);
    });

    if (!isRemote) {
      test('delivers on a crash, from an exit listener too', async () => {
        const { stdout, status } = await running(`${AT_EXIT} log.error('a'); throw new Error('x')`);
        assert.equal(status, 1);
        await assertGot(['a', 'b'], stdout);
      });
      return;
    }

    test("with a spool, the next run delivers a killed one's lines first, while its event loop is blocked, and on a crash", async () => {
      const place = folder();
      const spooling = setUp(`spool: 'spool', exitTimeout: 30, ${isMail ? 'interval: 0' : ''}`);
      const lines = [...numbered(100), ...AWKWARD];
      await server.stop();
      const killed = await app(
        `${spooling} for (const line of ${JSON.stringify(lines)}) log.error('%s', line); process.kill(process.pid, 'SIGKILL')`,
        { place },
      );
      await server.start();
      const { child, done } = startApp(
        `${spooling} ${AT_EXIT} log.error('next'); require('fs').readFileSync(0); log.error('a'); throw new Error('x')`,
        { place, input: null },
      );
      await assertGot([...lines, 'next']).finally(() => child.stdin.end());
      const { status, stderr } = await done;
      assert.deepEqual([killed.signal, status, readdirSync(place.path('spool'))], ['SIGKILL', 1, []]);
      assert.doesNotMatch(stderr, /^tielog: /m);
      await assertGot(['a', 'b']);
    });

    test('delivers on SIGTERM beside signal-exit, and still dies of it', async () => {
      const { signal, stdout } = await running(
        "require('signal-exit').onExit(() => console.log('theirs')); log.error('a'); process.kill(process.pid, 'SIGTERM')",
      );
      assert.deepEqual([signal, stdout], ['SIGTERM', 'theirs\n']);
      await assertGot(['a']);
    });

    test('gets each line once and in order, through an outage that is reported once, and flush and close say so', async () => {
      const errors = [];
      const options = { ...server.options, exitTimeout: 30 };
      const log = new Logger({ format: '%m', onError: (error) => errors.push(error), [type]: options });
      for (const line of LINES) log.error('%s', line);
      assert.deepEqual([await log.flush(), errors], [true, []]);
      await assertGot(LINES);
      await server.stop();
      await new Promise((resolve) => setTimeout(resolve, 200));
      for (const line of numbered(50)) assert.equal(log.error(line), true);
      // A mail would wait for its interval.
      if (isMail) void log.flush();
      await until(() => errors.length > 0);
      await server.start();
      log.error('last');
      assert.deepEqual(
        [await log.close(), await log.close(), errors.map(({ code }) => code)],
        [true, true, ['EOUTPUT']],
      );
      assert.throws(() => log.error('late'), { code: 'ECLOSED' });
      await assertGot([...numbered(50), 'last']);
    });
  });
}

test("a registered output's failures of every kind make flush and close false, and never reject", async () => {
  const fail = () => assert.fail('no');
  for (const method of [fail, async () => fail(), () => false]) {
    registerOutput('failing', () => ({ log() {}, flush: method, close: method }));
    const log = new Logger({ failing: {}, onError() {} });
    assert.deepEqual([await log.flush(), await log.close()], [false, false]);
  }
});
