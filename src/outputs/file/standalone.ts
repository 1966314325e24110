import { check, rawOptions } from '../../config/check';
import type { FileOptions, FileSettings } from './options';
import type { StandaloneFile } from './standalone-file';

// The package's index loads this module, so it loads the writer only when a FileOutput is made.

function checked(options: FileOptions): FileSettings {
  const { FILE_OPTIONS } = require('./options') as typeof import('./options');
  const { validateFile } = require('./type') as typeof import('./type');
  const settings = check(FILE_OPTIONS, rawOptions(options));
  validateFile(settings);
  return settings;
}

/** The `file` output on its own. Its methods return false on a failure, and `errstr()` then says why. */
export class FileOutput {
  readonly #file: StandaloneFile;

  /** Throws a TielogError if an option is wrong or the file can't be opened. */
  constructor(options: FileOptions) {
    const { StandaloneFile } = require('./standalone-file') as typeof import('./standalone-file');
    this.#file = new StandaloneFile(checked(options));
  }

  /** Writes `message` as it is: no layout and no newline. */
  log(entry: { message: string }): boolean {
    return this.#file.write(entry);
  }

  /** Writes what is held back, and reopens the file if it has moved. */
  flush(): boolean {
    return this.#file.flush();
  }

  /** Checks options, and opens nothing. */
  validate(options: FileOptions): boolean {
    return this.#file.attempt(() => checked(options));
  }

  /** Changes to these options without truncating anything. On a fault the old ones stay. */
  reload(options: FileOptions): boolean {
    return this.#file.attempt(() => this.#file.replace(checked(options)));
  }

  /** The message of the last failure. */
  errstr(): string | undefined {
    return this.#file.errstr;
  }

  close(): boolean {
    return this.#file.close();
  }
}
