// What each parameter of a data source means. Names are folded, and MySQL's lose their `mysql_` or `mariadb_`.

import { boolean, fold, integer, isPlainObject, number } from '../../../config/kinds';
import type { Dialect } from '../sql';
import type { TlsChoice } from './tls';

/** What the parameters have said so far. */
export interface ParsedParameters {
  /** For the driver. */
  readonly config: Record<string, unknown>;
  readonly tls: TlsChoice;
  /** The address to connect to, where `host` is only the name to expect. */
  address?: string;
  initCommand?: string;
}

/** Applies one parameter. If that is not wholly possible, it returns the rest of a sentence that says why. */
type Parameter = (value: string, parsed: ParsedParameters) => unknown;

const WRONG = 'has no effect, because its value is not one that it takes';
const isOn = (value: string): boolean => boolean.parse(value) ?? true;

const setting =
  (key: string, parse: (value: string) => unknown = String): Parameter =>
  (value, { config }) => {
    const parsed = parse(value);
    if (parsed === undefined) return WRONG;
    const before = config[key];
    config[key] = parsed;
    return before === undefined || before === parsed ? undefined : 'is given twice, and only one of them counts';
  };

function milliseconds(value: string): number | undefined {
  const seconds = number.parse(value);
  return seconds === undefined || seconds < 0 ? undefined : seconds * 1000;
}

/** mysql2 reads each value of a URL as JSON if it can. */
function jsonOrText(value: string): unknown {
  try {
    return JSON.parse(value);
  } catch {
    return value;
  }
}

/** These go to the driver under their own names. */
const passed = (names: string, parse?: (value: string) => unknown): Record<string, Parameter> =>
  Object.fromEntries(names.split(/\s+/).map((name) => [fold(name), setting(name, parse)]));

const each = (names: string, parameter: Parameter): Record<string, Parameter> =>
  Object.fromEntries(names.split(' ').map((name) => [name, parameter]));

/** A switch for something that is always on. */
const always: Parameter = (value) => (isOn(value) ? undefined : 'has no effect, because it is always on');

const onlyUtf8 =
  (spellings: RegExp): Parameter =>
  (value) =>
    spellings.test(value) ? undefined : 'has no effect, because text is always sent as full UTF-8';

const file =
  (key: keyof TlsChoice['files']): Parameter =>
  (value, { tls }) => {
    tls.files[key] = value;
  };

const tlsOption =
  (key: string): Parameter =>
  (value, { tls }) => {
    tls.options[key] = value;
  };

const tlsMode: Parameter = (value, { tls }) => tls.takeMode(value);

const DATABASE = each('database dbname db', setting('database'));

const SERVER: Record<string, Parameter> = {
  ...DATABASE,
  ...each('user username', setting('user')),
  ...each('host hostname', (value, parsed) => {
    const [first = '', ...others] = value.split(',');
    return (
      setting('host')(first, parsed) ?? (others.length > 0 ? 'is a list, of which only the first is used' : undefined)
    );
  }),
  port: setting('port', (value) => integer(1, 65_535).parse(value.split(',')[0])),
  password: setting('password'),
  hostaddr(value, parsed) {
    parsed.address = value.split(',')[0];
  },
  ...each('sslmode requiressl usessl tls', tlsMode),
  ...each('sslcert sslclientcert', file('cert')),
  ...each('sslkey sslclientkey', file('key')),
  ...each('sslrootcert sslca sslcafile', (value, parsed) =>
    value === 'system' ? parsed.tls.takeMode('verify-full') : file('ca')(value, parsed),
  ),
  sslaccept: (value, { tls }) => tls.takeMode(value === 'accept_invalid_certs' ? 'no-verify' : 'verify-full'),
  sslcapath: file('caFolder'),
  sslpassword: tlsOption('passphrase'),
  sslminprotocolversion: tlsOption('minVersion'),
  sslmaxprotocolversion: tlsOption('maxVersion'),
};

