import { inspect } from 'node:util';
import { type Context, NO_CONTEXT } from '../../core/context';
import { type Data, isError, type Parts } from '../../core/data';
import { CallRecord } from '../../core/record';
import type { Caller } from '../../core/source';
import { REDACTED } from '../secrets';
import { WHOLE, withoutSecrets } from './copies';
import type { Place } from './place';

/** Where the paths begin. */
export interface Places {
  readonly root: Place;
  readonly ofError: Place;
}

/** A record's values to their full depth, for the tags and outputs that read them. Most lines never need these. */
export class RedactedValues {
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

const NO_ARGS: readonly unknown[] = Object.freeze([]);

/** What the tags and the output of a redacting route get. Nothing that can be read of it holds a secret. */
export class RedactedRecord extends CallRecord {
  /** Its message is redacted, and nothing else. */
  readonly #inner: CallRecord;
  readonly #values: RedactedValues;

  /** For code that redacts as it writes. */
  static unredacted(record: CallRecord): CallRecord {
    return #inner in record ? record.#inner : record;
  }

  // The fields stay own and enumerable, so that a user's output can spread the record or turn it into JSON.
  static readonly #LAZY = (['args', 'context'] as const).map(
    (name): PropertyDescriptor => ({
      get(this: RedactedRecord) {
        return this.#values[name];
      },
      set(this: RedactedRecord, value: unknown) {
        Object.defineProperty(this, name, { value, writable: true });
      },
    }),
  ) as [PropertyDescriptor, PropertyDescriptor];

  constructor(inner: CallRecord, values: RedactedValues) {
    super(inner.source, inner.rank, NO_ARGS, inner.message, inner.time, NO_CONTEXT);
    this.stream = inner.stream;
    this.category = inner.category;
    this.#inner = inner;
    this.#values = values;
    if (inner.args.length > 0) Object.defineProperty(this, 'args', RedactedRecord.#LAZY[0]);
    if (inner.context !== NO_CONTEXT) Object.defineProperty(this, 'context', RedactedRecord.#LAZY[1]);
  }

  override get data(): Data | undefined {
    return this.#values.data;
  }

  override get parts(): Parts {
    return this.#values.parts;
  }

  override get isParsed(): boolean {
    return this.#inner.isParsed;
  }

  override get caller(): Caller | undefined {
    return this.#inner.caller;
  }

  override with(changes: Parameters<CallRecord['with']>[0]): CallRecord {
    // With any other change it is on its way to another logger, whose own rules must not reach the program's values.
    const isOneLine = Object.keys(changes).join() === 'message';
    return isOneLine ? new RedactedRecord(this.#inner.with(changes), this.#values) : super.with(changes);
  }

  /** Node would print `[Getter]`. */
  [inspect.custom](): object {
    return { ...this };
  }
}
