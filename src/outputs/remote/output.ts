import { setTimeout as sleep } from 'node:timers/promises';
import { TielogError } from '../../core/errors';
import type { LogRecord } from '../../core/record';
import { uptime } from '../../host/descriptor';
import { exit } from '../../host/exit';
import { checkFallback, DEFAULT_MAX_QUEUE, writeFallback } from '../fallback';
import type { Entry, OpenedOutput, OutputHost } from '../output';
import { type Drainable, enlist, forget, guard } from './endings';
import type { Label, PlainFailure } from './failure';
import { type RemoteSettings, timeoutMs } from './options';
import { ItemQueue } from './queue';
import { linesOf } from './sender';
import { onThisThread, onThread, type RunningSender } from './start-sender';
import type { Transport } from './transport';
import type { Destination } from './transports';

const DEFAULT_EXIT_TIMEOUT = 5;
const LOOK_EVERY_MS = 2;
const RESCUE_BYTES = 256 * 1024;

/** All that sets one remote output apart from the others. */
export interface Protocol {
  readonly label: Label;
  /** Which spooled lines are this output's. The address holds no secret, and is the same in the next run. */
  readonly identity?: { readonly type: string; readonly address: string };
  /** Plain data for the delivery thread, or a transport that must stay on this one. */
  readonly via: Destination | Transport;
  /** Runs during the log call, and gives what the transport needs besides the line. */
  payload?(entry: Entry, record: LogRecord): string;
}

/** The logging thread's side of every remote output. A log call only copies the line into shared memory. */
export class RemoteOutput implements OpenedOutput, Drainable {
  readonly wantsSignals: boolean;
  readonly #protocol: Protocol;
  readonly #settings: RemoteSettings;
  readonly #host: OutputHost;
  readonly #queue: ItemQueue;
  readonly #sender: RunningSender;
  readonly #exitTimeout: number;
  #pushed = 0;
  /** The losses that a flush has told of. */
  #knownLosses = 0;
  #overflowing = false;
  /** The sender is gone, or the exit has waited for it once in vain. */
  #hopeless = false;

  constructor(protocol: Protocol, settings: RemoteSettings, host: OutputHost) {
    checkFallback(settings.fallback);
    const { via, label } = protocol;
    this.wantsSignals = settings.signals ?? true;
    this.#protocol = protocol;
    this.#settings = settings;
    this.#host = host;
    this.#exitTimeout = settings.exitTimeout ?? DEFAULT_EXIT_TIMEOUT;
    this.#queue = ItemQueue.ofSize(settings.maxQueue ?? DEFAULT_MAX_QUEUE);
    const assignment = { queue: this.#queue, label, settings, report: this.#report };
    this.#sender = 'send' in via ? onThisThread(via, assignment) : onThread(via, assignment);
    enlist(this);
    void this.#sender.ended.then(() => {
      this.#hopeless = true;
      this.#rescue('its delivery has stopped');
    });
  }

  readonly #report = ({ message, cause }: PlainFailure): void => {
    this.#host.report(
      new TielogError('EOUTPUT', message, { cause: Object.assign(new Error(cause.message), { code: cause.code }) }),
    );
  };

  /** One that has given lines up may have done so for good (`reconnect: false`), so a reload starts it afresh. */
  get outlivesReload(): boolean {
    return !this.isEmpty || this.#queue.losses === 0;
  }

  get isIndependent(): boolean {
    return this.#sender.isIndependent;
  }

  get isEmpty(): boolean {
    return this.#queue.isEmpty;
  }

  log(entry: Entry, record: LogRecord): void {
    const queue = this.#queue;
    const line = entry.message;
    let payload: string;
    try {
      payload = this.#protocol.payload?.(entry, record) ?? '';
    } catch (error) {
      this.#divert(line);
      throw error;
    }
    if (this.#overflowing && queue.isEmpty) this.#overflowing = false;
    if (this.#hopeless) {
      this.#divert(line);
    } else if (queue.push(line, payload)) {
      this.#pushed = (this.#pushed + 1) | 0;
      if (queue.shouldWake()) this.#wake();
      guard(this);
    } else {
      const problem = `the queue of ${this.#protocol.label.name} is full (maxQueue), so lines go to the fallback`;
      if (!this.#overflowing) this.#host.report(new TielogError('ELIMIT', problem));
      this.#overflowing = true;
      this.#divert(line);
    }
  }

  #wake(): void {
    this.#sender.wake();
    // Nothing keeps the process alive for a sender on this thread, so give it one chance when the loop runs dry.
    if (!this.isIndependent && !process.listeners('beforeExit').includes(this.#lastChance)) {
      process.once('beforeExit', this.#lastChance);
    }
  }

  readonly #lastChance = (): void => {
    if (!this.isEmpty) void this.flush();
  };

  #divert(line: string): void {
    writeFallback(this.#settings.fallback, linesOf([{ line, payload: '' }]));
    this.#queue.noteLoss();
  }

  /** Gives false if lines have gone to the fallback since the last flush, or none has moved for `exitTimeout`. */
  async flush(): Promise<boolean> {
    const queue = this.#queue;
    const goal = this.#pushed;
    const isDone = (): boolean => ((queue.settled - goal) | 0) >= 0;
    this.beginDrain();
    for (let seen = queue.settled, since = uptime(); !isDone() && uptime() - since < this.#exitTimeout; ) {
      await sleep(LOOK_EVERY_MS);
      if (queue.settled !== seen) [seen, since] = [queue.settled, uptime()];
    }
    queue.changeUrgency(-1);
    if (this.isIndependent) this.#sender.catchUp();
    const lost = queue.losses !== this.#knownLosses;
    this.#knownLosses = queue.losses;
    return isDone() && !lost;
  }

  async close(): Promise<boolean> {
    process.off('beforeExit', this.#lastChance);
    const delivered = await this.flush();
    this.#rescue(`no delivery for ${this.#exitTimeout} s`);
    forget(this);
    this.#sender.stop();
    if (this.isIndependent) await this.#sender.ended;
    return delivered;
  }

  beginDrain(): void {
    this.#queue.changeUrgency(1);
    this.#sender.wake();
  }

  drain(since: number): void {
    const msLeft = (): number => (since + this.#exitTimeout - uptime()) * 1000;
    const { isIndependent } = this;
    while (isIndependent && !this.isEmpty && msLeft() > 0) this.#queue.waitForProgress(msLeft());
    this.#queue.changeUrgency(-1);
    this.#sender.catchUp();
    if (exit.passed && isIndependent && !this.isEmpty) this.#hopeless = true;
    this.#rescue(
      isIndependent ? `not delivered within ${this.#exitTimeout} s` : 'the process is ending before it could be closed',
    );
    if (exit.passed) this.#queue.waitForCall(timeoutMs(this.#settings));
  }

  #rescue(why: string): void {
    if (this.isEmpty) return;
    this.#host.report(
      new TielogError('EOUTPUT', `${this.#protocol.label.name}: ${why}, so its lines go to the fallback`),
    );
    while (!this.isEmpty) writeFallback(this.#settings.fallback, linesOf(this.#queue.take(RESCUE_BYTES)));
    this.#queue.noteLoss();
  }
}
