import { type Context, currentContext } from '../core/context';
import { severityOf } from '../core/levels';
import { CallRecord, callerLookUp, Origin } from '../core/record';
import type { Entrance } from '../host/caller';
import { atExit, cancelAtExit, exit, hookExit } from '../host/exit';
import { LineAssembler } from './line-assembler';

const NO_ARGS: readonly unknown[] = Object.freeze([]);

/** The call that is writing. */
export interface Call {
  readonly rank: number;
  readonly entrance: Entrance | undefined;
  readonly args?: readonly unknown[];
  readonly render?: Origin['render'];
  /** These three are set if they are known already. */
  readonly time?: number;
  readonly caller?: Origin['caller'];
  readonly isPlain?: boolean;
}

/** Turns writes into records, and sees to it that an unfinished line is not lost. */
export class LineSource {
  readonly #assembler = new LineAssembler((text, bytesAsText) => this.#emit(text, bytesAsText));
  readonly #owner: { readonly needsCaller: boolean };
  readonly #sink: (record: CallRecord) => void;
  #call: Call | undefined;
  #source: Origin['source'] = 'write';
  /** What was known when the unfinished line began. The program may be elsewhere, or gone, when it is flushed. */
  #beginning: { rank: number; caller: Origin['caller']; context: Context } | undefined;

  constructor(owner: { readonly needsCaller: boolean }, sink: (record: CallRecord) => void) {
    this.#owner = owner;
    this.#sink = sink;
    hookExit();
  }

  get isMidLine(): boolean {
    return this.#assembler.isMidLine;
  }

  write(chunk: string | Buffer, call: Call): void {
    this.#call = call;
    this.#source = 'write';
    this.#assembler.push(chunk);
    if (exit.passed) this.#assembler.flush();
    this.#call = undefined;
    if (!this.isMidLine || this.#beginning !== undefined) return;
    const { rank, entrance } = call;
    const caller = this.#owner.needsCaller && entrance ? callerLookUp().findCaller(entrance) : undefined;
    this.#beginning = { rank, caller, context: currentContext() };
    atExit('lines', this.flush);
  }

  /** Ends the unfinished line with the text of a console call, as one record. */
  finishWith(text: string, call: Call): void {
    this.#call = { ...call, isPlain: false };
    this.#source = 'console';
    this.#assembler.finishWith(text);
    this.#call = undefined;
  }

  readonly flush = (): void => {
    this.#source = 'write';
    this.#assembler.flush();
  };

  #emit(text: string, bytesAsText: string | undefined): void {
    const beginning = this.#beginning;
    const call = this.#call ?? { rank: beginning?.rank ?? 0, entrance: undefined };
    // Half a line must not sink to a level that an output leaves out.
    const rank = beginning && severityOf(beginning.rank) < severityOf(call.rank) ? beginning.rank : call.rank;
    const record = recordOf(this.#source, text, rank === call.rank ? call : { ...call, rank });
    record.origin.bytesAsText = bytesAsText;
    if (beginning !== undefined) {
      this.#beginning = undefined;
      cancelAtExit('lines', this.flush);
      if (this.#call === undefined) {
        record.origin.caller = beginning.caller;
        record.context = beginning.context;
      }
    }
    this.#sink(record);
  }
}

export function recordOf(source: Origin['source'], text: string, call: Call): CallRecord {
  const origin = new Origin(source, call.rank, call.entrance);
  if (call.render !== undefined) origin.render = call.render;
  origin.caller = call.caller;
  origin.isPlain = call.isPlain === true;
  return new CallRecord(origin, text, call.args ?? NO_ARGS, call.time);
}
