import { runIn } from '../../core/context';
import { RANK } from '../../core/levels';
import type { StreamName } from '../../core/process-state';
import type { CallRecord } from '../../core/record';
import { atExit, cancelAtExit } from '../../host/lifecycle/exit';
import { mayHoldLines } from '../../host/lifecycle/workers';
import { real } from '../../host/stdio/streams';
import { Logger } from '../../logger/logger';
import type { Holder, Router } from '../../logger/routes/router';
import type { CaughtSource } from '../../outputs/screen';
import { beginsPlainly, maySay } from '../../parse/first-look';
import { beginsReport, expectsMore } from '../../parse/stack-lines';
import { DebugLines } from './debug-line';
import { HeldLines } from './held-lines';
import { joinPieces, type Line, mayTell, readRecord, textToRead, withErrorsLevel } from './read-record';
import { WritePreview } from './write-preview';

/** Milliseconds. Another process's turns can't be seen, so its lines are taken to belong together within this time. */
const WAIT_FOR_PIPE = 100;
/** A traceback or a crash is written in many pieces, and is sure to be finished. */
const WAIT_IN_REPORT = 1000;

/** Whether the line begins with a plain word. A call's message need not be made for that. */
function isPlain(record: CallRecord, isWrite: boolean): boolean {
  const start = isWrite ? record.message : record.args[0];
  return typeof start === 'string' && beginsPlainly(start);
}

/** What a wrap's streams ask of whatever reads their lines. */
export interface LineDetector {
  /** False if a console call with these arguments is sure to keep its level. */
  mayTell(args: readonly unknown[], isGeneral: boolean): boolean;
  /** Is shown each raw write before its lines. */
  preview(data: string | Buffer): void;
  /** True if it has seen to the record. Otherwise there is nothing to detect, and the caller dispatches it. */
  take(record: CallRecord): boolean;
  /** The record as it says it is, for one that can't wait. */
  read(record: CallRecord): CallRecord;
  /** Writes any line of the stream that is waiting. */
  flush(stream: StreamName): void;
  /** The same for either stream, unless the rest of that line's record is sure to come. */
  giveWay(): void;
}

/** Stands between a wrap's streams and its logger, and gives each line the level and the fields that it says it has. */
export class Detector implements Holder, LineDetector {
  readonly mayTell = mayTell;
  readonly #logger: Logger;
  readonly #router: Router;
  readonly #isCopying: boolean;
  readonly #debugLines = new DebugLines();
  #held: HeldLines | undefined;
  readonly #write = new WritePreview();
  /** The latest line came in the write that is still in hand. */
  #isSameWrite = false;
  #hasSeenAbortReport = false;
  #timer: NodeJS.Timeout | undefined;
  #isTickQueued = false;

  /** With `isCopying`, the writes are what another process has put in a pipe. */
  constructor(logger: Logger, isCopying: boolean) {
    this.#logger = logger;
    this.#router = Logger.routerOf(logger);
    this.#isCopying = isCopying;
  }

  preview(data: string | Buffer): void {
    this.#write.look(data);
    this.#isSameWrite = false;
  }

  take(given: CallRecord): boolean {
    const isWrite = given.source.kind === 'write';
    const isAlone = this.#held === undefined && !(isWrite && this.#write.mayHaveParts(given.message));
    // Nearly every line ends here. The rest is another method, so that V8 can inline this one.
    return !(isAlone && isPlain(given, isWrite)) && this.#take(given, isWrite, isAlone);
  }

