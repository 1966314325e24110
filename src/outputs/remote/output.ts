import { isDeepStrictEqual } from 'node:util';
import type { LogRecord } from '../../core/record';
import { needThreads } from '../../host/lifecycle/thread-settings';
import { isOnLambda } from '../../host/stdio/console';
import { once } from '../../host/stdio/notices';
import { checkFallback } from '../fallback';
import { areSame, type Entry, type OpenedOutput, type OutputHost, remark } from '../output';
import type { Delivery, DeliverySetup, Protocol } from './delivery';
import type { RemoteSettings } from './options';
import { OwnDelivery } from './own-delivery';
import { borrowDelivery } from './shared';

export type { Protocol };

const FROZEN =
  'Lambda freezes the function when its handler returns, with any lines that a remote output has yet to send; await flush() before returning';

/**
 * Every remote output. A log call only copies the line into the queue of its Delivery.
 *
 * In a reload, a second queue for the same lines would overtake the first. So the new output takes over the old one's
 * Delivery, in memory and in a spool alike, once the reload can't fail any more.
 */
export class RemoteOutput implements OpenedOutput {
  readonly #setup: DeliverySetup;
  /** Undefined until `start` if there are predecessors. */
  #started: Delivery | undefined;
  /** The outputs that the running reload closes, and whose queue suits this one. */
  #predecessors: RemoteOutput[];
  #hasHandedOver = false;

  constructor(protocol: Protocol, settings: RemoteSettings, host: OutputHost) {
    checkFallback(settings.fallback);
    if (!('send' in protocol.via)) needThreads();
    if (isOnLambda() && once('Lambda freezes')) remark(host, FROZEN);
    this.#setup = { protocol, settings, host };
    this.#predecessors = (host.leaving ?? [])
      .filter((old) => old instanceof RemoteOutput)
      .filter((old) => old.#delivery() instanceof OwnDelivery && canShareQueue(old.#setup, this.#setup));
    if (this.#predecessors.length === 0) this.#start();
  }

  #delivery(): Delivery {
    return this.#started ?? this.#start();
  }

  #start(): Delivery {
    this.#started = borrowDelivery(this.#setup) ?? new OwnDelivery(this.#setup);
    return this.#started;
  }

  start(opened: readonly OpenedOutput[]): void {
    const old = this.#choosePredecessor(opened);
    this.#predecessors = [];
    if (old === undefined || !old.#delivery().changeTo?.(this.#setup)) {
      this.#delivery().start?.();
      return;
    }
    this.#started = old.#delivery();
    old.#hasHandedOver = true;
  }

  #choosePredecessor(opened: readonly OpenedOutput[]): RemoteOutput | undefined {
    const free = this.#predecessors.filter((old) => !old.#hasHandedOver);
    const unchanged = free.find((old) => isUnchanged(old.#setup, this.#setup));
    const [first] = free;
    if (unchanged !== undefined || first === undefined) return unchanged;
    // Among several outputs to one address, there is no telling whose login the waiting lines belong to.
    const heirs = opened.filter((one) => one instanceof RemoteOutput && canShareQueue(first.#setup, one.#setup));
    return this.#predecessors.length === 1 && heirs.length === 1 ? first : undefined;
  }

  discard(): void {
    this.#started?.discard?.();
  }

  log(entry: Entry, record: LogRecord): void {
    const line = entry.message;
    let payload: string;
    try {
      payload = this.#setup.protocol.payload?.(entry, record) ?? '';
    } catch (error) {
      this.#delivery().divert(line);
      throw error;
    }
    // The main thread may have closed or changed the output whose queue this worker used.
    while (!this.#delivery().push(line, payload)) this.#start();
  }

  flush(): Promise<boolean> {
    return this.#delivery().flush();
  }

  close(): Promise<boolean> | boolean {
    return this.#hasHandedOver || this.#delivery().close();
  }
}

const isUnchanged = (old: DeliverySetup, next: DeliverySetup): boolean =>
  old.protocol.label.name === next.protocol.label.name && areSame(old.settings, next.settings);

/** What must stay the same for a queue to be kept. In a spool, an alias stands for the address. */
function queueKey({ protocol: { identity }, settings: { spool, maxQueue }, host: { alias } }: DeliverySetup): unknown {
  if (spool === undefined) return [identity, alias, maxQueue];
  return [identity?.type, alias, spool, alias === undefined && identity?.address];
}

function canShareQueue(old: DeliverySetup, next: DeliverySetup): boolean {
  if (next.settings.spool === undefined && isUnchanged(old, next)) return true;
  return next.protocol.identity !== undefined && isDeepStrictEqual(queueKey(old), queueKey(next));
}
