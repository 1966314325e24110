const assert = require('node:assert/strict');
const { after, before, beforeEach, describe, test } = require('node:test');
const { inspect } = require('node:util');
const { Logger } = require('tielog');
const { app, until } = require('../support/child');
const { delivered, saying } = require('../support/delivered');
const { folder } = require('../support/folder');
const { needs, onlyIf } = require('../support/needs');
const { numbered } = require('../support/records');
const { HOST, mariadb, postgres, sqlite, sqliteClass, TABLE } = require('../support/servers');
const { firstRow } = require('./dbi-connection');

const LOGIN = { user: 'logger', password: 's3cret' };
const hasSqlite = onlyIf(sqliteClass(), 'better-sqlite3 or node:sqlite');

const DATABASES = {
  postgres: {
    open: postgres,
    when: needs('initdb'),
    quote: '"',
    spellings: ({ port, dataSource }) => [
      { dataSource: `dbi:Pg:dbname=postgres;host=${HOST};port=${port}`, ...LOGIN },
      { driver: 'Pg', dbname: 'postgres', host: HOST, port, user: 'logger', dbiParams: { password: 's3cret' } },
      { dataSource: `${dataSource}?sslmode=disable` },
      { dataSource: `${dataSource.replace(':s3cret', '')}?sslmode=disable`, dbiParams: { password: 's3cret' } },
    ],
    handles: ({ dataSource }) => [new (require('pg').Pool)({ connectionString: dataSource })],
    connections: "SELECT count(*) AS n FROM pg_stat_activity WHERE backend_type = 'client backend'",
    oddRefusal: [
      "CREATE FUNCTION f() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN IF NEW.message = 'no' THEN RAISE USING errcode = 'U0001'; END IF; RETURN NEW; END $$",
      'CREATE TRIGGER t BEFORE INSERT ON logs FOR EACH ROW EXECUTE FUNCTION f()',
    ],
  },
  mysql: {
    open: mariadb,
    when: needs('mariadbd'),
    quote: '`',
    spellings: ({ port, dataSource }) => [
      { dataSource: `DBI:mysql:database=app;host=${HOST};port=${port}`, ...LOGIN },
      { driver: 'mysql', database: 'app', host: HOST, port, ...LOGIN },
      { dataSource: `${dataSource}?charset=utf8mb4` },
    ],
    handles: ({ dataSource }) => [
      require('mysql2').createPool(dataSource),
      require('mysql2/promise').createPool(dataSource),
    ],
    connections: "SELECT count(*) AS n FROM information_schema.processlist WHERE user = 'logger'",
    oddRefusal: [
      "CREATE TRIGGER t BEFORE INSERT ON logs FOR EACH ROW IF NEW.message = 'no' THEN SIGNAL SQLSTATE 'HY000' SET MYSQL_ERRNO = 1526; END IF",
    ],
  },
  sqlite: {
    open: sqlite,
    when: hasSqlite,
    quote: '"',
    spellings: ({ file }) => [{ dataSource: `dbi:SQLite:dbname=${file}` }, { driver: 'sqlite', database: file }],
    handles: ({ handle }) => [handle],
  },
};

