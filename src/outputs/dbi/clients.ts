import { codeOf } from '../../core/errors';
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
  getTransactionStatus?(): string | null;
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

/** Whether the program has a transaction open on its client. mysql2 doesn't tell, and a pool has none. */
export function isInTransaction(client: Client): boolean {
  const { inTransaction, isTransaction } = client as { inTransaction?: boolean; isTransaction?: boolean };
  return 'query' in client
    ? /[TE]/.test(client.getTransactionStatus?.() ?? '')
    : Boolean(inTransaction ?? isTransaction);
}

/** `severity` and `sqlState` are there only if the server itself answered. */
interface DriverError {
  severity?: string;
  sqlState?: string;
  errno?: number;
  errcode?: number;
}

/** SQLSTATE classes that blame the moment: the connection, the transaction, the login, resources, locks, a shutdown. */
const PASSING = /^(?:08|2[58]|3D|40|5[3578]|70|XX)/;
/** MySQL files these under its general state: no disk or memory, a crashed table, locks, read-only, an idle link. */
const MYSQL_PASSING = [
  3, 145, 1021, 1030, 1037, 1038, 1041, 1114, 1135, 1180, 1194, 1195, 1205, 1206, 1226, 1290, 1461, 1615, 1836, 4031,
];
/** Its state is that of a lost connection, but the row is to blame. */
const MYSQL_PACKET_TOO_LARGE = 1153;
/** SQLite's BUSY, LOCKED, NOMEM, IOERR, FULL, CANTOPEN and PROTOCOL. */
const SQLITE_PASSING = {
  names: /^SQLITE_(?:BUSY|LOCKED|NOMEM|IOERR|FULL|CANTOPEN|PROTOCOL)/,
  numbers: [5, 6, 7, 10, 13, 14, 15],
};

/** MySQL's numbers for a database that is closed to the user, one that doesn't exist, and a host that may not connect. */
const MYSQL_DENYING = [1044, 1049, 1130, 1698];

/** Whether the server refused the login or the database's name. */
export function isDenial(error: unknown): boolean {
  const { severity, sqlState, errno = 0 } = error as DriverError;
  if (severity !== undefined) return /^(?:28|3D|42501)/.test(codeOf(error) ?? '');
  return sqlState === '28000' || MYSQL_DENYING.includes(errno);
}

/** Whether the same rows would fail again. A server's answer that isn't known to pass is final, or it would block all. */
export function isRowsFault(error: unknown, dialect: Dialect): boolean {
  const { severity, sqlState, errno = 0, errcode = 0 } = error as DriverError;
  const code = codeOf(error) ?? '';
  if (dialect === 'sqlite') return !SQLITE_PASSING.names.test(code) && !SQLITE_PASSING.numbers.includes(errcode & 0xff);
  if (dialect === 'postgres') return severity !== undefined && !PASSING.test(code);
  if (!sqlState) return false;
  return errno === MYSQL_PACKET_TOO_LARGE || !(PASSING.test(sqlState) || MYSQL_PASSING.includes(errno));
}
