// Turns the options that name a database into what its driver takes. This runs at set-up, on the logging thread.

import { type Checked, optionError, required } from '../../../config/check';
import { boolean, text } from '../../../config/kinds';
import { absolutePath } from '../../../config/paths';
import type { ConnectionSettings } from '../connect';
import type { CONNECTION_OPTIONS } from '../options';
import { type ParsedParameters, parameterNamed } from './parameters';
import { type DataSource, parseDataSource, type Remark } from './parse';
import type { Pair } from './perl';
import { TlsChoice } from './tls';

type Settings = Checked<typeof CONNECTION_OPTIONS>;

const ABOUT_TLS = /ssl(?!sni|compression|_?disabled)|tls|encrypt|(?<!in)secure(?!_?auth)/i;

/** Whether a key of `dbiParams` is a data source's parameter, as Perl's DBI allows. Node's drivers don't know those. */
const isParameter = (key: string): boolean =>
  key !== 'ssl' && (ABOUT_TLS.test(key) || /^(?:mysql|mariadb|pg|sqlite)_/.test(key));

/** The attributes of DBI itself. */
const isDbiAttribute = (key: string): boolean => /^(?:(?:Print|Raise|Handle)(?:Error|Warn)|AutoCommit|Warn)$/.test(key);

function readPairs(
  pairs: readonly Pair[],
  place: string,
  source: DataSource,
  parsed: ParsedParameters,
  remark: Remark,
): void {
  for (const [name, value] of pairs) {
    const parameter = value === '' ? undefined : parameterNamed(name, source.dialect);
    const isDemand = ABOUT_TLS.test(name) && boolean.parse(value) !== false && !/^(?:disable|none|$)/i.test(value);
    // Text that doesn't look like a name may be part of a password, so it is not quoted.
    const shown = /^[a-z][\w.[\]-]{0,50}$/i.test(name) ? `'${name}' in ${place}` : `a part of ${place} with no name`;
    if (parameter === undefined && isDemand) parsed.tls.unknownDemands.push(shown);
    const problem = parameter === undefined ? 'has no effect' : parameter(value, parsed);
    if (typeof problem === 'string') remark(`${shown} ${problem}`);
  }
}

function sourceOf({ dataSource, driver }: Settings, remark: Remark): DataSource {
  if (dataSource === undefined)
    return { dialect: required("dataSource', 'driver' or 'dbiHandle", driver), isPerlForm: false, pairs: [] };
  const source = parseDataSource(dataSource, remark);
  if (driver !== undefined && driver !== source.dialect) remark("'driver' has no effect beside dataSource");
  return source;
}

/** Where to connect and how: the data source, then the options that give its parts, and `dbiParams` on top of both. */
export function connectionOf(settings: Settings, remark: Remark): Omit<ConnectionSettings, 'driver' | 'timeoutMs'> {
  const source = sourceOf(settings, remark);
  const { dialect } = source;
  const { ssl, ...params } = settings.dbiParams ?? {};
  const attributes = Object.keys(params)
    .filter((key) => isParameter(key) || isDbiAttribute(key))
    .map((key): Pair => {
      const value = params[key];
      delete params[key];
      return [key, String(value ?? '')];
    });
  const isPerlForm = source.isPerlForm || attributes.some(([key]) => /^(?:mysql|mariadb)_/.test(key));
  const parsed: ParsedParameters = { config: {}, tls: new TlsChoice(dialect, isPerlForm) };
  readPairs(source.pairs, 'dataSource', source, parsed, remark);
  readPairs(attributes, 'dbiParams', source, parsed, remark);

  const { database, host, port, user, password } = settings;
  const given = Object.entries({ database, host, port, user, password }).filter(([, value]) => value !== undefined);
  const config: Record<string, unknown> = { ...parsed.config, ...Object.fromEntries(given) };
  const tls = parsed.tls.settle(ssl, remark);
  if (dialect === 'sqlite') {
    if (tls) throw optionError([], 'dbiParams.ssl demands TLS, but SQLite has none');
    for (const [name, value] of given) if (name !== 'database' && value) remark(`'${name}' has no effect on SQLite`);
    const path = required('database', text.parse(config.database) || undefined);
    return { dialect, config: { database: path === ':memory:' ? path : absolutePath(path) }, params };
  }
  const isElsewhere = (name: unknown): boolean => name !== undefined && name !== 'localhost';
  if (isElsewhere(host)) delete config.socketPath;
  if (config.socketPath !== undefined && isElsewhere(config.host))
    remark('the host in dataSource has no effect beside its socket');
  if (parsed.address !== undefined && host === undefined && params.host === undefined) {
    if (tls && config.host !== undefined) tls.options.servername ??= config.host;
    config.host = parsed.address;
  }
  return { dialect, config, params, tls, initCommand: parsed.initCommand };
}
