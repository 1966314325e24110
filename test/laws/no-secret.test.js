// The law: with `redact`, a planted secret is in no byte of any output, spool, fallback, report or crash.
// Each run has every source and every local output. A remote output costs a thread, so those take turns, and so do
// the endings. With EVERY_CASE set, each set-up is tried with every ending and all the outputs.
const assert = require('node:assert/strict');
const { once } = require('node:events');
const fs = require('node:fs');
const http = require('node:http');
const net = require('node:net');
const { join } = require('node:path');
const { describe, test } = require('node:test');
const { run } = require('../support/child');
const { folder, ROOT } = require('../support/folder');
const { madeUp } = require('../support/secrets');
const { HOST, sendmailScript } = require('../support/servers');

/** One secret for each way of being found. The program reads them from standard input, so that no file has them. */
const SECRETS = { named: madeUp(10, 'name'), formed: `ghp_${madeUp(36, 'form')}`, own: madeUp(20, 'value') };

const inWorker = (code) => `await once(new Worker(file(${JSON.stringify(code)}), { workerData: LINE }), 'exit')`;

/** Each logs `MARK`. `LINE` has the mark and all the secrets as text, and `DATA` has them as fields. */
const SOURCES = {
  'console.log': 'console.log(LINE)',
  specifiers: "console.info('%s password=%s %j', MARK, named, DATA)",
  'a lone key': "console.log(MARK, 'API key:', named, 'password', named)",
  fields: 'console.warn(MARK, DATA)',
  'an error': 'console.error(Object.assign(new Error(LINE, { cause: DATA }), DATA))',
  'console.dir': 'console.dir({ MARK, DATA }, { depth: null })',
  'console.trace': 'console.trace(LINE)',
  'a held line': "console.debug(LINE, DATA); console.error('this brings it out')",
  repeats: 'for (let n = 0; n < 4; n++) console.log(LINE)',
  'a write in pieces': "for (const piece of LINE + '\\n') process.stdout.write(piece)",
  'a write of lines': "process.stderr.write(MARK + '\\ncredentials: {\\n  word: ' + named + '\\n}\\n')",
  "another logger's JSON": "process.stdout.write(JSON.stringify({ level: 30, time: 1, msg: LINE, ...DATA }) + '\\n')",
  'a descriptor': "fs.writeSync(1, LINE + '\\n')",
  'a warning': "process.emitWarning(LINE); await once(process, 'warning')",
  'a worker': inWorker("console.log(require('worker_threads').workerData)"),
};

/** These need tielog inside the program. */
const INSIDE = {
  'console.table': 'console.table([{ MARK, password: named, own }])',
  context: 'withContext(DATA, () => console.log(MARK))',
  'a request': `const server = require('http').createServer((_, response) => response.end()).listen(0, '${HOST}');
    await once(server, 'listening');
    const path = '/?token=' + named + '&a=' + own, headers = { authorization: named };
    const [answer] = await once(require('http').get({ host: '${HOST}', port: server.address().port, path, headers, agent: false }), 'response');
    await once(answer.resume(), 'end'); server.close(); console.log(MARK)`,
};

/** These make no record, so only the screen has them. */
const RAW_DEBUG = {
  'process._rawDebug': "process._rawDebug('%s', LINE)",
  'process._rawDebug in a worker': inWorker("process._rawDebug(require('worker_threads').workerData)"),
};

const ENDINGS = {
  'a crash': 'setImmediate(() => { throw Object.assign(new Error(LINE), DATA); })',
  'a crash in the handler of a crash':
    "process.on('uncaughtException', () => { throw new Error(LINE); }); setImmediate(() => { throw 1; })",
  'a rejection': 'Promise.reject(new Error(LINE))',
  'a natural end': 'process.stdout.write(LINE)',
  'process.exit()': "process.on('exit', () => console.log(LINE)); process.exit(3)",
  'a signal': "process.stdout.write(LINE); process.kill(process.pid, 'SIGTERM'); setInterval(() => {}, 1000)",
};

