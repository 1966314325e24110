import { failure } from '../../core/errors';
import type { StreamName } from '../../core/process-state';
import { CallRecord } from '../../core/record';
import { insideLogging } from '../../core/reentry';
import { embedded, type Source } from '../../core/source';
import { stripAnsi } from '../../core/terminal-text';
import { isTestReport } from '../../host/integrations/test-runners';
import { atExit, cancelAtExit } from '../../host/lifecycle/exit';
import { errorHandlerOf, isNodeWarning } from '../../host/stdio/console';
import { isLaidOut, real, writeLastResort } from '../../host/stdio/streams';
import { Logger } from '../../logger/logger';
import type { Route } from '../../logger/routes/route';
import type { CaughtSource, Screen } from '../../outputs/screen';
import type { Wrap } from '../wrap/state';
import { LONGEST_PENDING, part } from './line-assembler';
import { type Call, LineSource, NO_ARGS } from './line-source';
import { LineTimer } from './line-timer';
import { WriteCallbacks } from './write-callbacks';
import { WritePatch, type WriteTaker } from './write-patch';

/** Milliseconds. Long enough for a line that is written in pieces, and too short for a person at a prompt to mind. */
const WAIT_OFF_TERMINAL = 100;
const WAIT_ON_TERMINAL = 50;

/** A line whose start the screen has had, so that the rest must follow as it is. */
interface OpenLine {
  /** Undefined for the tap's own stream. */
  readonly routes: readonly Route[] | undefined;
  readonly hasPrefix: boolean;
}

const ON_TERMINAL: OpenLine = { routes: undefined, hasPrefix: false };

/** One standard stream under a wrap: everything meant for it passes through here, in order. */
export class StreamTap implements WriteTaker {
  readonly name: StreamName;
  readonly stream: NodeJS.WriteStream;
  readonly patch: WritePatch;
  readonly #wrap: Wrap;
  readonly #lines: LineSource;
  readonly #rank: number;
  readonly #timer: LineTimer;
  readonly #callbacks: WriteCallbacks;
  #open: OpenLine | undefined;
  /** The screen has had all of the write in hand. */
  #isAllShown = false;

  constructor(name: StreamName, rank: number, wrap: Wrap) {
    this.name = name;
    this.stream = real[name].stream;
    this.patch = new WritePatch(this.stream, this);
    this.#wrap = wrap;
    this.#rank = rank;
    this.#lines = new LineSource(wrap.router, (record) => this.emit(record));
    this.#timer = new LineTimer(this.stream.isTTY ? WAIT_ON_TERMINAL : WAIT_OFF_TERMINAL, () => this.#showStart());
    this.#callbacks = new WriteCallbacks(this.stream, () => (!wrap.screen.isKept(rank) && real[name].closed) || null);
  }

  isTaking(): boolean {
    this.#wrap.endIfOrphaned();
    return this.#wrap.isActive;
  }

  receiver(source: Source): (data: string | Buffer, callback: unknown) => boolean {
    const call: Call = { source: { ...source, isKept: this.#wrap.screen.isKept }, rank: this.#rank, args: NO_ARGS };
    return (data, callback) => {
      this.#receive(data, callback, call);
      if (typeof callback === 'function') this.#callbacks.add(callback as () => void);
      return !this.stream.writableNeedDrain;
    };
  }

  #receive(data: string | Buffer, callback: unknown, writeCall: Call): void {
    const wrap = this.#wrap;
    wrap.writes++;
    if (wrap.intercept !== undefined) wrap.intercept(this.name, data);
    else if (insideLogging()) writeLastResort(this.name, data);
    else if (isLaidOut(data) || isTestReport(data) || this.#isEcho(data)) this.#show(data, writeCall);
    else if (wrap.ignoresConsole && callback && callback === errorHandlerOf(this.name))
      this.#show(data, writeCall, 'console');
    else if (wrap.call !== undefined) this.written(data, wrap.call);
    // A worker's warnings come to its parent as writes.
    else
      this.#raw(
        data,
        this.name === 'stderr' && isNodeWarning(data) ? { ...writeCall, rank: wrap.warningRank } : writeCall,
      );
  }

  #isEcho(data: string | Buffer): boolean {
    return this.#wrap.call === undefined && this.#wrap.consoleEchoes.includes(data);
  }

