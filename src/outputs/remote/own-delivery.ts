import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { TielogError } from '../../core/errors';
import { type Drainable, drainIfLate, enlist, forget, hookExit, isEnding } from '../../host/lifecycle/exit';
import { holdSignals, prepareSignals } from '../../host/lifecycle/signals';
import { protectWorkers, queueLock } from '../../host/lifecycle/workers';
import { uptime } from '../../host/stdio/descriptor';
import { DEFAULT_MAX_QUEUE } from '../fallback';
import { Delivery, type DeliverySetup, LOOK_EVERY_MS } from './delivery';
import type { PlainFailure } from './failure';
import { timeoutMs } from './options';
import { Progress } from './progress';
import type { QueueWriter } from './queue/ends';
import { MemoryWriter, type QueueOwner } from './queue/memory-queue';
import { ItemQueue } from './queue/ring';
import { lend, withdraw } from './shared';
import type { Adoption } from './spool/state';
import type { SpoolWriter } from './spool/writer';
import { onThisThread, onThread, type RunningSender } from './thread/start-sender';

/** How long after its deadline a confirmation may take to put its lines somewhere safe. */
const TAKE_BACK_SECONDS = 2;
/** If a flush timed out this shortly before the exit, its wait counts towards the exit's `exitTimeout`. */
const SAME_ENDING_SECONDS = 1;
/** The share of `exitTimeout` that lines still get when it has been used up, as by another output's outage. */
const LAST_TRY = 0.1;

/** A queue and a sender that belong to this thread, which has to see them emptied before it ends. */
export class OwnDelivery extends Delivery implements Drainable {
  protected readonly queue: QueueWriter;
  readonly #owner: QueueOwner;
  readonly #spool: SpoolWriter | undefined;
  /** Set if the queue is in memory and has a thread, so that workers can write to it too. */
  readonly #ring: ItemQueue | undefined;
  readonly #sender: RunningSender;
  #hasSenderEnded = false;
  /** A wait for it at exit has timed out. */
  #isStuck = false;
  #isClosed = false;
  /** The sender's moves up to the last confirmation. */
  #confirmedMoves = 0;

  constructor(setup: DeliverySetup) {
    super(setup, new Progress());
    const { protocol, settings, host } = setup;
    const { via, label, identity } = protocol;
    const { progress } = this;
    const owner = { name: label.name, fallback: settings.fallback, progress, report: host.report };
    this.#owner = owner;
    const forSender = { progress, label, settings, report: this.#report };
    if (settings.spool === undefined || identity === undefined || 'send' in via) {
      const ring = ItemQueue.ofSize(settings.maxQueue ?? DEFAULT_MAX_QUEUE);
      this.queue = new MemoryWriter(ring, owner);
      this.#sender = 'send' in via ? onThisThread(via, ring, forSender) : onThread(via, ring.memory, forSender);
      this.#ring = 'send' in via ? undefined : ring;
    } else {
      const { SpoolWriter } = require('./spool/writer') as typeof import('./spool/writer');
      const announce = (adoption: Adoption): void => this.#sender.order?.({ adoption });
      this.#spool = new SpoolWriter({ owner, folder: settings.spool, identity, alias: host.alias, announce });
      this.queue = this.#spool;
      this.#sender = onThread(via, this.#spool.shared, forSender);
    }
    hookExit();
    enlist(this);
    protectWorkers();
    this.#applySetup();
    void this.#sender.ended.then(() => {
      this.#hasSenderEnded = true;
      withdraw(progress);
      if (!this.#isClosed || this.#spool === undefined) this.queue.giveUp('its delivery has stopped');
    });
  }

  #applySetup(): void {
    const { protocol, settings } = this.setup;
    this.#owner.name = protocol.label.name;
    this.#owner.fallback = settings.fallback;
    this.#spool?.limitTo(settings.maxSpool);
    if (this.wantsSignals) prepareSignals();
    if (this.#ring !== undefined) lend(this.setup, this.#ring, this.progress);
  }

