import { readFileSync } from 'node:fs';
import { connect, type Socket } from 'node:net';

/** A row of Linux's table: the two ports, and the bytes in the send and the receive queue. */
const ROW = /^ *\d+: \w+:(\w+) \w+:(\w+) \w+ (\w+):(\w+)/gm;

/**
 * How much of what a TCP connection was given is known not to have been read: what the peer's kernel has not taken, and
 * for a peer on this machine, what waits there. Undefined where the system doesn't say. It reads the table of all
 * connections, so ask seldom.
 */
export function unreadBytes(socket: { localPort?: number; remotePort?: number }): number | undefined {
  let unread: number | undefined;
  let waiting = 0;
  for (const [, from, to, sending, receiving] of `${table('tcp')}${table('tcp6')}`.matchAll(ROW)) {
    const [local, remote] = [Number(`0x${from}`), Number(`0x${to}`)];
    // The end of a connection counts as a byte.
    if (local === socket.localPort && remote === socket.remotePort) unread = Math.max(0, Number(`0x${sending}`) - 1);
    if (local === socket.remotePort && remote === socket.localPort) waiting = Math.max(0, Number(`0x${receiving}`) - 1);
  }
  return unread === undefined ? undefined : unread + waiting;
}

function table(name: string): string {
  try {
    return readFileSync(`/proc/net/${name}`, 'latin1');
  } catch {
    return '';
  }
}

/**
 * A connection to an IP address, for a driver that starts TLS on it and names no host. Node then checks the certificate
 * against the socket's `_host`, which it sets only for a name. If that goes, the check is against `localhost`, and fails.
 */
export function socketKnownAs(address: string, port: number): Socket {
  return Object.assign(connect({ host: address, port, noDelay: true, keepAlive: true }), { _host: address });
}