const PRELOAD = ['--import', 'tielog/register'];
const COMMAND = [join(ROOT, 'dist/cli/main.js'), 'run', '--config', 'c.json'];

/** `c.json` has the outputs, and `top` joins it. */
const SET_UPS = {
  'a variable beside a config': {
    flags: PRELOAD,
    env: { TIELOG_REDACT: 'on', TIELOG_CONFIG: 'c.json' },
    top: { redact: 'pin' },
  },
  "a config's top beside variables": {
    flags: PRELOAD,
    env: { TIELOG_CONFIG: 'c.json', TIELOG_FILE: 'out/variable.log', TIELOG_SCREEN: 'on', TIELOG_REDACT: 'pin' },
    top: { redact: ':secrets' },
  },
  'code after a preload with no rules': {
    flags: PRELOAD,
    env: { TIELOG_FILE: 'out/variable.log' },
    code: "wrapConsole({ redact: ':secrets', config: 'c.json' })",
  },
  code: { code: "wrapConsole({ redact: true, config: 'c.json', descriptors: true, pretty: true })" },
  'a later wrap': {
    flags: PRELOAD,
    env: { TIELOG_CONFIG: 'first.json' },
    code: "wrapConsole({ config: 'c.json' })",
  },
  'a later wrap with a logger': {
    flags: PRELOAD,
    env: { TIELOG_REDACT: '":secrets"' },
    code: "wrapConsole({ logger: new Logger({ config: 'c.json' }) })",
  },
  'tielog run': { flags: [...COMMAND, '--redact', ':secrets', '--', process.execPath], isOutside: true },
  'tielog run --preload': { flags: [...COMMAND, '--preload', '--redact', 'on', '--', process.execPath] },
};

function programOf(sources, setUp = '') {
  const steps = Object.entries(sources).map(
    ([name, code]) => `{ const MARK = ${JSON.stringify(`<${name}>`)}, LINE = MARK + TEXT; ${code}; }`,
  );
  return `const fs = require('fs'), { once } = require('events'), { Worker } = require('worker_threads');
    const { wrapConsole, Logger, withContext } = require('tielog'); ${setUp};
    const { named, formed, own } = JSON.parse(fs.readFileSync(0, 'utf8'));
    const TEXT = ' DB_PASS=' + named + ' ' + formed + ' ' + own, DATA = { auth: { pass: named }, notes: [formed, own] };
    const file = (code) => { fs.writeFileSync('worker.js', code); return './worker.js'; };
    (async () => { ${steps.join('\n')} })();`;
}

/** Listens until the test ends, and gives the port. */
async function listening(t, server) {
  await once(server.listen(0, HOST), 'listening');
  t.after(() => server.close());
  return server.address().port;
}

/** Each gives its options, and the name under which its lines are found. `/away` refuses, and quotes what it was sent. */
const REMOTE = [
  ({ origin }) => ['http', { url: `${origin}/away`, exitTimeout: 0.1, fallback: 'out/away.log' }, 'out/away.log'],
  ({ origin }) => ['http', { url: `${origin}/away`, exitTimeout: 0, spool: 'out/spool' }, 'out/spool'],
  ({ origin }) => ['http', { url: `${origin}/http` }, '/http'],
  ({ origin }) => ['otlp', { url: `${origin}/otlp` }, '/otlp'],
  ({ port }) => ['socket', { host: HOST, port }, 'socket'],
  ({ mail }) => ['sendmail', mail.options, 'mail'],
];

