import type { Write } from '../../core/process-state';
import { insideLogging } from '../../core/reentry';
import type { Source } from '../../core/source';
import { isPm2StillToPatch } from '../../host/integrations/pm2';
import { isPatchable, onceReplaced, patch } from '../../host/patch';
import { patchedSourceAt, sourceAt } from '../../host/stack/caller';
import { defaultEncoding, nativeWrite } from '../../host/stdio/streams';
import { Echoes } from '../console/handover';
import { seemsToPassOn } from '../console/other-patches';

/** Who gets the program's writes. */
export interface WriteTaker {
  /** False leaves a write to the stream. */
  isTaking(): boolean;
  /** Whether the screen hides secrets. */
  readonly redacts: boolean;
  /** Returns the function that takes one source's writes. Its result is that of a stream's `write`. */
  receiver(source: Source): (data: string | Buffer, callback: unknown) => boolean;
  flush(): void;
}

interface Layer {
  readonly write: Write;
  /** Where the screen's bytes go while this layer is the uppermost. */
  readonly beneath: Write;
  readonly undo: () => void;
}

type Methods = Record<'write' | 'end', Write>;

/**
 * The wrap's patch on one stream. A later patch that passes writes on stays above it, and sees the program's own text.
 * One that keeps them is a host: it gets a second layer of ours on top, and becomes the screen.
 */
export class WritePatch {
  readonly #echoes = new Echoes();
  readonly #stream: NodeJS.WriteStream & Methods;
  readonly #taker: WriteTaker;
  readonly #layers: Layer[] = [];
  readonly #passers = new WeakSet<Write>();
  #top: Layer | undefined;
  /** A layer that covers a patch only as a precaution, and goes if that patch passes a write on. */
  #onTrial: Layer | undefined;
  /** Our `write` has been bound, which is how a patch that passes writes on usually saves it. */
  #wasBound = false;

  constructor(stream: NodeJS.WriteStream, taker: WriteTaker) {
    this.#stream = stream as NodeJS.WriteStream & Methods;
    this.#taker = taker;
  }

  get isOn(): boolean {
    return this.#top !== undefined;
  }

  /** Whether a console call may skip `write`: a patch made after ours has to see the text, as it would without us. */
  get isUppermost(): boolean {
    return this.#top === undefined || this.#stream.write === this.#top.write;
  }

