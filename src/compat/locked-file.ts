import { closeSync, constants, fstatSync, ftruncateSync, openSync, readSync, writeSync } from 'node:fs';
import { resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { types } from 'node:util';
import { check, checkValue, nameIn, optionError, rawOptions } from '../config/check';
import { boolean, fold, integer, isPlainObject, kind, word } from '../config/kinds';
import { failure, TielogError } from '../core/errors';
import { wholeCharacters } from '../core/text/encoding';
import { toText } from '../layout/compile';
import { cut, openMakingFolders } from '../outputs/file/open';
import { flockScheme, type LockScheme, type LockTarget } from './lock-schemes';
import { type OpenMode, openMode, splitMode } from './open-mode';

const LONGEST_POLL_MS = 25;

export type { LockScheme, LockTarget };

/** Options of `LockedFile`. */
export interface LockedFileOptions {
  /** False throws `ELOCKED` in place of waiting. Default true. */
  block?: boolean;
  /** False takes the lock only around each write. Default true. */
  lock?: boolean;
  /** A key of `LockedFile.schemes`. Default `Flock`. */
  scheme?: string;
}

type Settings = Required<LockedFileOptions>;
type Opening =
  [spec: string, options?: LockedFileOptions] | [path: string, mode: string | number, options?: LockedFileOptions];
type Setting = [options: LockedFileOptions] | [name: keyof Settings, value: boolean | string];

const OPTIONS = {
  block: boolean,
  lock: boolean,
  scheme: kind('a key of LockedFile.schemes', (value) =>
    [...LockedFile.schemes.keys()].find((name) => fold(name) === fold(String(value))),
  ),
} satisfies Record<keyof Settings, unknown>;

const defaults: Settings = { block: true, lock: true, scheme: 'Flock' };

const changes = ([first, value]: Setting): LockedFileOptions =>
  check(OPTIONS, rawOptions(typeof first === 'string' ? { [first]: value } : first));

function optionOf<Name extends keyof Settings>(settings: Settings, name: Name): Settings[Name] {
  const known = nameIn(OPTIONS, name);
  if (known === undefined) throw optionError([name], `no such option; there are ${Object.keys(OPTIONS).join(', ')}`);
  return settings[known as Name];
}

/** What has to be given back. It is apart from the LockedFile so that it can outlive it. */
interface Holding extends LockTarget {
  scheme: LockScheme | undefined;
}

function giveBack(holding: Holding, target: LockTarget): void {
  try {
    holding.scheme?.unlock(target);
  } finally {
    holding.scheme = undefined;
    closeSync(holding.fd);
  }
}

const collected = new FinalizationRegistry<Holding>((holding) => {
  try {
    giveBack(holding, holding);
  } catch {
    // A throw here would crash the program, long after it last used the file.
  }
});

const NEWLINE = 0x0a;
const LONGEST_CHARACTER = 4;

/** Set while `open` makes an object whose lock it will wait for itself. */
let deferLock = false;

/** Perl's IO::LockedFile: a file that is locked while it is open, shared for reading and exclusive for writing. */
export class LockedFile {
  /** The ways of locking, by name. */
  static readonly schemes: Map<string, LockScheme> = new Map([['Flock', flockScheme]]);

  readonly path: string;
  readonly #absolute: string;
  readonly #settings: Settings;
  readonly #mode: OpenMode;
  #holding: Holding | undefined;
  #position = 0;

  /** Takes `'>path'`, or a path and a mode: `<`, `>`, `>>`, `+<` or Node's flags. Locks before it truncates. */
  constructor(...[first, second, third]: Opening) {
    const deferred = deferLock;
    deferLock = false;
    const hasMode = second !== undefined && !isPlainObject(second);
    const [path, mode] = hasMode ? [first, second as string | number] : splitMode(checkValue(word, first, ['path']));
    this.path = checkValue(word, path, ['path']);
    this.#absolute = resolve(this.path);
    this.#settings = { ...defaults, ...changes([(hasMode ? third : (second as LockedFileOptions | undefined)) ?? {}]) };
    this.#mode = openMode(mode);
    const { flags } = this.#mode;
    const fd = this.#trying('open', () =>
      flags & constants.O_CREAT ? openMakingFolders(path, flags, 0o666) : openSync(path, flags),
    );
    this.#holding = { fd, path, scheme: undefined };
    collected.register(this, this.#holding, this);
    if (!deferred) this.#begin(this.#settings.block);
  }

  /** As the constructor, but waits for the lock without blocking the event loop. */
  static async open(...opening: Opening): Promise<LockedFile> {
    deferLock = true;
    const file = new LockedFile(...opening);
    for (let wait = 1; !file.#begin(false, file.#settings.block); wait = Math.min(wait * 2, LONGEST_POLL_MS))
      await sleep(wait);
    return file;
  }

  /** Takes the first lock and truncates. Closes the file if that fails, unless it is only locked and `willRetry`. */
  #begin(block: boolean, willRetry = false): boolean {
    try {
      if (!this.#settings.lock && !this.#mode.truncates) return true;
      if (!this.#take(block)) {
        if (willRetry) return false;
        throw this.#refusal();
      }
      if (this.#mode.truncates && fstatSync(this.fd).isFile()) this.truncate();
      if (!this.#settings.lock) this.unlock();
      return true;
    } catch (error) {
      this.close();
      throw error;
    }
  }

  /** Sets the default of files opened from now on. */
  static setOption(...setting: Setting): void {
    Object.assign(defaults, changes(setting));
  }

  static getOption<Name extends keyof Settings>(name: Name): Settings[Name] {
    return optionOf(defaults, name);
  }

  setOption(...setting: Setting): void {
    Object.assign(this.#settings, changes(setting));
  }

  getOption<Name extends keyof Settings>(name: Name): Settings[Name] {
    return optionOf(this.#settings, name);
  }

  get #open(): Holding {
    if (this.#holding === undefined) throw new TielogError('ECLOSED', `${this.path} is closed`);
    return this.#holding;
  }

  /** The descriptor. Its own position is not the one that `read`, `print` and `seek` use. */
  get fd(): number {
    return this.#open.fd;
  }

  haveLock(): boolean {
    return this.#holding?.scheme !== undefined;
  }

  /** Takes the lock. Throws `ELOCKED` if `block` is off and it is held, and `EDEADLK` if this thread holds it. */
  lock(): true {
    if (!this.#take(this.#settings.block)) throw this.#refusal();
    return true;
  }

  #take(block: boolean): boolean {
    const holding = this.#open;
    const scheme = LockedFile.schemes.get(this.#settings.scheme) ?? flockScheme;
    if (
      holding.scheme === undefined &&
      this.#trying('lock', () => scheme.lock(this, { shared: !this.#mode.writes, block }))
    ) {
      holding.scheme = scheme;
    }
    return this.haveLock();
  }

  #refusal(): TielogError {
    return new TielogError('ELOCKED', `${this.path} is locked`);
  }

  unlock(): true {
    const holding = this.#open;
    holding.scheme?.unlock(this);
    holding.scheme = undefined;
    return true;
  }

  /** Writes the parts, text or bytes, with nothing between or after them, under the lock. */
  print(...parts: unknown[]): true {
    const bytes = Buffer.concat(parts.map((part) => (types.isUint8Array(part) ? part : Buffer.from(toText(part)))));
    return this.#changing('write to', () => {
      for (let done = 0; done < bytes.length; ) {
        done += writeSync(this.fd, bytes, done, bytes.length - done, this.#mode.appends ? null : this.#position + done);
      }
      this.#position = this.#mode.appends ? fstatSync(this.fd).size : this.#position + bytes.length;
    });
  }

  /** Cuts the file to `length` bytes, under the lock. The position stays. */
  truncate(length = 0): true {
    return this.#changing('truncate', () =>
      this.#mode.appends ? cut(this.fd, this.#absolute, length) : ftruncateSync(this.fd, length),
    );
  }

  #changing(doing: string, change: () => void): true {
    const had = this.haveLock();
    this.lock();
    try {
      this.#trying(doing, change);
    } finally {
      if (!had) this.unlock();
    }
    return true;
  }

  /** The next `length` bytes as text, and the rest of a character that they end in; by default all. Empty at the end. */
  read(length?: number): string {
    const rest = Math.max(0, fstatSync(this.fd).size - this.#position);
    let end = Math.min(rest, checkValue(integer(0), length ?? rest, ['length']));
    const bytes = this.#peek(end + LONGEST_CHARACTER - 1);
    while (end < bytes.length && wholeCharacters(bytes.subarray(0, end)) < end) end++;
    this.#position += Math.min(end, bytes.length);
    return bytes.toString('utf8', 0, end);
  }

  /** The next line without its line end, or null at the end. */
  readLine(): string | null {
    for (let size = 256; ; size *= 4) {
      const bytes = this.#peek(size);
      const end = bytes.indexOf(NEWLINE) + 1;
      if (end === 0 && bytes.length === size) continue;
      this.#position += end || bytes.length;
      return bytes.length === 0 ? null : bytes.toString('utf8', 0, end || bytes.length).replace(/\r?\n$/, '');
    }
  }

  #peek(length: number): Buffer {
    const bytes = Buffer.allocUnsafe(length);
    return bytes.subarray(
      0,
      this.#trying('read', () => readSync(this.fd, bytes, 0, length, this.#position)),
    );
  }

  /** Moves to `offset` from the start (`whence` 0), the position (1) or the end (2), and returns the new position. */
  seek(offset: number, whence: 0 | 1 | 2 = 0): number {
    const base = [0, this.#position, fstatSync(this.fd).size][checkValue(integer(0, 2), whence, ['whence'])] as number;
    this.#position = checkValue(integer(0), base + offset, ['position']);
    return this.#position;
  }

  /** Frees the lock and closes the file. Calling it again does nothing. */
  close(): void {
    if (this.#holding === undefined) return;
    collected.unregister(this);
    try {
      giveBack(this.#holding, this);
    } finally {
      this.#holding = undefined;
    }
  }

  [Symbol.dispose](): void {
    this.close();
  }

  #trying<T>(doing: string, work: () => T): T {
    try {
      return work();
    } catch (error) {
      throw failure(`cannot ${doing} ${this.path}`, error);
    }
  }
}
