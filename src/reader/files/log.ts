import { statSync } from 'node:fs';
import { readdir } from 'node:fs/promises';
import { basename, dirname } from 'node:path';
import { failure, TielogError } from '../../core/errors';
import { timeFormatter } from '../../layout/time';
import { EntryAssembler } from '../entries/assembler';
import type { LogShape } from '../entries/log-shape';
import { Syntax } from '../entries/syntax';
import type { ParsedEntry } from '../parsed-entry';
import type { Query } from '../query/options';
import { Selection } from '../query/selection';
import type { Condition } from '../query/where';
import type { Part } from '../seek/parts';
import { unpacked } from './bytes';
import { followLines, withPauses } from './follow';
import { entriesIn, InputFile, unlessMissing } from './input-file';
import { linesOf, type Pause } from './lines';
import type { LogPaths } from './missed-files';

/** Where a log is, and how it was written. */
export interface LogSource {
  /** `-` is standard input. */
  readonly path: string;
  readonly shape: LogShape;
  /** Whether the path is a strftime format, if a config has said so. */
  readonly dateExt?: boolean;
}

/** Receives the failures and notices of a read. */
export interface Listener {
  /** A file could not be read, or not to its end. The other files are still read. */
  failed(error: TielogError): void;
  remark(message: string): void;
}

/** Entries, some at a time. Undefined says that a followed log has no more for now. */
export type Batches = AsyncGenerator<ParsedEntry[] | undefined>;

/** How long a pipe has to be silent for its last entry to count as whole. Pretty lines look the same either way. */
const SILENCE_MS = { pretty: 30, other: 250 };
const MOST_LISTINGS = 20;

/** One log: a file, with its rotated files if they are wanted, or standard input. */
export class Log implements LogPaths {
  readonly name: string;
  readonly selection: Selection;
  /** Bytes read, and bytes to read. */
  readonly progress = { done: 0, total: 0 };
  /** Whether seeking has skipped some of it. */
  #hasSkipped = false;
  readonly #source: LogSource;
  readonly #query: Query;
  readonly #listener: Listener;
  readonly #liveAt: ((time: number) => string) | undefined;
  /** The syntax of the file that is being read. */
  #syntax: Syntax | undefined;
  #hasToldDoubt = false;
  #isPipe = false;
  #latest = Number.NEGATIVE_INFINITY;

  constructor(source: LogSource, query: Query, listener: Listener, unmet: Set<Condition>) {
    this.name = source.path === '-' ? 'standard input' : source.path;
    this.selection = new Selection(query, this.name, unmet);
    this.#source = source;
    this.#query = query;
    this.#listener = listener;
    this.#liveAt = source.dateExt ? timeFormatter(source.path, source.shape.timezone) : undefined;
  }

  live(): string {
    return this.#liveAt?.(Date.now()) ?? this.#source.path;
  }

  all(): string[] {
    const { path, dateExt, shape } = this.#source;
    const { withRotatedFiles } =
      require('../../outputs/file/rotate/rotated-files') as typeof import('../../outputs/file/rotate/rotated-files');
    return withRotatedFiles(path, { dateExt, timezone: shape.timezone });
  }

