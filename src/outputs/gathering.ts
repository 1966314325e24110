import { setImmediate } from 'node:timers';
import { failure } from '../core/errors';
import type { LogRecord } from '../core/record';
import { atExit, cancelAtExit, hookExit, mayKeepLoopAlive } from '../host/lifecycle/exit';
import { mayHoldLines } from '../host/lifecycle/workers';
import type { Entry, Output, OutputHost } from './output';

/** A pipe's capacity; larger writes gain nothing more. */
const BATCH_SIZE = 64 * 1024;

/** Taken at load, so that a test runner's fake timers can't hold a batch back. */
const atEndOfTurn = setImmediate;

/** An output of text that writes each entry at once, or with `autoflush` off gathers them until the turn ends. */
export abstract class GatheringOutput implements Output {
  protected readonly host: OutputHost;
  #autoflush: boolean;
  #batch = '';
  #scheduled = false;

  constructor(autoflush: boolean, host: OutputHost) {
    this.#autoflush = autoflush;
    this.host = host;
    hookExit();
  }

  /** The file being written, if there is one. */
  abstract readonly path: string | undefined;
  /** `record` is undefined for a batch. */
  protected abstract write(text: string, record: LogRecord | undefined): void;

  flush(): void {
    this.writeBatch();
  }

  /** Flushes, and lets go of whatever can be opened again for the next write. */
  release(): void {
    this.flush();
  }

  close(): void {
    this.flush();
  }

  get autoflush(): boolean {
    return this.#autoflush;
  }

  set autoflush(on: boolean) {
    this.#autoflush = on;
    this.writeBatch();
  }

  log(entry: Entry, record: LogRecord): void {
    if (this.#autoflush) {
      this.write(entry.message, record);
      return;
    }
    this.#batch += entry.message;
    if (this.#batch.length >= BATCH_SIZE || !mayHoldLines() || !mayKeepLoopAlive()) {
      this.writeBatch();
    } else if (!this.#scheduled) {
      this.#scheduled = true;
      atExit('batches', this.writeBatch);
      atEndOfTurn(this.#endTurn);
    }
  }

  /** Writes what has been gathered. The calls that logged it are over, so a failure is reported and not thrown. */
  readonly writeBatch = (): void => {
    const text = this.#batch;
    if (text === '') return;
    this.#batch = '';
    try {
      this.write(text, undefined);
    } catch (error) {
      this.host.report(failure('cannot write', error));
    }
  };

  readonly #endTurn = (): void => {
    this.#scheduled = false;
    cancelAtExit('batches', this.writeBatch);
    this.writeBatch();
  };
}
