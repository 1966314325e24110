import { optionError } from '../../config/check';
import { oneOf } from '../../config/kinds';
import { absolutePath } from '../../config/paths';

export type Dialect = 'postgres' | 'mysql' | 'sqlite';

export const dialect = oneOf<Dialect>(['postgres', 'mysql', 'sqlite'], {
  pg: 'postgres',
  postgresql: 'postgres',
  mysql2: 'mysql',
  mariadb: 'mysql',
  sqlite3: 'sqlite',
});

export interface Login {
  database?: string | undefined;
  host?: string | undefined;
  port?: number | undefined;
  user?: string | undefined;
  password?: string | undefined;
}

/** Where a database is. `query` holds a URL's parameters, which only the driver can read. */
export interface DataSource extends Login {
  dialect: Dialect;
  query?: string;
  socketPath?: string | undefined;
}

/** The parts of a URL, of `sqlite:PATH`, or of one of Perl's `dbi:` names. Messages never quote it: it may hold a password. */
export function parseDataSource(typed: string): DataSource {
  const [, perl, scheme = '', rest = ''] = /^(dbi:)?(\w+):(.*)$/is.exec(typed) ?? [];
  const found = dialect.parse(scheme);
  if (found === undefined)
    throw optionError(
      [],
      'dataSource must begin with postgres://, mysql://, sqlite: or dbi:Pg:, dbi:mysql:, dbi:SQLite:',
    );
  if (perl) return { dialect: found, ...fromPairs(rest) };
  if (found === 'sqlite') return { dialect: found, database: rest.replace(/^\/\//, '') };
  try {
    const url = new URL(typed);
    const part = (text: string): string | undefined => decodeURIComponent(text) || undefined;
    const [database, host] = [part(url.pathname.slice(1)), part(url.hostname.replace(/^\[|\]$/g, ''))];
    return {
      dialect: found,
      database,
      host,
      port: Number(url.port) || undefined,
      user: part(url.username),
      password: part(url.password),
      query: url.search,
    };
  } catch {
    throw optionError([], 'dataSource is not a valid URL; percent-encode any / ? # % in its password');
  }
}

function fromPairs(text: string): Omit<DataSource, 'dialect'> {
  const pairs = new Map(
    text.split(';').map((pair) => {
      const at = pair.indexOf('=');
      return at === -1 ? ['', pair] : [pair.slice(0, at).trim().toLowerCase(), pair.slice(at + 1).trim()];
    }),
  );
  const first = (...keys: string[]): string | undefined => keys.map((key) => pairs.get(key)).find(Boolean);
  return {
    database: first('dbname', 'database', 'db', ''),
    host: first('host', 'hostaddr'),
    port: Number(first('port')) || undefined,
    user: first('user', 'username'),
    password: first('password'),
    socketPath: first('mysql_socket', 'mariadb_socket'),
    query: pairs.has('sslmode') ? `?sslmode=${encodeURIComponent(first('sslmode') ?? '')}` : '',
  };
}

/** What the dialect's driver takes to connect. */
export function driverConfig(source: DataSource): Record<string, unknown> {
  const { dialect: name, query, ...login } = source;
  if (name === 'sqlite')
    return { file: source.database === ':memory:' ? source.database : absolutePath(source.database ?? '') };
  const config = Object.fromEntries(Object.entries(login).filter(([, value]) => value !== undefined));
  if (!query) return config;
  if (name === 'mysql') return { ...config, uri: `mysql://localhost/${query}` };
  // For pg a connection string overrides every other setting, so it has to hold them all.
  const parameters = new URLSearchParams(query);
  for (const [key, value] of Object.entries(config)) if (!parameters.has(key)) parameters.set(key, String(value));
  return { connectionString: `postgres:///${encodeURI(source.database ?? '')}?${parameters}` };
}