  /** Takes what a console call wrote. */
  written(data: string | Buffer, call: Call): void {
    if (typeof data === 'string' && data.endsWith('\n')) this.message(data.slice(0, -1), call);
    else this.#raw(data, { ...call, source: { ...call.source, kind: 'write' } });
  }

  /** Takes the text of one console call, without its line end. */
  message(text: string, call: Call): void {
    const routes = this.#verbatimRoutes(call);
    if (routes !== undefined) {
      this.#showVerbatim(`${text}\n`, call, routes);
      this.#close();
      if (this.#wrap.screen.hasOthers || this.#lines.isMidLine) this.#asShown(() => this.#record(text, call));
      return;
    }
    if (this.#wrap.screen.mode === 'raw') this.#show(`${text}\n`, call, 'console');
    else if (this.#open) this.#show(`${text.split('\n', 1)[0]}\n`, call, 'console', this.#open.routes);
    this.#record(text, call);
    this.#close();
  }

  /** Takes a console call whose text has reached the screen in another way. */
  shownMessage(text: string, call: Call): void {
    if (!this.#open) this.#lines.flush();
    this.#asShown(() => this.#record(text, call));
    this.#close();
  }

  #record(text: string, call: Call): void {
    if (this.#lines.isMidLine) this.#lines.finishWith(text, call);
    else this.emit(new CallRecord(embedded(call.source, text, call.args), call.rank, call.args, text));
  }

  #asShown(work: () => void): void {
    this.#isAllShown = true;
    try {
      work();
    } finally {
      this.#isAllShown = false;
    }
  }

  #verbatimRoutes({ rank }: Call): readonly Route[] | undefined {
    const { isVerbatim, routes } = this.#wrap.screen.at(rank);
    return isVerbatim && (this.#open !== undefined || !this.#lines.isMidLine) ? routes : undefined;
  }

  #raw(data: string | Buffer, call: Call): void {
    if (data.length === 0) return;
    const { screen, detector } = this.#wrap;
    detector?.preview(data);
    const routes = this.#verbatimRoutes(call);
    if (routes !== undefined) {
      this.#showVerbatim(data, call, routes);
      if (screen.hasOthers || this.#lines.isMidLine) this.#asShown(() => this.#lines.write(data, call));
      if (data.at(-1) === '\n' || data.at(-1) === 0x0a) this.#close();
      else this.#open ??= { routes, hasPrefix: false };
    } else if (this.#open !== undefined || this.#isOnTerminal || screen.at(call.rank).canStream) {
      this.#stream(data, call);
    } else {
      if (screen.mode === 'raw') this.#show(data, call);
      this.#lines.write(data, call);
    }
  }

  get #isOnTerminal(): boolean {
    return this.#wrap.screen.mode === 'on' && this.stream.isTTY;
  }

  /** Whole lines become records. The screen gets an unfinished one too, at once or after a wait. */
  #stream(data: string | Buffer, call: Call): void {
    let from = 0;
    if (this.#open !== undefined) {
      from = data.indexOf('\n') + 1;
      this.#continueLine(part(data, 0, from || data.length), call);
      if (from === 0) return;
      this.#close();
    }
    const end = data.lastIndexOf('\n') + 1;
    if (end > from) this.#lines.write(part(data, from, end), call);
    if (end === data.length) return;
    const piece = part(data, end, data.length);
    const isFirst = !this.#lines.isMidLine;
    if (this.#isOnTerminal && isFirst && stripAnsi(String(piece)) === '') {
      // Cursor codes alone, such as those that clear the screen, begin no line.
      this.#show(piece, call);
      return;
    }
    const isLong = this.#lines.pendingBytes + Buffer.byteLength(piece) >= LONGEST_PENDING;
    if (isLong || (this.#isOnTerminal && !this.#wrap.isCopying)) this.#showStart(piece, call);
    this.#lines.write(piece, call);
    if (this.#open !== undefined) return;
    if (isFirst) this.#timer.start();
    else this.#timer.check();
  }

  #continueLine(data: string | Buffer, call: Call): void {
    this.#show(data, call, 'write', this.#open?.routes);
    this.#lines.write(data, call);
  }

  /** Shows the unfinished line, with a piece that is about to join it. */
  #showStart(piece: string | Buffer = '', latest?: Call): void {
    const call = this.#lines.firstCall ?? latest;
    if (this.#open !== undefined || call === undefined || insideLogging()) return;
    if (this.#isOnTerminal) {
      this.#wrap.detector?.giveWay();
      this.#open = ON_TERMINAL;
      this.#show(this.#lines.isMidLine ? this.#lines.joined(piece) : piece, call);
      return;
    }
    const { canStream, routes } = this.#wrap.screen.at(call.rank);
    const shown = canStream ? this.toScreens(this.#lines.preview(piece, call), routes) : [];
    if (shown.length === 0) return;
    this.#open = { routes: shown, hasPrefix: true };
    atExit('lines', this.flush);
  }

  /** Gives a record to these routes alone, and says which of them wrote it. */
  toScreens(record: CallRecord, routes: readonly Route[]): Route[] {
    const { logger, screen, detector } = this.#wrap;
    record.stream = this.name;
    const read = detector?.read(record) ?? record;
    const takers = read.rank === record.rank ? routes : screen.at(read.rank).routes;
    const counts = takers.map(({ count }) => count);
    Logger.dispatch(logger, read, takers);
    return takers.filter(({ count }, index) => count !== counts[index]);
  }

  #close(): void {
    if (this.#open?.hasPrefix) cancelAtExit('lines', this.flush);
    this.#open = undefined;
  }

  readonly flush = (): void => {
    this.#lines.flush();
    this.#wrap.detector?.flush(this.name);
    if (!this.#open?.hasPrefix) return;
    this.#show('\n', { rank: this.#rank }, 'write', this.#open.routes);
    this.#close();
  };

  #showVerbatim(data: string | Buffer, call: Call, routes: readonly Route[]): void {
    let lines = 0;
    for (let at = data.indexOf('\n'); at !== -1; at = data.indexOf('\n', at + 1)) lines++;
    for (const route of routes) route.count += lines;
    this.#show(data, call, call.source.kind === 'console' ? 'console' : 'write', routes);
  }

  /** Writes to the screen with no layout. */
  #show(
    data: string | Buffer,
    { rank }: Pick<Call, 'rank'>,
    as: 'console' | 'write' = 'write',
    routes?: readonly Route[],
  ): void {
    const { router, screen } = this.#wrap;
    const onClosed = screen.isKept(rank) ? 'ignore' : as;
    try {
      if (routes === undefined) real[this.name].write(data, onClosed);
      else for (const { output } of routes) (output as Screen).show(data, this.name, onClosed);
    } catch (error) {
      router.failures.report(failure('the screen output failed', error));
    }
  }

  /** Whether a console call's record can go straight to `emit`. */
  isClearFor(rank: number): boolean {
    const { screen } = this.#wrap;
    return this.#open === undefined && !this.#lines.isMidLine && screen.mode !== 'raw' && !screen.at(rank).isVerbatim;
  }

  emit(record: CallRecord): void {
    record.stream = this.name;
    const shown = this.#isAllShown ? 'all' : this.#open && 'first';
    const source: CaughtSource | undefined = shown && { ...record.source, shown };
    const marked = source === undefined ? record : record.with({ source });
    if (!this.#wrap.detector?.take(marked)) Logger.dispatch(this.#wrap.logger, marked);
    record.end();
  }
}
