import { setTimeout as sleep } from 'node:timers/promises';
import { TielogError } from '../../core/errors';
import type { LogRecord } from '../../core/record';
import { exit } from '../../host/lifecycle/exit';
import { needThreads } from '../../host/lifecycle/thread-settings';
import { uptime } from '../../host/stdio/descriptor';
import { checkFallback, DEFAULT_MAX_QUEUE, writeFallback } from '../fallback';
import type { Entry, OpenedOutput, OutputHost } from '../output';
import { type Drainable, enlist, forget, guard } from './endings';
import type { Label, PlainFailure } from './failure';
import { type RemoteSettings, timeoutMs } from './options';
import { Progress } from './progress';
import type { QueueWriter } from './queue/ends';
import { MemoryWriter } from './queue/memory-queue';
import { ItemQueue } from './queue/ring';
import type { Adoption } from './spool/state';
import type { SpoolWriter } from './spool/writer';
import { onThisThread, onThread, type RunningSender } from './thread/start-sender';
import { linesOf, type Transport } from './transport';
import type { Destination } from './transports';

const DEFAULT_EXIT_TIMEOUT = 5;
const LOOK_EVERY_MS = 2;
/** How long after its deadline a confirmation may take to put its lines somewhere safe. */
const TAKE_BACK_SECONDS = 2;

/** All that sets one remote output apart from the others. */
export interface Protocol {
  readonly label: Label;
  /**
   * Which spooled lines are this output's. The address holds no secret, and is the same in the next run. Every
   * protocol with a thread has one.
   */
  readonly identity?: { readonly type: string; readonly address: string };
  /** Plain data for the delivery thread, or a transport that must stay on this one. */
  readonly via: Destination | Transport;
  /** Its transport has `confirm`. */
  readonly confirms?: boolean;
  /** Runs during the log call, and gives what the transport needs besides the line. */
  payload?(entry: Entry, record: LogRecord): string;
}

/** A wait for the lines that were in the queue when it began. */
interface Wait {
  isDone(): boolean;
  /** The peer has refused us since, which has been reported. */
  isDenied(): boolean;
  isOver(): boolean;
}

/** The logging thread's side of every remote output. A log call only copies the line into shared memory or the spool. */
export class RemoteOutput implements OpenedOutput, Drainable {
  readonly wantsSignals: boolean;
  readonly #protocol: Protocol;
  readonly #settings: RemoteSettings;
  readonly #host: OutputHost;
  readonly #progress = new Progress();
  readonly #queue: QueueWriter;
  readonly #spool: SpoolWriter | undefined;
  readonly #sender: RunningSender;
  readonly #exitTimeout: number;
  /** The losses that a flush has told of. */
  #knownLosses = 0;
  #overflow: TielogError | undefined;
  /** The sender is gone, or the exit has waited for it once in vain. */
  #hopeless = false;
  #isClosed = false;
  /** The sender's moves up to the last confirmation. */
  #confirmedMoves = 0;
  #draining: (Wait & { confirmations: number | undefined }) | undefined;

