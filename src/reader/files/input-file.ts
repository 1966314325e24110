import type { BigIntStats } from 'node:fs';
import { type FileHandle, open } from 'node:fs/promises';
import { codeOf } from '../../core/errors';
import { decodeBytes, detectEncoding } from '../../core/text/encoding';
import { EntryAssembler } from '../entries/assembler';
import type { LogShape } from '../entries/log-shape';
import { SAMPLE_LINES, Syntax } from '../entries/syntax';
import type { ParsedEntry } from '../parsed-entry';
import type { Range } from '../seek/skim';
import { bytesOf, CHUNK, inSlices, isGzip, unpacked } from './bytes';
import { bareLine, endsLinesWithReturn, linesOf, type Pause } from './lines';

export async function unlessMissing<T>(work: Promise<T>): Promise<T | undefined> {
  try {
    return await work;
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return undefined;
    throw error;
  }
}

/** Opens the file, or `NAME.gz` if it has been compressed since its name was known. */
export async function openEither(path: string): Promise<[FileHandle, string]> {
  try {
    return [await open(path), path];
  } catch (error) {
    const gzipped = codeOf(error) === 'ENOENT' ? await unlessMissing(open(`${path}.gz`)) : undefined;
    if (gzipped === undefined) throw error;
    return [gzipped, `${path}.gz`];
  }
}

/** The entries in the lines, and what `atPause` gives. If the lines fail, the entry in hand comes before the error. */
export async function* entriesIn<Mark = never>(
  lines: AsyncIterable<string[] | Pause>,
  assembler: EntryAssembler,
  atPause?: (pause: Pause) => (ParsedEntry[] | Mark)[],
): AsyncGenerator<ParsedEntry[] | Mark> {
  try {
    for await (const some of lines) {
      if (typeof some === 'string') yield* atPause?.(some) ?? [];
      else yield assembler.push(some);
    }
  } catch (error) {
    yield assembler.pause();
    throw error;
  }
  yield assembler.end();
}

/** One open file of a log. A file on disk can be read many times, and a plain one from any entry on. */
export class InputFile {
  readonly handle: FileHandle;
  readonly path: string;
  readonly stats: BigIntStats;
  readonly size: number;
  /** How many bytes are turned into entries at a time. */
  batchSize = CHUNK;
  /** The lines before its first entry, if `canSeek` has met any. */
  preamble: ParsedEntry | undefined;
  readonly #shape: LogShape;
  readonly #isFollowed: boolean;
  #syntax: Syntax | undefined;
  #byReturn: Promise<boolean> | undefined;
  #canSeek: Promise<boolean> | undefined;
  #settled: Promise<void> | undefined;

  static async open(path: string, shape: LogShape, isFollowed = false): Promise<InputFile> {
    const [handle, found] = await openEither(path);
    return new InputFile(handle, found, await handle.stat({ bigint: true }), shape, isFollowed);
  }

  private constructor(handle: FileHandle, path: string, stats: BigIntStats, shape: LogShape, isFollowed: boolean) {
    this.handle = handle;
    this.path = path;
    this.stats = stats;
    this.size = Number(stats.size);
    this.#shape = shape;
    this.#isFollowed = isFollowed;
  }

  get isPipe(): boolean {
    return !this.stats.isFile();
  }

  get syntax(): Syntax {
    const changed = Number(this.stats.mtimeMs);
    this.#syntax ??= new Syntax(this.#shape, this.#isFollowed || this.isPipe ? Date.now : () => changed);
    return this.#syntax;
  }

  /** Whether CR alone ends its lines; undefined for a pipe. */
  async byReturn(): Promise<boolean | undefined> {
    if (this.isPipe) return undefined;
    this.#byReturn ??= endsLinesWithReturn(unpacked(bytesOf(this.handle, 0), this.path));
    return this.#byReturn;
  }

  /** `onBytes` is told of the bytes as they are read from the disk. With a `range`, lines outside it may be missing. */
  async *lines(start = 0, end?: number, onBytes?: (count: number) => void, range?: Range): AsyncGenerator<string[]> {
    const bytes =
      range !== undefined
        ? bytesOf(this.handle, start, end, SKIMMED_BATCHES * this.batchSize, true)
        : bytesOf(this.handle, this.isPipe ? null : start, end, Math.min(CHUNK, 4 * this.batchSize));
    async function* counted(): AsyncGenerator<Buffer> {
      for await (const chunk of bytes) {
        onBytes?.(chunk.length);
        yield chunk;
      }
    }
    const plain = unpacked(counted(), this.path);
    const wanted =
      range === undefined
        ? plain
        : (require('../seek/skim') as typeof import('../seek/skim')).skimmed(plain, this.syntax, range);
    yield* linesOf(inSlices(wanted, this.batchSize), await this.byReturn());
  }

