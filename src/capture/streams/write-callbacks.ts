import { nativeWrite } from '../../host/stdio/streams';

type Callback = (error?: Error | null) => void;

/** Calls back for the writes that the wrap took: later, and in order, as the stream would have. */
export class WriteCallbacks {
  readonly #stream: NodeJS.WriteStream;
  readonly #errorNow: () => Error | null;
  #queued = 0;
  #latest: { readonly callback: Callback; readonly error: Error | null; times: number } | undefined;

  constructor(stream: NodeJS.WriteStream, errorNow: () => Error | null) {
    this.#stream = stream;
    this.#errorNow = errorNow;
  }

  add(callback: Callback): void {
    if (this.#stream.writableLength === 0 && this.#queued === 0) {
      this.#callSoon(callback, this.#errorNow());
      return;
    }
    this.#queued++;
    nativeWrite.call(this.#stream, '', (error?: Error | null) => {
      this.#queued--;
      callback(error);
    });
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
