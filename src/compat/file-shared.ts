import { check, checkValue, optionError, rawOptions } from '../config/check';
import { alsoNamed, boolean, callable, fileMode, integer, kind, listOf, oneOf, word } from '../config/kinds';
import { type LevelName, RANK, rankOf, severityOf } from '../core/levels';
import { toText } from '../layout/compile';
import { filename } from '../outputs/file/options';
import { StandaloneFile } from '../outputs/file/standalone-file';

/** A level's name, or its number from 0 (debug) to 7 (emergency). */
export type SharedLevel = LevelName | number;

/** Gives the message that the next callback, or the file, gets. */
export type SharedCallback = (line: { level: SharedLevel; message: string }) => string;

/** Options of `FileShared`. */
export interface FileSharedOptions {
  name: string;
  /** The least severe level taken. */
  minLevel: SharedLevel;
  /** The most severe level taken. Default `emergency`. */
  maxLevel?: SharedLevel;
  filename: string;
  /** Default `>>`. */
  mode?: '>>' | 'append' | '>' | 'write';
  /** Of a new file, less the umask. Default `0o640`, or `0o666` if `umask` is given. */
  perms?: number | string;
  /** Stands in for the process's umask when the file is made. */
  umask?: number | string;
  /** Locks around each write, which is then never held back. Default true. */
  flock?: boolean;
  /** Opens the file for each write, and always appends. Default false. */
  closeAfterWrite?: boolean;
  /** Makes `middleware()` close the file after each response. Default false. */
  closeAfterRequest?: boolean;
  /** Default true. */
  autoflush?: boolean;
  callbacks?: SharedCallback | readonly SharedCallback[];
}

/** Here the numbers run the other way, as in Perl's Log::Dispatch. */
const sharedLevel = kind('a level, or its number from 0 (debug) to 7 (emergency)', (value) => {
  const rank = rankOf(value);
  return rank === undefined ? integer(0, 7).parse(value) : RANK.debug - severityOf(rank);
});

const OPTIONS = {
  name: word,
  minLevel: sharedLevel,
  maxLevel: sharedLevel,
  filename,
  mode: oneOf(['append', 'trunc'], { '>>': 'append', '>': 'trunc', write: 'trunc' }),
  perms: fileMode,
  umask: fileMode,
  flock: boolean,
  closeAfterWrite: boolean,
  closeAfterRequest: alsoNamed(boolean, 'close_after_modperl_request'),
  autoflush: boolean,
  callbacks: listOf(callable<SharedCallback>()),
} satisfies Record<keyof FileSharedOptions, unknown>;

/** Perl's Log::Dispatch::FileShared. Its methods return false if a write failed. */
export class FileShared {
  readonly name: string;
  readonly #min: number;
  readonly #max: number;
  readonly #callbacks: readonly SharedCallback[];
  readonly #closeAfterRequest: boolean;
  readonly #file: StandaloneFile;

  /** Throws a TielogError if an option is wrong or the file can't be opened. */
  constructor(options: FileSharedOptions) {
    const given = check(OPTIONS, rawOptions(options));
    const { name, minLevel, maxLevel = 7, perms, umask, flock, closeAfterWrite } = given;
    if (name === undefined || minLevel === undefined || given.filename === undefined) {
      const missing = (['name', 'minLevel', 'filename'] as const).find((key) => given[key] === undefined);
      throw optionError([], `'${missing}' is required`);
    }
    if (minLevel > maxLevel)
      throw optionError([], 'minLevel is above maxLevel: here the numbers run from 0 (debug) to 7 (emergency)');
    this.name = name;
    this.#min = minLevel;
    this.#max = maxLevel;
    this.#callbacks = given.callbacks ?? [];
    this.#closeAfterRequest = given.closeAfterRequest ?? false;
    this.#file = new StandaloneFile({
      filename: given.filename,
      mode: closeAfterWrite ? 'append' : given.mode,
      permissions: perms ?? (umask === undefined ? undefined : 0o666),
      umask,
      fileLock: flock,
      fileOpen: !closeAfterWrite,
      autoflush: flock !== false || closeAfterWrite || given.autoflush,
    });
  }

  /** Checks the level, runs the callbacks in order, and writes the message with no newline added. */
  log({ level, message }: { level: SharedLevel; message: string }): boolean {
    const number = checkValue(sharedLevel, level, ['level']);
    if (number < this.#min || number > this.#max) return true;
    return this.logMessage({
      message: this.#callbacks.reduce((text, callback) => callback({ level, message: text }), message),
    });
  }

  /** Writes the message with no level check and no callbacks. */
  logMessage({ message }: { message: string }): boolean {
    return this.#file.aloud(this.#file.write({ message: toText(message) }));
  }

  /** For Express and its like. With `closeAfterRequest`, it closes the file after each response; a write reopens it. */
  middleware(): (
    request: unknown,
    response: { once(event: string, listener: () => void): unknown },
    next?: () => void,
  ) => void {
    const release = (): unknown => this.#file.aloud(this.#file.release());
    return (_request, response, next) => {
      if (this.#closeAfterRequest) for (const event of ['finish', 'close']) response.once(event, release);
      next?.();
    };
  }

  close(): boolean {
    return this.#file.aloud(this.#file.close());
  }
}
