// How data sources are read, against servers that offer TLS.
const assert = require('node:assert/strict');
const { after, before, describe, test } = require('node:test');
const { inspect } = require('node:util');
const { Logger } = require('tielog');
const { until } = require('../support/child');
const { delivered, saying } = require('../support/delivered');
const { folder } = require('../support/folder');
const { needs } = require('../support/needs');
const { hasOldestDrivers, OLDEST, withOldestDrivers } = require('../support/oldest-drivers');
const { certificate, HOST, mariadb, postgres, TABLE } = require('../support/servers');
const { firstRow, read } = require('./dbi-connection');

const LOGIN = { user: 'logger', password: 's3cret' };
const UNTRUSTED = /self.signed/;
const MISNAMED = /altnames|does not match/;

/** Each case is a data source, more options, and what its connection is like or the failure that it meets. */
const DATABASES = {
  postgres: {
    open: postgres,
    when: needs('initdb', 'openssl'),
    description: `concat_ws(' ', CASE WHEN inet_client_addr() IS NULL THEN 'socket' WHEN ssl THEN 'tls' ELSE 'plain' END,
      client_dn, nullif(current_setting('application_name'), '')) AS said FROM pg_stat_ssl WHERE pid = pg_backend_pid()`,
    cases({ port, socket, dataSource: url }, { cert, key }) {
      const [perl, byName] = [HOST, 'localhost'].map((host) => `dbi:Pg:dbname=postgres;host=${host};port=${port}`);
      const ca = { dbiParams: { ssl: { ca: certificate().cert } } };
      return [
        [`postgres://u:p@/postgres?host=${socket}&port=${port}`, {}, 'socket'],
        [`postgres://${encodeURIComponent(socket)}:${port}/postgres`, {}, 'socket'],
        [
          `postgres:///other?host=${socket}&port=1&user=u&application_name=a`,
          { host: HOST, port, dbname: 'postgres' },
          'plain a',
        ],
        [`dbi:Pg:dbname='postgres' host=${HOST} port = ${port} application_name='a;b \\'c'`, {}, "plain a;b 'c"],
        [`${perl};sslmode=verify-full;sslrootcert=${cert};sslcert=${cert};sslkey=${key}`, {}, 'tls /CN=test'],
        [`${byName};sslmode=verify-ca;sslrootcert=${cert}`, {}, 'tls'],
        [`${byName};sslmode=verify-full;sslrootcert=${cert}`, {}, MISNAMED],
        [`dbi:Pg:db=postgres;host=db.test;hostaddr=${HOST};port=${port};sslrootcert=${cert}`, {}, MISNAMED],
        [`${perl};requiressl=1`, {}, UNTRUSTED],
        [`${perl};sslmode=prefer`, {}, 'tls'],
        [`${url}?sslmode=require`, {}, UNTRUSTED],
        [`${url}?sslmode=require&uselibpqcompat=true`, {}, 'tls'],
        [`${url}?sslmode=require&application_name=a`, ca, 'tls a'],
        [`${url}?sslmode=disable`, { dbiParams: { ssl: { ca: cert } } }, 'tls'],
        [url, { dbiParams: { sslmode: 'no-verify' } }, 'tls'],
      ];
    },
  },
  mysql: {
    open: mariadb,
    when: needs('mariadbd', 'openssl'),
    description: `concat_ws(' ', IF(user() LIKE '%localhost', 'socket', IF(variable_value = '', 'plain', 'tls')), @said) AS said
      FROM information_schema.session_status WHERE variable_name = 'ssl_cipher'`,
    cases({ port, socket, dataSource: url }, { cert, dir }) {
      const [perl, byName] = [HOST, 'localhost'].map((host) => `dbi:mysql:app:${host}:${port}`);
      const verified = `mysql_ssl=1;mysql_ssl_ca_file=${cert};mysql_ssl_verify_server_cert=1`;
      return [
        [perl, {}, 'plain'],
        [`dbi:mysql:database=app:host=${HOST}:${port};mysql_init_command=SET @said = 'a:b'`, {}, 'plain a:b'],
        [`DBI:MariaDB:app;${HOST};${port};mariadb_ssl=1;mariadb_ssl_ca_path=${dir}`, {}, 'tls'],
        [`dbi:mysql:app;mysql_socket=${socket}`, {}, 'socket'],
        [`mysql://u:p@/app?socketPath=${socket}`, {}, 'socket'],
        [`mysql:///app?socket=${socket}`, { host: HOST, port }, 'plain'],
        [`${perl};mysql_ssl=1`, {}, 'tls'],
        [perl, { dbiParams: { mysql_ssl: 1 } }, 'tls'],
        [`${perl};${verified}`, {}, 'tls'],
        [`${byName};${verified}`, {}, MISNAMED],
        [`${perl};mysql_ssl=1;mysql_ssl_verify_server_cert=1`, {}, UNTRUSTED],
        [`${url}?ssl-mode=REQUIRED`, {}, 'tls'],
        [`${url}?ssl=true`, {}, UNTRUSTED],
        [`${url}?ssl={"rejectUnauthorized":false}`, {}, 'tls'],
        [`${url}?sslaccept=strict&charset=utf8mb4`, { dbiParams: { ssl: { ca: certificate().cert } } }, 'tls'],
      ];
    },
  },
};

