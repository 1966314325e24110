import { codeOf, describe } from '../../core/errors';
import { asLogging } from '../../core/reentry';
import { firstTimes } from '../../host/stdio/notices';
import { Denied, type Item, inTime, Refusal, type Reporter, type Transport } from '../remote/transport';
import { type Client, dialectOf, isInTransaction, type ServerClient, type SqliteDatabase } from './clients';
import { type ConnectionSettings, connect } from './connect';
import { isDenial, isRowsFault } from './errors';
import { MysqlTimes } from './mysql-times';
import { unpackRow } from './row';
import { type InsertTarget, sqlFor } from './sql';

interface DatabaseSettings extends ConnectionSettings {
  readonly target: InsertTarget;
  /** The places in a row that have `''` where a line lacks a value of its context. */
  readonly emptyIfMissing: readonly number[];
  readonly persistent: boolean;
  readonly isSpooled: boolean;
}

type Rows = Pick<DatabaseSettings, 'target' | 'emptyIfMissing'>;

/** Under the smallest packet limit that MySQL has had by default. */
const BATCH_BYTES = 512 * 1024;
const MOST_ROWS = 1024;
/** PostgreSQL and MySQL count a statement's parameters in 16 bits. */
const MOST_PARAMETERS = 65_535;
const GOODBYE_MS = 500;
const TRANSACTION_POLL_MS = 10;

/** A power of two, so that the server has few distinct statements to keep prepared. */
function portionFor(target: InsertTarget, count: number): { count: number } {
  const most = 'columns' in target ? Math.min(MOST_ROWS, MOST_PARAMETERS / target.columns.length) : MOST_ROWS;
  return { count: 2 ** Math.floor(Math.log2(Math.min(count, most))) };
}

/** A savepoint works both inside and outside a transaction of the program's. */
function storeInSqlite(database: SqliteDatabase, target: InsertTarget, items: readonly Item[]): void {
  const statement = database.prepare(sqlFor(target, 'sqlite', 1));
  database.exec('SAVEPOINT tielog');
  try {
    for (const { payload } of items) statement.run(...unpackRow(payload, 'sqlite'));
    database.exec('RELEASE tielog');
  } catch (error) {
    try {
      database.exec('ROLLBACK TO tielog; RELEASE tielog');
    } catch {
      // Some errors have rolled it back already.
    }
    throw error;
  }
}

/** Stores items on a server. */
type Storer = (client: ServerClient, target: InsertTarget, items: readonly Item[]) => Promise<void>;

/** Each output has its own, since it learns of that output's columns. */
function serverStorer(): Storer {
  const times = new MysqlTimes();
  return async (client, target, items) => {
    const dialect = dialectOf(client);
    const rows = items.map(({ payload }) => unpackRow(payload, dialect));
    const sql = sqlFor(target, dialect, 'columns' in target ? rows.length : 1);
    for (const some of 'columns' in target ? [rows] : rows.map((row) => [row])) {
      // mysql2's `query` would put the values into the SQL; `execute` binds them.
      await (dialect === 'mysql' ? times.execute(client, sql, some) : client.query(sql, some.flat()));
    }
  };
}

/** Even one statement needs this: an insert that timed out may still finish, and would then be stored twice. */
function inTransaction(storer: Storer): Storer {
  return async (client, target, items) => {
    await client.query('BEGIN');
    try {
      await storer(client, target, items);
      await client.query('COMMIT');
    } catch (error) {
      await client.query('ROLLBACK').catch(() => {});
      throw error;
    }
  };
}

/** The server's error, with a word on `nullIfMissing` if that could have saved one of the rows. */
function withAdvice(error: unknown, items: readonly Item[], emptyIfMissing: readonly number[]): unknown {
  const lacksValue = ({ payload }: Item): boolean =>
    unpackRow(payload, 'postgres').some((value, index) => value === '' && emptyIfMissing.includes(index));
  if (!items.some(lacksValue)) return error;
  const advice = "a context value that the line lacks was sent as ''; set nullIfMissing to send NULL";
  return Object.assign(new Error(`${describe(error)} (${advice})`, { cause: error }), { code: codeOf(error) });
}

/** Throws a Refusal if the rows are to blame. */
async function store(client: Client, rows: Rows, items: readonly Item[], onServer: Storer): Promise<void> {
  const { target, emptyIfMissing } = rows;
  try {
    if ('query' in client) await onServer(client, target, items);
    else storeInSqlite(client, target, items);
  } catch (error) {
    throw isRowsFault(error, dialectOf(client)) ? new Refusal(withAdvice(error, items, emptyIfMissing)) : error;
  }
}

/** Stores rows over a connection of its own. */
export function openDatabase(settings: DatabaseSettings, reporter: Reporter): Transport {
  const { target, timeoutMs, persistent } = settings;
  const storer = inTransaction(serverStorer());
  const isNew = firstTimes();
  const remark = (problem: string): void => {
    if (isNew(problem)) reporter.warn(new Error(problem));
  };
  let client: Client | undefined;

  const close = async (): Promise<void> => {
    const closing = client;
    client = undefined;
    if (closing === undefined) return;
    if ('query' in closing) await inTime(GOODBYE_MS, 'goodbye', closing.end()).catch(() => closing.destroy?.());
    else closing.close();
  };

  return {
    batchBytes: BATCH_BYTES,
    refusesSingly: true,
    blocks: settings.dialect === 'sqlite',
    portion: ({ count }) => portionFor(target, count),
    async send(items) {
      if (client === undefined) {
        reporter.step('connecting');
        let opened: Client | undefined;
        const lost = (): void => {
          if (client === opened) void close();
        };
        opened = await connect(settings, { lost, remark }).catch((error: unknown) => {
          // Without a spool, Denied would send the rows to the fallback. The account may be about to be created, so retry.
          throw settings.isSpooled && isDenial(error) ? new Denied(error) : error;
        });
        client = opened;
      }
      try {
        await inTime(timeoutMs, 'answer', store(client, settings, items, storer));
      } catch (error) {
        if (!(error instanceof Refusal) || !persistent) await close();
        throw error;
      }
      if (!persistent) await close();
    },
    close,
  };
}

/**
 * Stores rows through the program's own client, which it never closes and on which it begins no transaction. It has no
 * time limit, since an insert can't be taken back there, and another try would add the rows again.
 */
export function throughHandle(handle: Client, target: InsertTarget, emptyIfMissing: readonly number[]): Transport {
  const client = 'query' in handle ? (handle.promise?.() ?? handle) : handle;
  const storer = serverStorer();
  const isRowByRow = 'query' in client && 'statement' in target;
  const sendNow = (items: readonly Item[]): void => {
    if (isInTransaction(client)) throw new Error("the program's transaction is open, and would take the rows with it");
    asLogging(() => storeInSqlite(client as SqliteDatabase, target, items));
  };
  return {
    batchBytes: BATCH_BYTES,
    refusesSingly: true,
    // Inside the program's transaction, its rollback would cost our rows, and a row that is refused would cost its own.
    portion: ({ count }) =>
      isInTransaction(client) ? { wait: TRANSACTION_POLL_MS } : portionFor(target, isRowByRow ? 1 : count),
    // A client that logs its statements must not log these.
    send: (items) => asLogging(() => store(client, { target, emptyIfMissing }, items, storer)),
    sendNow: 'query' in client ? undefined : sendNow,
    close: async () => {},
  };
}
