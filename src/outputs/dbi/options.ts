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
import { option } from '../../config/option';
import { driverOptions, REMOTE_OPTIONS, type RemoteOptions } from '../remote/options';
import type { Client } from './clients';
import { dialectName } from './source/parse';
import { contextKeyIn, type ValueSource } from './values';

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
  values?: string | readonly (ValueSource | string | number | boolean | bigint | Date | null)[];
  /** True binds NULL, and not `''`, for a `%context.KEY` that a line lacks. Default false. */
  nullIfMissing?: boolean;
  /** False disconnects after each batch. Default true. */
  persistent?: boolean;
  /** Plain data for the driver. It comes on top of `dataSource`. */
  dbiParams?: Record<string, unknown>;
}

/** Those that say where to connect and how. */
export const CONNECTION_OPTIONS = {
  dataSource: option(secret(word), "The database: postgres://…, mysql://…, sqlite:PATH, or Perl's dbi:Pg:…."),
  driver: option(dialectName, 'The kind of database, in place of dataSource.'),
  database: option(alsoNamed(word, 'dbname'), "The database's name, or SQLite's file."),
  host: option(word, "The server's name or address."),
  port: option(integer(1, 65_535), "The server's port."),
  user: option(word, 'The user to log in as.'),
  password: option(secret(text), "That user's password."),
  dbiParams: option(driverOptions, 'Options for the driver, on top of dataSource.'),
};

export const OPTIONS = {
  ...CONNECTION_OPTIONS,
  dbiHandle: option(
    objectWith<Client>('a client of pg, mysql2, node:sqlite or better-sqlite3', 'query', 'prepare'),
    "The program's own client or pool.",
  ),
  table: option(word, 'The table that gets a row for each line.'),
  columns: option(listOf(word, /[\s,]+/), 'The columns to fill.'),
  statement: option(word, 'SQL with a ? for each value, in place of table and columns.'),
  values: option(
    listOf(anything, new RegExp(`${COMMA.source}|\\s+(?=%)`)),
    'One for each column: a tag such as %level, a constant, or a function.',
  ),
  nullIfMissing: option(
    boolean,
    "True binds NULL, and not '', for a %context.KEY that a line lacks. Default false.",
    ({ values }: { values?: unknown }) =>
      !(Array.isArray(values) && values.some(contextKeyIn)) && 'without a %context.KEY among the values',
  ),
  persistent: option(boolean, 'False disconnects after each batch. Default true.'),
  ...REMOTE_OPTIONS,
} satisfies Record<Exclude<keyof DbiOptions, 'dbname'>, unknown>;
