import { isIP } from 'node:net';
import { codeOf, describe } from '../../core/errors';
import { loadOptional } from '../../host/optional';
import { socketKnownAs } from '../../host/sockets';
import { certificatesIn, withPemFiles } from '../pem';
import type { Client, ServerClient, SqliteDatabase } from './clients';
import type { Dialect } from './sql';

export interface Tls {
  readonly files: Readonly<Partial<Record<'ca' | 'caFolder' | 'cert' | 'key' | 'crl', string>>>;
  /** For Node's TLS. They come before all else here. */
  readonly options: Record<string, unknown>;
  readonly profile: string | undefined;
  /** How much of the server's certificate is checked. */
  readonly verify: 'nothing' | 'issuer' | 'host';
  /** A server that has no TLS is used without. */
  readonly isOptional: boolean;
}

export interface ConnectionSettings {
  readonly dialect: Dialect;
  /** The driver's file, or `node:sqlite`. */
  readonly driver: string;
  readonly config: Record<string, unknown>;
  readonly params: Record<string, unknown>;
  /** Undefined leaves it to the driver, which may read a variable. */
  readonly tls?: Tls | false;
  readonly initCommand?: string;
  readonly timeoutMs: number;
}

/** What a connection tells its owner. */
interface Listener {
  /** The server went away between statements. */
  lost(): void;
  remark(problem: string): void;
}

function tlsOptions({ files: { caFolder, ...files }, options, verify }: Tls): Record<string, unknown> {
  const read = withPemFiles({ ...files, ...(verify === 'nothing' && { rejectUnauthorized: false }) });
  if (caFolder !== undefined) read.ca = [read.ca ?? [], certificatesIn(caFolder)].flat();
  return { ...read, ...options };
}

/** SQLite blocks while it waits for another writer, so it waits briefly and the sender tries again. */
const SQLITE_BUSY_MS = 250;

function openSqlite({ driver, config, params }: ConnectionSettings): SqliteDatabase {
  type Open = new (file: unknown, options: object) => SqliteDatabase;
  const loaded = loadOptional<Open | { DatabaseSync: Open }>(driver);
  const database = new ('DatabaseSync' in loaded ? loaded.DatabaseSync : loaded)(config.database, params);
  if (params.timeout === undefined) database.exec(`PRAGMA busy_timeout = ${SQLITE_BUSY_MS}`);
  return database;
}

async function openMysql(connection: ConnectionSettings, listener: Listener): Promise<ServerClient> {
  const { driver, config, params, tls, initCommand, timeoutMs } = connection;
  const all: Record<string, unknown> = { connectTimeout: timeoutMs, charset: 'utf8mb4', ...config, ...params };
  if (tls) {
    all.ssl = tls.profile ?? { verifyIdentity: tls.verify === 'host', ...tlsOptions(tls) };
    const host = String(all.host);
    // For an address, mysql2 would have the certificate checked against the name `localhost`.
    if (tls.verify === 'host' && isIP(host) && !all.socketPath)
      all.stream = () => socketKnownAs(host, Number(all.port ?? 3306));
  }
  const client = await loadOptional<{ createConnection(all: object): Promise<ServerClient> }>(driver).createConnection(
    all,
  );
  client.on('error', listener.lost);
  try {
    if (initCommand !== undefined) await client.query(initCommand);
  } catch (error) {
    client.destroy?.();
    throw error;
  }
  return client;
}

/** Older versions of pg drop these unannounced. */
const NEWER_IN_PG = ['options', 'lock_timeout', 'sslnegotiation'];

async function openPostgres(connection: ConnectionSettings, listener: Listener): Promise<ServerClient> {
  const { driver, config, params, tls, timeoutMs } = connection;
  const all: Record<string, unknown> = { connectionTimeoutMillis: timeoutMs, ...config, ...params };
  if (tls !== undefined) {
    // Without `host`, older versions check the certificate of an address against the name `localhost`.
    all.ssl = tls && {
      ...(all.host !== undefined && { host: all.host }),
      ...(tls.verify === 'issuer' && { checkServerIdentity: () => undefined }),
      ...tlsOptions(tls),
    };
  }
  const pg = loadOptional<{ Client: new (all: object) => ServerClient & { connectionParameters?: object } }>(driver);
  const client = new pg.Client(all);
  for (const key of NEWER_IN_PG) {
    if (key in all && !(key in (client.connectionParameters ?? all)))
      listener.remark(`'${key}' has no effect with this version of pg`);
  }
  client.on('error', listener.lost);
  await client.connect?.();
  return client;
}

const hasNoTls = (error: unknown): boolean =>
  codeOf(error) === 'HANDSHAKE_NO_SSL_SUPPORT' || describe(error).includes('does not support SSL');

export async function connect(connection: ConnectionSettings, listener: Listener): Promise<Client> {
  const { dialect, tls } = connection;
  if (dialect === 'sqlite') return openSqlite(connection);
  const open = dialect === 'mysql' ? openMysql : openPostgres;
  try {
    return await open(connection, listener);
  } catch (error) {
    if (tls === false || !tls?.isOptional || !hasNoTls(error)) throw error;
    return open({ ...connection, tls: false }, listener);
  }
}
