import { isBuiltin } from 'node:module';
import { type Checked, optionError, required } from '../../config/check';
import { text } from '../../config/kinds';
import type { LogRecord } from '../../core/record';
import { needOptional } from '../../host/optional';
import { toJson } from '../../values/walk';
import { type Entry, type OutputType, remark } from '../output';
import { checkSpool, timeoutMs } from '../remote/options';
import { RemoteOutput } from '../remote/output';
import { dialectOf } from './clients';
import { CONNECTION_OPTIONS, OPTIONS } from './options';
import { packRow } from './row';
import { connectionOf } from './source';
import { type Dialect, type InsertTarget, withPlaceholders } from './sql';
import { throughHandle } from './transport';
import { contextKeyIn, tagIn, valueSourceOf } from './values';

type Settings = Checked<typeof OPTIONS>;

function targetOf({ table, columns, statement, values }: Settings, dialect: Dialect): InsertTarget {
  if (statement !== undefined && (table ?? columns) !== undefined)
    throw optionError([], "give 'statement', or 'table' and 'columns', but not both");
  const target =
    statement === undefined
      ? { table: required("table' or 'statement", table), columns: required('columns', columns) }
      : { statement };
  const wanted = target.columns?.length ?? withPlaceholders(statement ?? '', dialect).count;
  const { length } = required('values', values);
  if (length !== wanted || length === 0)
    throw optionError([], `there are ${length} values for ${wanted} ${statement ? 'placeholders' : 'columns'}`);
  return target;
}

function findDriver(dialect: Dialect): string {
  if (dialect === 'sqlite' && isBuiltin('node:sqlite')) return 'node:sqlite';
  // Later versions of better-sqlite3 need a Node that has node:sqlite anyway.
  if (dialect === 'sqlite')
    return needOptional('better-sqlite3', 'SQLite on this version of Node', 'better-sqlite3@12');
  return dialect === 'postgres' ? needOptional('pg', 'PostgreSQL') : needOptional('mysql2/promise', 'MySQL');
}

export const dbiType: OutputType<Checked<typeof OPTIONS>> = {
  options: OPTIONS,
  routeDefaults: { format: '%m' },
  validate(options) {
    checkSpool(options, options.dbiHandle !== undefined);
    const dialect = options.dbiHandle ? dialectOf(options.dbiHandle) : connectionOf(options, () => {}).dialect;
    targetOf(options, dialect);
    if (!options.dbiHandle) findDriver(dialect);
  },
  validateTags({ values = [] }, exists) {
    for (const value of values) {
      const name = tagIn(value);
      if (name !== undefined && !exists(name))
        throw optionError([], `there is no tag '${value}' for 'values'; give a function for such a constant`);
    }
  },
  open(options, host) {
    const { dbiHandle, values = [], persistent = true, nullIfMissing = false } = options;
    const readers = values.map((value) => valueSourceOf(value, host, nullIfMissing));
    const emptyIfMissing = nullIfMissing ? [] : values.flatMap((value, index) => (contextKeyIn(value) ? [index] : []));
    const payload = (entry: Entry, record: LogRecord): string =>
      packRow(
        readers.map((read) => read(entry, record)),
        (value) => toJson(value, undefined, host.mapStacks),
      );
    if (dbiHandle !== undefined) {
      const unused = Object.keys(CONNECTION_OPTIONS).filter((name) => name in options);
      if (unused.length > 0) remark(host, `dbi: ${unused.join(', ')} can have no effect beside dbiHandle`);
      const via = throughHandle(dbiHandle, targetOf(options, dialectOf(dbiHandle)), emptyIfMissing);
      return new RemoteOutput({ label: { name: 'dbi', secrets: [] }, via, payload }, options, host);
    }
    const problems = new Set<string>();
    const connection = connectionOf(options, (problem) => problems.add(problem));
    for (const problem of problems) remark(host, `dbi: ${problem}`);
    const { dialect, config, params, tls } = connection;
    const target = targetOf(options, dialect);
    const all = { ...config, ...params };
    const passwords = [config.password, all.password, all.password1, all.password2, all.password3];
    const secrets = [...passwords, tls ? tls.options.passphrase : undefined].map(text.parse);
    const label = { name: `dbi ${dialect} ${text.parse(all.database) ?? ''}`.trim(), secrets };
    const address = JSON.stringify([dialect, all.socketPath ?? all.host, all.port, all.database, target]);
    const settings = {
      ...connection,
      driver: findDriver(dialect),
      timeoutMs: timeoutMs(options),
      target,
      emptyIfMissing,
      persistent,
      isSpooled: options.spool !== undefined,
    };
    const via = { protocol: 'database', settings } as const;
    return new RemoteOutput({ label, identity: { type: 'dbi', address }, via, payload }, options, host);
  },
};