  get beneath(): Write | undefined {
    if (this.#layers.length > 1) this.#dropAbove(this.#stream.write);
    return this.#top?.beneath;
  }

  /** False if the stream is frozen. */
  get isPossible(): boolean {
    return this.isOn || (isPatchable(this.#stream, 'write') && isPatchable(this.#stream, 'end'));
  }

  put(): void {
    if (!this.isPossible) return;
    this.#add(this.#stream.write);
    // pm2 is known to keep all writes, and the program's first may be no console call.
    if (isPm2StillToPatch()) onceReplaced(this.#stream as Methods, 'write', () => this.cover());
  }

  remove(): void {
    for (const layer of this.#layers.splice(0).reverse()) layer.undo();
    this.#top = undefined;
  }

  /** Called before the console writes. If a later patch looks as if it would keep the text, puts a layer above it. */
  prepareForConsole(): void {
    this.#dropAbove(this.#stream.write);
    if (this.isUppermost) return;
    if (this.#stream.write === nativeWrite) {
      // A spy that was there before us has put Node's `write` back.
      this.remove();
      this.put();
    } else if (this.isInDoubt) {
      const seemsHost = !this.#wasBound && !seemsToPassOn(this.#stream.write);
      // If we wrongly guessed that the patch passes writes on, it would keep unredacted text. So with `redact`, cover it
      // until it is seen to pass a write on.
      if (seemsHost || this.#taker.redacts) this.cover();
      if (!seemsHost && this.#taker.redacts) this.#onTrial = this.#top;
    }
  }

  /** Whether a later patch is above ours, and has yet to pass anything on. */
  get isInDoubt(): boolean {
    return !this.isUppermost && !this.#passers.has(this.#stream.write);
  }

  /** Treats the patch above ours as a host, by adding a layer above it. `kept` is what it was given and has not passed on. */
  cover(kept?: string): void {
    if (this.isUppermost || !isPatchable(this.#stream, 'write')) return;
    this.#echoes.expect(kept);
    const host = this.#stream.write;
    const echoes = this.#echoes;
    const { write } = this.#add(function (this: unknown, ...args) {
      echoes.expect(args[0]);
      return host.apply(this, args);
    });
    // Keep a test spy's own methods reachable, such as `stdout.write.restore()`.
    Object.setPrototypeOf(write, host);
  }

  #uncover(): void {
    this.#layers.pop()?.undo();
    this.#top = this.#layers.at(-1);
    this.#onTrial = undefined;
    this.#passers.add(this.#stream.write);
  }

  /** A host that undoes its patch puts a lower layer of ours back in place. */
  #dropAbove(write: Write): void {
    const index = this.#layers.findIndex((layer) => layer.write === write);
    if (index === -1) return;
    for (const layer of this.#layers.splice(index + 1)) layer.undo();
    this.#top = this.#layers[index];
  }

  /** Whether a write that has come to a layer is the program's, and not a line of ours on its way through a host. */
  #isNew(write: Write, data: string | Buffer): boolean {
    const outermost = this.#stream.write;
    if (write === outermost) {
      if (write !== this.#top?.write) this.#dropAbove(write);
    } else if (write === this.#top?.write) {
      this.#passers.add(outermost);
    } else {
      if (this.#onTrial === this.#top && insideLogging()) this.#uncover();
      // What the host writes of its own accord is new too. An echo is passed beneath, and not to the host again.
      return !this.#echoes.includes(data) && !insideLogging();
    }
    return true;
  }

  #add(beneath: Write): Layer {
    const owner = this;
    const stream = this.#stream;
    const { write: earlierWrite, end: earlierEnd } = stream as Methods;
    let isInUse = true;
    function write(this: unknown, ...args: Parameters<Write>): boolean {
      const data = isInUse && this === stream ? owner.#accept(args[0], args[1]) : undefined;
      if (data === undefined || !owner.#isNew(write, data)) return earlierWrite.apply(this, args);
      return receive(data, typeof args[1] === 'function' ? args[1] : args[2]);
    }
    function end(this: unknown, ...args: Parameters<Write>): boolean {
      const chunk = typeof args[0] === 'function' ? '' : (args[0] ?? '');
      const data = isInUse && this === stream ? owner.#accept(chunk, args[1]) : undefined;
      if (data === undefined) return earlierEnd.apply(this, args);
      owner.#taker.receiver(sourceAt('write', end))(data, undefined);
      owner.#taker.flush();
      const callback = args.find((arg) => typeof arg === 'function');
      return earlierEnd.call(this, callback);
    }
    function bind(this: Write, ...args: [unknown]): Write {
      owner.#wasBound = true;
      return Function.prototype.bind.apply(this, args);
    }
    const receive = this.#taker.receiver(patchedSourceAt('write', write, () => stream.write));
    Object.defineProperty(write, 'bind', { value: bind, writable: true, configurable: true });
    const undoings = [patch(stream as Methods, 'write', write)];
    if (this.#top === undefined) undoings.push(patch(stream as Methods, 'end', end));
    const undo = (): void => {
      isInUse = false;
      for (const undoing of undoings) undoing();
    };
    this.#top = { write, beneath, undo };
    this.#layers.push(this.#top);
    return this.#top;
  }

  /** The chunk as text or bytes. Undefined leaves it to the earlier `write`, which throws Node's error for a bad one. */
  #accept(chunk: unknown, encoding: unknown): string | Buffer | undefined {
    if (!this.#taker.isTaking() || this.#stream.writableEnded) return undefined;
    if (ArrayBuffer.isView(chunk)) return Buffer.from(chunk.buffer, chunk.byteOffset, chunk.byteLength);
    if (typeof chunk !== 'string') return undefined;
    const name = encoding && typeof encoding !== 'function' ? encoding : defaultEncoding(this.#stream);
    if (name === 'utf8') return chunk;
    return Buffer.isEncoding(name as string) ? Buffer.from(chunk, name as BufferEncoding) : undefined;
  }
}
