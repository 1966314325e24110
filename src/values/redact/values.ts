import { type Context, NO_CONTEXT } from '../../core/context';
import { type Data, isError, type Parts } from '../../core/data';
import type { CallRecord } from '../../core/record';
import { REDACTED } from '../secrets';
import { withoutSecrets } from './copies';
import type { Place } from './place';
import type { Values } from './record';
import { WHOLE } from './search';

/** Where the paths begin. */
export interface Places {
  readonly root: Place;
  readonly ofError: Place;
}

/** A record's values to their full depth, for the tags and outputs that read them. Most lines never need these. */
export class RedactedValues implements Values {
  readonly #record: CallRecord;
  readonly #places: Places;
  /** What was taken out of the message. */
  readonly #hidden: readonly string[];
  readonly #copies = new Map<unknown, unknown>();
  #args: readonly unknown[] | undefined = undefined;

  constructor(record: CallRecord, places: Places, hidden: readonly string[]) {
    this.#record = record;
    this.#places = places;
    this.#hidden = hidden;
  }

  get args(): readonly unknown[] {
    // In `'token=%s', value` only the message shows what the value is.
    const isInMessage = (arg: unknown): boolean =>
      ['string', 'number', 'bigint'].includes(typeof arg) &&
      arg !== '' &&
      this.#hidden.some((secret) => secret.includes(String(arg)) || String(arg).startsWith(secret));
    this.#args ??= this.#record.args.map((arg) => (isInMessage(arg) ? REDACTED : this.#copy(arg)));
    return this.#args;
  }

  get context(): Context {
    const { context } = this.#record;
    return context === NO_CONTEXT ? context : this.#copy(context);
  }

  get data(): Data | undefined {
    return this.#copy(this.#record.data);
  }

  get parts(): Parts {
    const { data, error, messageKey } = this.#record.parts;
    return { message: this.#record.message, data: this.#copy(data), error: this.#copy(error), messageKey };
  }

  #copy<T>(value: T): T {
    if (!this.#copies.has(value)) {
      const { root, ofError } = this.#places;
      this.#copies.set(value, withoutSecrets(value, isError(value) ? ofError : root, WHOLE));
    }
    return this.#copies.get(value) as T;
  }
}
