import { optionError } from '../../../config/check';
import { oneOf } from '../../../config/kinds';
import type { Dialect } from '../sql';
import { mysqlPairs, type Pair, postgresPairs, sqlitePairs } from './perl';

export const dialectName = oneOf<Dialect>(['postgres', 'mysql', 'sqlite'], {
  pg: 'postgres',
  postgresql: 'postgres',
  mysql2: 'mysql',
  mariadb: 'mysql',
  sqlite3: 'sqlite',
});

/** A data source split into parameters. parameters.ts says what they mean. */
export interface DataSource {
  readonly dialect: Dialect;
  /** It begins with `dbi:`. Some TLS settings mean something else to Perl's drivers than to Node's. */
  readonly isPerlForm: boolean;
  /** If two give the same setting, the later one wins. */
  readonly pairs: readonly Pair[];
}

/** Reports a part of the options that has no effect. */
export type Remark = (problem: string) => void;

/** Reads a URL, `sqlite:PATH`, or one of Perl's `dbi:` names. Messages never quote a value: it may be a password. */
export function parseDataSource(typed: string, remark: Remark): DataSource {
  const [, perl, scheme = '', attributes, rest = ''] = /^(dbi:)?(\w+)(\([^)]*\))?:(.*)$/is.exec(typed) ?? [];
  const found = dialectName.parse(scheme);
  if (found === undefined)
    throw optionError(
      [],
      'dataSource must begin with postgres://, mysql://, sqlite: or dbi:Pg:, dbi:mysql:, dbi:SQLite:',
    );
  const source = (pairs: Pair[]): DataSource => ({ dialect: found, isPerlForm: perl !== undefined, pairs });
  if (perl === undefined && found !== 'sqlite') return source(urlPairs(typed, found, remark));
  if (perl === undefined) {
    if (/\?\w+=/.test(rest)) remark("SQLite takes no parameters in dataSource, so the ? is part of the file's name");
    return source([['database', rest.replace(/^\/\//, '')]]);
  }
  const extra = [...(attributes ?? '').matchAll(/(\w+)\s*=>?\s*([^,)]*)/g)].map(
    ([, name = '', value = '']): Pair => [name, value.trim()],
  );
  if (found === 'postgres' && /^postgres(?:ql)?:\/\//.test(rest))
    return source([...extra, ...urlPairs(rest, found, remark)]);
  return source([...extra, ...{ postgres: postgresPairs, mysql: mysqlPairs, sqlite: sqlitePairs }[found](rest)]);
}

/** Stands in for a host that is left out, as in `postgres://user@/db?host=/run/pg`, which `URL` would refuse. */
const NO_HOST = 'no-host.invalid';

function urlPairs(typed: string, dialect: Dialect, remark: Remark): Pair[] {
  const withOneHost = typed.replace(/^(\w+:\/\/(?:[^/?#]*@)?)([^/?#]*)/, (_all, start: string, hosts: string) => {
    const [first = '', ...others] = hosts.split(',');
    if (others.length > 0) remark('only the first host of dataSource is used');
    return start + first.replace(/^(?=:|$)/, NO_HOST);
  });
  let url: URL;
  let login: Pair[];
  try {
    url = new URL(withOneHost);
    const host = url.hostname === NO_HOST ? '' : url.hostname.replace(/^\[|\]$/g, '');
    const { port, username: user, password, pathname } = url;
    const parts = Object.entries({ host, port, user, password, database: pathname.replace(/^\//, '') });
    login = parts.filter(([, value]) => value !== '').map(([name, value]) => [name, decodeURIComponent(value)]);
  } catch {
    throw optionError([], 'dataSource is not a valid URL; percent-encode any / ? # % in its password');
  }
  if (url.hash !== '') remark('what follows the # in dataSource has no effect; write a # in a value as %23');
  // For pg the query replaces the host, the port and the login. For mysql2 it doesn't.
  const isReplaced = ([name]: Pair): boolean =>
    dialect === 'postgres' && name !== 'database' && Boolean(url.searchParams.get(name));
  return [...url.searchParams, ...login.filter((pair) => !isReplaced(pair))];
}
