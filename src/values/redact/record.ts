import { inspect } from 'node:util';
import { type Context, NO_CONTEXT } from '../../core/context';
import type { Data, Parts } from '../../core/data';
import { CallRecord } from '../../core/record';
import type { Caller } from '../../core/source';

/** The redacted values of one record. Each is worked out when it is first read. */
export interface Values {
  readonly args: readonly unknown[];
  readonly context: Context;
  readonly data: Data | undefined;
  readonly parts: Parts;
}

const NO_ARGS: readonly unknown[] = Object.freeze([]);

/** What the tags and the output of a redacting route get. Nothing that can be read of it holds a secret. */
export class RedactedRecord extends CallRecord {
  /** Its message is redacted, and nothing else. */
  readonly #inner: CallRecord;
  readonly #values: Values;

  /** For code that redacts as it writes. */
  static unredacted(record: CallRecord): CallRecord {
    return #inner in record ? record.#inner : record;
  }

  // The fields stay own and enumerable, so that a user's output can spread the record or turn it into JSON.
  static #lazy(name: 'args' | 'context'): PropertyDescriptor {
    return {
      get(this: RedactedRecord) {
        return this.#values[name];
      },
      set(this: RedactedRecord, value: unknown) {
        Object.defineProperty(this, name, { value, writable: true });
      },
    };
  }

  static readonly #ARGS = RedactedRecord.#lazy('args');
  static readonly #CONTEXT = RedactedRecord.#lazy('context');

  constructor(inner: CallRecord, values: Values) {
    super(inner.source, inner.rank, NO_ARGS, inner.message, inner.time, NO_CONTEXT);
    this.stream = inner.stream;
    this.category = inner.category;
    this.#inner = inner;
    this.#values = values;
    if (inner.args.length > 0) Object.defineProperty(this, 'args', RedactedRecord.#ARGS);
    if (inner.context !== NO_CONTEXT) Object.defineProperty(this, 'context', RedactedRecord.#CONTEXT);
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
