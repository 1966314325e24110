import { setTimeout as sleep } from 'node:timers/promises';
import { Denied, type Item, type ReadingReporter, type Transport } from '../remote/transport';
import { type Peer, PeerConnection } from './connection';
import { openDatagrams } from './datagrams';
import { type Framing, syslogFrames } from './syslog-frames';

interface SocketSettings extends Peer {
  /** Set for syslog. */
  readonly framing: Framing | undefined;
}

/** Small, because a batch that a broken connection took in part is sent again whole. */
const BATCH_BYTES = 64 * 1024;
/** How long a new connection is watched before it is used. That doubles whenever one has cost lines. */
const TRIAL_MS = { first: 100, longest: 1600 };
/** How long a batch with a connection of its own, or a sender that is stopping, waits for the peer's end. */
const GOODBYE_MS = 500;

export function openSocket(settings: SocketSettings, reporter: ReadingReporter): Transport {
  const { framing, reconnect, persistent, timeoutMs } = settings;
  const messagesOf = (item: Item): string[] => (framing ? syslogFrames(item, framing) : [item.payload || item.line]);
  if (settings.proto === 'udp') return openDatagrams(settings, reporter, messagesOf);

  const textOf = (item: Item): string => (framing ? messagesOf(item).join('') : item.payload || item.line);
  let connection: PeerConnection | undefined;
  /** We closed the connection ourselves, so opening another is no reconnect. */
  let isDismissed = false;
  let confirmations = 0;
  let trialMs = TRIAL_MS.first;
  /** Set for good when a connection fails and `reconnect` is off. */
  let lost: unknown;

  const dismiss = async (ms: number): Promise<void> => {
    isDismissed ||= connection?.isOpen === true;
    await connection?.close(ms);
  };

  async function connected(): Promise<PeerConnection> {
    const last = connection;
    if (last?.isOpen) return last;
    const takenBackFor = await last?.ended;
    connection = undefined;
    if (takenBackFor !== undefined) {
      trialMs = Math.min(trialMs * 2, TRIAL_MS.longest);
      // Fail this batch, so that the lines that were put back in the queue are sent before it.
      throw takenBackFor;
    }
    if (last !== undefined && !isDismissed && !reconnect) throw new Error('the connection was closed');
    reporter.step('connecting');
    const next = new PeerConnection(settings, reporter);
    [connection, isDismissed] = [next, false];
    await next.open(settings, last?.isConfirmed ? 0 : trialMs);
    return next;
  }

  return {
    batchBytes: BATCH_BYTES,
    async send(items) {
      if (lost !== undefined) throw new Denied(lost);
      const before = confirmations;
      try {
        const text = items.map(textOf).join('');
        const open = await connected();
        if (confirmations !== before) throw new Error('the time was up');
        await open.write(text, items);
      } catch (error) {
        // `confirm` closed the connection, so this is no failure of the peer's.
        if (confirmations !== before) throw error;
        if (!reconnect) lost = error;
        throw reconnect ? error : new Denied(error);
      }
      if (!persistent) await Promise.race([dismiss(timeoutMs), sleep(GOODBYE_MS)]);
    },
    confirm(ms) {
      confirmations++;
      return dismiss(ms);
    },
    close: () => dismiss(GOODBYE_MS),
  };
}
