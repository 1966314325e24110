import { Cache } from '../core/cache';
import { describe, type TielogError } from '../core/errors';
import { asLogging, tracedIfAsync } from '../core/reentry';
import { uptime } from '../host/stdio/descriptor';
import { warnOnStderr } from '../host/stdio/notices';

/** Hears of each failure that is not thrown. */
export type ErrorHandler = (error: TielogError) => unknown;

/** A message is said again only after it has stayed away for this many seconds. */
const QUIET_SECONDS = 60;
const MOST_REMEMBERED = 100;

let lastOfAll: TielogError | undefined;

export function lastFailureOfAll(): TielogError | undefined {
  return lastOfAll;
}

/** One logger's own channel for its failures. */
export class Failures {
  last: TielogError | undefined;
  /** How many there have been. */
  count = 0;
  handler: ErrorHandler | undefined;
  readonly #owner: object;
  readonly #reported = new WeakSet<TielogError>();
  readonly #saidAt = new Cache<string, number>(MOST_REMEMBERED);
  #handling = false;

  constructor(owner: object) {
    this.#owner = owner;
  }

  /** Keeps the error for `errstr()`. */
  note(error: TielogError): void {
    this.last = error;
    this.count++;
    lastOfAll = error;
  }

  /** Notes the error and passes it on. An output gives the same error for a whole outage, and that goes once. */
  readonly report = (error: TielogError): void => {
    this.note(error);
    if (this.#reported.has(error)) return;
    this.#reported.add(error);
    const { handler } = this;
    if (handler === undefined || this.#handling) {
      this.#sayOnce(error.message);
      return;
    }
    const broke = (thrown: unknown): void => this.#sayOnce(`onError failed (${describe(thrown)}) on: ${error.message}`);
    this.#handling = true;
    try {
      Promise.resolve(asLogging(() => tracedIfAsync(this.#owner, handler)(error))).catch(broke);
    } catch (thrown) {
      broke(thrown);
    } finally {
      this.#handling = false;
    }
  };

  #sayOnce(message: string): void {
    const now = uptime();
    const before = this.#saidAt.get(message);
    this.#saidAt.set(message, now);
    if (before === undefined || now - before > QUIET_SECONDS) warnOnStderr(message);
  }
}
