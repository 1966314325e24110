// Services that tielog didn't write, unedited: each line on the screen is a record, and is in the file once.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const http = require('node:http');
const { dirname, join } = require('node:path');
const { describe, test } = require('node:test');
const { start, until } = require('../support/child');
const { folder, linesOf, ROOT } = require('../support/folder');
const { onlyIf } = require('../support/needs');
const { freePort, HOST } = require('../support/servers');

const EXTRAS = join(ROOT, 'node_modules/.extras/programs/node_modules');
const hasExtras = () => onlyIf(fs.existsSync(EXTRAS), 'the packages of .ci/extras/programs.sh');
const SECRET = ['planted', 'Pw', '91x'].join('-');

const fastify = (logger) => `const app = require('fastify')({ logger: ${logger} });
  app.get('/order', async (request) => { request.log.info({ password: '${SECRET}' }, 'served /order'); return 'ok'; });
  app.listen({ host: '${HOST}', port: Number(process.env.PORT) });`;

/** A server is asked for /order. A record that has `says` in it then shows that it has logged the request, unless a `last` one follows. */
const PROGRAMS = {
  verdaccio: {
    options: hasExtras,
    files: {
      'config.yaml':
        'storage: ./storage\nuplinks: {}\nweb: { enable: false }\npackages:\n  "**": { access: $all }\nlog: { type: stdout, format: json, level: http }\n',
    },
    command: (port) => ['node', join(EXTRAS, 'verdaccio/bin/verdaccio'), '-c', 'config.yaml', '-l', `${HOST}:${port}`],
    says: '/order',
  },
  'Fastify with a destination': {
    files: { 'app.js': fastify("{ stream: require('pino').destination(1) }") },
    says: 'served /order',
    last: 'request completed',
  },
  'Fastify with a transport': {
    files: { 'app.js': fastify("{ transport: { target: 'pino/file', options: { destination: 1 } } }") },
    says: 'served /order',
    last: 'request completed',
  },
  Nest: {
    options: hasExtras,
    files: {
      'app.js': `const need = require('module').createRequire(${JSON.stringify(join(EXTRAS, 'x.js'))}); need('reflect-metadata');
        const { Controller, Get, Logger, Module } = need('@nestjs/common');
        class Orders { find() { new Logger('Orders').warn('served /order with password=${SECRET}'); return 'ok'; } }
        Get('order')(Orders.prototype, 'find', Object.getOwnPropertyDescriptor(Orders.prototype, 'find'));
        Controller()(Orders); class Shop {} Module({ controllers: [Orders] })(Shop);
        need('@nestjs/core').NestFactory.create(Shop).then((app) => app.listen(process.env.PORT, '${HOST}'));`,
    },
    says: 'served /order',
    hasId: true,
  },
  'express with morgan and winston': {
    files: {
      'app.js': `const winston = require('winston'); const log = winston.createLogger({ transports: [new winston.transports.Console()] });
        require('express')().use(require('morgan')('combined'))
          .get('/order', (request, response) => { log.warn('served', { password: '${SECRET}' }); response.end(); })
          .listen(process.env.PORT, '${HOST}');`,
    },
    says: 'GET /order',
    hasId: true,
  },
};

const SETTINGS = { TIELOG_JSON: 'flat', TIELOG_REDACT: ':secrets', TIELOG_REQUESTS: 'on', TIELOG_FILE: 'app.log' };
const WAYS = {
  'the preload': (command) => ({ command, env: { NODE_OPTIONS: '--import tielog/register' } }),
  'run --preload': (command) => ({
    command: ['node', join(ROOT, 'dist/cli/main.js'), 'run', '--preload', '--', ...command],
  }),
};

function launch(way, place, program, variables) {
  const { command, env } = WAYS[way](program);
  const PATH = `${dirname(process.execPath)}:${process.env.PATH}`;
  return start(command[0], command.slice(1), { cwd: place.dir, env: { PATH, ...SETTINGS, ...env, ...variables } });
}

const isAnswered = (port) =>
  new Promise((resolve) => {
    const options = { host: HOST, port, path: `/order?token=${SECRET}`, headers: { 'x-request-id': 'r-17' } };
    http.get(options, (response) => response.resume().on('end', () => resolve(true))).on('error', () => resolve(false));
  });

/** Checks what holds of every program, and gives the records. */
function recordsOf({ stdout, stderr }, place) {
  const shown = [...linesOf(stdout), ...linesOf(stderr)];
  assert.deepEqual(
    shown.filter((line) => !/^\{"time":.*"level":.*"message":.*\}$/.test(line)),
    [],
  );
  assert.deepEqual(place.lines('app.log').sort(), shown.sort());
  assert.ok(!shown.join().includes(SECRET));
  const records = shown.map((line) => JSON.parse(line));
  assert.deepEqual(
    records.filter(({ message }) => message.startsWith('{"')),
    [],
  );
  return records;
}

describe('a whole program', { concurrency: 2 }, () => {
  for (const way of Object.keys(WAYS)) {
    for (const [
      name,
      { options, files, command = () => ['node', 'app.js'], says, last = says, hasId },
    ] of Object.entries(PROGRAMS)) {
      test(`${name} has one clean log under ${way}`, options?.() ?? {}, async (t) => {
        const [place, port] = [folder(files, ['fastify', 'pino', 'express', 'morgan', 'winston']), await freePort()];
        const { child, out, done } = launch(way, place, command(port), { PORT: port, HOME: place.dir });
        t.after(() => child.kill());
        await until(() => isAnswered(port), 'the server');
        // A signal in the middle of a call could leave its line on the screen alone.
        await until(() => (out.stdout + out.stderr).includes(last) && place.read('app.log').includes(last), last);
        child.kill();
        const served = recordsOf(await done, place).filter((record) => JSON.stringify(record).includes(says));
        assert.ok(served.length > 0);
        for (const { requestId } of served)
          assert.ok(requestId === 'r-17' || (!hasId && requestId === undefined), requestId);
      });
    }

    test(`a tree of npm, sh and Node has one clean log under ${way}`, async () => {
      // The preload can't reach what sh prints.
      const start = `${way === 'the preload' ? '' : 'echo from sh && '}node app.js && cd .. && node "$INIT_CWD/child.js"`;
      const place = folder({
        'package.json': JSON.stringify({ name: 'shop', version: '1.0.0', scripts: { start } }),
        'app.js': `const { execSync, fork } = require('child_process');
          console.log('npm is', { version: String(execSync('npm --version')) }); fork(__dirname + '/child.js', { cwd: '/' });`,
        'child.js': `console.warn('from a child', { password: '${SECRET}' })`,
      });
      const variables = {
        npm_config_update_notifier: 'false',
        npm_config_logs_max: '0',
        TIELOG_FILE: place.path('app.log'),
      };
      const result = await launch(way, place, ['npm', 'start', '--silent'], variables).done;
      assert.equal(result.status, 0, result.stderr);
      // The file has npm's answer too, which the program read through a pipe.
      place.write('app.log', place.read('app.log').replace(/^.*"message":"[\d.]+".*\n/m, ''));
      const records = recordsOf(result, place);
      assert.match(records.find(({ version }) => version).version, /^[\d.]+\n$/);
      assert.deepEqual(
        records.filter(({ password }) => password).map(({ level }) => level),
        ['warning', 'warning'],
      );
      assert.equal(records.filter(({ message }) => message === 'from sh').length, way === 'the preload' ? 0 : 1);
    });
  }
});