for (const [name, { open, when, cases, description }] of Object.entries(DATABASES)) {
  describe(`data sources of ${name}`, when, () => {
    let server;
    let every;
    before(async () => {
      server = await open({ tls: true });
      const place = folder(certificate(), false);
      every = cases(server, { dir: place.dir, cert: place.path('cert'), key: place.path('key') });
    });
    after(() => server.stop());

    async function connectAll(all, from) {
      for (const [dataSource, more, expected] of all) {
        const row = firstRow({ dataSource, ...LOGIN, ...more }, `SELECT ${description}`, from);
        if (typeof expected === 'string') assert.equal(String((await row).said), expected, dataSource);
        else await assert.rejects(row, { message: expected }, dataSource);
      }
    }

    test('are read as their drivers read them, with the options on top', () => connectAll(every));
    test('have certificates checked in the same way by the oldest driver', hasOldestDrivers, () =>
      connectAll(
        every.filter(([dataSource]) => /verify|mysql_ssl=1$/.test(dataSource)),
        OLDEST,
      ),
    );

    test('reach the delivery thread with their certificates and checks', async () => {
      const statement = `INSERT INTO logs (message) SELECT said FROM (SELECT ${description}) AS one WHERE ? <> ''`;
      const options = ([dataSource, more]) => ({ dataSource, ...LOGIN, statement, values: '%message', ...more });
      const trusted = every.find(([, { dbiParams }]) => dbiParams?.ssl?.ca === certificate().cert);
      const misnamed = every.find(([, , expected]) => expected === MISNAMED);
      assert.deepEqual((await delivered('dbi', options(trusted), saying('a'))).errors, []);
      const { errors } = await delivered(
        'dbi',
        { ...options(misnamed), exitTimeout: 0 },
        (log, seen) => log.error('a') && until(() => seen.length),
      );
      const stored = await server.received();
      await server.query('DELETE FROM logs');
      assert.match(errors[0].message, MISNAMED);
      assert.deepEqual(stored, [trusted[2]]);
    });

    test("the oldest driver refuses a row alone, through the program's pool too", hasOldestDrivers, async () => {
      const pool =
        name === 'mysql'
          ? "require('mysql2').createPool(dataSource)"
          : "new (require('pg').Pool)({ connectionString: dataSource })";
      const { place } =
        await withOldestDrivers(`const { dataSource, ...rest } = ${JSON.stringify(server.options)}; const dbiHandle = ${pool};
        (async () => { for (const way of [{ dataSource }, { dbiHandle }]) {
          const log = new Logger({ dbi: { ...way, ...rest, fallback: 'lost', exitTimeout: 20 } });
          for (const line of ['é😀', 'bad', 'b']) log.error(line); await log.close(); } dbiHandle.end(); })()`);
      assert.deepEqual([await server.received(), place.read('lost')], [['é😀', 'b', 'é😀', 'b'], 'bad\nbad\n']);
    });

    if (name !== 'mysql') return;
    test('a time with a zone goes into every kind of column, and stays as it is in one of text', async (t) => {
      await server.query('CREATE TABLE times (said text, wall datetime(3), instant timestamp(3) NULL, day date)');
      const dbiHandle = await require('mysql2/promise').createConnection(server.dataSource);
      t.after(() => dbiHandle.end());
      await dbiHandle.query("SET time_zone = '-03:30'");
      const dataSource = `dbi:mysql:app:${HOST}:${server.port};mysql_init_command=SET time_zone = '+05:45'`;
      const table = { table: 'times', columns: 'said wall instant day' };
      const rows = async () => {
        const columns =
          'said, CAST(wall AS char) AS wall, unix_timestamp(instant) * 1000 AS ms, CAST(day AS char) AS day';
        return [await server.query(`SELECT ${columns} FROM times`), await server.query('DELETE FROM times')][0];
      };
      const times = ['2026-03-01T23:59:58.123Z', '2026-07-01T01:00:00+02:00', '2026-13-01T00:00:00Z'];
      for (const options of [
        { dataSource, ...LOGIN, ...table },
        { dataSource, ...LOGIN, statement: 'INSERT INTO times VALUES (?, ?, ?, ?)' },
        { dbiHandle, ...table },
      ]) {
        const { lost } = await delivered('dbi', { ...options, values: Array(4).fill('%message') }, saying(...times));
        assert.deepEqual(
          (await rows()).map(({ said, wall, ms, day }) => [said, wall, Number(ms), day]),
          [
            [times[0], '2026-03-01 23:59:58.123', Date.parse(times[0]), '2026-03-01'],
            [times[1], '2026-06-30 23:00:00.000', Date.parse(times[1]), '2026-06-30'],
          ],
        );
        assert.deepEqual(lost, [times[2]]);
      }
      await delivered('dbi', { dataSource, ...LOGIN, ...table, values: Array(4).fill('%iso') }, saying('a'));
      const [{ said, ms }] = await rows();
      assert.equal(Number(ms), Date.parse(said));
    });
  });
}

