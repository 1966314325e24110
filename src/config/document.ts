import { closeSync, constants, openSync, readSync } from 'node:fs';
import { resolve } from 'node:path';
import { describe, TielogError } from '../core/errors';
import { decodeBytes, detectEncoding, withoutMark } from '../core/text/encoding';

const LARGEST = 1024 * 1024;
export const DEEPEST = 32;
/** How many characters aliases or variables may make of a config. */
export const MOST_TEXT = 8 * LARGEST;

export type Tree = Record<string, unknown>;

/** The texts of a config's files, by absolute path. */
export type ConfigTexts = Record<string, string>;

let standIns: ConfigTexts | undefined;

/** Runs a set-up in which these texts stand in for what their files hold. */
export function withConfigTexts<T>(texts: ConfigTexts, work: () => T): T {
  standIns = texts;
  try {
    return work();
  } finally {
    standIns = undefined;
  }
}

export interface SourceLine {
  readonly file: string;
  readonly line?: number | undefined;
}

export function fault(
  { file, line }: SourceLine,
  problem: string,
  code: TielogError['code'] = 'ECONFIG',
  cause?: unknown,
): TielogError {
  return new TielogError(
    code,
    `${file}${line === undefined ? '' : `, line ${line}`}: ${problem}`,
    cause === undefined ? undefined : { cause },
  );
}

export function tooDeep(place: SourceLine): TielogError {
  return fault(place, `the config is nested more than ${DEEPEST} levels deep`, 'ELIMIT');
}

/** Gives the line of each offset in a text. */
export function lineFinder(text: string): (offset: number) => number {
  const breaks = [...text.matchAll(/\n/g)].map((match) => match.index);
  return (offset) => {
    let [low, high] = [0, breaks.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((breaks[middle] as number) < offset) low = middle + 1;
      else high = middle;
    }
    return low + 1;
  };
}

/** One config being read: its files, and the place that each of its values came from. */
export class ConfigDocument {
  readonly files: string[] = [];
  readonly #places = new WeakMap<object, Map<string, SourceLine>>();
  readonly texts: ConfigTexts = {};
  #room = LARGEST;

  /** A file's text with `\n` line ends. The size limit holds for all the files together. */
  read(file: string, includedAt?: SourceLine): string {
    const path = resolve(file);
    const text = standIns?.[path] ?? this.#readFile(file, includedAt);
    this.files.push(path);
    this.texts[path] = text;
    return text;
  }

  #readFile(file: string, includedAt: SourceLine | undefined): string {
    const bytes = Buffer.allocUnsafe(this.#room + 1);
    let length = 0;
    try {
      // Not blocking, or a named pipe with no writer would hang the program.
      const fd = openSync(file, constants.O_RDONLY | constants.O_NONBLOCK);
      try {
        for (let got = 1; got > 0 && length < bytes.length; length += got)
          got = readSync(fd, bytes, length, bytes.length - length, null);
      } finally {
        closeSync(fd);
      }
    } catch (error) {
      throw fault(includedAt ?? { file }, `cannot read the config: ${describe(error)}`, 'ECONFIG', error);
    }
    this.#room -= Math.max(length, includedAt ? INCLUDE_COST : 0);
    if (this.#room < 0) throw fault({ file }, 'the config is larger than 1 MiB', 'ELIMIT');
    const text = decode(bytes.subarray(0, length)).replace(/\r\n?/g, '\n');
    const nul = text.indexOf('\0');
    if (nul !== -1)
      throw fault({ file, line: lineFinder(text)(nul) }, 'a NUL byte: this is not text in UTF-8, UTF-16 or Latin-1');
    return text;
  }

  /** Sets a key as data, even `__proto__`. */
  set(container: object, key: string, value: unknown, place: SourceLine): void {
    const attributes = Object.hasOwn(container, key) ? {} : { enumerable: true, writable: true, configurable: true };
    Object.defineProperty(container, key, { value, ...attributes });
    this.#places.set(container, (this.#places.get(container) ?? new Map()).set(key, place));
  }

  /** The place of the value at `path`, or of the nearest one that holds it. */
  placeOf(root: unknown, path: readonly string[]): SourceLine | undefined {
    let place: SourceLine | undefined;
    let value = root;
    for (const key of path) {
      if (typeof value !== 'object' || value === null) break;
      place = this.#places.get(value)?.get(key) ?? place;
      value = (value as Tree)[key];
    }
    return place;
  }
}

/** An include counts as this many bytes at least, so that includes of includes can't multiply for long. */
const INCLUDE_COST = 1024;

function decode(bytes: Buffer): string {
  const encoding = detectEncoding(bytes);
  return encoding === 'utf-8' ? withoutMark(decodeBytes(bytes)) : new TextDecoder(encoding).decode(bytes);
}

export function own(tree: Tree, key: string): unknown {
  return Object.hasOwn(tree, key) ? tree[key] : undefined;
}

export function unquote(value: string): string {
  return /^(["']).*\1$/s.test(value) ? value.slice(1, -1) : value;
}
