import { merged } from '../../core/merged';
import type { StreamName } from '../../core/process-state';
import { CallRecord } from '../../core/record';
import { insideLogging } from '../../core/reentry';
import { embedded, type Source } from '../../core/source';
import { stripAnsi } from '../../core/text/terminal-text';
import { isTestReport } from '../../host/integrations/test-runners';
import { errorHandlerOf, isNodeWarning } from '../../host/stdio/console';
import { isLaidOut, nativeWrite, real, writeLastResort } from '../../host/stdio/streams';
import { Logger } from '../../logger/logger';
import type { CaughtSource } from '../../outputs/screen';
import type { Wrap } from '../wrap/state';
import { Answer } from './answer';
import { LONGEST_PENDING, part } from './line-assembler';
import { type Call, LineSource, NO_ARGS } from './line-source';
import { MenuFinder } from './menus';
import { ScreenLine } from './screen-line';
import { WriteCallbacks } from './write-callbacks';
import { WritePatch, type WriteTaker } from './write-patch';

const withSource = (call: Call, changes: Partial<CaughtSource>): Call => ({
  ...call,
  source: merged(call.source, changes),
});

/** One standard stream under a wrap: everything meant for it passes through here, in order. */
export class StreamTap implements WriteTaker {
  readonly name: StreamName;
  readonly stream: NodeJS.WriteStream;
  readonly patch: WritePatch;
  readonly line: ScreenLine;
  readonly lines: LineSource;
  /** The level of its raw writes. */
  readonly rank: number;
  /** Set if a parent process reads the stream, which then takes the screen's place. */
  readonly answer: Answer | undefined;
  readonly #wrap: Wrap;
  readonly #callbacks: WriteCallbacks;
  readonly #menus = new MenuFinder();

  constructor(name: StreamName, rank: number, wrap: Wrap) {
    this.name = name;
    this.stream = real[name].stream;
    this.patch = new WritePatch(this.stream, this);
    this.rank = rank;
    this.#wrap = wrap;
    this.lines = new LineSource(wrap.router, (record) => this.emit(record));
    this.line = new ScreenLine(name, wrap, this.lines);
    const reading = wrap.screen.answers[name];
    this.answer = reading && new Answer(name, reading, wrap, this.line);
    this.#callbacks = new WriteCallbacks(this.stream, () => (!wrap.screen.isKept(rank) && real[name].closed) || null);
  }

  isTaking(): boolean {
    this.#wrap.endIfOrphaned();
    return this.#wrap.isActive;
  }

  get redacts(): boolean {
    return this.#wrap.screen.redacts;
  }

  /** Whether the stream gets every call's text, whatever the routes take. */
  get showsAll(): boolean {
    return this.answer !== undefined || this.#wrap.screen.mode === 'raw';
  }

  /** Whether a console call's record can go straight to `emit`. */
  isClearFor(rank: number): boolean {
    return this.line.isClear && !this.showsAll && !this.#wrap.screen.at(rank).isVerbatim;
  }

  receiver(source: Source): (data: string | Buffer, callback: unknown) => boolean {
    const call: Call = { source: { ...source, isKept: this.#wrap.screen.isKept }, rank: this.rank, args: NO_ARGS };
    return (data, callback) => {
      // Whether a closed pipe ends the program depends on just when a console's callback is called, so leave that to Node.
      if (callback && real[this.name].isUnhandled && !this.#wrap.screen.hasOthers && !insideLogging())
        return nativeWrite.call(this.stream, data, callback);
      this.#receive(data, callback, call);
      if (typeof callback === 'function') this.#callbacks.add(callback as () => void);
      return !this.stream.writableNeedDrain;
    };
  }

  #receive(data: string | Buffer, callback: unknown, call: Call): void {
    const wrap = this.#wrap;
    const { handover } = wrap;
    if (handover.arrive(this.name, data)) return;
    if (insideLogging()) writeLastResort(this.name, data);
    else if (isLaidOut(data) || isTestReport(data)) this.line.show(data, call);
    else if (handover.call !== undefined) this.written(data, handover.call);
    else if (handover.echoes.includes(data)) this.line.show(data, call);
    else if (wrap.ignoresConsole && callback && callback === errorHandlerOf(this.name))
      this.line.show(data, withSource(call, { kind: 'console' }));
    // A worker's warnings come to its parent as writes.
    else this.write(data, this.name === 'stderr' && isNodeWarning(data) ? { ...call, rank: wrap.warningRank } : call);
  }

  /** Takes what a console call wrote. */
  written(data: string | Buffer, call: Call): void {
    if (typeof data === 'string' && data.endsWith('\n')) this.message(data.slice(0, -1), call);
    else this.write(data, withSource(call, { kind: 'write' }));
  }

  /** Takes the text of one console call, without its line end. */
  message(text: string, call: Call): void {
    const { line } = this;
    if (this.showsAll) {
      this.#showAll(`${text}\n`, call);
    } else if (line.takesVerbatim(call)) {
      line.showVerbatim(`${text}\n`, call);
      if (this.#needsRecords) this.#record(text, withSource(call, { shown: 'all' }));
      return;
    } else if (line.isOpen) {
      line.showRest(`${text.split('\n', 1)[0]}\n`, call);
    }
    this.#record(text, call);
    line.close();
  }

  /** Takes a console call whose text has reached the screen in another way. */
  shownMessage(text: string, call: Call): void {
    if (!this.line.isOpen) this.lines.flush();
    this.#record(text, withSource(call, { shown: 'all' }));
    this.line.close();
  }

  #record(text: string, call: Call): void {
    if (this.lines.isMidLine) this.lines.finishWith(text, call);
    else this.emit(new CallRecord(embedded(call.source, text, call.args), call.rank, call.args, text));
  }

  /** Whether text that the screen has had is still to be cut into records. */
  get #needsRecords(): boolean {
    return this.#wrap.screen.hasOthers || this.lines.isMidLine;
  }

  #showAll(data: string | Buffer, call: Call): void {
    if (this.answer === undefined) this.line.show(data, call);
    else this.answer.write(data, call);
  }

