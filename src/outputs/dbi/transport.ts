import { asLogging } from '../../core/reentry';
import { inTime, type Narrator, type Parcel, Refusal, type Transport } from '../remote/transport';
import {
  type Client,
  type Connection,
  connect,
  dialectOf,
  isRowsFault,
  type ServerClient,
  type SqliteDatabase,
} from './clients';
import type { Dialect } from './data-source';
import { unpackRow } from './row';
import { sqlFor, type Target } from './sql';

export interface DatabaseSettings extends Connection {
  readonly target: Target;
  readonly persistent: boolean;
}

/** Under the smallest packet limit that MySQL has had by default. */
const BATCH_BYTES = 512 * 1024;
const MOST_ROWS = 1024;
/** PostgreSQL and MySQL count a statement's parameters in 16 bits. */
const MOST_PARAMETERS = 65_535;
const GOODBYE_MS = 500;

/** A power of two, so that the server has few distinct statements to keep prepared. */
function portionFor(target: Target, count: number): { count: number } {
  const most = 'columns' in target ? Math.min(MOST_ROWS, MOST_PARAMETERS / target.columns.length) : MOST_ROWS;
  return { count: 2 ** Math.floor(Math.log2(Math.min(count, most))) };
}

/** A savepoint works both inside and outside a transaction of the program's. */
function storeInSqlite(database: SqliteDatabase, target: Target, parcels: readonly Parcel[]): void {
  const statement = database.prepare(sqlFor(target, 'sqlite', 1));
  database.exec('SAVEPOINT tielog');
  try {
    for (const { payload } of parcels) statement.run(...unpackRow(payload, 'sqlite'));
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

async function storeOnServer(
  client: ServerClient,
  dialect: Dialect,
  target: Target,
  parcels: readonly Parcel[],
): Promise<void> {
  // mysql2's `query` would put the values into the SQL; `execute` binds them.
  const run = (sql: string, values: unknown[]): Promise<unknown> =>
    client.execute?.(sql, values) ?? client.query(sql, values);
  const rows = parcels.map(({ payload }) => unpackRow(payload, dialect));
  if ('columns' in target || rows.length === 1) {
    await run(sqlFor(target, dialect, rows.length), rows.flat());
    return;
  }
  const sql = sqlFor(target, dialect, 1);
  await client.query('BEGIN');
  try {
    for (const row of rows) await run(sql, row);
    await client.query('COMMIT');
  } catch (error) {
    await client.query('ROLLBACK').catch(() => {});
    throw error;
  }
}

/** Throws a Refusal if the rows are to blame. */
async function store(client: Client, target: Target, parcels: readonly Parcel[], timeoutMs: number): Promise<void> {
  const dialect = dialectOf(client);
  try {
    if ('query' in client) await inTime(timeoutMs, 'answer', storeOnServer(client, dialect, target, parcels));
    else storeInSqlite(client, target, parcels);
  } catch (error) {
    throw isRowsFault(error, dialect) ? new Refusal(error) : error;
  }
}

/** Stores rows over a connection of its own. */
export function openDatabase(settings: DatabaseSettings, narrator: Narrator): Transport {
  const { target, timeoutMs, persistent } = settings;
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
    portion: ({ count }) => portionFor(target, count),
    async send(parcels) {
      if (client === undefined) {
        narrator.step('connecting');
        const opened: Client = await connect(settings, () => {
          if (client === opened) void close();
        });
        client = opened;
      }
      try {
        await store(client, target, parcels, timeoutMs);
      } catch (error) {
        if (!(error instanceof Refusal) || !persistent) await close();
        throw error;
      }
      if (!persistent) await close();
    },
    close,
  };
}

/** Stores rows through the program's own client, which it never closes and on which it begins no transaction. */
export function throughHandle(handle: Client, target: Target, timeoutMs: number): Transport {
  const client = 'query' in handle ? (handle.promise?.() ?? handle) : handle;
  const isRowByRow = 'query' in client && 'statement' in target;
  return {
    batchBytes: BATCH_BYTES,
    refusesSingly: true,
    portion: ({ count }) => portionFor(target, isRowByRow ? 1 : count),
    // A client that logs its statements must not log these.
    send: (parcels) => asLogging(() => store(client, target, parcels, timeoutMs)),
    sendNow: 'query' in client ? undefined : (parcels) => asLogging(() => storeInSqlite(client, target, parcels)),
    close: async () => {},
  };
}