  /** The entries that pass. With `last`, those before the last may be missing. */
  async *read(): Batches {
    let hasPaused = false;
    for await (const batch of this.#source.path === '-' ? this.#input() : this.#files()) {
      if (batch !== undefined) {
        yield this.#select(batch);
        continue;
      }
      // Later lines of a pipe may yet have the level or date that a filter needs, so it is checked only at its end.
      if (!this.#isPipe) await this.#check(!hasPaused);
      hasPaused = true;
      this.#makeRemarks();
      if (this.#query.follow) yield undefined;
    }
    await this.#check(true);
    this.#makeRemarks();
  }

  #makeRemarks(): void {
    for (const remark of this.selection.remarks()) this.#listener.remark(remark);
    const doubt = this.#syntax?.doubt;
    if (doubt === undefined || this.#hasToldDoubt) return;
    this.#hasToldDoubt = true;
    const option = `${this.#query.dashes ?? ''}tformat`;
    this.#listener.remark(
      `the dates of ${this.name} are ambiguous, and ${doubt}; ${option} '%d/%m/%y', or the like, gives the order`,
    );
  }

  #select(batch: readonly ParsedEntry[]): ParsedEntry[] {
    const taken: ParsedEntry[] = [];
    // The merge order is capped at `until`, because skimming skips the later times, and must not change the result.
    const { merge, until = Number.POSITIVE_INFINITY } = this.#query;
    for (const found of batch) {
      if (merge) {
        if (found.time !== undefined && found.time > this.#latest) this.#latest = Math.min(found.time, until);
        found.order = this.#latest;
      }
      found.log = this.name;
      if (this.selection.takes(found)) taken.push(found);
    }
    return taken;
  }

  async #check(mayRead: boolean): Promise<void> {
    if (mayRead) await this.readSkippedUntil(() => this.selection.applies);
    this.selection.check();
  }

  /** Runs the filters over what seeking skipped, so that a filter is an error only where it would be with `scan`. */
  async readSkippedUntil(isEnough: () => boolean): Promise<void> {
    if (!this.#hasSkipped || isEnough()) return;
    const whole = new Log(this.#source, { rotated: this.#query.rotated }, { failed() {}, remark() {} }, new Set());
    for await (const batch of whole.read()) {
      for (const found of batch ?? []) this.selection.takes(found);
      if (isEnough()) return;
    }
  }

  readonly #count = (bytes: number): void => {
    this.progress.done += bytes;
  };

  async *#input(): Batches {
    const lines = linesOf(unpacked(process.stdin, this.name), undefined);
    try {
      yield* this.#fromPipe(lines, new Syntax(this.#source.shape, Date.now), true);
    } catch (error) {
      this.#listener.failed(failure(`cannot read ${this.name}`, error));
    } finally {
      process.stdin.destroy();
    }
  }

