import { areNested, type Nesting, nestingOf, type RequestState, requestOf, type Store } from '../../../core/context';
import type { CallRecord } from '../../../core/record';
import { Parking, type Ticket } from './parking';
import type { Pinned } from './pin';

/** For all the buffers of one route. */
export const MOST_BYTES = 16 * 1024 * 1024;

/**
 * Of those, for requests that have been answered. Their records can't go at once, because a failure is often logged
 * just after its response, as Express does.
 */
const MOST_BYTES_PARKED = 2 * 1024 * 1024;
const MOST_BYTES_OF_ENDED = 1024 * 1024;

/** A kept record, which stands in two lists: its buffer's, and one by age across all buffers. */
interface Link {
  readonly record: CallRecord;
  readonly bytes: number;
  readonly nesting: Nesting | undefined;
  readonly buffer: RecordBuffer;
  next: Link | undefined;
  older: Link | undefined;
  newer: Link | undefined;
}

class AgeList {
  bytes = 0;
  oldest: Link | undefined;
  #newest: Link | undefined;

  add(link: Link): void {
    link.older = this.#newest;
    if (this.#newest === undefined) this.oldest = link;
    else this.#newest.newer = link;
    this.#newest = link;
    this.bytes += link.bytes;
  }

  remove(link: Link): void {
    const { older, newer } = link;
    if (older === undefined) this.oldest = newer;
    else older.newer = newer;
    if (newer === undefined) this.#newest = older;
    else newer.older = older;
    link.older = undefined;
    link.newer = undefined;
    this.bytes -= link.bytes;
  }
}

/** The records of one request, or of all the work outside any, oldest first. */
class RecordBuffer {
  #count = 0;
  readonly #all: Buffers;
  #list: AgeList;
  #first: Link | undefined;
  #last: Link | undefined;
  /** Stands for the first link from the request's end until it next logs. */
  #parked: Ticket<Link> | undefined;

  constructor(all: Buffers, list: AgeList) {
    this.#all = all;
    this.#list = list;
  }

  push({ record, bytes }: Pinned, nesting: Nesting | undefined): void {
    if (this.#parked !== undefined) this.#unpark(this.#parked);
    if (this.#count === this.#all.length) this.dropOldest();
    const link: Link = { record, bytes, nesting, buffer: this, next: undefined, older: undefined, newer: undefined };
    if (this.#last === undefined) this.#first = link;
    else this.#last.next = link;
    this.#last = link;
    this.#list.add(link);
    this.#count++;
  }

  dropOldest(): void {
    if (this.#first !== undefined) this.#remove(this.#first, undefined);
  }

  /** Takes out the records of a `withContext`, and of those around it and inside it. */
  take(nesting: Nesting | undefined): CallRecord[] {
    if (this.#parked !== undefined) this.#unpark(this.#parked);
    const taken: CallRecord[] = [];
    let before: Link | undefined;
    for (let link = this.#first; link !== undefined; link = before === undefined ? this.#first : before.next) {
      if (areNested(link.nesting, nesting)) {
        taken.push(link.record);
        this.#remove(link, before);
      } else before = link;
    }
    return taken;
  }

  #remove(link: Link, before: Link | undefined): void {
    if (before === undefined) this.#first = link.next;
    else before.next = link.next;
    if (link.next === undefined) this.#last = before;
    // A dead link in the old heap would keep all the younger ones alive through a minor collection.
    link.next = undefined;
    this.#list.remove(link);
    this.#count--;
  }

  requestEnded(): void {
    const first = this.#first;
    let bytes = 0;
    for (let link = first; link !== undefined; link = link.next) {
      this.#list.remove(link);
      bytes += link.bytes;
    }
    this.#list = this.#all.ended;
    this.#first = undefined;
    this.#last = undefined;
    this.#count = 0;
    this.#parked = first && this.#all.parking.park(first, bytes);
    if (this.#parked === undefined) this.#pushAll(first);
    this.#all.trim();
  }

  #unpark(ticket: Ticket<Link>): void {
    this.#parked = undefined;
    this.#pushAll(this.#all.parking.fetch(ticket));
  }

  #pushAll(first: Link | undefined): void {
    for (let link = first; link !== undefined; link = link.next) this.push(link, link.nesting);
  }
}

/** All that one route keeps: a buffer for each request and one for the rest, within one limit of memory. */
export class Buffers {
  /** The most records of one buffer. */
  readonly length: number;
  readonly parking = new Parking<Link>(MOST_BYTES_PARKED);
  /** What answered requests have that is not parked: they have logged since, or had too much. */
  readonly ended = new AgeList();
  readonly #running = new AgeList();
  readonly #shared = new RecordBuffer(this, this.#running);

  constructor(length: number) {
    this.length = length;
  }

  keep(pinned: Pinned, store: Store | undefined): void {
    const request = requestOf(store);
    const buffer = this.#find(request) ?? this.#open(request as RequestState);
    buffer.push(pinned, nestingOf(store));
    this.trim();
  }

  /** Takes out the records that a failure in this context brings, oldest first. */
  take(store: Store | undefined): CallRecord[] {
    return this.#find(requestOf(store))?.take(nestingOf(store)) ?? [];
  }

  trim(): void {
    const { ended, parking } = this;
    while (ended.bytes > MOST_BYTES_OF_ENDED) ended.oldest?.buffer.dropOldest();
    while (parking.bytes + ended.bytes + this.#running.bytes > MOST_BYTES) {
      if (!parking.dropOldest()) (ended.oldest ?? this.#running.oldest)?.buffer.dropOldest();
    }
  }

  #find(request: RequestState | undefined): RecordBuffer | undefined {
    return request === undefined ? this.#shared : (request.held?.get(this) as RecordBuffer | undefined);
  }

  #open(request: RequestState): RecordBuffer {
    const buffer = new RecordBuffer(this, request.isOver ? this.ended : this.#running);
    request.held ??= new Map();
    request.held.set(this, buffer);
    return buffer;
  }
}