  constructor(protocol: Protocol, settings: RemoteSettings, host: OutputHost) {
    const { via, label, identity } = protocol;
    const { fallback, spool, maxQueue = DEFAULT_MAX_QUEUE, signals = true } = settings;
    checkFallback(fallback);
    if (!('send' in via)) needThreads();
    this.wantsSignals = signals && spool === undefined;
    this.#protocol = protocol;
    this.#settings = settings;
    this.#host = host;
    this.#exitTimeout = settings.exitTimeout ?? DEFAULT_EXIT_TIMEOUT;
    const owner = { name: label.name, fallback, progress: this.#progress, report: host.report };
    const setup = { progress: this.#progress, label, settings, report: this.#report };
    if (spool === undefined || identity === undefined || 'send' in via) {
      const ring = ItemQueue.ofSize(maxQueue);
      this.#queue = new MemoryWriter(ring, owner);
      this.#sender = 'send' in via ? onThisThread(via, ring, setup) : onThread(via, ring.memory, setup);
    } else {
      const { SpoolWriter } = require('./spool/writer') as typeof import('./spool/writer');
      const announce = (adoption: Adoption): void => this.#sender.order?.({ adoption });
      this.#queue = this.#spool = new SpoolWriter({ ...owner, folder: spool, settings, identity, host, announce });
      this.#sender = onThread(via, this.#spool.shared, setup);
    }
    enlist(this);
    void this.#sender.ended.then(() => {
      this.#hopeless = true;
      if (!this.#isClosed || this.#spool === undefined) this.#queue.giveUp('its delivery has stopped');
    });
  }

  readonly #report = ({ message, cause }: PlainFailure): void => {
    this.#host.report(
      new TielogError('EOUTPUT', message, { cause: Object.assign(new Error(cause.message), { code: cause.code }) }),
    );
  };

  /** One that has given lines up may have done so for good (`reconnect: false`), so a reload starts it afresh. */
  get outlivesReload(): boolean {
    if (this.#spool !== undefined) return this.#progress.denials === 0 && !this.#hopeless;
    return !this.#queue.isEmpty || this.#progress.losses === 0;
  }

  get isBoundToAlias(): boolean {
    return this.#spool !== undefined;
  }

  get isIndependent(): boolean {
    return this.#sender.isIndependent;
  }

  get isIdle(): boolean {
    return this.#queue.isEmpty && !this.#progress.isPeerReading;
  }

  start(): void {
    this.#spool?.start();
  }

  discard(): void {
    void this.#stop();
  }

  log(entry: Entry, record: LogRecord): void {
    const line = entry.message;
    let payload: string;
    try {
      payload = this.#protocol.payload?.(entry, record) ?? '';
    } catch (error) {
      this.#divert(line);
      throw error;
    }
    if (this.#hopeless && !this.#queue.isDurable) {
      this.#divert(line);
      return;
    }
    const overflow = this.#queue.push(line, payload);
    if (this.#progress.shouldWake()) this.#wake();
    if (overflow === undefined) {
      guard(this);
      return;
    }
    if (overflow !== this.#overflow) this.#host.report(overflow);
    this.#overflow = overflow;
    this.#divert(line);
  }

  #wake(): void {
    this.#sender.wake();
    // Nothing keeps the process alive for a sender on this thread, so give it one chance when the loop runs dry.
    if (!this.isIndependent && !process.listeners('beforeExit').includes(this.#lastChance)) {
      process.once('beforeExit', this.#lastChance);
    }
  }

  readonly #lastChance = (): void => {
    if (!this.#queue.isEmpty) void this.flush();
  };

  #divert(line: string): void {
    writeFallback(this.#settings.fallback, linesOf([{ line, payload: '' }]));
    this.#progress.noteLoss();
  }

  /** Has the sender send all that it holds, until the urgency is lowered again. */
  #hurry(): Wait {
    const { denials } = this.#progress;
    const isDone = this.#queue.mark();
    this.#progress.changeUrgency(1);
    this.#sender.wake();
    const isDenied = (): boolean => this.#progress.denials !== denials;
    return { isDone, isDenied, isOver: () => isDone() || isDenied() || this.#hopeless };
  }

  /** Gives false if lines have gone to the fallback since the last flush, or none has moved for `exitTimeout`. */
  async flush(): Promise<boolean> {
    const progress = this.#progress;
    const { isDone, isOver } = this.#hurry();
    for (let seen = progress.moves, since = uptime(); !isOver() && uptime() - since < this.#exitTimeout; ) {
      await sleep(LOOK_EVERY_MS);
      if (progress.moves !== seen) [seen, since] = [progress.moves, uptime()];
    }
    progress.changeUrgency(-1);
    if (this.isIndependent) this.#sender.catchUp();
    const lost = progress.losses !== this.#knownLosses;
    this.#knownLosses = progress.losses;
    return isDone() && !lost;
  }

  async close(): Promise<boolean> {
    process.off('beforeExit', this.#lastChance);
    if (this.#spool?.handOver()) return this.#stop().then(() => true);
    const { denials } = this.#progress;
    const flushed = await this.flush();
    const deadline = uptime() + (this.#queue.isEmpty ? this.#exitTimeout : 0);
    const seen = this.#askToConfirm(deadline);
    while (seen === this.#progress.confirmations && !this.#hopeless && uptime() < deadline + TAKE_BACK_SECONDS)
      await sleep(LOOK_EVERY_MS);
    const delivered = flushed && this.#queue.isEmpty && this.#progress.losses === this.#knownLosses;
    if (this.#progress.denials === denials) this.#queue.giveUp(`no delivery for ${this.#exitTimeout} s`);
    await this.#stop();
    return delivered;
  }

  async #stop(): Promise<void> {
    this.#isClosed = true;
    forget(this);
    this.#spool?.stop();
    this.#sender.stop();
    if (this.isIndependent) await this.#sender.ended;
    this.#spool?.close();
  }

  /** Gives the number of confirmations before this one, or undefined if none is needed. */
  #askToConfirm(deadline: number): number | undefined {
    const { confirmations } = this.#progress;
    const isUnused = this.#queue.isEmpty && this.#progress.moves === this.#confirmedMoves;
    if (!this.#protocol.confirms || this.#hopeless || isUnused) return undefined;
    this.#sender.order?.({ deadline });
    return confirmations;
  }

  beginDrain(since: number): void {
    this.#draining = { ...this.#hurry(), confirmations: this.#askToConfirm(since + this.#exitTimeout) };
  }

  drain(since: number): void {
    if (this.#draining === undefined) return;
    const { isIndependent } = this;
    const progress = this.#progress;
    const deadline = since + this.#exitTimeout;
    const { isOver, isDenied, confirmations } = this.#draining;
    if (isIndependent) progress.waitUntil(isOver, deadline);
    if (confirmations !== undefined) progress.waitForConfirmation(confirmations, deadline + TAKE_BACK_SECONDS);
    this.#confirmedMoves = progress.moves;
    progress.changeUrgency(-1);
    this.#sender.catchUp();
    const isStuck = isIndependent && !this.#queue.isEmpty;
    const late = `not delivered within ${this.#exitTimeout} s`;
    if (!this.#hopeless && !isDenied())
      this.#queue.giveUp(isIndependent ? late : 'the process is ending before it could be closed');
    if (confirmations !== undefined) this.#sender.order?.('resume');
    if (!exit.passed) return;
    this.#hopeless ||= isStuck;
    progress.waitForCall(timeoutMs(this.#settings));
    this.#spool?.removeIfDelivered();
  }
}
