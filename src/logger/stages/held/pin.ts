import { type Context, NO_CONTEXT } from '../../../core/context';
import { formatMessage } from '../../../core/message';
import type { CallRecord } from '../../../core/record';
import type { Source } from '../../../core/source';
import type { StageHost } from '../stage';
import { bytesOf, detached, Snapshot, type Uses } from './snapshot';

/** A record, its list of arguments and its place in a list, roughly. */
const RECORD_BYTES = 300;
const FRAME_BYTES = 16;
/** For the fields that were parsed out of a line of JSON. Nobody else has those, so they need no copy. */
const PARTS_PER_CHARACTER = 4;

/** A record that can be written after its call has ended, and the memory that it takes. */
export interface Pinned {
  readonly record: CallRecord;
  readonly bytes: number;
}

/** Makes a route's records independent of the call stack and of the program's objects. */
export class Pinner {
  readonly #route: StageHost;
  readonly #uses: Uses;
  /** The last context that had no object among its values, and so needs no copy. */
  #flatContext: Context = NO_CONTEXT;
  #flatBytes = 0;

  constructor(route: StageHost) {
    const { json, redact } = route.plan.settings;
    this.#route = route;
    this.#uses = { asJson: Boolean(json) || route.sharesRecords, asText: redact !== undefined || Boolean(json) };
  }

  /** Must be called during the log call. The message is left for later if the copies will give the same one. */
  pin(record: CallRecord): Pinned {
    const route = this.#route;
    const values = new Snapshot(this.#uses);
    const args = record.args.map((arg) => values.of(arg));
    let bytes = RECORD_BYTES;

    let message: string | undefined;
    // Redaction finds secrets in the values, so the message must show nothing that they have lost.
    if (values.isCut && route.plan.settings.redact !== undefined) message = messageOf(record.source, args);
    else if (!values.isExact || record.message !== '') message = record.rendered().message;
    if (message !== undefined && message === record.args[0]) {
      message = args[0] as string;
    } else if (message !== undefined) {
      bytes += bytesOf(message);
      message = detached(message);
    }

    if (record.isParsed) bytes += PARTS_PER_CHARACTER * record.message.length;

    let { source, context } = record;
    if (source.withStack || route.plan.settings.debugTrace) {
      const stack = source.findStack();
      source = withFixedStack(source, stack);
      bytes += stack.length * FRAME_BYTES;
    }
    if (this.#isFlat(context)) bytes += this.#flatBytes;
    else context = values.of(context) as Context;

    const copy = record.with({ message, args, context, source });
    copy.pinCaller(route.needsCaller || route.sharesRecords ? record.caller : undefined);
    return { record: copy, bytes: bytes + values.bytes };
  }

  #isFlat(context: Context): boolean {
    if (context === this.#flatContext) return true;
    let bytes = 0;
    for (const key in context) {
      const value = context[key];
      if (typeof value === 'object' && value !== null) return false;
      if (typeof value === 'string') bytes += value.length;
    }
    this.#flatContext = context;
    this.#flatBytes = bytes;
    return true;
  }
}

function withFixedStack(source: Source, stack: ReturnType<Source['findStack']>): Source {
  return { ...source, findStack: () => stack };
}

function messageOf(source: Source, args: readonly unknown[]): string {
  try {
    return source.render(args);
  } catch {
    return formatMessage(args);
  }
}
