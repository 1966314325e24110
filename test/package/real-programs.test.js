// Programs that tielog didn't write, unedited.
const assert = require('node:assert/strict');
const { realpathSync } = require('node:fs');
const { join } = require('node:path');
const { test } = require('node:test');
const { stripVTControlCharacters } = require('node:util');
const { ASK, run } = require('../support/child');
const { folder, linesOf, ROOT } = require('../support/folder');
const { needs, which } = require('../support/needs');
const { terminal } = require('../support/terminal');

const bin = (name) => realpathSync(join(ROOT, 'node_modules/.bin', name));
const FILES = {
  'package.json': '{ "name": "sample", "version": "1.0.0", "scripts": { "a": "echo" } }',
  'bad.ts': 'const n: number = "a";\n',
  'spec.js':
    "describe('a', () => { it('passes', () => console.log('inside')); it('fails', () => { throw Object.assign(new Error('no'), { stack: 'no' }); }); });",
  'a.test.js': "test('passes', () => { console.log('inside'); });",
  'server.js': `const app = require('express')().use(require('morgan')(':method :url :status'));
    app.get('/', (request, response) => { require('debug')('app')('serving'); response.end(); });
    ${ASK} const server = app.listen(0, '127.0.0.1', () => ask(server, '/').then(() => server.close()));`,
  'winston.js': "const w = require('winston'); w.createLogger({ transports: [new w.transports.Console()] }).info('a');",
  'pino.js': "require('pino')({ base: null, timestamp: false }).info('a');",
};
const PACKAGES = ['express', 'morgan', 'debug', 'winston', 'pino'];

const PROGRAMS = {
  'npm run': () => [realpathSync(which('npm')), 'run'],
  'npm with an error': () => [realpathSync(which('npm')), 'run', 'none', '--logs-max=0'],
  tsc: () => [bin('tsc'), '--noEmit', '--pretty', '--lib', 'es5', '--skipLibCheck', 'bad.ts'],
  mocha: () => [bin('mocha'), 'spec.js'],
  jest: () => [bin('jest'), '--cacheDirectory=cache', '--transform={}', 'a.test.js'],
  vitest: () => [bin('vitest'), 'run', '--globals', '--no-cache'],
  'express with morgan and debug': () => ['server.js'],
  winston: () => ['winston.js'],
  pino: () => ['pino.js'],
};

const withoutTimes = (text) => text.replace(/ ?\(?\d+(?:\.\d+)? ?m?s\b\)?(?:, estimated.*)?|\d\d:\d\d:\d\d/g, '');

for (const [name, command] of Object.entries(PROGRAMS)) {
  test(`${name} prints the same under the preload, and its lines are in the file`, async () => {
    const place = folder(FILES, PACKAGES);
    const env = {
      DEBUG: 'app',
      DEBUG_HIDE_DATE: '1',
      npm_config_update_notifier: 'false',
      TIELOG_FORMAT: '%m',
      TIELOG_FILE: 'app.log',
    };
    const plain = await run(process.execPath, command(), { cwd: place.dir, env });
    const wrapped = await run(process.execPath, ['--import', 'tielog/register', ...command()], { cwd: place.dir, env });
    const seen = ({ stdout, stderr, status }) => [withoutTimes(stdout), withoutTimes(stderr), status];
    assert.deepEqual(seen(wrapped), seen(plain));
    const printed = linesOf(stripVTControlCharacters(wrapped.stdout + wrapped.stderr));
    assert.ok(printed.length > 0);
    assert.deepEqual(
      printed.filter((line) => !place.lines('app.log').includes(line)),
      [],
    );
  });

  if (name.startsWith('npm') || name === 'vitest' || name === 'jest') continue;
  test(`${name} looks the same on a terminal`, needs('tmux'), async (t) => {
    const screens = [];
    for (const flag of ['', '--import tielog/register']) {
      const words = command()
        .map((word) => `'${word}'`)
        .join(' ');
      const term = terminal(t, folder(FILES, PACKAGES), `DEBUG=app TIELOG_FORMAT=%m node ${flag} ${words}`);
      await term.shows('[ended');
      screens.push(withoutTimes(term.screen('-e')));
    }
    assert.equal(screens[1], screens[0]);
  });
}

test("a cluster's processes share one file", async () => {
  const place = folder({
    'app.js': `const cluster = require('cluster'); if (cluster.isPrimary) for (let i = 0; i < 3; i++) cluster.fork();
      else { for (let i = 0; i < 500; i++) console.log(i); cluster.worker.disconnect(); }`,
  });
  const { stdout } = await run(process.execPath, ['--import', 'tielog/register', 'app.js'], {
    cwd: place.dir,
    env: { TIELOG_FORMAT: '%p %m', TIELOG_FILE: 'app.log' },
  });
  assert.equal(new Set(place.lines('app.log')).size, 1500);
  assert.deepEqual(place.lines('app.log').sort(), linesOf(stdout).sort());
});
