import { currentStore, type Store } from '../../core/context';
import { RANK, severityOf } from '../../core/levels';
import type { StreamName } from '../../core/process-state';
import type { CallRecord } from '../../core/record';
import type { CaughtSource } from '../../outputs/screen';
import { beginsStack, StackLines } from '../../parse/stack-lines';

/** Past these the record is written as it stands, so that an endless stack can't fill the memory. */
const MOST_LINES = 2000;
const MOST_CHARACTERS = 1024 * 1024;
const MOST_UNSURE = 100;

/** A line, and what it says of itself. */
export interface Line {
  /** With its own level, if it has one. */
  readonly record: CallRecord;
  /** With no terminal codes. */
  readonly text: string;
  readonly says: 'json' | 'debug' | 'error' | 'level' | undefined;
}

/** A line that waits for its stack, and the lines that have followed it. */
export class HeldLines {
  /** The request or context that it was written in. */
  readonly store: Store | undefined = currentStore();
  readonly stream: StreamName;
  readonly stack: StackLines;
  readonly #head: Line;
  readonly #joined: string[] = [];
  /** These are part of the record only if frames follow. */
  #unsure: CallRecord[] = [];
  #characters = 0;

  constructor(head: Line) {
    this.#head = head;
    this.stream = head.record.stream as StreamName;
    this.stack = new StackLines(head.text, head.says === 'error' || head.says === 'debug' ? head.says : undefined);
  }

  /** Whether a record comes from the same stream and the same work. */
  isBeside({ stream, context }: CallRecord): boolean {
    return stream === this.stream && context === this.#head.record.context;
  }

  /** False if the line is no part of this record. `pin` is called for a record that may yet be written by itself. */
  add({ record, text, says }: Line, pin: (record: CallRecord) => CallRecord): boolean {
    const [own, heads]: CaughtSource[] = [record.source, this.#head.record.source];
    if (says === 'json' || own?.shown !== heads?.shown || own?.bytesAsText !== undefined) return false;
    this.#characters += text.length;
    if (this.#joined.length >= MOST_LINES || this.#characters > MOST_CHARACTERS) return false;
    const fit = this.stack.add(text, says !== undefined);
    if (fit === 'no' || (fit === 'perhaps' && this.#unsure.length >= MOST_UNSURE)) return false;
    if (fit === 'perhaps') {
      this.#unsure.push(pin(record));
    } else {
      this.#joined.push(...this.#unsure.map(({ message }) => message), record.message);
      this.#unsure = [];
    }
    return true;
  }

  records(): CallRecord[] {
    const { record, text, says } = this.#head;
    if (this.#joined.length === 0) return [record, ...this.#unsure];
    const isRaised = says === undefined && beginsStack(text) && severityOf(record.rank) > RANK.error;
    const message = [record.message, ...this.#joined].join('\n');
    // No one call's arguments make this message.
    return [record.with({ message, args: [], rank: isRaised ? RANK.error : record.rank }), ...this.#unsure];
  }
}
