const assert = require('node:assert/strict');
const { describe, test } = require('node:test');
const { PRELUDE, shell, start, until } = require('../../support/child');
const { during } = require('../../support/delivered');
const { folder } = require('../../support/folder');
const { needs } = require('../../support/needs');
const { freePort, HOST, tcpServer } = require('../../support/servers');
const { terminal } = require('../../support/terminal');

const READY = "require('fs').writeSync(2, 'ready');";
const busy = (ms) => `for (const end = Date.now() + ${ms}; Date.now() < end; );`;
/** Blocks the event loop until the signal has been sent. */
const BLOCK = "require('fs').readFileSync(0);";
const PRELOAD = ['--import', 'tielog/register'];

/** Runs a script whose only output is a syslog server that is away, and signals it once it is ready. */
async function signalled(signal, code, { flags = [], name = 'app.js' } = {}) {
  const syslog = { host: HOST, port: await freePort(), exitTimeout: 0.1, fallback: 'lost' };
  const config = JSON.stringify({ screen: false, descriptors: false, syslog });
  const head = "import { createRequire } from 'node:module'; const require = createRequire(import.meta.url);";
  const setUp = flags.length === 0 ? `${PRELUDE} wrapConsole(${config});` : '';
  const place = folder({ 'c.json': config, [name]: `${name.endsWith('.mjs') ? head : ''} ${setUp} ${code}` });
  const env = { TIELOG_CONFIG: 'c.json' };
  const { child, out, done } = start(process.execPath, [...flags, name], { cwd: place.dir, env, input: null });
  await until(() => out.stderr.includes('ready'));
  child.kill(signal);
  child.stdin.end();
  return [(await done).signal, place.read('lost')];
}

describe('signals', { concurrency: 2 }, () => {
  const script = `console.log('a'); ${READY} ${busy(20_000)} process.exit(0);`;
  for (const [how, code, options] of [
    ['that wraps the console', script],
    ['under two preloads', script, { flags: [...PRELOAD, '--import', 'node:os'] }],
    ['that is a module and awaits nothing real', `await 0; ${script}`, { flags: PRELOAD, name: 'app.mjs' }],
    ['that runs in a tick', `process.nextTick(() => { ${script} })`],
  ]) {
    test(`SIGINT ends a synchronous script ${how} at once`, async () => {
      assert.deepEqual(await signalled('SIGINT', code, options), ['SIGINT', '']);
    });
  }

  const work = `console.log('a'); ${READY} ${BLOCK} setInterval(() => {}, 1000);`;
  for (const [signal, when, code, options] of [
    ['SIGTERM', 'in a synchronous script', work],
    ['SIGINT', 'after an await', `require('timers/promises').setTimeout(20).then(() => { ${work} })`],
    ...['app.js', 'app.mjs'].map((name) => [
      'SIGINT',
      `after ${name} has awaited a timer, under the preload`,
      `(async () => { await new Promise((resolve) => setTimeout(resolve, 1)); ${work} })()`,
      { flags: PRELOAD, name },
    ]),
    [
      'SIGINT',
      'after awaiting a timer that was due before the loop began',
      `require('timers/promises').setTimeout(1).then(() => { ${work} }); ${busy(10)}`,
    ],
    ...['readFile', 'stat'].map((call) => [
      'SIGINT',
      `after a module has awaited only ${call}, under the preload`,
      `await require('fs').promises.${call}('c.json'); ${work}`,
      { flags: PRELOAD, name: 'app.mjs' },
    ]),
    [
      'SIGINT',
      'after a module has awaited an import, under the preload',
      `require('fs').writeFileSync('b.mjs', ''); await import('./b.mjs'); ${work}`,
      { flags: PRELOAD, name: 'app.mjs' },
    ],
    ['SIGINT', 'in a timer, under the preload', `setTimeout(() => { ${work} })`, { flags: PRELOAD }],
    ['SIGINT', 'once the script is idle', `console.log('a'); setInterval(() => { ${READY} }, 20)`, { flags: PRELOAD }],
  ]) {
    test(`${signal} ${when} costs no line`, async () => {
      assert.deepEqual(await signalled(signal, code, options), [signal, 'a\n']);
    });
  }

  for (const pipes of ['', '2>&1 ']) {
    test(`in an outage, SIGTERM ends \`app ${pipes}| stalled\` and costs no line`, async () => {
      const syslog = { host: HOST, port: await freePort(), exitTimeout: 0.1, fallback: 'lost', level: 'error' };
      const place = folder({
        'app.js': `${PRELUDE} wrapConsole({ format: '%m', syslog: ${JSON.stringify(syslog)} });
          console.error('a'); require('fs').writeFileSync('pid', String(process.pid)); for (;;) console.log('x'.repeat(999));`,
      });
      // The pipe is full long before the first signal. A second is for one that fell between two looks.
      const signals = 'until [ -s pid ]; do sleep 0.1; done; while sleep 1; kill "$(cat pid)"; do :; done';
      await shell(`{ node app.js ${pipes}; echo $? > status; } | { ${signals}; }`, place, { timeout: 30_000 });
      assert.deepEqual(['status', 'lost'].map(place.read), ['143\n', 'a\n']);
    });
  }

  const raw = 'process.stdin.setRawMode(true);';
  const kill = "process.kill(process.pid, 'SIGTERM');";
  const delivered = (code) => `log.close().then(() => setTimeout(() => { ${code} }, 100));`;
  for (const [when, code] of [
    ['with a line undelivered', `${raw} ${kill}`],
    ['after the delivery', `${raw} ${delivered(kill)}`],
    ['if it was made raw after the delivery', delivered(raw + kill)],
  ]) {
    test(`SIGTERM restores a raw terminal ${when}`, needs('tmux'), async (t) => {
      const server = await during(t, tcpServer());
      const place = folder({
        'app.js': `${PRELUDE} const log = new Logger({ format: '%m', socket: ${JSON.stringify(server.options)} });
          log.error('a'); setInterval(() => {}, 1000); ${code}`,
      });
      const { shows } = terminal(t, place, 'stty -g > before; node app.js; echo "[node $?]"; stty -g > after');
      await shows('[ended 0]');
      await shows('[node 143]');
      assert.equal(place.read('after'), place.read('before'));
      await until(() => server.text === 'a\n');
    });
  }
});
