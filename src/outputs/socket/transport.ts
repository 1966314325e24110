import { once } from 'node:events';
import { connect, isIP, type NetConnectOpts } from 'node:net';
import { codeOf } from '../../core/errors';
import { inTime, Refusal, type Reporter, type Transport } from '../remote/transport';

export interface SocketSettings {
  readonly address: Record<string, unknown>;
  readonly proto: 'tcp' | 'udp' | 'tls';
  readonly persistent: boolean;
  readonly reconnect: boolean;
  readonly timeoutMs: number;
}

interface Link {
  readonly isOpen: boolean;
  write(text: string): Promise<void>;
  close(): Promise<void>;
}

/** Small, because a batch that a broken connection took in part is sent again whole. */
const BATCH_BYTES = 64 * 1024;
/** How long to wait for the peer's end of a connection, which shows that it has read everything. */
const GOODBYE_MS = 500;

const written = (write: (done: (error?: Error | null) => void) => unknown): Promise<void> =>
  new Promise((resolve, reject) => write((error) => (error ? reject(error) : resolve())));

async function openStream({ address, proto, timeoutMs }: SocketSettings): Promise<Link> {
  const servername = typeof address.host === 'string' && !isIP(address.host) ? address.host : undefined;
  const socket =
    proto === 'tls'
      ? (require('node:tls') as typeof import('node:tls')).connect({ servername, ...address })
      : connect(address as unknown as NetConnectOpts);
  // Reading on is how the peer's end is noticed before the next write.
  socket
    .on('error', () => {})
    .on('end', () => socket.destroy())
    .resume();
  try {
    await inTime(timeoutMs, 'connection', once(socket, proto === 'tls' ? 'secureConnect' : 'connect'));
  } catch (error) {
    socket.destroy();
    throw error;
  }
  socket.setNoDelay().setKeepAlive(true, Math.min(timeoutMs, 60_000));
  return {
    get isOpen() {
      return socket.writable;
    },
    // No time limit: a slow reader is back-pressure, and starting again would repeat lines. Keep-alive finds a dead one.
    write: (text) =>
      written((done) =>
        socket.write(text, (error) =>
          done(error ?? (socket.destroyed ? new Error('the connection was closed') : null)),
        ),
      ),
    async close() {
      if (socket.writable) await inTime(GOODBYE_MS, 'goodbye', once(socket.end(), 'close')).catch(() => {});
      socket.destroy();
    },
  };
}

async function openDatagrams({ address, timeoutMs }: SocketSettings, reporter: Reporter): Promise<Link> {
  const host = String(address.host);
  const socket = (require('node:dgram') as typeof import('node:dgram')).createSocket(
    isIP(host) === 6 ? 'udp6' : 'udp4',
  );
  try {
    socket.connect(Number(address.port), host);
    await inTime(timeoutMs, 'address', once(socket, 'connect'));
  } catch (error) {
    socket.close();
    throw error;
  }
  // The only sign of a missing listener comes after a datagram is lost.
  socket.on('error', () => {}).once('error', reporter.warn);
  return {
    isOpen: true,
    write: (text) => written((done) => socket.send(text, done)),
    close: () => written((done) => socket.close(done)),
  };
}

export function openSocket(settings: SocketSettings, reporter: Reporter): Transport {
  const isDatagrams = settings.proto === 'udp';
  let link: Link | undefined;
  /** Set for good when a connection fails and `reconnect` is off. */
  let lost: unknown;

  const close = async (): Promise<void> => {
    const closing = link?.close();
    link = undefined;
    await closing;
  };

  return {
    batchBytes: BATCH_BYTES,
    portion: ({ count }) => ({ count: isDatagrams ? 1 : count }),
    async send(items) {
      if (link?.isOpen === false && !settings.reconnect) lost ??= new Error('the connection was closed');
      if (lost !== undefined) throw new Refusal(lost);
      try {
        if (!link?.isOpen) {
          reporter.step('connecting');
          link = await (isDatagrams ? openDatagrams(settings, reporter) : openStream(settings));
        }
        await link.write(items.map(({ line, payload }) => payload || line).join(''));
      } catch (error) {
        if (codeOf(error) === 'EMSGSIZE') throw new Refusal(error);
        await close();
        if (!settings.reconnect) lost = error;
        throw settings.reconnect ? error : new Refusal(error);
      }
      if (!settings.persistent) await close();
    },
    close,
  };
}
