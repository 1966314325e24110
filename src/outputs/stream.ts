import type { Writable } from 'node:stream';
import { failure, TielogError } from '../core/errors';
import type { StreamName } from '../core/process-state';
import type { LogRecord } from '../core/record';
import { real } from '../host/stdio/streams';
import { GatheringOutput } from './gathering';
import type { OutputHost } from './output';
import { closedPipePolicy } from './screen';

/** Writes to standard output or error, beneath any wrap. */
export class StandardStreamOutput extends GatheringOutput {
  readonly path = undefined;
  readonly #name: StreamName;

  constructor(name: StreamName, autoflush: boolean, host: OutputHost) {
    super(autoflush, host);
    this.#name = name;
  }

  protected write(text: string, record: LogRecord | undefined): void {
    real[this.#name].write(text, closedPipePolicy(record), false, this.host.owner);
  }
}

/** Writes to a stream of the program's, and never ends it. */
export class WritableOutput extends GatheringOutput {
  readonly path = undefined;
  readonly #target: Writable;
  #failure: TielogError | undefined;

  constructor(target: Writable, autoflush: boolean, host: OutputHost) {
    super(autoflush, host);
    this.#target = target;
  }

  protected write(text: string): void {
    if (this.#target.writableEnded || this.#target.destroyed) {
      this.#failure ??= new TielogError('ECLOSED', 'cannot write to the stream: it is closed');
      throw this.#failure;
    }
    this.#target.write(text, this.#afterWrite);
  }

  readonly #afterWrite = (error?: Error | null): void => {
    if (!error) return;
    this.#failure ??= failure('cannot write to the stream', error);
    this.host.report(this.#failure);
  };

  override flush(): void {
    this.writeBatch();
    // Another tied handle has one, and so has a zlib stream.
    if (this.#target.writable) (this.#target as { flush?(): unknown }).flush?.();
    if (this.#failure !== undefined) throw this.#failure;
  }
}
