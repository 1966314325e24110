import type { Dialect } from './sql';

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
