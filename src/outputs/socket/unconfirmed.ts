import { uptime } from '../../host/stdio/descriptor';
import type { Item } from '../remote/transport';

/** By Linux's defaults the two kernels hold at most this much of a connection: 4 MiB to send, and 6 MiB received. */
const MOST_BYTES = 10 * 1024 * 1024;
const MOST_SECONDS = 60;

/** A batch in a few objects, however many items it has: keeping each item would double the collector's work. */
interface Batch {
  /** The lines and payloads, joined. As bytes they lie outside the heap, where the collector need not copy them. */
  readonly text: string | Buffer;
  /** Where each line and each payload ends in the text. */
  readonly ends: Uint32Array;
  readonly bytes: number;
  readonly at: number;
}

function endsOf(items: readonly Item[]): Uint32Array {
  const ends = new Uint32Array(2 * items.length);
  let index = 0;
  let end = 0;
  for (const { line, payload } of items) {
    ends[index++] = end + line.length;
    end += line.length + payload.length;
    ends[index++] = end;
  }
  return ends;
}

function joined(items: readonly Item[]): string {
  const parts: string[] = [];
  for (const { line, payload } of items) parts.push(line, payload);
  return parts.join('');
}

function unpacked({ text: kept, ends }: Batch): Item[] {
  const text = kept.toString();
  const part = (index: number): string => text.slice(ends[index - 1] ?? 0, ends[index]);
  return Array.from({ length: ends.length / 2 }, (_, index) => ({
    line: part(2 * index),
    payload: part(2 * index + 1),
  }));
}

/** The latest batches written to the socket, kept until the connection's close shows whether the peer read them. */
export class Unconfirmed {
  #batches: Batch[] = [];
  /** The index of the oldest batch that is still kept. */
  #first = 0;
  #bytes = 0;

  /** `sent` is what was written. Items with no payload are sent as they are, so it then holds all there is to keep. */
  add(items: readonly Item[], sent: Buffer): void {
    const [at, bytes] = [uptime(), sent.length];
    const text = items.every(({ payload }) => payload === '') ? sent : joined(items);
    this.#batches.push({ text, ends: endsOf(items), bytes, at });
    this.#bytes += bytes;
    for (let oldest = this.#batches[this.#first]; oldest !== undefined; oldest = this.#batches[++this.#first]) {
      if (this.#bytes - oldest.bytes < MOST_BYTES && at - oldest.at < MOST_SECONDS) break;
      this.#bytes -= oldest.bytes;
    }
    if (this.#first * 8 < this.#batches.length) return;
    this.#batches = this.#batches.slice(this.#first);
    this.#first = 0;
  }

  /** The items of the batches that were written from the uptime `since` on, as far as they hold the last `bytes`. */
  latest(since: number, bytes: number = MOST_BYTES): Item[] {
    let from = this.#batches.length;
    for (let left = bytes; from > this.#first && left > 0; from--) {
      const batch = this.#batches[from - 1];
      if (batch === undefined || batch.at < since) break;
      left -= batch.bytes;
    }
    return this.#batches.slice(from).flatMap(unpacked);
  }

  /** When the last batch was written. */
  get lastAt(): number {
    return this.#batches.at(-1)?.at ?? 0;
  }
}
