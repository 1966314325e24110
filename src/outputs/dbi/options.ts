import {
  alsoNamed,
  anything,
  boolean,
  COMMA,
  integer,
  listOf,
  objectWith,
  secret,
  text,
  word,
} from '../../config/kinds';
import { driverOptions, REMOTE_OPTIONS, type RemoteOptions } from '../remote/options';
import type { Client } from './clients';
import { dialect } from './data-source';
import type { Reader } from './values';

/** Options of the `dbi` output. */
export interface DbiOptions extends RemoteOptions {
  /** `postgres://…`, `mysql://…`, `sqlite:PATH`, or Perl's `dbi:Pg:dbname=…;host=…`. */
  dataSource?: string;
  /** In place of `dataSource`: `postgres`, `mysql` or `sqlite`, or Perl's name of one. */
  driver?: string;
  database?: string;
  /** Another name of `database`. */
  dbname?: string;
  host?: string;
  port?: number;
  user?: string;
  password?: string;
  /** The program's own client or pool. Call `await log.close()` before closing it. */
  dbiHandle?: object;
  table?: string;
  columns?: string | readonly string[];
  /** In place of `table` and `columns`: SQL with a `?` for each value. */
  statement?: string;
  /** One for each column: a tag by its long name (`%level`, `%data.orderId`), a constant, or a function called when the line is logged. */
  values?: string | readonly (Reader | string | number | boolean | bigint | Date | null)[];
  /** False disconnects after each batch. Default true. */
  persistent?: boolean;
  /** Plain data for the driver. It comes on top of `dataSource`. */
  dbiParams?: Record<string, unknown>;
}

/** Those that say where to connect and how. */
export const CONNECTION_OPTIONS = {
  dataSource: secret(word),
  driver: dialect,
  database: alsoNamed(word, 'dbname'),
  host: word,
  port: integer(1, 65_535),
  user: word,
  password: secret(text),
  dbiParams: driverOptions,
};

export const OPTIONS = {
  ...CONNECTION_OPTIONS,
  dbiHandle: objectWith<Client>('a client of pg, mysql2, node:sqlite or better-sqlite3', 'query', 'prepare'),
  table: word,
  columns: listOf(word, /[\s,]+/),
  statement: word,
  values: listOf(anything, new RegExp(`${COMMA.source}|\\s+(?=%)`)),
  persistent: boolean,
  ...REMOTE_OPTIONS,
} satisfies Record<Exclude<keyof DbiOptions, 'dbname'>, unknown>;