  readonly #report = ({ message, cause }: PlainFailure): void => {
    this.setup.host.report(
      new TielogError('EOUTPUT', message, { cause: Object.assign(new Error(cause.message), { code: cause.code }) }),
    );
  };

  get wantsSignals(): boolean {
    return this.setup.settings.signals !== false && this.#spool === undefined;
  }

  get isIdle(): boolean {
    return this.queue.isEmpty && !this.progress.isPeerReading;
  }

  protected get isHopeless(): boolean {
    return this.#hasSenderEnded || (this.#isStuck && isEnding());
  }

  override start(): void {
    this.#spool?.start();
  }

  override discard(): void {
    void this.#stop();
  }

  override changeTo(setup: DeliverySetup): boolean {
    if (this.#hasSenderEnded) return false;
    const { via, label, identity } = setup.protocol;
    const { fallback, debug } = setup.settings;
    const former = this.setup.protocol;
    // A transport on this thread is handed over only if no option has changed, so it stays.
    if (!('send' in via)) {
      // A new transport also revives an output that has given up (`reconnect: false`).
      const hasFailed = this.progress.losses + this.progress.denials > 0;
      const change = { confirmSeconds: this.exitTimeout, isNewAddress: identity?.address !== former.identity?.address };
      const isKept = !hasFailed && isDeepStrictEqual(via, former.via);
      this.#sender.order?.({
        target: { destination: via, label, fallback, debug },
        change: isKept ? undefined : change,
      });
    }
    this.setup = setup;
    this.knownLosses = this.progress.losses;
    this.#applySetup();
    return true;
  }

  push(line: string, payload: string): true {
    const { queue } = this;
    if (this.isHopeless && !queue.isDurable) {
      this.divert(line);
      return true;
    }
    this.#sender.expectLine?.();
    const overflow = this.#ring ? queueLock.run(() => queue.push(line, payload)) : queue.push(line, payload);
    if (this.progress.shouldWake()) this.wake();
    if (overflow !== undefined) this.divert(line, overflow);
    else if (!drainIfLate(this) && this.wantsSignals) holdSignals();
    return true;
  }

  protected wake(): void {
    this.#sender.wake();
    // Nothing keeps the process alive for a sender on this thread, so give it one chance when the loop runs dry.
    if (this.#sender.isIndependent || this.progress.isUrgent) return;
    if (!process.listeners('beforeExit').includes(this.#lastChance)) process.once('beforeExit', this.#lastChance);
  }

  readonly #lastChance = (): void => {
    if (!this.queue.isEmpty) void this.flush();
  };

  protected override endWait(): void {
    super.endWait();
    if (this.#sender.isIndependent) this.#sender.catchUp();
  }

  async close(): Promise<boolean> {
    const { progress, queue, exitTimeout } = this;
    process.off('beforeExit', this.#lastChance);
    withdraw(progress);
    const { denials } = progress;
    const flushed = await this.flush();
    const deadline = uptime() + (queue.isEmpty ? exitTimeout : 0);
    const seen = this.#askToConfirm(deadline);
    while (seen === progress.confirmations && !this.isHopeless && uptime() < deadline + TAKE_BACK_SECONDS)
      await sleep(LOOK_EVERY_MS);
    const delivered = flushed && queue.isEmpty && progress.losses === this.knownLosses;
    if (progress.denials === denials) queue.giveUp(`no delivery for ${exitTimeout} s`);
    await this.#stop();
    return delivered;
  }

  async #stop(): Promise<void> {
    this.#isClosed = true;
    withdraw(this.progress);
    forget(this);
    this.#spool?.stop();
    this.#sender.stop();
    if (this.#sender.isIndependent) await this.#sender.ended;
    this.#spool?.close();
  }

  /** Gives the number of confirmations before this one, or undefined if none is needed. */
  #askToConfirm(deadline: number): number | undefined {
    const { confirmations, moves } = this.progress;
    const isUnused = this.queue.isEmpty && moves === this.#confirmedMoves;
    if (!this.setup.protocol.confirms || this.isHopeless || isUnused) return undefined;
    this.progress.urge(deadline - uptime());
    this.#sender.order?.({ deadline });
    return confirmations;
  }

  #deadline(endingSince: number): number {
    const { stall, exitTimeout } = this;
    const hasWaited = stall?.moves === this.progress.moves && endingSince - stall.until < SAME_ENDING_SECONDS;
    const since = hasWaited ? Math.min(stall.since, endingSince) : endingSince;
    return Math.max(since + exitTimeout, uptime() + exitTimeout * LAST_TRY);
  }

  drain(since: number): () => void {
    const { progress, queue } = this;
    const { isIndependent } = this.#sender;
    const deadline = this.#deadline(since);
    const { isOver, isDenied } = this.beginWait();
    const confirmations = this.#askToConfirm(deadline);
    return () => {
      if (isIndependent) progress.waitUntil(isOver, deadline);
      if (confirmations !== undefined) progress.waitForConfirmation(confirmations, deadline + TAKE_BACK_SECONDS);
      this.#confirmedMoves = progress.moves;
      progress.calm();
      this.#sender.catchUp();
      const isStuck = isIndependent && !queue.isEmpty;
      const late = `not delivered within ${this.exitTimeout} s`;
      if (!this.isHopeless && !isDenied())
        queue.giveUp(isIndependent ? late : 'the process is ending before it could be closed');
      if (confirmations !== undefined) this.#sender.order?.('resume');
      this.#isStuck ||= isStuck;
      progress.waitForCall(timeoutMs(this.setup.settings));
      this.#spool?.removeIfDelivered();
    };
  }
}
