import { isUtf8 } from 'node:buffer';
import { type Context, currentContext } from '../../core/context';
import { severityOf } from '../../core/levels';
import { merged } from '../../core/merged';
import { CallRecord } from '../../core/record';
import { type Caller, embedded } from '../../core/source';
import { bytesToText } from '../../core/text/encoding';
import { atExit, cancelAtExit, hookExit, isEnding } from '../../host/lifecycle/exit';
import type { CaughtSource } from '../../outputs/screen';
import { LineAssembler } from './line-assembler';

export const NO_ARGS: readonly unknown[] = Object.freeze([]);

/** The call that is writing. */
export interface Call {
  readonly source: CaughtSource;
  readonly rank: number;
  readonly args: readonly unknown[];
}

/** What was known when an unfinished line began. The program may be elsewhere, or gone, when it is flushed. */
interface Beginning {
  readonly call: Call;
  readonly caller: Caller | undefined;
  readonly context: Context;
}

/** Turns writes into records, and flushes an unfinished line at exit. */
export class LineSource {
  /** Is given the unfinished line whenever that grows, and no bytes once it is a record. */
  onPending: ((line: Uint8Array) => void) | undefined = undefined;
  readonly #assembler = new LineAssembler((text, bytesAsText) => this.#emit(text, bytesAsText));
  readonly #owner: { readonly needsCaller: boolean };
  readonly #sink: (record: CallRecord) => void;
  #call: Call | undefined;
  #beginning: Beginning | undefined;

  constructor(owner: { readonly needsCaller: boolean }, sink: (record: CallRecord) => void) {
    this.#owner = owner;
    this.#sink = sink;
    hookExit();
  }

  get isMidLine(): boolean {
    return this.#assembler.isMidLine;
  }

  get pendingBytes(): number {
    return this.#assembler.pendingBytes;
  }

  /** The call that began the unfinished line. */
  get firstCall(): Call | undefined {
    return this.#beginning?.call;
  }

  /** The unfinished line with a piece after it. */
  joined(piece: string | Buffer): Buffer {
    return Buffer.concat([this.#assembler.pending, Buffer.from(piece)]);
  }

  /** `joined` as a record, for the screen. The line stays unfinished. */
  preview(piece: string | Buffer, call: Call): CallRecord {
    const bytes = this.joined(piece);
    const bytesAsText = isUtf8(bytes) ? undefined : bytesToText(bytes);
    const source: CaughtSource = merged(call.source, { bytesAsText, shown: 'start' as const });
    const beginning = this.#beginning;
    const record = new CallRecord(source, call.rank, NO_ARGS, bytes.toString(), Date.now(), beginning?.context);
    return beginning === undefined ? record : record.pinCaller(beginning.caller);
  }

  write(chunk: string | Buffer, call: Call): void {
    this.#call = call;
    this.#assembler.push(chunk);
    if (isEnding()) this.#assembler.flush();
    this.#call = undefined;
    if (!this.isMidLine) return;
    this.onPending?.(this.#assembler.pending);
    if (this.#beginning !== undefined) return;
    const caller = this.#owner.needsCaller ? call.source.findCaller() : undefined;
    this.#beginning = { call, caller, context: currentContext() };
    atExit('lines', this.flush);
  }

  /** Ends the unfinished line with the text of a console call, as one record. */
  finishWith(text: string, call: Call): void {
    this.#call = { ...call, source: merged(call.source, { writtenBefore: this.#assembler.pending.toString() }) };
    this.#assembler.finishWith(text);
    this.#call = undefined;
  }

  readonly flush = (): void => this.#assembler.flush();

  #emit(text: string, bytesAsText: string | undefined): void {
    const beginning = this.#beginning;
    let { source, rank, args } = this.#call ?? (beginning as Beginning).call;
    if (this.#call === undefined) [source, args] = [{ ...source, findStack: () => [] }, NO_ARGS];
    if (args.length > 0) source = embedded(source, text, args);
    if (bytesAsText !== undefined) source = merged(source, { bytesAsText });
    // Take the more severe level of the first and last piece, so that no output drops the severe half.
    if (beginning && severityOf(beginning.call.rank) < severityOf(rank)) rank = beginning.call.rank;
    const record = new CallRecord(source, rank, args, text);
    if (beginning !== undefined) {
      this.#beginning = undefined;
      cancelAtExit('lines', this.flush);
      if (this.#call === undefined) record.pinCaller(beginning.caller).context = beginning.context;
    }
    this.#sink(record);
    if (beginning !== undefined) this.onPending?.(new Uint8Array());
  }
}
