import { type Checked, optionError } from '../../config/check';
import { alsoNamed, boolean, callable, integer, oneOf, word } from '../../config/kinds';
import { option } from '../../config/option';
import { absolutePath } from '../../config/paths';
import { toText } from '../../layout/compile';
import { toJson } from '../../values/walk';
import { type Entry, type OutputHost, type OutputType, remark } from '../output';
import { withPemFiles } from '../pem';
import { checkSpool, driverOptions, REMOTE_OPTIONS, type RemoteOptions, timeoutMs } from '../remote/options';
import { type Protocol, RemoteOutput } from '../remote/output';
import { address as addressForm } from './address';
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

const TLS_KEYS = ['ca', 'cert', 'key', 'pfx', 'servername', 'rejectUnauthorized'];

export const SOCKET_OPTIONS = {
  host: option(alsoNamed(word, 'peerAddr'), "The server's name or address. Default localhost."),
  port: option(
    alsoNamed(integer(1, 65_535), 'peerPort'),
    "The server's port. For syslog, default 514, or 6514 with TLS.",
  ),
  path: option(word, 'A Unix socket, in place of a host and port.'),
  proto: option(oneOf(['tcp', 'udp', 'tls']), 'The transport. Default tcp.'),
  connect: option(driverOptions, "Options for Node's connect, such as ca, which may be the name of a file."),
  persistent: option(boolean, 'False disconnects after each batch. Default true.'),
  reconnect: option(boolean, 'False sends all to the fallback once a connection has failed. Default true.'),
  dump: option(boolean, 'Sends the whole entry, as dumper makes it. Default false.'),
  dumper: option(
    callable<(entry: Entry) => string>(),
    'Makes the text of an entry. Default: a line of JSON.',
    ({ dump }: { dump?: boolean }) => dump === undefined && 'without dump: true',
  ),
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

export function openSocketOutput(
  type: string,
  settings: Settings & { framing?: Framing },
  payload: Protocol['payload'],
  outputHost: OutputHost,
): RemoteOutput {
  const { host = 'localhost', port, path, proto = 'tcp', connect, persistent = true, reconnect = true } = settings;
  const given: Record<string, unknown> = {
    ...(path === undefined ? { host, port } : { path: absolutePath(path) }),
    ...connect,
  };
  const place = String(given.path ?? `${given.host}:${given.port}`);
  const label = { name: `${type} ${place}`, secrets: [] };
  const say = (problem: string): void => remark(outputHost, `${label.name}: ${problem}`);
  const address = proto === 'tls' ? withPemFiles(given, say) : given;
  const forTls = proto === 'tls' ? undefined : TLS_KEYS.find((key) => connect?.[key] !== undefined);
  if (forTls !== undefined)
    say(`'connect.${forTls}' has no effect without proto: 'tls', and the lines are sent in the clear`);
  const identity = { type, address: `${proto} ${place}` };
  const via = {
    protocol: 'socket',
    settings: { address, proto, persistent, reconnect, framing: settings.framing, timeoutMs: timeoutMs(settings) },
  } as const;
  return new RemoteOutput({ label, identity, via, payload, confirms: proto !== 'udp' }, settings, outputHost);
}

export const socketType: OutputType<Checked<typeof SOCKET_OPTIONS>> = {
  options: SOCKET_OPTIONS,
  address: addressForm,
  validate: checkAddress,
  open: (settings, host) => openSocketOutput('socket', settings, dumperOf(settings), host),
};