  /** Takes a raw write, which may hold any part of any number of lines. */
  write(data: string | Buffer, call: Call): void {
    if (data.length === 0) return;
    const { line } = this;
    this.#wrap.detector?.preview(data);
    if (this.showsAll) {
      this.#showAll(data, call);
      if (this.#needsRecords) this.lines.write(data, call);
    } else if (line.takesVerbatim(call)) {
      line.showVerbatim(data, call);
      if (this.#needsRecords) this.lines.write(data, withSource(call, { shown: 'all' }));
    } else if (line.isOpen || line.isOnTerminal || this.#wrap.screen.at(call.rank).canStream) {
      this.#writeInParts(data, call);
    } else {
      this.lines.write(data, call);
    }
  }

  /** For a screen that shows unfinished lines: the end of an open line, then whole lines, then the start of the next. */
  #writeInParts(data: string | Buffer, call: Call): void {
    const { line } = this;
    // What the command copies from a pipe is cut anywhere, so there a menu can't be told from the lines around it.
    const isDirect = line.isOnTerminal && !this.#wrap.isCopying;
    const isMenu = isDirect && this.#menus.isMenu(data);
    const ofWholeLines = isMenu ? withSource(call, { shown: 'all' }) : call;
    let from = 0;
    if (line.isOpen) {
      from = data.indexOf('\n') + 1;
      const rest = part(data, 0, from || data.length);
      line.showRest(rest, call);
      this.lines.write(rest, ofWholeLines);
      if (from === 0) return;
      line.close();
    }
    const end = data.lastIndexOf('\n') + 1;
    if (end > from) {
      const whole = part(data, from, end);
      if (isMenu) this.#showMenu(whole, call);
      this.lines.write(whole, ofWholeLines);
    }
    if (end === data.length) return;
    const piece = part(data, end, data.length);
    const isFirst = !this.lines.isMidLine;
    if (line.isOnTerminal && isFirst && stripAnsi(String(piece)) === '') {
      // Cursor codes alone, such as those that clear the screen, begin no line.
      line.show(piece, call);
      return;
    }
    const isLong = this.lines.pendingBytes + Buffer.byteLength(piece) >= LONGEST_PENDING;
    if (isLong || isDirect) line.showStart(piece, call);
    this.lines.write(piece, call);
    line.wait(isFirst);
  }

  /** Shows whole lines as a parent process would get them: with secrets hidden, and no other change. */
  #showMenu(lines: string | Buffer, call: Call): void {
    this.#wrap.detector?.giveWay();
    new Answer(this.name, 'streamed', this.#wrap, this.line).write(lines, call);
  }

  flush(): void {
    this.answer?.flush();
    this.line.flush();
  }

  emit(record: CallRecord): void {
    const wrap = this.#wrap;
    record.stream = this.name;
    let marked = record;
    if (this.line.isOpen && (record.source as CaughtSource).shown !== 'all') {
      const source: CaughtSource = merged(record.source, { shown: 'first' as const });
      marked = record.with({ source });
    }
    if (wrap.router.closed) wrap.spare.showAfterClose(wrap.detector?.read(marked) ?? marked);
    else if (!wrap.detector?.take(marked)) Logger.dispatch(wrap.logger, marked);
    record.end();
  }
}
