import { Writable } from 'node:stream';
import { checkValue } from '../../config/check';
import { boolean } from '../../config/kinds';
import { failure, TielogError } from '../../core/errors';
import { CallRecord } from '../../core/record';
import type { Render, Source } from '../../core/source';
import { printable } from '../../core/text/message';
import { sourceAt } from '../../host/stack/caller';
import { LAYOUT_OPTIONS } from '../../layout/layout-options';
import { sprintf } from '../../layout/printf';
import { addLevelMethods, type LevelMethods } from '../../logger/level-methods';
import type { Route } from '../../logger/routes/route';
import type { Router } from '../../logger/routes/router';
import { GatheringOutput } from '../../outputs/gathering';
import type { LogEntry } from '../../reader/entry';
import { LineSource, NO_ARGS } from '../streams/line-source';

/** What `tie` returns: a Writable in which each line written is a record, in order with what is printed. */
export interface TiedHandle extends Writable, LevelMethods {
  /** How many lines it has written. */
  readonly count: number;
  /** The file being written, if it is tied to one. */
  readonly path: string | undefined;
  /** The layout. */
  format: string;
  /** True writes each line at once; false gathers them until the event-loop turn ends. */
  autoflush: boolean;
  /** Logs one record: the parts, joined by a space, with no specifiers. False if the write failed. */
  print(...parts: unknown[]): boolean;
  /** Logs one record, formatted as by C's printf. False if the write failed. */
  printf(format: string, ...args: unknown[]): boolean;
  /** Ends an unfinished line and writes all that is held back. False if that failed. */
  flush(): boolean;
  /** Flushes and closes, at once. Throws if data could not be written. Calling it again does nothing. */
  close(): void;
  /** The message of the last failure. */
  errstr(): string | undefined;
  /** The lines of the file so far. */
  lines(): AsyncIterableIterator<string>;
  /** The entries of the file so far, read by this handle's layout. */
  entries(): AsyncIterableIterator<LogEntry>;
  [Symbol.dispose](): void;
}

type Callback = (error?: Error | null) => void;

const joined = (parts: readonly unknown[]): string => parts.map(printable).join(' ');
const printed: Render = ([format, ...values]) => sprintf(String(format), values);
const reader = (): typeof import('../../reader') => require('../../reader');

/** @internal */
export interface Handle extends LevelMethods {}

/** @internal */
// biome-ignore lint/suspicious/noUnsafeDeclarationMerging: the constructor adds the level methods from their table
export class Handle extends Writable implements TiedHandle {
  readonly #router: Router;
  readonly #route: Route;
  readonly #rank: number;
  readonly #target: Writable | undefined;
  readonly #lines: LineSource;
  #layout: Route['plan']['settings']['layout'];
  /** The first failure among the lines of the write in hand. */
  #failure: Error | undefined;
  #awaitingDrain = false;

  constructor(router: Router, rank: number, target: Writable | undefined) {
    super();
    this.#router = router;
    this.#route = router.routes[0] as Route;
    this.#route.handle = this;
    this.#layout = this.#route.plan.settings.layout;
    this.#rank = rank;
    this.#target = target;
    this.#lines = new LineSource(
      this.#route.plan.typeName === 'logger' ? { needsCaller: true } : router,
      this.#takeLine,
    );
    addLevelMethods(this, router, (source, level, args) => this.#log(source, level, args));
  }

