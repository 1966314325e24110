import { currentStore, type Store } from '../../core/context';
import type { StreamName } from '../../core/process-state';
import type { CallRecord } from '../../core/record';
import type { CaughtSource } from '../../outputs/screen';
import { LineGroup } from '../../parse/line-group';
import { isBlank } from '../../parse/stack-lines';
import type { Line } from './read-record';

/** A line that waits for its stack or its object, and the lines that have followed it. */
export class HeldLines {
  /** The request or context that it was written in. */
  readonly store: Store | undefined = currentStore();
  readonly stream: StreamName;
  readonly head: Line;
  readonly group: LineGroup<CallRecord>;

  constructor(head: Line) {
    this.head = head;
    this.stream = head.record.stream as StreamName;
    this.group = new LineGroup(head.text, head.says === 'json' ? undefined : head.says);
  }

  /** Whether more is sure to come. */
  get isUnfinished(): boolean {
    return this.group.state.isUnfinished || this.head.piece?.wrapped.isPartial === true;
  }

  /** Whether a line comes from the same stream and the same work. */
  isBeside({ record: { stream, context }, from }: Line): boolean {
    return stream === this.stream && context === this.head.record.context && from === this.head.from;
  }

  /** False if the line is no part of this record. `pin` is called for a record that may yet be written by itself. */
  add({ record, text, says }: Line, isSameWrite: boolean, pin: (record: CallRecord) => CallRecord): boolean {
    const [own, heads]: CaughtSource[] = [record.source, this.head.record.source];
    if (says === 'json' || own?.shown !== heads?.shown || own?.bytesAsText !== undefined) return false;
    // Joining would lose a call's data, or its error.
    if (record.args.some((arg) => typeof arg === 'object')) return false;
    return this.group.add(text, says !== undefined, isSameWrite, (isUnsure) => (isUnsure ? pin(record) : record));
  }

  /** Gives up a blank line at the end, because it is the first line of the report that follows. */
  takeLastBlank(): Line | undefined {
    const { unsure } = this.group;
    if (unsure.at(-1)?.message !== '') return undefined;
    return { record: unsure.pop() as CallRecord, text: '', says: undefined };
  }

  records(): CallRecord[] {
    const { record, text } = this.head;
    const { joined, unsure } = this.group;
    if (joined.length === 0) return [record, ...unsure];
    const rank = this.group.rankOver(record.rank);
    // Node and V8 begin some reports with a blank line.
    const message = (isBlank(text) ? joined : [record, ...joined]).map(({ message }) => message).join('\n');
    const inner = (): string => [record, ...joined].map((one) => (one.isParsed ? one.parts : one).message).join('\n');
    const parts = record.isParsed ? { ...record.parts, message: inner() } : undefined;
    // No one call's arguments make this message.
    return [record.with({ message, args: [], rank, parts }), ...unsure];
  }
}
