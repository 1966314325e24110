import { type Checked, optionError } from '../../config/check';
import { alsoNamed, boolean, callable, integer, oneOf, word } from '../../config/kinds';
import { absolutePath } from '../../config/paths';
import { TielogError } from '../../core/errors';
import { toText } from '../../layout/compile';
import { toJson } from '../../layout/json';
import type { Entry, OutputHost, OutputType } from '../output';
import { withPemFiles } from '../pem';
import { checkSpool, driverOptions, REMOTE_OPTIONS, type RemoteOptions, timeoutMs } from '../remote/options';
import { type Protocol, RemoteOutput } from '../remote/output';
import type { Framing } from './syslog-frames';

/** Options of the `socket` output. */
export interface SocketOptions extends RemoteOptions {
  /** Default `localhost`. */
  host?: string;
  port?: number;
  /** Other names of `host` and `port`. */
  peerAddr?: string;
  peerPort?: number;
  /** A Unix socket, in place of a host and port. */
  path?: string;
  /** Default `tcp`. */
  proto?: 'tcp' | 'udp' | 'tls';
  /** Plain data for Node's `connect`, such as `ca`, which may be the name of a file. */
  connect?: Record<string, unknown>;
  /** False disconnects after each batch. Default true. */
  persistent?: boolean;
  /** False sends all to the fallback once a connection has failed. Default true. */
  reconnect?: boolean;
  /** Sends the whole entry, as `dumper` makes it. Default false. */
  dump?: boolean;
  /** Default: a line of JSON. */
  dumper?: (entry: Entry) => string;
}

export const SOCKET_OPTIONS = {
  host: alsoNamed(word, 'peerAddr'),
  port: alsoNamed(integer(1, 65_535), 'peerPort'),
  path: word,
  proto: oneOf(['tcp', 'udp', 'tls']),
  connect: driverOptions,
  persistent: boolean,
  reconnect: boolean,
  dump: boolean,
  dumper: callable<(entry: Entry) => string>(),
  ...REMOTE_OPTIONS,
} satisfies Record<Exclude<keyof SocketOptions, 'peerAddr' | 'peerPort'>, unknown>;

type Settings = Checked<typeof SOCKET_OPTIONS>;

export function checkAddress({ host, port, path, proto, connect, ...rest }: Settings): void {
  checkSpool(rest);
  if (path !== undefined && (host !== undefined || port !== undefined))
    throw optionError([], "give 'path', or 'host' and 'port', but not both");
  if (path !== undefined && proto === 'udp')
    throw optionError([], "Node has no datagram sockets on a 'path'; use a port");
  if ((path ?? port ?? connect?.port ?? connect?.path) === undefined)
    throw optionError([], "'port' or 'path' is required");
}

/** What the socket sends for an entry, if not its line. */
export function dumperOf({
  dump,
  dumper = (entry) => `${toJson(entry)}\n`,
}: Settings): ((entry: Entry) => string) | undefined {
  return dump ? (entry) => toText(dumper(entry)) : undefined;
}

const TLS_KEYS = ['ca', 'cert', 'key', 'pfx', 'servername', 'rejectUnauthorized'];

/** The options that were given in vain. Released programs may have them, so they are no error. */
function remarksOn({ proto, connect, dump, dumper }: Settings): string[] {
  const forTls = proto === 'tls' ? undefined : TLS_KEYS.find((key) => connect?.[key] !== undefined);
  const remarks: string[] = [];
  if (forTls !== undefined)
    remarks.push(`'connect.${forTls}' has no effect without proto: 'tls', and the lines are sent in the clear`);
  if (dumper !== undefined && dump === undefined) remarks.push("'dumper' has no effect without dump: true");
  return remarks;
}

export function openSocketOutput(
  type: string,
  settings: Settings & { framing?: Framing },
  payload: Protocol['payload'],
  outputHost: OutputHost,
): RemoteOutput {
  const { host = 'localhost', port, path, proto = 'tcp', connect, persistent = true, reconnect = true } = settings;
  const more = proto === 'tls' && connect !== undefined ? withPemFiles(connect, 'keep') : connect;
  const address = { ...(path === undefined ? { host, port } : { path: absolutePath(path) }), ...more } as Record<
    string,
    unknown
  >;
  const place = String(address.path ?? `${address.host}:${address.port}`);
  const label = { name: `${type} ${place}`, secrets: [] };
  for (const remark of remarksOn(settings)) outputHost.report(new TielogError('EOPTION', `${label.name}: ${remark}`));
  const identity = { type, address: `${proto} ${place}` };
  const via = {
    protocol: 'socket',
    settings: { address, proto, persistent, reconnect, framing: settings.framing, timeoutMs: timeoutMs(settings) },
  } as const;
  return new RemoteOutput({ label, identity, via, payload, confirms: proto !== 'udp' }, settings, outputHost);
}

export const socketType: OutputType<Checked<typeof SOCKET_OPTIONS>> = {
  options: SOCKET_OPTIONS,
  validate: checkAddress,
  open: (settings, host) => openSocketOutput('socket', settings, dumperOf(settings), host),
};