  get #gathering(): GatheringOutput | undefined {
    const { output } = this.#route;
    return output instanceof GatheringOutput ? output : undefined;
  }

  get count(): number {
    return this.#route.count;
  }

  get path(): string | undefined {
    return this.#gathering?.path;
  }

  get format(): string {
    return this.#layout.typed;
  }

  set format(format: string) {
    this.#layout = checkValue(LAYOUT_OPTIONS.format, format, ['format']);
    this.#route.layout.use(this.#layout);
  }

  get autoflush(): boolean {
    return this.#gathering?.autoflush ?? true;
  }

  set autoflush(on: boolean) {
    const value = checkValue(boolean, on, ['autoflush']);
    if (this.#gathering !== undefined) this.#gathering.autoflush = value;
  }

  print(...parts: unknown[]): boolean {
    // Here and below, `!!` prevents a tail call, which in Bun would lose the caller.
    return !!this.#log(SOURCES.print, this.#rank, parts);
  }

  printf(format: string, ...args: unknown[]): boolean {
    return !!this.#log(SOURCES.printf, this.#rank, [format, ...args]);
  }

  #log(source: Source, rank: number, args: readonly unknown[]): boolean {
    if (this.#route.closed || this.writableEnded)
      throw new TielogError('ECLOSED', `the handle is closed${this.path ? ` (${this.path})` : ''}`);
    const { isTaken, readsMessage } = this.#router.at(rank);
    if (!isTaken) return true;
    return this.#router.dispatch(new CallRecord(source, rank, args, readsMessage ? source.render(args) : undefined));
  }

  readonly #takeLine = (record: CallRecord): void => {
    try {
      this.#router.dispatch(record);
    } catch (error) {
      // With no call in hand, as at exit, there is nobody to throw to.
      if (this.#inCall) this.#failure ??= error as Error;
      else this.#router.failures.report(error as TielogError);
    }
  };

  #inCall = false;

  /** Runs `work`, which may emit many lines, and gives the first of their failures. */
  #collecting(work: () => unknown): Error | undefined {
    this.#inCall = true;
    try {
      work();
    } catch (error) {
      this.#failure ??= failure('cannot write', error);
    }
    const first = this.#failure;
    this.#inCall = false;
    this.#failure = undefined;
    if (first instanceof TielogError) this.#router.failures.note(first);
    return first;
  }

  /** Always done at once, so that nothing waits in the stream's own buffer, out of order or past an exit. */
  override _write(chunk: Buffer, _encoding: BufferEncoding, done: Callback): void {
    done(this.#collecting(() => this.#lines.write(chunk, { source: SOURCES.write, rank: this.#rank, args: NO_ARGS })));
  }

  /** Does nothing, since corked lines would wait in that buffer too. The output does the batching. */
  override cork(): void {}

  /** A full target holds back whoever pipes into this handle. */
  override write(chunk: unknown, ...rest: unknown[]): boolean {
    const hasRoom = super.write(chunk, ...(rest as [BufferEncoding, Callback]));
    if (this.#target?.writableNeedDrain !== true) return hasRoom;
    if (!this.#awaitingDrain) {
      const resume = (): void => {
        this.#awaitingDrain = false;
        this.#target?.off('drain', resume).off('close', resume);
        this.emit('drain');
      };
      this.#awaitingDrain = true;
      this.#target.on('drain', resume).on('close', resume);
    }
    return false;
  }

  flush(): boolean {
    if (this.#route.closed) return true;
    const error = this.#collecting(() => {
      this.#lines.flush();
      this.#route.flushStages();
      this.#route.output.flush?.();
    });
    if (error instanceof TielogError) this.#router.failures.report(error);
    return error === undefined;
  }

  #shut(): Error | undefined {
    if (this.#route.closed) return undefined;
    return this.#collecting(() => {
      this.#lines.flush();
      this.#route.flushStages();
      this.#route.closed = true;
      this.#route.output.close?.();
    });
  }

  close(): void {
    const error = this.#shut();
    if (!this.writableEnded && !this.destroyed) this.end();
    if (error !== undefined) throw error;
  }

  override _final(done: Callback): void {
    done(this.#shut());
  }

  override _destroy(error: Error | null, done: Callback): void {
    const closing = this.#shut();
    done(error ?? closing);
  }

  [Symbol.dispose](): void {
    this.close();
  }

  errstr(): string | undefined {
    return this.#router.failures.last?.message;
  }

  lines(): AsyncIterableIterator<string> {
    return reader().linesSoFar(this.#written());
  }

  entries(): AsyncIterableIterator<LogEntry> {
    return reader().entriesSoFar(this.#written(), { ...this.#route.plan.settings, layout: this.#layout });
  }

  #written(): string {
    this.#gathering?.writeBatch();
    if (this.path === undefined)
      throw new TielogError('EOPTION', 'only a handle that is tied to a file can be read back');
    return this.path;
  }
}

const SOURCES = {
  print: { ...sourceAt('logger', Handle.prototype.print, joined), hasOwnText: true },
  printf: { ...sourceAt('logger', Handle.prototype.printf, printed), hasOwnText: true },
  write: sourceAt('write', Handle.prototype._write),
};
