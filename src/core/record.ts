import type { Caller, Entrance } from '../host/caller';
import { type Context, currentContext } from './context';
import { LEVELS, type Level } from './levels';
import { formatMessage } from './message';
import type { StreamName } from './process-state';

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
  /** Looked up when first read, which must be during the log call. Undefined if no code of the program is running. */
  readonly caller: Caller | undefined;
}

/** How a record came about. The pipeline needs this; tags and outputs of the user's don't see it. */
export class Origin {
  readonly source: 'logger' | 'console' | 'write';
  readonly rank: number;
  /** The outermost function of tielog on the stack; undefined once the call is over. */
  entrance: Entrance | undefined;
  caller: Caller | undefined = undefined;
  /** Makes the message from the arguments again, for redaction. */
  render: (args: readonly unknown[]) => string = formatMessage;
  /** How many of its lines the screen has had already, or gets from Node. */
  shown: 'none' | 'first' | 'all' = 'none';
  /** The message with its bytes that aren't UTF-8 kept as lone surrogates, if it has any. */
  bytesAsText: string | undefined = undefined;
  withStack = false;
  /** The message is known to have no control characters. */
  isPlain = false;
  /** Whether an output other than the screen takes its level. */
  keptElsewhere = false;

  constructor(source: Origin['source'], rank: number, entrance: Entrance | undefined) {
    this.source = source;
    this.rank = rank;
    this.entrance = entrance;
  }
}

let callers: typeof import('../host/caller') | undefined;

/** The caller look-up, which is loaded only if something asks for a caller. */
export function callerLookUp(): typeof import('../host/caller') {
  callers ??= require('../host/caller') as typeof import('../host/caller');
  return callers;
}

export class CallRecord implements LogRecord {
  level: Level;
  message: string;
  time: number;
  args: readonly unknown[];
  stream: StreamName | undefined = undefined;
  category: string | undefined = undefined;
  context: Context = currentContext();
  readonly #origin: Origin;

  constructor(origin: Origin, message: string, args: readonly unknown[], time: number = Date.now()) {
    this.#origin = origin;
    this.time = time;
    this.level = LEVELS[origin.rank] as Level;
    this.message = message;
    this.args = args;
  }

  get origin(): Origin {
    return this.#origin;
  }

  get caller(): Caller | undefined {
    const origin = this.#origin;
    if (origin.caller === undefined && origin.entrance !== undefined) {
      origin.caller = callerLookUp().findCaller(origin.entrance);
    }
    return origin.caller;
  }

  /** One route's own view of the record. */
  with(changes: Partial<Pick<CallRecord, 'message' | 'args' | 'context'>>): CallRecord {
    return Object.assign(new CallRecord(this.#origin, this.message, this.args, this.time), this, changes);
  }
}

/** The category that the program gave, or else the package that the call came from. */
export function packageOf(record: LogRecord): string {
  return record.category ?? record.caller?.package ?? '';
}
