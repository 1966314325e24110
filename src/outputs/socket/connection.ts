import { once } from 'node:events';
import { connect, isIP, type NetConnectOpts, type Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf } from '../../core/errors';
import { unreadBytes } from '../../host/sockets';
import { uptime } from '../../host/stdio/descriptor';
import { type Item, inTime, type ReadingReporter } from '../remote/transport';
import { Unconfirmed } from './unconfirmed';

/** Where the lines go, and how connections to it are kept. */
export interface Peer {
  readonly address: Record<string, unknown>;
  readonly proto: 'tcp' | 'udp' | 'tls';
  readonly persistent: boolean;
  readonly reconnect: boolean;
  readonly timeoutMs: number;
}

/** After a reset, the lines written this many seconds before the last write may be unread. */
const RESET_SECONDS = 5;
/** After the peer's FIN, only lines that were sent while it was on its way may be unread. */
const CROSSING_SECONDS = 0.25;
/** A peer that keeps the connection open, and sends nothing for this long, is assumed to have finished reading. */
const QUIET_SECONDS = 2;
const READING_SECONDS = 30;
const BURST_BYTES = 16 * 1024;
const LOOK_EVERY_MS = 500;

/**
 * One stream connection. With no acknowledgements, how it closes is the only proof of delivery: a peer that has read
 * everything sends a FIN, and a kernel that discards unread data sends a reset. Our own kernel resets it if the peer
 * writes after this process has exited, which discards what is still unsent. So the process waits for the close.
 */
export class PeerConnection {
  /** Resolves when the connection has closed: to the error if lines were taken back, and otherwise to undefined. */
  readonly ended: Promise<unknown>;
  isOpen = true;
  /** The peer closed its side after we closed ours, so it accepts us, and the next connection needs no trial. */
  isConfirmed = false;
  readonly #socket: Socket;
  readonly #reporter: ReadingReporter;
  /** A Unix socket has no data in flight: a write to a closed one fails at once. */
  readonly #isLocal: boolean;
  readonly #sent = new Unconfirmed();
  readonly #began = uptime();
  /** Connecting takes at least a round trip. */
  #roundTripMs = 0;
  #heardAt: number | undefined;
  #failure: unknown;
  #onEnd: ((takenBackFor: unknown) => void) | undefined;

