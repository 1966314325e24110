import { type Context, NO_CONTEXT } from '../../../core/context';
import { dataIndex, hasObjects, renderSafely } from '../../../core/data';
import type { CallRecord } from '../../../core/record';
import type { Source } from '../../../core/source';
import { QuickSnapshot } from '../../../values/quick-snapshot';
import { bytesOf, detached, Snapshot, type Uses } from '../../../values/snapshot';
import { takesParts } from '../shape';
import type { StageHost } from '../stage';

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
  /** A call's data is written as JSON, and is never printed or handed to the program. */
  readonly #onlyEncodesData: boolean;
  /** The last context that had no object among its values, and so needs no copy. */
  #flatContext: Context = NO_CONTEXT;
  #flatBytes = 0;

  constructor(route: StageHost) {
    const { json, pretty, redact } = route.plan.settings;
    const isJson = Boolean(json || pretty);
    this.#route = route;
    this.#uses = {
      asJson: isJson || route.sharesRecords || route.layout.showsValues,
      asText: redact !== undefined || isJson,
    };
    this.#onlyEncodesData = takesParts(route.plan) && !route.sharesRecords;
  }

  /** Must be called during the log call. The message is left for later if the copies will give the same one. */
  pin(record: CallRecord): Pinned {
    const route = this.#route;
    const quick = new QuickSnapshot();
    const isApart = this.#onlyEncodesData && !record.source.hasOwnText && hasObjects(record.args);
    const quickArgs = quick.of(record.args, isApart ? dataIndex(record.source, record.args) : -1);
    const hasFlatContext = this.#isFlat(record.context);
    const values = quickArgs !== undefined && hasFlatContext ? undefined : new Snapshot(this.#uses);
    const args = quickArgs ?? record.args.map((arg) => values?.of(arg));
    let bytes = RECORD_BYTES + (quickArgs === undefined ? 0 : quick.bytes);

    let message: string | undefined;
    // Redaction finds secrets in the values, so the message must show nothing that they have lost.
    if (values?.isCut && route.plan.settings.redact !== undefined) message = renderSafely(record.source, args);
    else if (values?.isExact === false || record.message !== '') message = record.rendered().message;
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
    if (hasFlatContext) bytes += this.#flatBytes;
    else context = values?.of(context) as Context;

    const copy = record.with({ message, args, context, source });
    copy.pinCaller(route.needsCaller || route.sharesRecords ? record.caller : undefined);
    return { record: copy, bytes: bytes + (values?.bytes ?? 0) };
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
