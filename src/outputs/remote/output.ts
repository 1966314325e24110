import { setImmediate } from 'node:timers';
import { isDeepStrictEqual } from 'node:util';
import type { LogRecord } from '../../core/record';
import { needThreads } from '../../host/lifecycle/thread-settings';
import { isOnLambda } from '../../host/stdio/console';
import { once } from '../../host/stdio/notices';
import { checkFallback } from '../fallback';
import { type Entry, type OpenedOutput, type OutputHost, remark } from '../output';
import type { Delivery, DeliverySetup, Protocol } from './delivery';
import type { RemoteSettings } from './options';
import { OwnDelivery } from './own-delivery';
import { borrowDelivery } from './shared';

export type { Protocol };

const FROZEN =
  'Lambda freezes the function when its handler returns, with any lines that a remote output has yet to send; await flush() before returning';

const open = new Set<RemoteOutput>();

/** Every remote output. A log call only copies the line into the queue of its Delivery. */
export class RemoteOutput implements OpenedOutput {
  readonly #setup: DeliverySetup;
  #started: Delivery | undefined;
  /** The output whose delivery this one will take over, if the reload that is running closes it. */
  #predecessor: RemoteOutput | undefined;

  constructor(protocol: Protocol, settings: RemoteSettings, host: OutputHost) {
    checkFallback(settings.fallback);
    if (!('send' in protocol.via)) needThreads();
    if (isOnLambda() && once('Lambda freezes')) remark(host, FROZEN);
    this.#setup = { protocol, settings, host };
    const alike = host.resumed ? [...open].filter((other) => canTakeOver(this.#setup, other.#setup)) : [];
    // Among several outputs to one address, there is no telling whose login the waiting lines belong to.
    this.#predecessor = alike.length === 1 ? alike[0] : undefined;
    if (this.#predecessor === undefined) this.#start();
    else setImmediate(() => open.has(this) && this.#delivery).unref();
    open.add(this);
  }

  get #delivery(): Delivery {
    return this.#started ?? this.#start();
  }

  #start(): Delivery {
    this.#predecessor = undefined;
    this.#started = borrowDelivery(this.#setup) ?? new OwnDelivery(this.#setup);
    return this.#started;
  }

  outlivesReload(alias: string | undefined): boolean {
    const { settings, host } = this.#setup;
    return (settings.spool === undefined || alias === host.alias) && this.#delivery.isSound;
  }

  start(): void {
    this.#started?.start?.();
  }

  discard(): void {
    open.delete(this);
    this.#started?.discard?.();
  }

  log(entry: Entry, record: LogRecord): void {
    const line = entry.message;
    let payload: string;
    try {
      payload = this.#setup.protocol.payload?.(entry, record) ?? '';
    } catch (error) {
      this.#delivery.divert(line);
      throw error;
    }
    // The main thread may have closed or changed the output whose queue this worker used.
    while (!this.#delivery.push(line, payload)) this.#start();
  }

  flush(): Promise<boolean> {
    return this.#delivery.flush();
  }

  close(): Promise<boolean> | boolean {
    open.delete(this);
    const delivery = this.#started;
    const [heir, rival] = [...open].filter((other) => other.#predecessor === this);
    if (heir === undefined || rival !== undefined || !delivery?.changeTo?.(heir.#setup))
      return delivery?.close() ?? true;
    heir.#started = delivery;
    heir.#predecessor = undefined;
    return true;
  }
}

/** A second queue to the same address would overtake the lines that the first still holds. Spools see to that themselves. */
function canTakeOver(...both: [DeliverySetup, DeliverySetup]): boolean {
  const [one, other] = both.map(({ protocol, settings, host }) => [protocol.identity, settings.maxQueue, host.alias]);
  const isInMemory = both.every(({ protocol, settings }) => protocol.identity && settings.spool === undefined);
  return isInMemory && both[0].host.owner === both[1].host.owner && isDeepStrictEqual(one, other);
}
