import { codeOf } from '../../core/errors';
import { loadOptional } from '../../core/optional';
import type { Dialect } from './data-source';

// The drivers' own types can't be named here, because the drivers may not be installed.

/** `node:sqlite` and `better-sqlite3` agree on this much. */
export interface SqliteDatabase {
  prepare(sql: string): { run(...values: unknown[]): unknown };
  exec(sql: string): unknown;
  close(): unknown;
}

/** A client or pool of `pg`, or of `mysql2` in either of its styles. */
export interface ServerClient {
  query(sql: string, values?: unknown[]): Promise<unknown>;
  execute?(sql: string, values: unknown[]): Promise<unknown>;
  promise?(): ServerClient;
  connect?(): Promise<unknown>;
  on(event: 'error', listener: () => void): unknown;
  end(): Promise<unknown>;
  destroy?(): void;
}

export type Client = SqliteDatabase | ServerClient;

export function dialectOf(client: Client): Dialect {
  if ('execute' in client) return 'mysql';
  return 'query' in client ? 'postgres' : 'sqlite';
}

export interface Connection {
  readonly dialect: Dialect;
  /** The driver's file, or `node:sqlite`. */
  readonly driver: string;
  readonly config: Record<string, unknown>;
  readonly params: Record<string, unknown> | undefined;
  readonly timeoutMs: number;
}

/** SQLite blocks while it waits for another writer, so it waits briefly and the courier tries again. */
const SQLITE_BUSY_MS = 250;

/** `onLost` is called if the server goes away between statements. */
export async function connect(
  { dialect, driver, config, params, timeoutMs }: Connection,
  onLost: () => void,
): Promise<Client> {
  if (dialect === 'sqlite') {
    type Open = new (file: unknown, options: object) => SqliteDatabase;
    const loaded = loadOptional<Open | { DatabaseSync: Open }>(driver);
    const database = new ('DatabaseSync' in loaded ? loaded.DatabaseSync : loaded)(config.file, params ?? {});
    if (params?.timeout === undefined) database.exec(`PRAGMA busy_timeout = ${SQLITE_BUSY_MS}`);
    return database;
  }
  if (dialect === 'mysql') {
    const mysql = loadOptional<{ createConnection(config: object): Promise<ServerClient> }>(driver);
    const client = await mysql.createConnection({
      connectTimeout: timeoutMs,
      charset: 'utf8mb4',
      ...config,
      ...params,
    });
    client.on('error', onLost);
    return client;
  }
  const pg = loadOptional<{ Client: new (config: object) => ServerClient }>(driver);
  const client = new pg.Client({ connectionTimeoutMillis: timeoutMs, ...config, ...params });
  client.on('error', onLost);
  await client.connect?.();
  return client;
}

/** SQLSTATE classes that blame the row or the statement: data, constraints, syntax and rights, limits, triggers. */
const AT_FAULT = /^(?:01|0A|09|2[1237]|3F|4[245]|54|P0)/;
/** MySQL files these under its general state: a packet too large, no default, a wrong value, a wrong collation. */
const MYSQL_AT_FAULT = [1153, 1364, 1366, 1267, 3819, 3988];
/** SQLite's BUSY, LOCKED, NOMEM, IOERR, FULL, CANTOPEN and PROTOCOL. */
const SQLITE_PASSING = {
  names: /^SQLITE_(?:BUSY|LOCKED|NOMEM|IOERR|FULL|CANTOPEN|PROTOCOL)/,
  numbers: [5, 6, 7, 10, 13, 14, 15],
};

/** Whether the same rows would fail again. */
export function isRowsFault(error: unknown, dialect: Dialect): boolean {
  const { sqlState = '', errno = 0, errcode = 0 } = error as { sqlState?: string; errno?: number; errcode?: number };
  const code = codeOf(error) ?? '';
  if (dialect === 'sqlite') return !SQLITE_PASSING.names.test(code) && !SQLITE_PASSING.numbers.includes(errcode & 0xff);
  return dialect === 'postgres' ? AT_FAULT.test(code) : AT_FAULT.test(sqlState) || MYSQL_AT_FAULT.includes(errno);
}
