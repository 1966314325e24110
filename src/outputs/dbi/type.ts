import { isBuiltin } from 'node:module';
import { type Checked, optionError } from '../../config/check';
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
import type { LogRecord } from '../../core/record';
import { withoutLineEnd } from '../../core/terminal-text';
import { needOptional } from '../../host/optional';
import { longName } from '../../layout/formats';
import { toJson } from '../../layout/json';
import type { Entry, OutputHost, OutputType } from '../output';
import { driverOptions, need, REMOTE_OPTIONS, type RemoteOptions, timeoutMs } from '../remote/options';
import { RemoteOutput } from '../remote/output';
import { type Client, dialectOf } from './clients';
import { type DataSource, type Dialect, dialect, driverConfig, parseDataSource } from './data-source';
import { packRow } from './row';
import { type Target, withPlaceholders } from './sql';
import { throughHandle } from './transport';

type Reader = (entry: Entry, record: LogRecord) => unknown;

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
  /** One for each column: a tag by its long name (`%level`), a constant, or a function called when the line is logged. */
  values?: string | readonly (Reader | string | number | boolean | bigint | Date | null)[];
  /** False disconnects after each batch. Default true. */
  persistent?: boolean;
  /** Plain data for the driver. */
  dbiParams?: Record<string, unknown>;
}

const OPTIONS = {
  dataSource: secret(word),
  driver: dialect,
  database: alsoNamed(word, 'dbname'),
  host: word,
  port: integer(1, 65_535),
  user: word,
  password: secret(text),
  dbiHandle: objectWith<Client>('a client of pg, mysql2, node:sqlite or better-sqlite3', 'query', 'prepare'),
  table: word,
  columns: listOf(word, /[\s,]+/),
  statement: word,
  values: listOf(anything, new RegExp(`${COMMA.source}|\\s+(?=%)`)),
  persistent: boolean,
  dbiParams: driverOptions,
  ...REMOTE_OPTIONS,
} satisfies Record<Exclude<keyof DbiOptions, 'dbname'>, unknown>;

type Settings = Checked<typeof OPTIONS>;

function sourceOf({ dataSource, driver, database, host, port, user, password }: Settings): DataSource {
  const base =
    dataSource === undefined
      ? { dialect: need("dataSource', 'driver' or 'dbiHandle", driver) }
      : parseDataSource(dataSource);
  const given = Object.entries({ database, host, port, user, password }).filter(([, value]) => value !== undefined);
  const source: DataSource = { ...base, ...Object.fromEntries(given) };
  if (source.dialect === 'sqlite') need('database', source.database || undefined);
  return source;
}

function targetOf({ table, columns, statement, values }: Settings, language: Dialect): Target {
  if (statement !== undefined && (table ?? columns) !== undefined)
    throw optionError([], "give 'statement', or 'table' and 'columns', but not both");
  const target =
    statement === undefined
      ? { table: need("table' or 'statement", table), columns: need('columns', columns) }
      : { statement };
  const wanted = target.columns?.length ?? withPlaceholders(statement ?? '', language).count;
  const { length } = need('values', values);
  if (length !== wanted || length === 0)
    throw optionError([], `there are ${length} values for ${wanted} ${statement ? 'placeholders' : 'columns'}`);
  return target;
}

function findDriver(language: Dialect): string {
  if (language === 'sqlite' && isBuiltin('node:sqlite')) return 'node:sqlite';
  // Later versions of better-sqlite3 need a Node that has node:sqlite anyway.
  if (language === 'sqlite')
    return needOptional('better-sqlite3', 'SQLite on this version of Node', 'better-sqlite3@12');
  return language === 'postgres' ? needOptional('pg', 'PostgreSQL') : needOptional('mysql2/promise', 'MySQL');
}

function tagIn(value: unknown): string | undefined {
  const [, bare, braced] = (typeof value === 'string' && /^%(?:([A-Za-z][\w.]*)|\{(.+)\})$/.exec(value)) || [];
  return bare ?? braced;
}

function readerOf(value: unknown, host: OutputHost): Reader {
  if (typeof value === 'function') return value as Reader;
  const name = tagIn(value);
  if (name === undefined) return () => value;
  if (longName(name) === 'message') return ({ message }) => withoutLineEnd(message);
  const tag = host.tag(name);
  // `prepareMessage` may have changed what `messagePattern` put in the entry.
  return (entry, record) => (Object.hasOwn(entry, name) ? entry[name] : tag?.(record));
}

export const dbiType: OutputType<Checked<typeof OPTIONS>> = {
  options: OPTIONS,
  routeDefaults: { format: '%m' },
  validate(options) {
    const language = options.dbiHandle ? dialectOf(options.dbiHandle) : sourceOf(options).dialect;
    targetOf(options, language);
    if (!options.dbiHandle) findDriver(language);
  },
  validateTags({ values = [] }, exists) {
    for (const value of values) {
      const name = tagIn(value);
      if (name !== undefined && !exists(name))
        throw optionError([], `there is no tag '${value}' for 'values'; give a function for such a constant`);
    }
  },
  open(options, host) {
    const { dbiHandle, values = [], dbiParams: params, persistent = true } = options;
    const readers = values.map((value) => readerOf(value, host));
    const payload = (entry: Entry, record: LogRecord): string =>
      packRow(
        readers.map((read) => read(entry, record)),
        toJson,
      );
    if (dbiHandle !== undefined) {
      const via = throughHandle(dbiHandle, targetOf(options, dialectOf(dbiHandle)));
      return new RemoteOutput({ label: { name: 'dbi', secrets: [] }, via, payload }, options, host);
    }
    const source = sourceOf(options);
    const secrets = [
      source.password,
      text.parse(params?.password),
      new URLSearchParams(source.query).get('password') ?? undefined,
    ];
    const label = { name: `dbi ${source.dialect} ${source.database ?? ''}`.trim(), secrets };
    const connection = {
      dialect: source.dialect,
      driver: findDriver(source.dialect),
      config: driverConfig({ ...source, password: source.password ?? text.parse(params?.password) }),
      params,
      timeoutMs: timeoutMs(options),
    };
    const settings = { ...connection, target: targetOf(options, source.dialect), persistent };
    return new RemoteOutput({ label, via: { protocol: 'database', settings }, payload }, options, host);
  },
};
