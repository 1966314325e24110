import { failure, TielogError } from '../../core/errors';
import { warnOnStderr } from '../../host/stdio/notices';
import type { GatheringOutput } from '../gathering';
import { recordFor, remark, remarksOnOutput } from '../output';
import type { FileSettings } from './options';
import { fileType, openFile, validateFile } from './type';

/** The file writer with no logger around it. A failure gives false, and its message goes to `errstr()`. */
export class StandaloneFile {
  /** Set by a class whose format ends each entry with a newline. */
  endsLines = false;
  #writer: GatheringOutput | undefined;
  #lastError: TielogError | undefined;
  #said: string | undefined;
  readonly #onError: ((error: TielogError) => void) | undefined;

  constructor(settings: FileSettings, onError?: (error: TielogError) => void) {
    this.#onError = onError;
    try {
      this.#writer = this.#open(settings, false);
    } catch (error) {
      this.#note(failure('cannot open the file', error));
      throw error;
    }
  }

  #open(settings: FileSettings, resumed: boolean): GatheringOutput {
    const endsLines = (): boolean => this.endsLines;
    const host = {
      owner: this,
      resumed,
      timezone: undefined,
      get newline() {
        return endsLines();
      },
      report: this.report,
      tag: () => undefined,
    };
    validateFile(settings);
    for (const message of remarksOnOutput('file', fileType, settings)) remark(host, message);
    const writer = openFile(settings, host);
    writer.start?.([writer]);
    return writer;
  }

  /** Takes a failure that no call can return, and says it once on stderr. */
  readonly report = (error: TielogError): void => {
    this.#note(error);
    this.aloud(false);
  };

  /** For a class with no `errstr()`: passes a call's result on, and says the failure behind it once on stderr. */
  aloud(fine: boolean): boolean {
    if (!fine && this.errstr !== this.#said) warnOnStderr(String(this.errstr));
    if (!fine) this.#said = this.errstr;
    return fine;
  }

  #note(error: TielogError): void {
    this.#lastError = error;
    this.#onError?.(error);
  }

  get errstr(): string | undefined {
    return this.#lastError?.message;
  }

  attempt(work: () => unknown): boolean {
    try {
      work();
      return true;
    } catch (error) {
      this.#note(failure('cannot write', error));
      return false;
    }
  }

  #use(work: (writer: GatheringOutput) => unknown): boolean {
    return this.attempt(() => {
      if (this.#writer === undefined) throw new TielogError('ECLOSED', 'the file is closed');
      work(this.#writer);
    });
  }

  write(entry: { message: string }): boolean {
    return this.#use((writer) => writer.log(entry, recordFor(entry)));
  }

  flush(): boolean {
    return this.#use((writer) => writer.flush());
  }

  /** Lets go of the descriptor until the next write. */
  release(): boolean {
    return this.#writer === undefined || this.#use((writer) => writer.release());
  }

  /** Throws, and keeps the old file, if the new one can't be opened. */
  replace(settings: FileSettings): void {
    const next = this.#open(settings, true);
    this.close();
    this.#writer = next;
  }

  close(): boolean {
    const writer = this.#writer;
    this.#writer = undefined;
    return this.attempt(() => writer?.close());
  }
}
