// The delivery thread finds the packages and trusts the certificates that the program does.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const { join } = require('node:path');
const { describe, test } = require('node:test');
const { PRELUDE, run, startApp, until } = require('../../support/child');
const { during } = require('../../support/delivered');
const { copyCode, folder, ROOT } = require('../../support/folder');
const { needs } = require('../../support/needs');
const { certificate, postgres, smtpServer, tcpServer } = require('../../support/servers');

const YARN = join(ROOT, 'node_modules/@yarnpkg/cli-dist/bin/yarn.js');

/** Makes a Yarn project of the installed packages, which needs no network. Yarn packs each into an archive. */
async function yarnProject(names) {
  const place = folder({ 'yarn.lock': '' }, false);
  const resolutions = {};
  const copy = (name, from, parts = fs.readdirSync(from)) => {
    const { optionalDependencies, scripts, ...manifest } = JSON.parse(fs.readFileSync(join(from, 'package.json')));
    resolutions[name] = `file:${place.path('packages', name)}`;
    for (const part of parts) copyCode(join(from, part), place.path('packages', name, part));
    // These two are large, and are loaded only by what this test doesn't use.
    for (const unused of ['yaml', 'source-map-support']) delete manifest.dependencies?.[unused];
    place.write(`packages/${name}/package.json`, JSON.stringify(manifest));
    for (const next of Object.keys(manifest.dependencies ?? {})) if (!resolutions[next]) installed(next);
  };
  const installed = (name) => copy(name, join(ROOT, 'node_modules', name));
  copy('tielog', ROOT, ['dist']);
  names.forEach(installed);
  const dependencies = Object.fromEntries(['tielog', ...names].map((name) => [name, resolutions[name]]));
  place.write('package.json', JSON.stringify({ dependencies, resolutions }));
  const env = {
    YARN_ENABLE_NETWORK: '0',
    YARN_ENABLE_TELEMETRY: '0',
    YARN_ENABLE_IMMUTABLE_INSTALLS: '0',
    YARN_GLOBAL_FOLDER: place.path('.global'),
  };
  const yarn = (...args) => run(process.execPath, [YARN, ...args], { cwd: place.dir, env, timeout: 180_000 });
  const { status, stdout } = await yarn('install');
  assert.equal(status, 0, stdout);
  fs.rmSync(place.path('packages'), { recursive: true });
  return { place, yarn };
}

/** The program's line `a` must arrive with no notice. Its stdin stays open until then. */
async function assertDeliversOverTls(t, codeFor, env, serverOptions) {
  const server = await during(t, tcpServer({ tls: { ...certificate(), ...serverOptions } }));
  const socket = JSON.stringify({ ...server.options, proto: 'tls', format: '%m', exitTimeout: 20 });
  const { child, done } = startApp(codeFor(socket), { place: folder(certificate()), env, input: null });
  await until(() => server.text !== '').finally(() => child.stdin.end());
  assert.deepEqual([(await done).stderr, server.text], ['', 'a\n']);
}

describe('the delivery thread', { concurrency: 2 }, () => {
  test("loads its drivers under Yarn's Plug'n'Play", needs('initdb', 'openssl'), async (t) => {
    const [mail, database] = [await during(t, smtpServer()), await during(t, postgres())];
    const { place, yarn } = await yarnProject(['nodemailer', 'pg']);
    const outputs = { format: '%m', email: mail.options, dbi: database.options };
    place.write(
      'app.js',
      `new (require('tielog').Logger)(${JSON.stringify(outputs)}).error(typeof process.versions.pnp)`,
    );
    const { status, stderr } = await yarn('node', 'app.js');
    assert.deepEqual([status, stderr, mail.received(), await database.received()], [0, '', ['string'], ['string']]);
    assert.equal(fs.existsSync(place.path('node_modules')), false);
  });

  const setsAuthorities = 'setDefaultCACertificates' in require('node:tls');
  for (const [what, how, serverOptions] of [
    ['NODE_EXTRA_CA_CERTS', { env: { NODE_EXTRA_CA_CERTS: 'cert' } }],
    ['--use-openssl-ca', { env: { SSL_CERT_FILE: 'cert', NODE_OPTIONS: '--use-openssl-ca' } }],
    ['a variable that is set after set-up', { code: "process.env.NODE_TLS_REJECT_UNAUTHORIZED = '0';" }],
    [
      '--tls-min-v1.1 with ciphers that are set in code',
      {
        env: { NODE_EXTRA_CA_CERTS: 'cert', NODE_OPTIONS: '--tls-min-v1.1' },
        code: "require('tls').DEFAULT_CIPHERS = 'ALL@SECLEVEL=0';",
      },
      { minVersion: 'TLSv1.1', maxVersion: 'TLSv1.1', ciphers: 'ALL@SECLEVEL=0' },
    ],
    ...(setsAuthorities
      ? [
          [
            'tls.setDefaultCACertificates',
            { code: "require('tls').setDefaultCACertificates([require('fs').readFileSync('cert')]);" },
          ],
        ]
      : []),
  ]) {
    for (const [when, then] of [
      ['at exit', ''],
      ['from its first connection', 'process.stdin.resume()'],
    ]) {
      test(`goes by ${what}, ${when}`, needs('openssl'), (t) => {
        const codeFor = (socket) =>
          `const log = new Logger({ socket: ${socket} }); ${how.code ?? ''} log.error('a'); ${then}`;
        return assertDeliversOverTls(t, codeFor, how.env, serverOptions);
      });
    }
  }

  for (const [when, then] of [
    ['at exit', 'process.exit()'],
    ['with no further line', ''],
  ]) {
    test(`goes by a default that is set during an outage, ${when}`, needs('openssl'), (t) => {
      const trust = `() => { process.env.NODE_TLS_REJECT_UNAUTHORIZED = '0'; ${then} }`;
      const codeFor = (socket) =>
        `new Logger({ socket: ${socket}, onError: ${trust} }).error('a'); process.stdin.resume()`;
      return assertDeliversOverTls(t, codeFor);
    });
  }
});

test('under the permission model the error names the missing flag, and no spool is begun', async () => {
  const flag = process.allowedNodeEnvironmentFlags.has('--permission') ? '--permission' : '--experimental-permission';
  const place = folder({
    'app.js': `${PRELUDE} new Logger({ socket: { path: 'peer', spool: 'spool' } })`,
  });
  const flags = [flag, '--allow-fs-read=*', '--allow-fs-write=*', '--allow-addons'];
  const { stderr } = await run(process.execPath, [...flags, 'app.js'], { cwd: place.dir });
  assert.match(stderr, /cannot open the socket output: .*--allow-worker/);
  assert.equal(fs.existsSync(place.path('spool')), false);
});