test('addresses, passwords and paths keep their colons and spaces', () => {
  for (const [dataSource, config] of [
    ['dbi:mysql:app:[::1]:3307', { database: 'app', host: '::1', port: 3307 }],
    ['dbi:mysql:app::3307', { database: 'app', port: 3307 }],
    ['dbi:mysql:host=::1;app;password=a:b=c', { database: 'app', host: '::1', password: 'a:b=c' }],
    ["dbi:Pg:db=my db;password=it's a;options=-c a=1", { database: 'my db', password: "it's a", options: '-c a=1' }],
    ['dbi:Pg:postgresql://u:a,b@[::1]/d', { database: 'd', host: '::1', user: 'u', password: 'a,b' }],
    ['postgres://u@:5433/d?connect_timeout=2', { database: 'd', port: 5433, user: 'u', connectionTimeoutMillis: 2000 }],
    ['dbi:SQLite:uri=file:/a%20b.db', { database: '/a b.db' }],
    ['dbi:SQLite::memory:', { database: ':memory:' }],
  ]) {
    assert.deepEqual(read({ dataSource }, assert.fail).config, config, dataSource);
  }
});

function assertRemarks(remarks, expected) {
  assert.doesNotMatch(inspect(remarks), /hunter2/);
  const fits = remarks.length === expected.length && expected.every((one) => remarks.some((said) => one.test(said)));
  assert.ok(fits, `${inspect(remarks)} for ${expected}`);
}

test('a part that has no effect is named, and no value is shown', () => {
  for (const [dataSource, more, ...expected] of [
    ['postgres://a:1,b:2/d?connect_timeout=hunter2', {}, /only the first host/, /'connect_timeout'.*its value/],
    ['postgres://h/d?sslmode=requier', { driver: 'mysql' }, /'driver' has no effect/, /not known, so TLS is used/],
    ['postgres://h/d?sslmode=require', { dbiParams: { ssl: false } }, /both demanded and turned off, so it is used/],
    ['dbi:Pg(RaiseError=>1):d;service=x;password=a;hunter2', {}, /with no name/, /'RaiseError'/, /'service'/],
    ['dbi:Pg:dbname=d;sslmode=disable;sslrootcert=none.pem', {}, /TLS is turned off/],
    [
      'dbi:mysql:d;mysql_read_default_file=/hunter2',
      { dbiParams: { PrintError: 0 } },
      /default_file/,
      /'PrintError' in dbiParams/,
    ],
    ['dbi:mysql:d;host=a;host=b;mysql_socket=/s', {}, /'host' .* twice/, /beside its socket/],
    ['mysql://h/d?connectionLimit=5&charset=latin1&ssl', {}, /'ssl' in/, /'connectionLimit'/, /'charset'.*UTF-8/],
    ['dbi:mysql:d;host=[::1]:3307;password=hunter2:a;mysql_enable_utf8mb4=1;mysql_connect_timeout=5', {}],
  ]) {
    const remarks = [];
    read({ dataSource, ...more }, (problem) => remarks.push(problem));
    assertRemarks(remarks, expected);
  }
});

test('such a part is reported once, at set-up', async () => {
  for (const [dataSource, more, ...expected] of [
    ['postgres://h/d?schema=hunter2&schema=x#hunter2', {}, /follows the #/, /'schema' in dataSource has no effect/],
    [
      'postgres://h/d',
      { dbiHandle: { query() {} }, user: 'u' },
      /dataSource, user can have no effect beside dbiHandle/,
    ],
  ]) {
    // Nothing is logged, so nothing connects.
    const { errors } = await delivered('dbi', { ...TABLE, dataSource, ...more }, () => {});
    assertRemarks(errors, expected);
  }
});

test('a demand for TLS that cannot be met is refused at set-up', () => {
  for (const [dataSource, message] of [
    ['dbi:Pg:dbname=d;sslrootcert=none.pem', /cannot be read: ENOENT/],
    ['postgres://h/d?gssencmode=require', /gssencmode seems to demand encryption/],
    ['mysql://h/d?enableTLS=1', /'enableTLS' in dataSource seems to demand/],
    ['dbi:SQLite:dbname=a.db;sslmode=require', /SQLite has none/],
  ]) {
    assert.throws(() => new Logger({ dbi: { ...TABLE, dataSource } }), { code: 'EOPTION', message });
  }
});