  #take(given: CallRecord, isWrite: boolean, isAlone: boolean): boolean {
    const record = withErrorsLevel(given);
    const text = textToRead(record, this.#held !== undefined);
    if (text === undefined) {
      if (record !== given) Logger.dispatch(this.#logger, record);
      return record !== given;
    }
    const isOrdinary = !maySay(text) && !(isWrite && this.#debugLines.mayInclude(record));
    if (isOrdinary && isAlone) return false;
    return this.#place(isOrdinary ? { record, text, says: undefined } : this.#read(record, text));
  }

  #place(line: Line): true {
    const { record } = line;
    const isWrite = record.source.kind === 'write';
    // A pipe may have cut a write anywhere.
    const isSameWrite = isWrite && (this.#isSameWrite || this.#isCopying);
    this.#isSameWrite = isWrite;
    if (this.#held?.isBeside(line)) {
      const whole = joinPieces(this.#held.head, line);
      if (whole !== undefined) {
        this.#letGo();
        return this.#place(whole);
      }
      if (this.#held.add(line, isSameWrite, this.#pin)) return this.#wait();
      const blank = beginsReport(line.text) ? this.#held.takeLastBlank() : undefined;
      this.release();
      if (blank !== undefined) return this.#hold(blank) && this.#place(line);
    }
    this.giveWay();
    if (this.#held === undefined && this.#mayGoOn(line)) return this.#hold(line);
    Logger.dispatch(this.#logger, line.record);
    return true;
  }

  read(given: CallRecord): CallRecord {
    const record = withErrorsLevel(given);
    const text = textToRead(record);
    return text === undefined ? record : this.#read(record, text).record;
  }

  #read(record: CallRecord, text: string): Line {
    const isDebug = record.source.kind === 'write' && this.#debugLines.includes(record);
    return isDebug ? { record: record.with({ rank: RANK.debug }), text, says: 'debug' } : readRecord(record, text);
  }

  /** Whether the next line may belong to this one. Few lines wait, because a process that is killed loses them. */
  #mayGoOn({ record, text, says, piece }: Line): boolean {
    const { kind, shown, bytesAsText }: CaughtSource = record.source;
    if (!mayHoldLines() || says === 'json' || shown === 'first' || bytesAsText !== undefined) return false;
    // A host's console, such as a test runner's, can be written to only during this call.
    if (real[record.stream as StreamName].divert !== undefined) return false;
    // A call's objects may change while it waits.
    if (record.args.some((arg) => typeof arg === 'object')) return false;
    if (piece?.wrapped.isPartial) return true;
    if (kind === 'write' ? this.#write.mayHaveParts(record.message) : text.includes('\n')) return kind === 'write';
    return expectsMore(text, says);
  }

  #hold(line: Line): true {
    this.#held = new HeldLines({ ...line, record: this.#pin(line.record) });
    this.#router.holder = this;
    atExit('lines', this.release);
    return this.#wait();
  }

  /** A copy that no longer needs the call stack. */
  readonly #pin = (record: CallRecord): CallRecord => {
    const { routes, needsCaller } = this.#router;
    const readsCaller = !this.#isCopying && (needsCaller || routes.some((route) => route.sharesRecords));
    const stack = routes.some(({ plan }) => plan.settings.debugTrace) ? record.source.findStack() : [];
    const copy = record.with({ source: { ...record.source, findStack: () => stack } });
    return copy.pinCaller(readsCaller ? record.caller : undefined);
  };

  /** Decides on the next tick whether to wait longer. A timer here would keep the event loop going for one more turn. */
  #wait(): true {
    if (!this.#isTickQueued) process.nextTick(this.#endTurn);
    this.#isTickQueued = true;
    return true;
  }

  readonly #endTurn = (): void => {
    this.#isTickQueued = false;
    clearTimeout(this.#timer);
    const held = this.#held;
    if (held === undefined) return;
    if (!this.#isCopying && !held.group.state.isFromChild) this.release();
    else this.#timer = setTimeout(this.#timeUp, held.isUnfinished ? WAIT_IN_REPORT : WAIT_FOR_PIPE).unref();
  };

  /** The command makes all its writes inside `gather`, which ignores a closed pipe. */
  readonly #timeUp = (): void => {
    if (this.#isCopying) real.stdout.gather(() => real.stderr.gather(this.release));
    else this.release();
  };

  flush(stream: StreamName): void {
    if (this.#held?.stream === stream) this.release();
  }

  giveWay(): void {
    if (this.#held?.isUnfinished === false) this.release();
  }

  get hasSeenAbortReport(): boolean {
    return this.#hasSeenAbortReport;
  }

  /** Gives up V8's report of an abort or a full heap, if that is what waits, so that the command can log it with the signal. */
  takeAbortReport(): string | undefined {
    return this.#held?.group.state.isAbortReport ? this.#letGo()?.records()[0]?.message : undefined;
  }

  #letGo(): HeldLines | undefined {
    const held = this.#held;
    if (held === undefined) return undefined;
    this.#held = undefined;
    this.#router.holder = undefined;
    this.#hasSeenAbortReport ||= held.group.state.isAbortReport;
    cancelAtExit('lines', this.release);
    return held;
  }

  readonly release = (): void => {
    const held = this.#letGo();
    if (held === undefined) return;
    const screen = real[held.stream];
    const { divert } = screen;
    screen.divert = undefined;
    runIn(held.store, () => {
      for (const record of held.records()) Logger.dispatch(this.#logger, record);
    });
    screen.divert = divert;
  };
}
