import { failure } from '../core/errors';
import type { StreamName, WrapState, Write } from '../core/process-state';
import { CallRecord } from '../core/record';
import { insideLogging } from '../core/reentry';
import { embedded } from '../core/source';
import { stripAnsi } from '../core/terminal-text';
import { sourceAt } from '../host/caller';
import { errorHandlerOf } from '../host/console';
import { patch } from '../host/patch';
import { defaultEncoding, isLaidOut, nativeWrite, real, writeLastResort } from '../host/stdio';
import { isTestReport } from '../host/test-runners';
import { Logger } from '../logger/logger';
import type { Router } from '../logger/router';
import type { CaughtSource } from '../outputs/screen';
import { part } from './line-assembler';
import { type Call, LineSource, NO_ARGS } from './line-source';
import type { ScreenState } from './screen-state';

/** What the sources of one `wrapConsole` share. */
export interface Wrap extends WrapState {
  readonly logger: Logger;
  readonly router: Router;
  readonly screen: ScreenState;
  /** False once it is restored, and while a later wrap has taken over. */
  readonly isActive: boolean;
  /** Set while a console method runs, so that what it writes gets its level and arguments. */
  call: Call | undefined;
  /** The wrap is to leave the writes of Node's console alone. */
  readonly ignoresConsole: boolean;
  /** Restores the wrap if the test file that made it is over. */
  endIfOrphaned(): void;
}

type Callback = (error?: Error | null) => void;

/** One standard stream under a wrap: everything meant for it passes through here, in order. */
export class StreamTap {
  readonly name: StreamName;
  readonly stream: NodeJS.WriteStream;
  readonly #wrap: Wrap;
  readonly #lines: LineSource;
  readonly #rank: number;
  #patched: Write | undefined;
  #undo: (() => void)[] = [];
  /** The terminal shows the start of the unfinished line, so the rest must follow as it is. */
  #open = false;
  #callbacksQueued = 0;
  #latest: { readonly callback: Callback; readonly error: Error | null; times: number } | undefined;

  constructor(name: StreamName, rank: number, wrap: Wrap) {
    this.name = name;
    this.stream = real[name].stream;
    this.#wrap = wrap;
    this.#rank = rank;
    this.#lines = new LineSource(wrap.router, (record) => this.emit(record));
  }

  get isPatched(): boolean {
    return this.#patched !== undefined;
  }

  /** Whether a console call may skip `write`: a patch made after ours has to see the text, as it would without us. */
  get isUppermost(): boolean {
    return this.#patched === undefined || this.stream.write === this.#patched;
  }

  patch(): void {
    const tap = this;
    const stream = this.stream as unknown as Record<'write' | 'end', Write>;
    const { write: earlierWrite, end: earlierEnd } = stream;
    function write(this: unknown, ...args: Parameters<Write>): boolean {
      const data = tap.#patched === write && this === stream ? tap.#accept(args[0], args[1]) : undefined;
      if (data === undefined) return earlierWrite.apply(this, args);
      const callback = typeof args[1] === 'function' ? args[1] : args[2];
      tap.#receive(data, callback, writeCall);
      return tap.#acknowledge(callback);
    }
    function end(this: unknown, ...args: Parameters<Write>): boolean {
      const isOurs = tap.#patched === write && this === stream;
      const data = isOurs ? tap.#accept(typeof args[0] === 'function' ? '' : (args[0] ?? ''), args[1]) : undefined;
      if (data === undefined) return earlierEnd.apply(this, args);
      tap.#receive(data, undefined, callAt(end));
      tap.flush();
      return earlierEnd.call(
        this,
        args.find((arg) => typeof arg === 'function'),
      );
    }
    const { isKept } = this.#wrap.screen;
    const callAt = (entrance: Write): Call => ({
      source: { ...sourceAt('write', entrance), isKept },
      rank: this.#rank,
      args: NO_ARGS,
    });
    const writeCall = callAt(write);
    this.#wrap.beneath[this.name] = earlierWrite;
    this.#patched = write;
    this.#undo.push(patch(stream, 'write', write), patch(stream, 'end', end));
  }