/** A config with all the local outputs and these remote ones, and what each peer has received. */
async function outputsFor(t, remotes) {
  const received = { '/http': '', '/otlp': '', '/away': '', socket: '' };
  const web = http.createServer(async (request, response) => {
    const body = await require('node:stream/consumers')
      .text(request)
      .catch(() => '');
    received[request.url] += body;
    response.writeHead(request.url === '/away' ? 503 : 200).end(request.url === '/away' ? body : '{}');
  });
  const tcp = net.createServer((socket) =>
    socket
      .on('error', () => {})
      .on('data', (bytes) => {
        received.socket += bytes;
      }),
  );
  const [origin, port, mail] = [`http://${HOST}:${await listening(t, web)}`, await listening(t, tcp), sendmailScript()];
  const config = {
    level: 'info',
    lookBack: 5,
    maxRepeats: 2,
    requests: { log: true, headers: ['authorization'] },
    screen: true,
    file: [
      { filename: 'out/text.log', format: '%{context} %{data} %m' },
      { filename: 'out/gathered.log', autoflush: false, json: true },
      ...['flat', 'pino', 'ecs', 'gcp', 'datadog'].map((json) => ({ filename: `out/${json}.log`, json })),
      { filename: '/dev/full', fallback: 'out/full.log' },
    ],
  };
  const names = remotes.map((remote) => {
    const [type, options, name] = remote({ origin, port, mail });
    config[type] = [...(config[type] ?? []), { exitTimeout: 30, ...options }];
    return name;
  });
  return { config, names, peers: () => ({ ...received, mail: mail.received().join('\n') }) };
}

function filesUnder(place, name) {
  const paths = fs.readdirSync(place.path(name), { recursive: true }).map((path) => join(name, path));
  return paths.filter((path) => fs.statSync(place.path(path)).isFile()).map((path) => [path, place.read(path)]);
}

const endings = Object.keys(ENDINGS);
const CASES = Object.keys(SET_UPS).flatMap((setUp, index) =>
  process.env.EVERY_CASE
    ? endings.map((ending) => [setUp, ending, REMOTE])
    : [[setUp, endings[index % endings.length], REMOTE.slice(index, index + 1)]],
);

describe('no secret leaves the process', { concurrency: 2 }, () => {
  for (const [name, ending, remotes] of CASES) {
    test(`with ${name}, at ${ending}`, async (t) => {
      const { flags = [], env, top, code, isOutside } = SET_UPS[name];
      const sources = { ...SOURCES, ...(isOutside ? {} : INSIDE), [ending]: ENDINGS[ending] };
      const { config, names, peers } = await outputsFor(t, remotes);
      const place = folder({
        'app.js': programOf(
          { ...(code ? { 'process._rawDebug': RAW_DEBUG['process._rawDebug'] } : RAW_DEBUG), ...sources },
          code,
        ),
        'c.json': JSON.stringify({ ...config, ...top }),
        'first.json': JSON.stringify({ redact: true, screen: true }),
      });
      const { stdout, stderr } = await run(process.execPath, [...flags, 'app.js'], {
        cwd: place.dir,
        env: { ...env, SHOP_SIGNING_KEY: SECRETS.own },
        input: JSON.stringify(SECRETS),
      });

      const all = { screen: stdout + stderr, ...peers(), ...Object.fromEntries(filesUnder(place, 'out')) };
      const leaks = Object.entries(all).flatMap(([output, text]) =>
        Object.values(SECRETS)
          .filter((secret) => text.includes(secret))
          .map(
            (secret) => `${output}: ${text.slice(Math.max(text.indexOf(secret) - 150, 0), text.indexOf(secret) + 50)}`,
          ),
      );
      assert.deepEqual(leaks, []);
      // An output that got nothing would pass that check too.
      for (const output of ['screen', 'out/text.log', 'out/ecs.log', 'out/full.log', ...names]) {
        const text = Object.entries(all)
          .flatMap(([where, part]) => (where.startsWith(output) ? part : []))
          .join();
        // A worker has the outputs of the preload, and not those of a later wrap.
        const missing = Object.keys(sources).filter(
          (source) => !text.includes(`<${source}>`) && !(source === 'a worker' && code && flags === PRELOAD),
        );
        assert.deepEqual({ output, missing }, { output, missing: [] }, stderr);
      }
    });
  }
});