  /** The entries between two places that `entryAfter` gave. */
  async *entries(
    start = 0,
    end?: number,
    onBytes?: (count: number) => void,
    range?: Range,
  ): AsyncGenerator<ParsedEntry[]> {
    await this.settle();
    yield* entriesIn(this.lines(start, end, onBytes, range), new EntryAssembler(this.path, this.syntax));
  }

  /** Settles the syntax from the file's first lines, so that it is the same wherever reading starts. */
  settle(): Promise<void> {
    // An error is ignored here: reading the entries meets it again, and reports it after the readable ones.
    this.#settled ??= this.isPipe || this.syntax.isSettled ? Promise.resolve() : this.#sample().catch(() => {});
    return this.#settled;
  }

  async #sample(): Promise<void> {
    const { syntax } = this;
    let sample: string[] = [];
    let length = 0;
    for await (const lines of this.lines()) {
      sample = sample.concat(lines);
      length += lines.reduce((sum, line) => sum + line.length, 0);
      if (sample.length >= SAMPLE_LINES || length > LONGEST_SAMPLE) break;
    }
    syntax.learn(sample, true);
    if (syntax.doubt === undefined || !(await this.#isPlain())) return;
    // A day after the twelfth may come anywhere. The pieces follow each other in a small file, and spread over a large one.
    const step = Math.max(CHUNK, Math.ceil(this.size / DATE_PIECES));
    const spread: string[] = [];
    for (let start = 0; start < this.size; start += step) {
      const from = start + step < this.size ? start : Math.max(start, this.size - CHUNK);
      const { buffer, bytesRead } = await this.handle.read(Buffer.alloc(CHUNK), 0, CHUNK, from);
      spread.push(
        ...decodeBytes(buffer.subarray(0, bytesRead))
          .split('\n')
          .slice(from === 0 ? 0 : 1)
          .map(bareLine),
      );
    }
    syntax.settleOrder(spread);
  }

  /** Whether its bytes are its text, in UTF-8 and with LF. */
  async #isPlain(): Promise<boolean> {
    const { buffer } = await this.handle.read(Buffer.alloc(4), 0, 4, 0);
    // A file that begins with NUL bytes is sparse, and each seek into the hole would read to its end.
    return buffer[0] !== 0 && !isGzip(buffer) && detectEncoding(buffer) === 'utf-8' && !(await this.byReturn());
  }

  /** Whether reading can start in the middle. Only then may `entryAfter` be used. */
  canSeek(): Promise<boolean> {
    this.#canSeek ??= this.#probe();
    return this.#canSeek;
  }

  async #probe(): Promise<boolean> {
    if (this.isPipe || this.syntax.lines > 1 || !(await this.#isPlain())) return false;
    // The first entry settles the syntax.
    for await (const [first] of this.entries()) {
      if (first?.isStray) this.preamble = first;
      if (this.syntax.hasFitted && (first !== undefined || !this.syntax.isWrapped)) break;
    }
    return this.syntax.hasFitted;
  }

  /** Where the first entry at or after `from` begins, or `end` if none does before that. */
  async entryAfter(from: number, end = this.size): Promise<number> {
    if (from <= 0) return 0;
    let at = from - 1;
    let lineStart: number | undefined;
    let pieces: Buffer[] = [];
    for await (const chunk of bytesOf(this.handle, at, end, SEARCH_CHUNK)) {
      let used = 0;
      for (let lineEnd = chunk.indexOf(0x0a); lineEnd !== -1; lineEnd = chunk.indexOf(0x0a, used)) {
        if (lineStart !== undefined) {
          const line = decodeBytes(Buffer.concat([...pieces, chunk.subarray(used, lineEnd)]));
          if (this.syntax.surelyBegins(bareLine(line))) return lineStart;
        }
        used = lineEnd + 1;
        [lineStart, pieces] = [at + used, []];
      }
      if (lineStart !== undefined) pieces.push(chunk.subarray(used));
      at += chunk.length;
      if (at - (lineStart ?? at) > LONGEST_LOOKED_AT) [lineStart, pieces] = [undefined, []];
    }
    return end;
  }

  /** The file in blocks of whole entries, going back from `end`. They grow, so that a short way back is cheap. */
  async *blocksBefore(end: number): AsyncGenerator<[start: number, end: number]> {
    let step = FIRST_BLOCK;
    for (let until = end, from = end; until > 0; step = Math.min(step * 2, LARGEST_BLOCK)) {
      const searched = from;
      from -= step;
      // A line that the last search began inside is passed over, so that no byte is searched twice.
      const start = await this.entryAfter(from, searched);
      if (start === searched) continue;
      yield [start, until];
      until = start;
    }
  }
}

const LONGEST_SAMPLE = 1024 * 1024;
const DATE_PIECES = 16;
const SKIMMED_BATCHES = 16;
/** The next entry is nearly always within this. */
const SEARCH_CHUNK = 8 * 1024;
const LONGEST_LOOKED_AT = 16 * 1024 * 1024;
const FIRST_BLOCK = 32 * 1024;
const LARGEST_BLOCK = 2 * 1024 * 1024;
