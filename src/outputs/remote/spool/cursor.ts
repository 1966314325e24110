import { codeOf } from '../../../core/errors';
import type { Oldest } from '../queue/ends';
import { remove, type SpoolFiles, type Warn, writeAt } from './files';
import { HEADER, lockContent, type Position, type Stored } from './format';
import { SegmentReader } from './segment';
import { NO_LOCK } from './state';

/** One writer's files, as far as a cursor needs to know them. */
interface Written {
  readonly writer: string;
  /** The descriptor of its lock file, in which delivery is noted. */
  lock(): number;
  /** Where its records end. The segments before that one are whole. */
  end(): Position;
  /** The segment to read after this one. */
  after(segment: number): number;
}

/** Goes through one writer's records in order, notes how far they are delivered, and removes each finished segment. */
export class Cursor {
  readonly written: Written;
  readonly #files: SpoolFiles;
  readonly #warn: Warn;
  #segment: number;
  /** Up to here the segment is delivered. */
  #offset: number;
  #reader: SegmentReader | undefined;
  #size: number | undefined;
  /** Read but not yet delivered, all from the present segment. */
  readonly #held: Stored[] = [];
  #heldBytes = 0;

  constructor(files: SpoolFiles, written: Written, from: Position, warn: Warn) {
    this.written = written;
    this.#files = files;
    this.#warn = warn;
    this.#segment = from.segment;
    this.#offset = from.offset;
  }

  get position(): Position {
    return { segment: this.#segment, offset: this.#offset };
  }

  get #path(): string {
    return this.#files.segmentPath(this.written.writer, this.#segment);
  }

  /** Throws if a segment is there but can't be read. */
  peek(bytes: number): Oldest {
    for (;;) {
      const end = this.written.end();
      const isWhole = this.#segment < end.segment;
      if (isWhole || this.#offset < end.offset) this.#fill(bytes, isWhole ? undefined : end.offset);
      const oldest = this.#oldest(bytes);
      if (oldest.items.length > 0 || !isWhole) return isWhole ? { items: oldest.items, isFull: true } : oldest;
      this.close();
      remove(this.#path);
      [this.#segment, this.#offset] = [this.written.after(this.#segment), 0];
    }
  }

  #fill(bytes: number, end: number | undefined): void {
    const reader = this.#open();
    if (reader === undefined) {
      this.#offset = end ?? 0;
      return;
    }
    if (end === undefined && this.#size === undefined) {
      this.#size = reader.size;
      // A segment is begun only for a record, and the reader finds no damage in bytes that are gone.
      if (this.#size < Math.max(this.#offset, HEADER.length + 1))
        this.#warn(`the spool file ${this.#path} has been cut short, and its lines are lost`);
    }
    const { damaged } = reader;
    while (this.#heldBytes <= bytes) {
      const record = reader.next(end ?? this.#size ?? 0);
      if (record === undefined) break;
      this.#held.push(record);
      this.#heldBytes += record.bytes;
    }
    if (this.#held.length === 0) this.#offset = reader.offset;
    if (reader.damaged > damaged)
      this.#warn(
        `the spool file ${this.#path} is damaged or cut short; ${reader.damaged - damaged} bytes were skipped`,
      );
  }

  #open(): SegmentReader | undefined {
    try {
      this.#reader ??= new SegmentReader(this.#path, this.#offset);
    } catch (error) {
      if (codeOf(error) !== 'ENOENT') throw error;
      this.#warn(`the spool file ${this.#path} has been removed, with its lines`);
    }
    return this.#reader;
  }

  #oldest(bytes: number): Oldest {
    let count = this.#held.length;
    for (let sum = this.#heldBytes; sum > bytes && count > 1; ) sum -= this.#held[--count]?.bytes ?? 0;
    const items = count === this.#held.length ? this.#held : this.#held.slice(0, count);
    return { items, isFull: this.#heldBytes >= bytes };
  }

  settle(count: number): void {
    for (const { bytes, end } of this.#held.splice(0, count)) {
      this.#heldBytes -= bytes;
      this.#offset = end;
    }
    const lock = this.written.lock();
    try {
      const content = lockContent(this.position);
      if (lock !== NO_LOCK)
        this.#files.withLockFile(this.written.writer, lock, (fd) => writeAt(fd, content, content.length, 0));
    } catch (error) {
      this.#warn('cannot note in the spool what was delivered, so the next process may repeat it', error);
    }
  }

  close(): void {
    this.#reader?.close();
    this.#reader = this.#size = undefined;
  }
}