  /** A spy that was there before us takes our patch away when it puts Node's `write` back. */
  repatchIfRemoved(): void {
    if (this.#patched === undefined || this.stream.write !== nativeWrite) return;
    this.unpatch();
    this.patch();
  }

  unpatch(): void {
    for (const undo of this.#undo.splice(0)) undo();
    this.#patched = undefined;
    this.#wrap.beneath[this.name] = undefined;
  }

  flush(): void {
    this.#lines.flush();
  }

  /** The chunk as text or bytes. Undefined leaves it to the earlier `write`, which throws Node's error for a bad one. */
  #accept(chunk: unknown, encoding: unknown): string | Buffer | undefined {
    this.#wrap.endIfOrphaned();
    if (!this.#wrap.isActive || this.stream.writableEnded) return undefined;
    if (ArrayBuffer.isView(chunk)) return Buffer.from(chunk.buffer, chunk.byteOffset, chunk.byteLength);
    if (typeof chunk !== 'string') return undefined;
    const name = encoding && typeof encoding !== 'function' ? encoding : defaultEncoding(this.stream);
    if (name === 'utf8') return chunk;
    return Buffer.isEncoding(name as string) ? Buffer.from(chunk, name as BufferEncoding) : undefined;
  }

  #receive(data: string | Buffer, callback: unknown, writeCall: Call): void {
    const { call, ignoresConsole } = this.#wrap;
    if (insideLogging()) writeLastResort(this.name, data);
    else if (isLaidOut(data) || isTestReport(data)) this.#show(data, 'write');
    else if (ignoresConsole && callback === errorHandlerOf(this.name)) this.#show(data, 'console');
    else if (call && typeof data === 'string' && data.endsWith('\n')) this.message(data.slice(0, -1), call);
    else this.#raw(data, call ? { ...call, source: { ...call.source, kind: 'write' } } : writeCall);
  }

  /** Takes the text of one console call, without its line end. */
  message(text: string, call: Call): void {
    if (this.#wrap.screen.mode === 'raw') this.#show(`${text}\n`, 'console');
    else if (this.#open) this.#show(`${text.split('\n', 1)[0]}\n`, 'console');
    if (this.#lines.isMidLine) this.#lines.finishWith(text, call);
    else this.emit(new CallRecord(embedded(call.source, text, call.args), call.rank, call.args, text));
    this.#open = false;
  }

  #raw(data: string | Buffer, call: Call): void {
    const screen = this.#wrap.screen.mode;
    if (screen === 'raw') this.#show(data, 'write');
    if (screen !== 'on' || !this.stream.isTTY) {
      this.#lines.write(data, call);
      return;
    }
    let from = 0;
    if (this.#open) {
      from = data.indexOf('\n') + 1;
      this.#showAsIs(part(data, 0, from || data.length), call);
      if (from === 0) return;
      this.#open = false;
    }
    const end = data.lastIndexOf('\n') + 1;
    this.#lines.write(part(data, from, end), call);
    const piece = part(data, end, data.length);
    // Cursor codes alone, such as those that clear the screen, begin no line.
    if (stripAnsi(String(piece)) === '') this.#show(piece, 'write');
    else this.#showAsIs(piece, call);
  }

  #showAsIs(data: string | Buffer, call: Call): void {
    this.#open = true;
    this.#show(data, 'write');
    this.#lines.write(data, call);
  }

  #show(data: string | Buffer, source: 'console' | 'write'): void {
    const { router, screen } = this.#wrap;
    try {
      if (data.length > 0) real[this.name].write(data, screen.isKept(this.#rank) ? 'ignore' : source);
    } catch (error) {
      router.failures.report(failure('the screen output failed', error));
    }
  }

  /** Whether a console call's record can go straight to `emit`. */
  get isClear(): boolean {
    return !this.#open && !this.#lines.isMidLine && this.#wrap.screen.mode !== 'raw';
  }

  emit(record: CallRecord): void {
    record.stream = this.name;
    const source: CaughtSource | undefined = this.#open ? { ...record.source, shown: 'first' } : undefined;
    Logger.dispatch(this.#wrap.logger, source === undefined ? record : record.with({ source }));
    record.end();
  }

  /** Keeps the rest of `write`'s contract: the callback comes later and in order, and false is followed by `drain`. */
  #acknowledge(callback: unknown): boolean {
    const { stream } = this;
    if (typeof callback === 'function') {
      const done = callback as Callback;
      if (stream.writableLength === 0 && this.#callbacksQueued === 0) {
        const isSilent = this.#wrap.screen.isKept(this.#rank);
        this.#callSoon(done, (!isSilent && real[this.name].closed) || null);
      } else {
        this.#callbacksQueued++;
        nativeWrite.call(stream, '', (error?: Error | null) => {
          this.#callbacksQueued--;
          done(error);
        });
      }
    }
    return !stream.writableNeedDrain;
  }

  /** A console passes the same callback each time. Counting those, as Node does, keeps a long loop's memory flat. */
  #callSoon(callback: Callback, error: Error | null): void {
    if (this.#latest?.callback === callback && this.#latest.error === error) {
      this.#latest.times++;
      return;
    }
    const calls = { callback, error, times: 1 };
    this.#latest = calls;
    process.nextTick(() => {
      if (this.#latest === calls) this.#latest = undefined;
      while (calls.times-- > 0) callback(error);
    });
  }
}
