import type { Socket } from 'node:dgram';
import { once } from 'node:events';
import { isIP } from 'node:net';
import { codeOf } from '../../core/errors';
import { Denied, type Item, inTime, Refusal, type Reporter, type Transport } from '../remote/transport';
import type { Peer } from './connection';

/** Items go one at a time, so this is only how much is read ahead. */
const BATCH_BYTES = 64 * 1024;

async function open({ address, timeoutMs }: Peer, reporter: Reporter): Promise<Socket> {
  const host = String(address.host);
  const { createSocket } = require('node:dgram') as typeof import('node:dgram');
  const socket = createSocket(isIP(host) === 6 ? 'udp6' : 'udp4');
  reporter.step('connecting');
  try {
    socket.connect(Number(address.port), host);
    await inTime(timeoutMs, 'address', once(socket, 'connect'));
  } catch (error) {
    socket.close();
    throw error;
  }
  // The only sign of a missing listener comes after a datagram is lost.
  return socket.on('error', () => {}).once('error', reporter.warn);
}

/** Sends each message as a datagram. */
export function openDatagrams(settings: Peer, reporter: Reporter, messagesOf: (item: Item) => string[]): Transport {
  let socket: Socket | undefined;
  /** Set for good when sending fails and `reconnect` is off. */
  let lost: unknown;

  const close = async (): Promise<void> => {
    socket?.close();
    socket = undefined;
  };

  return {
    batchBytes: BATCH_BYTES,
    portion: () => ({ count: 1 }),
    async send(items) {
      if (lost !== undefined) throw new Denied(lost);
      try {
        const opened = socket ?? (await open(settings, reporter));
        socket = opened;
        for (const message of items.flatMap(messagesOf))
          await new Promise((resolve, reject) => opened.send(message, (error) => (error ? reject(error) : resolve(0))));
      } catch (error) {
        if (codeOf(error) === 'EMSGSIZE') throw new Refusal(error);
        await close();
        if (!settings.reconnect) lost = error;
        throw settings.reconnect ? error : new Denied(error);
      }
      if (!settings.persistent) await close();
    },
    close,
  };
}