  #fromPipe(lines: AsyncGenerator<string[] | Pause>, syntax: Syntax, isLive: boolean): Batches {
    const { pretty, follow = false, stats, last, merge, level, since, until, where } = this.#query;
    this.#isPipe = true;
    this.#syntax = syntax;
    const isWatched = follow || ((isLive || pretty) && !stats && !merge && last === undefined);
    const paused = isWatched ? withPauses(lines, SILENCE_MS[pretty ? 'pretty' : 'other'], follow) : lines;
    const takesAnything = pretty && (level ?? since ?? until ?? where) === undefined;
    return this.#assemble(paused, new EntryAssembler(this.name, syntax, takesAnything));
  }

  #assemble(lines: AsyncIterable<string[] | Pause>, assembler: EntryAssembler): Batches {
    const { merge, last } = this.#query;
    let isFirstLook = true;
    return entriesIn<undefined>(lines, assembler, (pause) => {
      // An entry that is held back for its next line would miss its place in a merge, or among the last.
      const isDue = pause === 'still' || merge || (isFirstLook && last !== undefined);
      isFirstLook = false;
      return isDue ? [this.#isPipe ? assembler.pause() : assembler.end(), undefined] : [undefined];
    });
  }

  async *#files(): Batches {
    const files: InputFile[] = [];
    try {
      await this.#open(files);
      if (this.#query.rotated) await this.#remarkOnUnreadFiles();
      for (const part of await this.#plan(files)) {
        try {
          yield* this.#part(part, part.file === files.at(-1));
        } catch (error) {
          this.#listener.failed(failure(`cannot read ${part.file.path}`, error));
        }
      }
    } catch (error) {
      this.#listener.failed(failure(`cannot read ${this.name}`, error));
    } finally {
      await Promise.all(
        files.filter(({ isPipe }) => !(isPipe && this.#query.follow)).map(({ handle }) => handle.close()),
      );
    }
  }

  async *#part({ file, start, end, range }: Part, isNewest: boolean): Batches {
    this.#syntax = file.syntax;
    file.batchSize = this.#query.batchSize ?? file.batchSize;
    const isFollowed = this.#query.follow && isNewest && end === undefined && !this.live().endsWith('.gz');
    if (file.isPipe)
      return yield* this.#fromPipe(isFollowed ? followLines(this, file, 0) : file.lines(), file.syntax, false);
    const isPacked = file.path.endsWith('.gz');
    if (!isFollowed || isPacked) yield* file.entries(start, end, this.#count, range);
    if (!isFollowed) return;
    this.progress.total = 0;
    await file.settle();
    const lines = followLines(this, file, isPacked ? file.size : start);
    yield* this.#assemble(lines, new EntryAssembler(this.name, file.syntax));
  }

  /** All the files are opened first, and again if a rotation came between, so that none is missed or read twice. */
  async #open(files: InputFile[]): Promise<void> {
    const { path, shape, dateExt } = this.#source;
    const { rotated, follow } = this.#query;
    const list = (): string[] => (rotated ? this.all() : dateExt ? this.all().slice(-1) : []);
    for (let listings = 1; ; listings++) {
      const paths = list();
      if (paths.length === 0) return void files.push(await InputFile.open(dateExt ? this.live() : path, shape, follow));
      for (const one of paths) {
        try {
          const file = await unlessMissing(InputFile.open(one, shape, follow && one === paths.at(-1)));
          if (file !== undefined) files.push(file);
        } catch (error) {
          if (listings === 1) this.#listener.failed(failure(`cannot read ${one}`, error));
        }
      }
      const isInPlace = ({ path, stats }: InputFile): boolean =>
        statSync(path, { bigint: true, throwIfNoEntry: false })?.ino === stats.ino;
      if (list().join('\n') === paths.join('\n') && files.every(isInPlace)) return;
      await Promise.all(files.splice(0).map(({ handle }) => handle.close()));
      if (listings === MOST_LISTINGS)
        throw new TielogError('EOUTPUT', `${this.name} is rotated faster than its files can be opened`);
    }
  }

  async #remarkOnUnreadFiles(): Promise<void> {
    const path = this.live();
    const isRotated = (name: string): boolean =>
      name.startsWith(basename(path)) && /^[-.][-.\d]+\.(?:xz|bz2|zst)$/.test(name.slice(basename(path).length));
    const name = (await readdir(dirname(path)).catch(() => [])).find(isRotated);
    if (name !== undefined) this.#listener.remark(`${name} and its like are not read: only gzip is unpacked`);
  }

  async #plan(files: readonly InputFile[]): Promise<Part[]> {
    const query = this.#query;
    const lengthOf = (parts: readonly Part[]): number =>
      parts.reduce((sum, { file, start, end }) => sum + (end ?? file.size) - start, 0);
    let parts: Part[] = files.map((file) => ({ file, start: 0 }));
    const whole = lengthOf(parts);
    this.progress.total = whole;
    if (query.scan || files.some(({ isPipe }) => isPipe)) return parts;
    if ((query.since ?? query.until ?? query.last) === undefined) return parts;
    const { lastParts, partsInRange } = require('../seek/parts') as typeof import('../seek/parts');
    parts = await partsInRange(files, query, this.#source.shape);
    for (const { file, start } of parts) if (start > 0 && file.preamble) this.selection.takes(file.preamble);
    if (query.last !== undefined)
      parts = await lastParts(parts, query, (one) => this.selection.takes(one), this.#count);
    Object.assign(this.progress, { done: 0, total: lengthOf(parts) });
    this.#hasSkipped = this.progress.total < whole || parts.some(({ range }) => range !== undefined);
    return parts;
  }
}