for (const [name, { open, when, quote, spellings, handles, connections, oddRefusal }] of Object.entries(DATABASES)) {
  describe(`dbi on ${name}`, when, () => {
    let server;
    before(async () => {
      server = await open();
    });
    after(() => name === 'sqlite' || server.stop());
    const taken = async () => [await server.received(), await server.query('DELETE FROM logs')][0];

    test('connects by every spelling', async () => {
      for (const options of spellings(server)) {
        // The other tests deliver through a data source, so here it is enough to connect.
        if (name !== 'sqlite' && options.dataSource !== undefined) {
          assert.equal(Number((await firstRow(options, 'SELECT count(*) AS n FROM logs')).n), 0);
          continue;
        }
        await delivered('dbi', { ...options, ...TABLE }, saying('a'));
        assert.deepEqual(await taken(), ['a']);
      }
    });

    test('quotes identifiers, and binds tags, constants and functions', async () => {
      const q = (identifier) => quote + identifier.replaceAll(quote, quote + quote) + quote;
      const table = `odd ${quote} name?`;
      await server.query(
        `CREATE TABLE ${q(table)} (${q('select')} text, pid integer, fixed text, n text, j text, message text)`,
      );
      let calls = 0;
      const options = {
        table,
        columns: ['select', 'pid', 'fixed', 'n', 'j', 'message'],
        values: ['%level', '%{pid}', '100%', () => ++calls, () => ({ a: 1n }), '%message'],
      };
      await delivered(
        'dbi',
        { dataSource: server.dataSource, ...options },
        (log) => log.warn('a\0b') && assert.equal(calls, 1),
      );
      const [row] = await server.query(`SELECT * FROM ${q(table)}`);
      // Node 22's SQLite stores a NUL, but stops at it when it reads text.
      const asBytes = name === 'sqlite' && (await server.query(`SELECT CAST(message AS blob) AS b FROM ${q(table)}`));
      assert.deepEqual(
        { ...row, message: asBytes ? Buffer.from(asBytes[0].b).toString() : row.message },
        {
          select: 'WARNING',
          pid: process.pid,
          fixed: '100%',
          n: '1',
          j: '{"a":"1"}',
          message: name === 'postgres' ? 'a\ufffdb' : 'a\0b',
        },
      );
    });

    test("binds the fields of a call's data as themselves, and a missing one as NULL", async () => {
      await server.query('CREATE TABLE fields (id integer, name text, items text, pairs text, own text)');
      const options = {
        dataSource: server.dataSource,
        table: 'fields',
        columns: 'id name items pairs own',
        values: '%data.id %{data.user.name} %data.items %data %data.own',
        formats: { 'data.own': () => 'mine' },
      };
      await delivered('dbi', options, (log) => [
        log.info('paid', { id: 7, user: { name: 'a\nb' }, items: [1] }),
        log.info('no data'),
      ]);
      const [{ pairs, ...first }, second] = await server.query('SELECT * FROM fields');
      assert.match(pairs, /^id=7 user=/);
      assert.deepEqual(first, { id: 7, name: 'a\nb', items: '[1]', own: 'mine' });
      assert.deepEqual({ ...second }, { id: null, name: null, items: null, pairs: '', own: 'mine' });
    });

    test('a context value that a line lacks is NULL with nullIfMissing, and a refusal names the option', async () => {
      await server.query('CREATE TABLE users (id integer CHECK (id + 1 > 1))');
      const options = { dataSource: server.dataSource, table: 'users', columns: 'id', values: '%context.userId' };
      const work = (log) => [log.child({ context: { userId: 7 } }).info('inside'), log.info('outside')];
      const { lost, errors } = await delivered('dbi', options, work);
      assert.deepEqual(lost, ['outside']);
      assert.match(errors[0].message, /nullIfMissing/);
      assert.deepEqual((await delivered('dbi', { ...options, nullIfMissing: true }, work)).errors, []);
      const rows = await server.query('SELECT id FROM users');
      assert.deepEqual(rows.map(({ id }) => id).sort(), [7, 7, null]);
    });

    for (const target of [
      TABLE,
      { statement: "INSERT INTO logs (message) /* ? */ VALUES (coalesce(?, '?'))", values: '%message' },
    ]) {
      test(`a row that is refused goes to the fallback and blocks no other, by ${Object.keys(target)[0]}`, async () => {
        // More than the 1,024 rows of one batch.
        const lines = numbered(1100).toSpliced(700, 0, 'bad');
        const { lost, errors } = await delivered('dbi', { dataSource: server.dataSource, ...target }, saying(...lines));
        assert.deepEqual([await taken(), lost, errors.length], [numbered(1100), ['bad'], 1]);
      });
    }

    test("the program's own client is drained by close, and left open", async () => {
      for (const dbiHandle of handles(server)) {
        const { lost } = await delivered('dbi', { dbiHandle, ...TABLE }, saying('a', 'bad', 'b'));
        await delivered(
          'dbi',
          { dbiHandle, statement: 'INSERT INTO logs (message) VALUES (?)', values: ['%message'] },
          saying('c', 'd'),
        );
        assert.deepEqual([await taken(), lost], [['a', 'b', 'c', 'd'], ['bad']]);
        await dbiHandle.end?.();
      }
    });

    if (connections === undefined) return;
    test('a refusal with an unusual code blocks no other row, and persistent: false disconnects after each batch', async () => {
      for (const sql of oddRefusal) await server.query(sql);
      for (const [persistent, expected] of [
        [true, 2],
        [false, 1],
      ]) {
        const { lost } = await delivered('dbi', { ...server.options, persistent }, async (log) => {
          saying('no', 'a')(log);
          await log.flush();
          await until(async () => Number((await server.query(connections))[0].n) === expected);
        });
        assert.deepEqual([await taken(), lost], [['a'], ['no']]);
      }
    });

    test('with no TLS on the server, a demand for it sends nothing, and a mere wish does without', async () => {
      const [perls] = spellings(server);
      const [demand, wish] =
        name === 'mysql' ? ['mysql_ssl=1', 'mysql_ssl=1;mysql_ssl_optional=1'] : ['sslmode=require', 'sslmode=prefer'];
      const { errors, lost } = await delivered(
        'dbi',
        { ...perls, ...TABLE, dataSource: `${perls.dataSource};${demand}`, exitTimeout: 0.1 },
        (log, seen) => log.error('a') && until(() => seen.length),
      );
      assert.match(errors[0].message, /does not support (?:SSL|secure)/);
      const { said } = await firstRow({ ...perls, dataSource: `${perls.dataSource};${wish}` }, "SELECT 'b' AS said");
      assert.deepEqual([lost, await taken(), said], [['a'], [], 'b']);
    });

    test('after a refused login, spooled rows wait for the next run with the same table', async () => {
      const options = { ...server.options, spool: folder({}, false).dir };
      const { closed, lost, errors } = await delivered('dbi', { ...options, password: 'hunter2' }, saying('a'));
      assert.deepEqual([closed, lost, /stay in the spool/.test(errors[0].message)], [false, [], true]);
      await delivered('dbi', { ...options, table: 'other' }, () => {});
      await delivered('dbi', options, saying('b'));
      assert.deepEqual(await taken(), ['a', 'b']);
    });

    test('a wrong password appears in no message', async () => {
      const options = {
        ...server.options,
        dataSource: server.dataSource.replace('s3cret', 'hunter2'),
        exitTimeout: 0.1,
      };
      const { errors, lost } = await delivered(
        'dbi',
        options,
        (log, seen) => log.error('a') && until(() => seen.length),
      );
      assert.match(errors[0].message, /denied|authentication failed/);
      assert.deepEqual([lost, inspect(errors).includes('hunter2')], [['a'], false]);
    });

    if (name !== 'postgres') return;
    describe('beside a client of the program', () => {
      let client;
      before(async () => {
        client = new (require('pg').Client)(server.dataSource);
        await client.connect();
      });
      beforeEach(() => client.query('DELETE FROM logs'));
      after(() => client.end());

      test('an insert that timed out behind a lock is not stored beside its retry', async () => {
        await client.query('BEGIN; LOCK logs');
        await delivered('dbi', { ...server.options, timeout: 0.3 }, async (log) => {
          log.error('a');
          await until(async () => (await server.query('SELECT 1 FROM pg_locks WHERE NOT granted')).length > 1);
          await client.query('COMMIT');
        });
        assert.deepEqual(await server.received(), ['a']);
      });

      test("rows wait for the end of the program's transaction, and neither costs the other its rows", async () => {
        const { lost } = await delivered('dbi', { dbiHandle: client, ...TABLE }, async (log) => {
          for (const [line, ending] of [
            ['a', 'ROLLBACK'],
            ['bad', 'COMMIT'],
          ]) {
            await client.query(`BEGIN; INSERT INTO logs (message) VALUES ('${ending}')`);
            log.error(line);
            await client.query('SELECT pg_sleep(0.05)');
            await client.query(ending);
            await log.flush();
          }
        });
        assert.deepEqual([await server.received(), lost], [['a', 'COMMIT'], ['bad']]);
      });
    });
  });
}

