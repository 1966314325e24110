import { connect, type Socket } from 'node:net';

/**
 * A connection to an IP address, for a driver that starts TLS on it and names no host. Node then checks the certificate
 * against the socket's `_host`, which it sets only for a name. If that goes, the check is against `localhost`, and fails.
 */
export function socketKnownAs(address: string, port: number): Socket {
  return Object.assign(connect({ host: address, port, noDelay: true, keepAlive: true }), { _host: address });
}
