import type { ParsedEntry } from '../parsed-entry';
import type { Batches } from './log';

/** One log's entries in hand. */
interface Cursor {
  readonly batches: Batches;
  readonly index: number;
  entries: ParsedEntry[];
  at: number;
}

const orderOf = ({ entries, at }: Cursor): number => (entries[at] as ParsedEntry).order;

/** Whether one's next entry comes before the other's. At the same time, the log that was named first goes first. */
function precedes(one: Cursor, other: Cursor): boolean {
  const [mine, theirs] = [orderOf(one), orderOf(other)];
  return mine < theirs || (mine === theirs && one.index < other.index);
}

/** Moves the heap's top down to its place. */
function sink(heap: Cursor[]): void {
  const cursor = heap[0] as Cursor;
  let at = 0;
  for (let child = 1; child < heap.length; child = 2 * at + 1) {
    if (child + 1 < heap.length && precedes(heap[child + 1] as Cursor, heap[child] as Cursor)) child++;
    if (!precedes(heap[child] as Cursor, cursor)) break;
    heap[at] = heap[child] as Cursor;
    at = child;
  }
  heap[at] = cursor;
}

/** All that the logs have for now, by time, with one batch of each in memory. Those that end leave `open`. */
export async function* byTime(open: Set<Batches>): AsyncGenerator<ParsedEntry[]> {
  const refill = async (cursor: Cursor): Promise<boolean> => {
    for (;;) {
      const { done, value } = await cursor.batches.next();
      if (done) open.delete(cursor.batches);
      if (done || value === undefined) return false;
      [cursor.entries, cursor.at] = [value, 0];
      if (value.length > 0) return true;
    }
  };
  const heap: Cursor[] = [];
  for (const [index, batches] of [...open].entries()) {
    const cursor = { batches, index, entries: [], at: 0 };
    if (await refill(cursor)) heap.push(cursor);
  }
  // A sorted list is a heap.
  heap.sort((one, other) => (precedes(one, other) ? -1 : 1));
  let merged: ParsedEntry[] = [];
  for (let top = heap[0]; top !== undefined; top = heap[0]) {
    merged.push(top.entries[top.at++] as ParsedEntry);
    if (top.at === top.entries.length) {
      yield merged;
      merged = [];
      if (!(await refill(top))) {
        const last = heap.pop() as Cursor;
        if (last === top) return;
        heap[0] = last;
      }
    }
    sink(heap);
  }
}

/** The same, log after log. */
export async function* inTurn(open: Set<Batches>): AsyncGenerator<ParsedEntry[]> {
  for (const batches of open) {
    for (;;) {
      const { done, value } = await batches.next();
      if (done) open.delete(batches);
      if (done || value === undefined) break;
      yield value;
    }
  }
}

/** Only the last `count` entries, once all have come. */
export async function* lastOf(batches: AsyncIterable<ParsedEntry[]>, count: number): AsyncGenerator<ParsedEntry[]> {
  const kept: ParsedEntry[][] = [];
  let held = 0;
  for await (const batch of batches) {
    if (batch.length > 0) kept.push(batch);
    held += batch.length;
    while (kept.length > 0 && held - (kept[0] as ParsedEntry[]).length >= count)
      held -= (kept.shift() as ParsedEntry[]).length;
  }
  kept[0]?.splice(0, Math.max(0, held - count));
  yield* kept;
}