test('a process that ends while SQLite waits for a lock keeps its status', hasSqlite, async () => {
  const server = sqlite();
  server.stop();
  const dbi = { ...server.options, exitTimeout: 0.5, dbiParams: { timeout: 1500 }, fallback: 'lost' };
  const { status, place } = await app(`new Logger({ dbi: ${JSON.stringify(dbi)} }).error('a'); process.exit(4)`);
  server.start();
  assert.deepEqual([status, place.read('lost')], [4, 'a\n']);
});

test("at process.exit, the program's own SQLite handle still gets its rows", hasSqlite, async () => {
  const server = sqlite();
  const { stderr } =
    await app(`const dbiHandle = new (require(${JSON.stringify(require.resolve('../support/servers'))}).sqliteClass())(${JSON.stringify(server.file)});
    const log = new Logger({ dbi: { dbiHandle, ...${JSON.stringify(TABLE)} } }); for (const line of ['a', 'bad', 'b']) log.error(line); process.exit()`);
  assert.deepEqual([await server.received(), /^bad$/m.test(stderr)], [['a', 'b'], true]);
});

test('wrong options are refused at set-up, without showing a password', () => {
  const dataSource = `sqlite:${folder().path('a.db')}`;
  for (const [dbi, message] of [
    [TABLE, /'dataSource', 'driver' or 'dbiHandle' is required/],
    [{ ...TABLE, dataSource: 'oracle://u:hunter2@h' }, /must begin with postgres/],
    [{ ...TABLE, dataSource: 'postgres://u:hunter2/@h:x' }, /not a valid URL/],
    ['postgres://u:hunter2@h/d', /must be an object, not 'postgres:..u:\*\*\*@h/],
    [{ ...TABLE, driver: 'dbi:Pg:password=hunter2;host=h' }, /driver: must be/],
    [{ 'password:hunter2': '' }, /no such option/],
    [{ ...TABLE, dataSource, columns: 'a b' }, /1 values for 2 columns/],
    [{ dataSource, statement: 'VALUES (?, ?)', values: '%level %message %pid' }, /3 values for 2 placeholders/],
    [{ ...TABLE, driver: 'pg', host: HOST, values: '%mesage' }, /no tag '%mesage'/],
  ]) {
    assert.throws(
      () => new Logger({ dbi }),
      (error) => message.test(error.message) && !inspect(error).includes('hunter2'),
    );
    assert.equal(new Logger().validate({ config: { dbi } }), false);
  }
});

test('a reload to another client moves the rows there, however alike the two are', hasSqlite, async () => {
  const handles = [0, 1].map(() => new (sqliteClass())(':memory:'));
  const log = new Logger();
  for (const dbiHandle of handles) {
    dbiHandle.exec('CREATE TABLE logs (message text)');
    assert.ok(log.reload({ config: { dbi: { dbiHandle, ...TABLE } } }) && log.error('a'));
  }
  await log.close();
  assert.deepEqual(
    handles.map((handle) => handle.prepare('SELECT * FROM logs').all().length),
    [1, 1],
  );
});
