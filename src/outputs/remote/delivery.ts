import { setTimeout as sleep } from 'node:timers/promises';
import type { TielogError } from '../../core/errors';
import type { LogRecord } from '../../core/record';
import { uptime } from '../../host/stdio/descriptor';
import { writeFallback } from '../fallback';
import type { Entry, OutputHost } from '../output';
import type { Label } from './failure';
import type { RemoteSettings } from './options';
import type { Progress } from './progress';
import type { QueueWriter } from './queue/ends';
import { linesOf, type Transport } from './transport';
import type { Destination } from './transports';

const DEFAULT_EXIT_TIMEOUT = 5;
export const LOOK_EVERY_MS = 2;

/** All that sets one remote output apart from the others. */
export interface Protocol {
  readonly label: Label;
  /**
   * Which waiting lines are this output's, in a spool or after a reload. The address holds no secret, and is the same
   * in the next run. Every protocol with a thread has one.
   */
  readonly identity?: { readonly type: string; readonly address: string };
  /** Plain data for the delivery thread, or a transport that must stay on this one. */
  readonly via: Destination | Transport;
  /** Its transport has `confirm`. */
  readonly confirms?: boolean;
  /** Runs during the log call, and gives what the transport needs besides the line. */
  payload?(entry: Entry, record: LogRecord): string;
}

export interface DeliverySetup {
  readonly protocol: Protocol;
  readonly settings: RemoteSettings;
  readonly host: OutputHost;
}

/** A wait for the lines that were in the queue when it began. */
interface Wait {
  isDone(): boolean;
  /** The peer has refused us since, which has been reported. */
  isDenied(): boolean;
  isOver(): boolean;
}

/** A logging thread's end of a queue that a sender empties. The queue is its own, or in a worker the main thread's. */
export abstract class Delivery {
  protected setup: DeliverySetup;
  protected readonly progress: Progress;
  protected abstract readonly queue: QueueWriter;
  /** The count of lost lines at the end of the last flush. */
  protected knownLosses: number;
  /** The last flush, unless it succeeded: the sender's moves, when they last changed, and when it last looked. */
  protected stall: { readonly moves: number; readonly since: number; until: number } | undefined;
  #overflow: TielogError | undefined;

  constructor(setup: DeliverySetup, progress: Progress) {
    this.setup = setup;
    this.progress = progress;
    this.knownLosses = progress.losses;
  }

  /** Nothing more will be delivered. */
  protected abstract readonly isHopeless: boolean;
  /** Queues a line, or else diverts it. False if it has done neither, because the queue has been withdrawn. */
  abstract push(line: string, payload: string): boolean;
  abstract close(): Promise<boolean>;
  protected abstract wake(): void;
  start?(): void;
  discard?(): void;
  /** Goes on with other options, which then apply to the waiting lines too. False if its sender has ended. */
  changeTo?(setup: DeliverySetup): boolean;

  protected get exitTimeout(): number {
    return this.setup.settings.exitTimeout ?? DEFAULT_EXIT_TIMEOUT;
  }

  /** Puts a line in the fallback. `overflow` is reported if it is new. */
  divert(line: string, overflow?: TielogError): void {
    if (overflow !== undefined && overflow !== this.#overflow) this.setup.host.report(overflow);
    this.#overflow = overflow ?? this.#overflow;
    writeFallback(this.setup.settings.fallback, linesOf([{ line, payload: '' }]));
    this.progress.noteLoss();
  }

  /** Has the sender send all that it holds, without waiting for batches to fill. */
  hurry(): void {
    if (this.progress.urge(this.exitTimeout)) this.wake();
  }

  protected beginWait(): Wait {
    const { denials } = this.progress;
    const isDone = this.queue.mark();
    this.progress.urge(this.exitTimeout);
    this.wake();
    const isDenied = (): boolean => this.progress.denials !== denials;
    return { isDone, isDenied, isOver: () => isDone() || isDenied() || this.isHopeless };
  }

  /** Gives false if lines have gone to the fallback since the last flush, or none has moved for `exitTimeout`. */
  async flush(): Promise<boolean> {
    const { progress } = this;
    const { isDone, isOver } = this.beginWait();
    const fromNow = () => ({ moves: progress.moves, since: uptime(), until: uptime() });
    for (let stall = fromNow(); !isOver() && stall.until - stall.since < this.exitTimeout; ) {
      this.stall = stall;
      this.hurry();
      await sleep(LOOK_EVERY_MS);
      if (progress.moves === stall.moves) stall.until = uptime();
      else stall = fromNow();
    }
    if (isDone()) this.stall = undefined;
    this.endWait();
    const hasLost = progress.losses !== this.knownLosses;
    this.knownLosses = progress.losses;
    return isDone() && !hasLost;
  }

  protected endWait(): void {
    this.progress.calm();
  }
}
