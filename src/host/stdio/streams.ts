import { Writable } from 'node:stream';
import { codeOf } from '../../core/errors';
import { processState, type StreamName, type Write } from '../../core/process-state';
import { asLogging, insideLogging } from '../../core/reentry';
import { patch, unpatched } from '../patch';
import { errorHandlerOf } from './console';
import { fullPipe, writeAll } from './descriptor';
import type { FarEnd } from './run-link';

/**
 * What a closed pipe does to a write when the program has no `error` listener on the stream: nothing, what it does to
 * Node's `console.log`, what it does to Node's `write`, or an exception from the call.
 */
export type OnClosedPipe = 'ignore' | 'console' | 'write' | 'throw';

type Chunk = string | Uint8Array;

export const nativeWrite = Writable.prototype.write as Write;

/**
 * A worker's writes reach the parent's `write`, and must not be laid out again there. They travel as views that begin
 * just after this mark: the whole buffer crosses the thread boundary, but readers see the view alone.
 */
const LAID_OUT = '\0tielog\0';

export function isLaidOut(chunk: unknown): chunk is Uint8Array {
  if (!ArrayBuffer.isView(chunk) || chunk.byteOffset !== LAID_OUT.length) return false;
  return Buffer.from(chunk.buffer, 0, LAID_OUT.length).toString('latin1') === LAID_OUT;
}

export function markLaidOut(data: string | Uint8Array): Uint8Array {
  const bytes = typeof data === 'string' ? Buffer.from(data) : data;
  const marked = Buffer.alloc(LAID_OUT.length + bytes.length);
  marked.write(LAID_OUT, 'latin1');
  marked.set(bytes, LAID_OUT.length);
  return marked.subarray(LAID_OUT.length);
}

/** What `setDefaultEncoding` was last given. */
export function defaultEncoding(stream: object): string {
  return (stream as { _writableState?: { defaultEncoding?: string } })._writableState?.defaultEncoding ?? 'utf8';
}

const ignore = (): void => {};

/** Node leaves listeners of its own: `pipe()` one that passes the error on, and the console one that swallows one error. */
function isNodesOwn(raw: object): boolean {
  const { name, listener } = raw as { name?: string; listener?: { name: string } };
  return listener === ignore || listener?.name === 'noop' || (name === 'onerror' && String(raw).includes('unpipe()'));
}

/** The last write that failed on either stream. */
let lastFailure: Error | undefined;

/** Runs `work`, and returns the error of a write that failed in it, though the screen may have passed that over. */
export function failureDuring(work: () => unknown): Error | undefined {
  lastFailure = undefined;
  work();
  return lastFailure;
}

/**
 * A terminal's stream listens for SIGWINCH from its first access, so the order of those accesses is the order of the
 * `resize` events. If tielog accessed it first, move its listener to the end when the program first does.
 */
function keepResizeOrder(name: StreamName, listener: NodeJS.SignalsListener): void {
  const original = Object.getOwnPropertyDescriptor(process, name);
  if (!original?.configurable || original.get === undefined) return;
  const get = (): unknown => {
    if (insideLogging()) return original.get?.call(process);
    Object.defineProperty(process, name, original);
    // Added before it is removed, so that the signal is never without a listener.
    if (process.listeners('SIGWINCH').includes(listener)) {
      process.on('SIGWINCH', () => listener('SIGWINCH')).off('SIGWINCH', listener);
    }
    return process[name];
  };
  Object.defineProperty(process, name, { ...original, get });
}

/** Standard output or error as it is beneath every wrap. */
class RealStream {
  readonly #name: StreamName;
  /** The EPIPE, once the reader has gone. */
  closed: Error | undefined;
  #programWasTold = false;
  /** While set, takes the text in place of the stream: a host's console shows it in its own way. */
  divert: ((text: string) => void) | undefined;

  /** Set where `tielog run` reads the stream. `frame` gives undefined for text that the command is to lay out. */
  farEnd: (FarEnd & { frame(data: Chunk, owner: object | undefined): readonly Chunk[] | undefined }) | undefined;

  #stream: typeof process.stdout | typeof process.stderr | undefined;
  #madeBlocking = false;
  #gathered: string | undefined;

  constructor(name: StreamName) {
    this.#name = name;
  }

  /**
   * Node makes a pipe non-blocking when its stream is first touched. If it is tielog that touches it, that is undone:
   * a program that only calls `fs.writeSync(1, …)` is not ready for EAGAIN.
   */
  get stream(): typeof process.stdout | typeof process.stderr {
    if (this.#stream === undefined) {
      const resizings = process.listeners('SIGWINCH');
      const pipes = (): number =>
        (process.getActiveResourcesInfo?.() ?? []).filter((type) => type === 'PipeWrap').length;
      const before = pipes();
      this.#stream = process[this.#name];
      if (pipes() > before && process.platform !== 'win32') this.#setBlocking(true);
      const resize = process.listeners('SIGWINCH').find((listener) => !resizings.includes(listener));
      if (resize !== undefined) keepResizeOrder(this.#name, resize);
    }
    return this.#stream;
  }

  /** Whether what is written to it is shown on a terminal. */
  get isTerminal(): boolean {
    return this.farEnd === undefined ? this.stream.isTTY === true : this.farEnd.columns !== undefined;
  }

  /** Whether the reader has gone, and the program has no listener that has heard of it. */
  get isUnhandled(): boolean {
    return this.closed !== undefined && !this.#programWasTold;
  }

  /** Whether the stream itself is calling `fs.writeSync`, as it does when it leads to a file. */
  get isWriting(): boolean {
    const { stream } = this;
    return stream.writableLength > 0 && !stream.writableCorked && stream.constructor.name === 'SyncWriteStream';
  }

  #setBlocking(on: boolean): void {
    (this.#stream as { _handle?: { setBlocking?(on: boolean): void } })._handle?.setBlocking?.(on);
    this.#madeBlocking = on;
  }

  /** Makes all that `work` writes one write. The command uses it for each chunk that it reads. */
  gather(work: () => void): void {
    // Beneath another command, only some of the writes are framed.
    if (this.farEnd === undefined) this.#gathered = '';
    try {
      work();
    } finally {
      this.#writeGathered();
    }
  }

  #writeGathered(): void {
    const text = this.#gathered;
    this.#gathered = undefined;
    if (text) this.write(text, 'ignore');
  }