const POSTGRES: Record<string, Parameter> = {
  ...SERVER,
  ...passed('application_name fallback_application_name options replication'),
  ...passed('statement_timeout lock_timeout idle_in_transaction_session_timeout query_timeout'),
  binary: setting('binary', boolean.parse),
  connecttimeout: setting('connectionTimeoutMillis', milliseconds),
  keepalives: setting('keepAlive', boolean.parse),
  keepalivesidle(value, parsed) {
    parsed.config.keepAlive ??= true;
    return setting('keepAliveInitialDelayMillis', milliseconds)(value, parsed);
  },
  clientencoding: onlyUtf8(/^(?:utf-?8|auto|unicode)$/i),
  pgenableutf8: always,
  ssl: tlsMode,
  sslcrl: file('crl'),
  uselibpqcompat(value, { tls }) {
    if (isOn(value)) tls.rules = 'libpq';
  },
  sslnegotiation(value, parsed) {
    if (value === 'direct') parsed.tls.takeMode('on');
    return setting('sslnegotiation')(value, parsed);
  },
  channelbinding(value, { config, tls }) {
    config.enableChannelBinding = value !== 'disable';
    if (value !== 'require') return undefined;
    tls.takeMode('on');
    return 'is offered to the server over TLS, but pg cannot insist on it';
  },
  gssencmode(value, { tls }) {
    if (value === 'require') tls.unknownDemands.push('gssencmode');
    return value === 'disable' ? undefined : 'has no effect, because pg has no GSSAPI';
  },
};

const MYSQL: Record<string, Parameter> = {
  ...SERVER,
  ...passed(
    `allowPublicKeyRetrieval bigNumberStrings charsetNumber compress connectAttributes dateStrings debug decimalNumbers
    disableEval enableCleartextPlugin enableKeepAlive flags gracefulEnd insecureAuth jsonStrings keepAliveInitialDelay
    localAddress maxAllowedPacket maxPreparedStatements multipleStatements namedPlaceholders nestTables
    noBackslashEscapes pipelining rowsAsArray serverPublicKey stringifyObjects supportBigNumbers timezone trace typeCast`,
    jsonOrText,
  ),
  ...passed('password1 password2 password3'),
  ...each('socket socketpath unixsocket', setting('socketPath')),
  ...each('enableutf8 enableutf8mb4 autoreconnect serverprepare', always),
  charset: onlyUtf8(/^utf8mb4$/i),
  compression: setting('compress', isOn),
  getserverpubkey: setting('allowPublicKeyRetrieval', isOn),
  connecttimeout: setting('connectTimeout', milliseconds),
  initcommand(value, parsed) {
    parsed.initCommand = value;
  },
  ssl(value, { tls }) {
    const given = jsonOrText(value);
    if (isPlainObject(given)) Object.assign(tls.options, given);
    else if (value === 'Amazon RDS') tls.profile = value;
    else return tls.takeMode(value);
    return tls.takeMode('on');
  },
  sslcipher: tlsOption('ciphers'),
  ssloptional(value, { tls }) {
    tls.mayFallBack = isOn(value);
  },
  ...each('sslverifyservercert sslverifyidentity', (value, { tls }) => {
    if (isOn(value)) tls.takeMode('verify-full');
  }),
};

export function parameterNamed(name: string, dialect: Dialect): Parameter | undefined {
  // The one name that differs only by its spelling: mysql2 counts milliseconds, and everyone else seconds.
  if (dialect === 'mysql' && name === 'connectTimeout') return setting(name, number.parse);
  const table = { postgres: POSTGRES, mysql: MYSQL, sqlite: DATABASE }[dialect];
  const key = fold(dialect === 'mysql' ? name.replace(/^(?:mysql|mariadb)_/i, '') : name);
  return Object.hasOwn(table, key) ? table[key] : undefined;
}
