import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { claimedLength, decode, HEADER, MARK, PREFIX, type Stored } from './format';

const CHUNK_BYTES = 256 * 1024;

/** Reads one segment file, record by record, and steps over whatever is no record. */
export class SegmentReader {
  /** Where the next record should begin. */
  offset: number;
  /** The bytes that were stepped over. */
  damaged = 0;
  readonly #fd: number;
  #chunk = Buffer.alloc(0);
  /** Holds the bytes of the file from this offset, and so many of them. */
  #chunkAt = 0;
  #chunkLength = 0;

  constructor(path: string, offset: number) {
    this.#fd = openSync(path, 'r');
    this.offset = offset;
  }

  get size(): number {
    return fstatSync(this.#fd).size;
  }

  /** The next sound record before `limit`, which is the end of a record or of the file. */
  next(limit: number): Stored | undefined {
    if (this.offset === 0 && this.#load(HEADER.length, limit) && HEADER.equals(this.#chunk.subarray(0, HEADER.length)))
      this.offset = HEADER.length;
    while (this.offset < limit) {
      const record = this.#read(limit);
      if (record !== undefined) {
        this.offset = record.end;
        return record;
      }
      const next = this.#nextMark(limit);
      this.damaged += next - this.offset;
      this.offset = next;
    }
    return undefined;
  }

  #read(limit: number): Stored | undefined {
    if (!this.#load(PREFIX, limit) || this.#chunk[this.offset - this.#chunkAt] !== MARK) return undefined;
    const bytes = claimedLength(this.#chunk, this.offset - this.#chunkAt);
    if (!this.#load(bytes, limit)) return undefined;
    return decode(this.#chunk, this.offset - this.#chunkAt, bytes, this.offset + bytes);
  }

  /** Where a record may begin after the offset, as far as the chunk shows. */
  #nextMark(limit: number): number {
    if (!this.#load(PREFIX, limit)) return limit;
    const found = this.#chunk.subarray(0, this.#chunkLength).indexOf(MARK, this.offset - this.#chunkAt + 1);
    return this.#chunkAt + (found === -1 ? this.#chunkLength : found);
  }

  /** Has the chunk hold so many bytes from the offset on. False if the file has no more. */
  #load(bytes: number, limit: number): boolean {
    const { offset } = this;
    if (offset + bytes > limit) return false;
    if (offset + bytes <= this.#chunkAt + this.#chunkLength) return true;
    const wanted = Math.min(limit - offset, Math.max(bytes, CHUNK_BYTES));
    [this.#chunkAt, this.#chunkLength] = [offset, 0];
    if (wanted > this.#chunk.length) this.#chunk = Buffer.allocUnsafe(Math.max(wanted, CHUNK_BYTES));
    for (let got = 1; got > 0 && this.#chunkLength < wanted; this.#chunkLength += got)
      got = readSync(this.#fd, this.#chunk, this.#chunkLength, wanted - this.#chunkLength, offset + this.#chunkLength);
    return bytes <= this.#chunkLength;
  }

  close(): void {
    closeSync(this.#fd);
  }
}