  /**
   * Returns when the kernel has the data, unless `mayQueue` or the stream has to do the writing. `owner` is the logger
   * whose output is writing, and by default that of the present wrap.
   */
  write(data: Chunk, onClosed: OnClosedPipe, mayQueue = false, owner?: object): void {
    if (this.#gathered !== undefined && typeof data === 'string') {
      this.#gathered += data;
      return;
    }
    if (this.#gathered !== undefined) {
      this.#writeGathered();
      this.write(data, 'ignore');
      this.#gathered = '';
      return;
    }
    if (this.divert !== undefined) {
      const { divert } = this;
      this.divert = undefined;
      try {
        asLogging(() => divert(String(data)));
      } finally {
        this.divert = divert;
      }
      return;
    }
    const frames = this.farEnd?.frame(data, owner);
    if (frames === undefined) this.#send(data, onClosed, mayQueue);
    else if (this.#beneath() !== nativeWrite) this.#framingLast(owner, () => this.#send(data, onClosed, false));
    // A stream that queues may join or cut its writes.
    else for (const frame of frames) this.#send(frame, onClosed, false);
  }

  /** Node's `write`, or another's patch on it. */
  #beneath(): Write {
    const taps = processState().wraps.at(-1)?.beneath;
    // This runs for each line, and V8 is slow to read an accessor by a key that varies.
    const write = (this.#name === 'stdout' ? taps?.stdout : taps?.stderr) ?? (this.stream.write as Write);
    return write === nativeWrite ? write : unpatched(write);
  }

  /** A patch may keep the text, as in a file, so it must not see a frame. Only what it passes on gets one. */
  #framingLast(owner: object | undefined, send: () => void): void {
    const undo = patch(this.stream, '_write', (chunk, encoding, done) => {
      const bytes = Buffer.from(chunk, encoding);
      try {
        for (const frame of this.farEnd?.frame(bytes, owner) ?? [bytes]) writeAll(this.stream.fd, frame);
      } catch (error) {
        return done(error as Error);
      }
      done();
    });
    try {
      send();
    } finally {
      undo();
    }
  }

  #send(data: Chunk, onClosed: OnClosedPipe, mayQueue: boolean): void {
    if (this.closed !== undefined) lastFailure = this.closed;
    if (this.closed !== undefined && onClosed !== 'throw' && (onClosed === 'ignore' || this.#programWasTold)) return;
    const { stream } = this;
    // A write that blocks in the kernel could not tell anyone that the pipe is full.
    if (this.#madeBlocking && (mayQueue || fullPipe.listener !== undefined)) this.#setBlocking(false);
    const write = this.#beneath();
    // A terminal needs libuv's handling, and whatever the stream still holds must not be overtaken.
    const direct = write === nativeWrite && stream.fd !== undefined && !stream.isTTY && stream.writableLength === 0;
    if (direct && !mayQueue && !stream.writableEnded) {
      try {
        writeAll(stream.fd, data);
        return;
      } catch (error) {
        lastFailure = error as Error;
        if (codeOf(error) !== 'EPIPE' || onClosed === 'throw') throw error;
        this.#noteClosed(error as Error);
        if (onClosed === 'ignore' && !this.#programWasTold) return;
        // The stream meets the same error, and raises it as it would have without tielog.
      }
    }
    this.#writeThroughStream(write, data, onClosed);
  }

  #writeThroughStream(write: Write, data: string | Uint8Array, onClosed: OnClosedPipe): void {
    const { stream } = this;
    const inWorker = stream.constructor.name === 'WritableWorkerStdio';
    const chunk = inWorker && !isLaidOut(data) ? markLaidOut(data) : data;
    asLogging(() => write.call(stream, chunk, this.#afterWrite[onClosed]));
  }

  /** One callback for each policy, because a stream counts repeated callbacks but queues distinct ones. */
  readonly #afterWrite: Record<OnClosedPipe, (error?: Error | null) => void> = {
    ignore: (error) => this.#settle(error, 'ignore'),
    console: (error) => this.#settle(error, 'console'),
    write: (error) => this.#settle(error, 'write'),
    throw: (error) => this.#settle(error, 'ignore'),
  };

  #settle(error: Error | null | undefined, onClosed: OnClosedPipe): void {
    if (!error) return;
    if (codeOf(error) === 'EPIPE') this.#noteClosed(error);
    const { stream } = this;
    if (onClosed === 'console') {
      errorHandlerOf(this.#name)?.(error);
    } else if (onClosed === 'ignore' && !stream.listeners('error').includes(ignore)) {
      stream.once('error', ignore);
    }
  }

  #noteClosed(error: Error): void {
    this.closed = error;
    this.#programWasTold ||= !this.stream.rawListeners('error').every(isNodesOwn);
  }
}

export const real: Record<StreamName, RealStream> = {
  stdout: new RealStream('stdout'),
  stderr: new RealStream('stderr'),
};

/** Writes, and ignores a failure, since there is nowhere left to report it. */
export function writeLastResort(name: StreamName, data: string | Uint8Array): void {
  try {
    real[name].write(data, 'ignore');
  } catch {
    // The stream is broken too.
  }
}