  constructor({ address, proto }: Peer, reporter: ReadingReporter) {
    const servername = typeof address.host === 'string' && !isIP(address.host) ? address.host : undefined;
    const options = { ...address, allowHalfOpen: true };
    this.#reporter = reporter;
    this.#isLocal = address.path !== undefined;
    this.#socket =
      proto === 'tls'
        ? (require('node:tls') as typeof import('node:tls')).connect({ servername, ...options })
        : connect(options as unknown as NetConnectOpts);
    this.ended = new Promise((resolve) => {
      this.#onEnd = resolve;
    });
    this.#socket
      .on('error', (error) => this.#broke(error))
      .on('end', () => void this.#peerEnded())
      .on('data', () => {
        this.#heardAt = uptime();
        // Data that comes long after our last line is no reply to it, and must not delay a signal.
        if (this.#heardAt - this.#sent.lastAt < READING_SECONDS) reporter.peerIsReading(1);
      });
  }

  /**
   * Connects, and then waits `trialMs` and two round trips before the first write. Some refusals come only then: TLS 1.3
   * checks a client certificate after the handshake, and a full or filtering server accepts before it closes.
   */
  async open({ proto, timeoutMs }: Peer, trialMs: number): Promise<void> {
    const connected = once(this.#socket, proto === 'tls' ? 'secureConnect' : 'connect');
    await inTime(timeoutMs, 'connection', connected).catch((error: unknown) => this.#end(error, []));
    this.#roundTripMs = Math.min(1000, (uptime() - this.#began) * 1000);
    if (trialMs > 0) await Promise.race([this.ended, sleep(trialMs + 2 * this.#roundTripMs)]);
    if (!this.isOpen) throw this.#failure ?? new Error('the peer closed the connection as soon as it was made');
    this.#socket.setNoDelay().setKeepAlive(true, Math.min(timeoutMs, 60_000));
  }

  /** No time limit: a slow reader is back-pressure, and starting again would repeat lines. Keep-alive finds a dead one. */
  async write(text: string, items: readonly Item[]): Promise<void> {
    const bytes = Buffer.from(text);
    await this.#write(bytes);
    const isFirst = this.#sent.lastAt === 0;
    this.#sent.add(items, bytes);
    // A new peer gets time to show whether it is one that answers: a moment, or more if it has much to read.
    const isNewAndBusy = bytes.length > BURST_BYTES && uptime() - this.#began < RESET_SECONDS;
    if (this.#heardAt !== undefined || isNewAndBusy) this.#reporter.peerIsReading(1);
    else if (isFirst) this.#reporter.peerIsReading(0.05);
  }

  #write(bytes: Buffer): Promise<void> {
    return new Promise((resolve, reject) => {
      this.#socket.write(bytes, (error) => {
        if (error) this.#broke(error);
        if (this.#onEnd === undefined) reject(this.#failure ?? new Error('the connection was closed'));
        else resolve();
      });
    });
  }

  /** Ends our side, and waits up to `ms` for the peer's. */
  async close(ms: number): Promise<void> {
    const socket = this.#socket;
    const [since, deadline] = [uptime(), uptime() + ms / 1000];
    if (socket.connecting || this.#sent.lastAt === 0) this.#end(undefined, []);
    if (this.isOpen) socket.end();
    this.isOpen = false;
    while (this.#onEnd !== undefined) {
      await Promise.race([this.ended, sleep(Math.max(0, Math.min(LOOK_EVERY_MS, (deadline - uptime()) * 1000)))]);
      if (this.#onEnd === undefined) return;
      // Some peers never end their side.
      const unread = unreadBytes(socket);
      const isSilent = this.#heardAt === undefined;
      const isLate = uptime() >= deadline;
      const isQuiet = uptime() - Math.max(since, this.#heardAt ?? 0) >= QUIET_SECONDS;
      if (!unread && (isQuiet || (isSilent && (unread === 0 || isLate)))) this.#end(undefined, []);
      else if (isLate)
        this.#end(new Error('the peer did not finish reading'), this.#sent.latest(0, isSilent ? unread : undefined));
    }
  }

  async #peerEnded(): Promise<void> {
    this.isOpen = false;
    this.isConfirmed = this.#socket.writableEnded;
    if (!this.isConfirmed && !this.#isLocal && this.#sent.lastAt > 0) {
      // Lines that arrived after its FIN cause a reset, which only shows on the next write.
      await sleep(2 * this.#roundTripMs);
      await inTime(1000, 'reading', this.#write(Buffer.alloc(0))).catch((error: unknown) => this.#broke(error));
    }
    this.#end(undefined, []);
  }

  #broke(error: unknown): void {
    const { lastAt } = this.#sent;
    const crossing = Math.min(lastAt, uptime() - CROSSING_SECONDS - (4 * this.#roundTripMs) / 1000);
    // EPIPE is a reset that came after the peer's orderly end.
    if (codeOf(error) !== 'EPIPE') this.#end(error, this.#sent.latest(lastAt - RESET_SECONDS));
    else this.#end(error, this.#isLocal ? [] : this.#sent.latest(crossing));
  }

  #end(failure: unknown, doubtful: readonly Item[]): void {
    const onEnd = this.#onEnd;
    if (onEnd === undefined) return;
    this.#onEnd = undefined;
    this.#failure = failure;
    this.isOpen = false;
    this.#socket.destroy();
    if (doubtful.length > 0) this.#reporter.takeBack(doubtful, failure);
    onEnd(doubtful.length > 0 ? failure : undefined);
  }
}
