import { type Context, NO_CONTEXT } from '../core/context';
import { formatMessage } from '../core/message';
import { CallRecord, Origin } from '../core/record';
import type { Entrance } from '../host/caller';
import type { Router } from './router';

/** A router, and what one logger on it adds to its records. */
export class Voice {
  readonly router: Router;
  readonly #category: string | undefined;
  readonly #context: Context | undefined;

  constructor(router: Router, category?: string, context?: Context) {
    this.router = router;
    this.#category = category;
    this.#context = context;
  }

  child(category: string | undefined, context: Context | undefined): Voice {
    return new Voice(
      this.router,
      category ?? this.#category,
      context ? { ...this.#context, ...context } : this.#context,
    );
  }

  say(record: CallRecord): boolean {
    record.category = this.#category;
    if (this.#context !== undefined) {
      record.context = record.context === NO_CONTEXT ? this.#context : { ...record.context, ...this.#context };
    }
    return this.router.dispatch(record);
  }

  readonly log = (rank: number, args: readonly unknown[], entrance: Entrance): boolean =>
    this.say(new CallRecord(new Origin('logger', rank, entrance), formatMessage(args), args));
}
