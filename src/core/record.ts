import { type Context, currentContext } from './context';
import { type Data, dataIndex, hasObjects, type Parts, partsOf } from './data';
import { LEVELS, type Level } from './levels';
import type { StreamName } from './process-state';
import { type Caller, edited, type Source } from './source';
import { hasControls } from './text/terminal-text';

/** What one log call, or one line written to a stream, amounts to. */
export interface LogRecord {
  readonly level: Level;
  /** The text, with no layout. */
  readonly message: string;
  /** Milliseconds since 1970. */
  readonly time: number;
  /** What the call was given; empty for a line written to a stream. */
  readonly args: readonly unknown[];
  /** The stream that the program meant it for, if `wrapConsole` caught it. */
  readonly stream: StreamName | undefined;
  /** Set by `log.child({ category })`. */
  readonly category: string | undefined;
  readonly context: Context;
  /** The call's fields: the only plain object among the arguments that no specifier takes. Worked out when read. */
  readonly data?: Data | undefined;
  /** Looked up when first read, which must be during the log call. Undefined if no code of the program is running. */
  readonly caller: Caller | undefined;
}

type Changes = Partial<Pick<CallRecord, 'message' | 'args' | 'context' | 'time' | 'source' | 'rank' | 'parts'>>;

/** A record as the routes see it. Its enumerable fields are the public ones, so that a user's output can print it. */
export class CallRecord implements LogRecord {
  level: Level;
  /** Empty until `rendered()`, in a record that was made without one because no route of its level reads it. */
  message: string;
  time: number;
  args: readonly unknown[];
  stream: StreamName | undefined = undefined;
  category: string | undefined = undefined;
  context: Context;
  readonly #source: Source;
  readonly #rank: number;
  #isRendered: boolean;
  #hasControls: boolean | undefined = undefined;
  /**
   * Set by `with({ parts })` or `apart()`. While this is undefined, the parts are computed from the arguments on each
   * read.
   */
  #parts: Parts | undefined = undefined;
  #isParsed = false;
  /**
   * Undefined: not looked up yet. Null: there is none. A CallRecord: this is a copy, and shares the look-up of its
   * original.
   */
  #caller: Caller | CallRecord | null | undefined = undefined;

  constructor(
    source: Source,
    rank: number,
    args: readonly unknown[],
    message: string | undefined,
    time: number = Date.now(),
    context: Context = currentContext(),
  ) {
    this.#source = source;
    this.#rank = rank;
    this.#isRendered = message !== undefined;
    this.level = LEVELS[rank] as Level;
    this.message = message ?? '';
    this.time = time;
    this.args = args;
    this.context = context;
  }

  get source(): Source {
    return this.#source;
  }

  get rank(): number {
    return this.#rank;
  }

  get data(): Data | undefined {
    if (this.#parts !== undefined) return this.#parts.data;
    const index = dataIndex(this.#source, this.args);
    return index === -1 ? undefined : (this.args[index] as Data);
  }

  get parts(): Parts {
    return this.#parts ?? partsOf(this.#source, this.args, this.#isRendered ? this.message : undefined);
  }

  /** Its parts were read from its text, which is another logger's line, and given by `with({ parts })`. */
  get isParsed(): boolean {
    return this.#isParsed;
  }

  get caller(): Caller | undefined {
    if (this.#caller === undefined) this.#caller = this.#source.findCaller() ?? null;
    return this.#caller instanceof CallRecord ? this.#caller.caller : (this.#caller ?? undefined);
  }

  /** Gives it a caller that was found earlier. */
  pinCaller(caller: Caller | undefined): this {
    this.#caller = caller ?? null;
    return this;
  }

  /** The log call is over, so the stack no longer shows its caller. */
  end(): void {
    this.#caller ??= null;
  }

  /** Most messages have no control characters, and skip all the tidying and splitting. */
  get hasControls(): boolean {
    this.#hasControls ??= hasControls(this.message);
    return this.#hasControls;
  }

  /** The record, with its message made if that was put off. */
  rendered(): this {
    if (!this.#isRendered) {
      this.message = this.#source.render(this.args);
      this.#isRendered = true;
      this.#hasControls = undefined;
    }
    return this;
  }

  /** A copy, which is one route's own view of the record. */
  with(changes: Changes): CallRecord {
    const { source = this.#source, rank = this.#rank, args = this.args, time = this.time, context } = changes;
    const message = changes.message ?? (this.#isRendered ? this.message : undefined);
    const copy = new CallRecord(source, rank, args, message, time, context ?? this.context);
    copy.stream = this.stream;
    copy.category = this.category;
    copy.#caller = this.#caller === undefined ? this : this.#caller;
    if (changes.message === undefined) copy.#hasControls = this.#hasControls;
    copy.#isParsed = this.#isParsed || changes.parts !== undefined;
    copy.#parts = changes.parts ?? (this.#isParsed || changes.args === undefined ? this.#parts : undefined);
    return copy;
  }

  /** The record with the data and the stack taken out of its message, for a route that writes those separately. */
  apart(): CallRecord {
    if (this.#parts === undefined && !hasObjects(this.args)) return this.rendered();
    const { parts } = this;
    const copy = this.with({ message: parts.message });
    copy.#parts = parts;
    return copy;
  }

  /** A copy with a changed message. The change also applies if the message is made again from other arguments. */
  edited(change: (text: string) => string): CallRecord {
    const copy = this.with({ message: change(this.rendered().message), source: edited(this.#source, change) });
    if (this.#parts !== undefined) copy.#parts = { ...this.#parts, message: change(this.#parts.message) };
    return copy;
  }
}

/** The category that the program gave, or else the package that the call came from. */
export function packageOf(record: LogRecord): string {
  return record.category ?? record.caller?.package ?? '';
}
