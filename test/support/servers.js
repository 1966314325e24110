// Real servers on loopback. Each has `options` for its output, `received()`, `stop()` and `start()`.
const { execFileSync } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const net = require('node:net');
const { join } = require('node:path');
const { start, until } = require('./child');
const { folder, linesOf, ROOT } = require('./folder');
const { which } = require('./needs');

const HOST = '127.0.0.1';

/**
 * A port that refuses connections until a test's server listens on it. An open connection keeps it bound for the life
 * of this process, so the kernel gives it to nobody else, even between a server's `stop()` and `start()`.
 */
async function freePort() {
  const server = net.createServer().listen(0, HOST);
  await once(server, 'listening');
  const { port } = server.address();
  const client = net.connect(port, HOST);
  const [accepted] = await once(server, 'connection');
  for (const socket of [client, accepted]) socket.on('error', () => {}).unref();
  server.close();
  return port;
}

let pair;
/** A self-signed key and certificate for 127.0.0.1. */
function certificate() {
  if (pair === undefined) {
    const place = folder();
    const flags = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -keyout key -out cert -subj /CN=test -addext subjectAltName=IP:${HOST}`;
    execFileSync('openssl', flags.split(' '), { cwd: place.dir, stdio: 'ignore' });
    pair = { key: place.read('key'), cert: place.read('cert') };
  }
  return pair;
}

/** With `deaf` it accepts connections and never reads or answers. */
async function tcpServer({ tls, path, deaf } = {}) {
  const port = await freePort();
  const sockets = new Set();
  let listener;
  const server = {
    options: path ? { path } : { host: HOST, port },
    text: '',
    connections: 0,
    received: () => linesOf(server.text),
    async start() {
      listener = (tls ? require('node:tls') : net).createServer({ ...tls, pauseOnConnect: deaf }, (socket) => {
        server.connections++;
        sockets.add(socket.on('error', () => {}));
        if (deaf) return;
        socket.setEncoding('utf8').on('data', (text) => {
          server.text += text;
        });
      });
      await once(listener.listen(server.options), 'listening');
    },
    async stop() {
      for (const socket of sockets) socket.destroy();
      await new Promise((resolve) => listener.close(resolve));
    },
  };
  await server.start();
  return server;
}

/** Wants STARTTLS and the login `logger`. `refusals` are reply codes for the next mails. */
async function smtpServer(more) {
  const { SMTPServer } = require('smtp-server');
  const port = await freePort();
  let listener;
  const server = {
    options: {
      host: HOST,
      port,
      from: 'app@example.test',
      to: 'ops@example.test',
      auth: { user: 'logger', pass: 's3cret' },
      tls: { ca: certificate().cert },
    },
    mails: [],
    refusals: [],
    received: () => server.mails.flatMap(({ body }) => linesOf(body)),
    async start() {
      listener = new SMTPServer({
        ...certificate(),
        closeTimeout: 1,
        disableReverseLookup: true,
        onAuth: ({ username, password }, _session, done) =>
          password === 's3cret' ? done(null, { user: username }) : done(new Error(`not ${password}`)),
        async onData(stream, session, done) {
          const text = (await require('node:stream/consumers').text(stream)).replaceAll('\r\n', '\n');
          const responseCode = server.refusals.shift();
          if (responseCode === undefined) server.mails.push({ ...parseMail(text), session: { ...session } });
          done(responseCode && Object.assign(new Error('refused'), { responseCode }));
        },
        ...more,
      }).on('error', () => {});
      await new Promise((resolve) => listener.listen(port, HOST, resolve));
    },
    stop: () => new Promise((resolve) => listener.close(resolve)),
  };
  await server.start();
  return server;
}

function parseMail(text) {
  const at = text.indexOf('\n\n');
  const [head, raw] = [text.slice(0, at), text.slice(at + 2)];
  const unquoted = () =>
    Buffer.from(
      raw.replaceAll('=\n', '').replace(/=([0-9A-F]{2})/g, (_all, hex) => String.fromCharCode(`0x${hex}`)),
      'latin1',
    );
  const body = /: quoted-printable/.test(head) ? unquoted() : /: base64/.test(head) ? Buffer.from(raw, 'base64') : raw;
  return { head: linesOf(head.replace(/\n[ \t]/g, ' ')), body: String(body), raw, rawHead: head };
}

/** A script in place of sendmail. It exits with the status in the file `status`. */
function sendmailScript() {
  const place = folder({ status: '0' });
  const script =
    '#!/bin/sh\ncd "$(dirname "$0")"; s=$(cat status); [ $s = 0 ] || exit $s\nprintf "%s\\n" "$@" > args; { cat; printf "\\0"; } > next; cat next >> mails\n';
  const mails = () => place.read('mails').split('\0').slice(0, -1).map(parseMail);
  return {
    options: { sendmail: place.write('sendmail', script, { mode: 0o755 }), to: 'ops@example.test' },
    place,
    mails,
    received: () => mails().flatMap(({ body }) => linesOf(body)),
    start: () => place.write('status', '0'),
    stop: () => place.write('status', '75'),
  };
}

/** A server that is a program in the foreground. */
async function daemon(command, args, isReady, signal = 'SIGTERM') {
  let running;
  const server = {
    async start() {
      running = start(command, args, { timeout: 600_000, cwd: '/' });
      await until(
        () =>
          isReady().then(
            () => true,
            () => false,
          ),
        `${command} to start`,
      );
    },
    async stop() {
      running.child.kill(signal);
      await running.done;
    },
  };
  await server.start();
  return server;
}

/** With `tls` it wants TLS, and a client that shows `certificate()`. */
async function rsyslog({ tls } = {}) {
  const [place, port] = [folder(tls && certificate()), await freePort()];
  const files = `defaultNetstreamDriverCAFile="${place.path('cert')}" defaultNetstreamDriverCertFile="${place.path('cert')}"
    defaultNetstreamDriverKeyFile="${place.path('key')}"`;
  const driver = 'streamDriver.name="gtls" streamDriver.mode="1" streamDriver.authMode="x509/certvalid"';
  const config = place.write(
    'conf',
    `global(workDirectory="${place.dir}" net.enableDNS="off" ${tls ? files : ''})
    module(load="imtcp" ${tls ? driver : ''}) module(load="imudp")
    template(name="t" type="string" string="%syslogfacility-text%.%syslogseverity-text% %app-name% %procid%|%msg%\\n")
    ruleset(name="r") { action(type="omfile" file="${place.path('out')}" template="t") }
    input(type="imtcp" address="${HOST}" port="${port}" ruleset="r") input(type="imudp" address="${HOST}" port="${port}" ruleset="r")`,
  );
  const isReady = async () => {
    const socket = net.connect(port, HOST);
    await once(socket, 'connect');
    socket.destroy();
  };
  const server = await daemon(which('rsyslogd'), ['-n', '-f', config, '-i', place.path('pid')], isReady);
  return {
    ...server,
    options: { host: HOST, port },
    whole: () => place.lines('out'),
    received: () => place.lines('out').map((line) => line.split('|')[1]),
  };
}

const TABLE = { table: 'logs', columns: 'message', values: '%message' };

function database(server, dataSource, query) {
  const received = async () => (await query('SELECT message FROM logs ORDER BY id')).map(({ message }) => message);
  return { ...server, dataSource, query, received, options: { dataSource, ...TABLE } };
}

/** A database that is a program. Its queries share the connection that showed it was ready, since a login costs more than they do. */
async function databaseDaemon(command, args, url, connect, signal) {
  let client;
  const logIn = async () => {
    client = await connect();
  };
  const { start, stop } = await daemon(command, args, logIn, signal);
  const query = (sql) => client.query(sql).then((result) => result.rows ?? result[0]);
  await query("CREATE TABLE logs (id serial, message text CHECK (message <> 'bad'))");
  return database({ start, stop: () => client.end().finally(stop) }, url, query);
}

/**
 * Fills `data` with an empty database, which `make` takes a second to do. So a copy is kept for each build of the
 * program and each version of this file.
 */
function emptyDatabase(program, data, make) {
  const cache = join(ROOT, 'node_modules/.cache/tielog');
  const versions = [which(program), __filename].map((path) => fs.statSync(path).mtimeMs);
  const kept = join(cache, [program, process.getuid(), ...versions].join('-'));
  if (fs.existsSync(kept)) return void execFileSync('cp', ['-pR', kept, data]);
  make();
  fs.mkdirSync(cache, { recursive: true });
  const draft = fs.mkdtempSync(`${kept}-`);
  execFileSync('cp', ['-pR', data, join(draft, 'data')]);
  // Another test file may have got there first.
  fs.rename(join(draft, 'data'), kept, () => fs.rmSync(draft, { recursive: true }));
}

/** With `tls` it offers TLS too, and trusts its own certificate from a client. */
async function postgres({ tls } = {}) {
  const [place, port] = [folder({ password: 's3cret' }, false), await freePort()];
  const [cert, key] = tls ? ['cert', 'key'].map((name) => place.write(name, certificate()[name], { mode: 0o600 })) : [];
  // PostgreSQL refuses to run as root.
  const asUser =
    process.getuid() === 0
      ? [which('setpriv'), '--reuid=postgres', '--regid=postgres', '--clear-groups']
      : [which('env')];
  if (process.getuid() === 0) execFileSync('chown', ['-R', 'postgres', place.dir]);
  const init = [
    which('initdb'),
    '-D',
    place.path('data'),
    '-U',
    'logger',
    '-A',
    'scram-sha-256',
    '--pwfile',
    place.path('password'),
    '-E',
    'UTF8',
    '--no-locale',
    '--no-sync',
    '--wal-segsize=1',
  ];
  emptyDatabase('initdb', place.path('data'), () =>
    execFileSync(asUser[0], [...asUser.slice(1), ...init], { cwd: '/', stdio: 'ignore' }),
  );
  const url = `postgres://logger:s3cret@${HOST}:${port}/postgres`;
  const connect = async () => {
    const client = new (require('pg').Client)(url);
    await client.connect();
    return client;
  };
  const args = [
    ...asUser.slice(1),
    which('postgres'),
    '-D',
    place.path('data'),
    '-h',
    HOST,
    '-p',
    String(port),
    '-k',
    place.dir,
    ...(tls ? ['--ssl=on', `--ssl_cert_file=${cert}`, `--ssl_key_file=${key}`, `--ssl_ca_file=${cert}`] : []),
  ];
  return { ...(await databaseDaemon(asUser[0], args, url, connect, 'SIGINT')), port, socket: place.dir };
}

async function mariadb({ tls } = {}) {
  const [place, port] = [folder(tls && certificate(), false), await freePort()];
  const common = [
    '--no-defaults',
    `--datadir=${place.path('data')}`,
    `--user=${require('node:os').userInfo().username}`,
    // A server that starts deletes the temporary tables in this folder, whoever made them.
    `--tmpdir=${place.dir}`,
    '--innodb-log-file-size=4M',
    '--innodb-buffer-pool-size=8M',
    '--aria-pagecache-buffer-size=1M',
    '--debug-no-sync',
  ];
  emptyDatabase('mariadbd', place.path('data'), () =>
    execFileSync(which('mariadb-install-db'), [...common, '--skip-test-db'], { stdio: 'pipe' }),
  );
  const setUp = place.write(
    'init.sql',
    `CREATE DATABASE IF NOT EXISTS app CHARACTER SET utf8mb4;\nGRANT ALL ON app.* TO logger@'${HOST}' IDENTIFIED BY 's3cret', logger@localhost IDENTIFIED BY 's3cret';\n`,
  );
  const url = `mysql://logger:s3cret@${HOST}:${port}/app`;
  const connect = () => require('mysql2/promise').createConnection(url);
  const args = [
    ...common,
    `--bind-address=${HOST}`,
    `--port=${port}`,
    `--socket=${place.path('socket')}`,
    `--init-file=${setUp}`,
    '--skip-name-resolve',
    ...(tls
      ? [`--ssl-cert=${place.path('cert')}`, `--ssl-key=${place.path('key')}`, `--ssl-ca=${place.path('cert')}`]
      : []),
  ];
  return { ...(await databaseDaemon(which('mariadbd'), args, url, connect)), port, socket: place.path('socket') };
}

/** The SQLite class of this Node, if it has one or better-sqlite3 is installed. */
function sqliteClass() {
  try {
    return require('node:module').isBuiltin('node:sqlite')
      ? require('node:sqlite').DatabaseSync
      : require('better-sqlite3');
  } catch {
    return undefined;
  }
}

/** It is "stopped" by holding its write lock. */
function sqlite() {
  const file = folder().path('logs.db');
  const handle = new (sqliteClass())(file);
  handle.exec(
    "PRAGMA busy_timeout = 5000; CREATE TABLE logs (id integer PRIMARY KEY, message text CHECK (message <> 'bad'))",
  );
  const query = async (sql) => handle.prepare(sql)[sql.startsWith('SELECT') ? 'all' : 'run']();
  const server = { stop: () => handle.exec('BEGIN IMMEDIATE'), start: () => handle.exec('COMMIT') };
  return { ...database(server, `sqlite:${file}`, query), file, handle };
}

module.exports = {
  HOST,
  TABLE,
  certificate,
  freePort,
  mariadb,
  postgres,
  rsyslog,
  sendmailScript,
  smtpServer,
  sqlite,
  sqliteClass,
  tcpServer,
};
