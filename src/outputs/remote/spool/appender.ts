import { closeSync, ftruncateSync, openSync } from 'node:fs';
import { uptime } from '../../../host/stdio/descriptor';
import { PRIVATE, remove, type SpoolFiles, writeAt } from './files';
import { encode, HEADER, mostBytes, recordOf } from './format';
import { packed, type SpoolState } from './state';
import { isLinked } from './takeover';

/** Room comes back a segment at a time, and each process that shares a spool can overrun it by one. */
const SEGMENT = { share: 1 / 16, least: 1024, most: 4 * 1024 * 1024 };
const SCRATCH_BYTES = 64 * 1024;
/** How long a measurement of a full spool holds, unless our own delivery has freed a segment. */
const MEASURE_EVERY_SECONDS = 0.05;

interface AppenderSetup {
  readonly files: SpoolFiles;
  readonly writer: string;
  readonly state: SpoolState;
  /** Takes the writer's lock, unless it is held already. */
  lock(): void;
}

/** The segment being written: `base` is its packed position, and it may grow to `limit`. */
interface Segment {
  readonly fd: number;
  readonly base: bigint;
  readonly limit: number;
  end: number;
}

/** Appends each line to a writer's segments, with one write, and keeps the spool within `maxSpool`. */
export class Appender {
  maxSpool = 0;
  readonly #setup: AppenderSetup;
  readonly #state: SpoolState;
  readonly #scratch = Buffer.allocUnsafe(SCRATCH_BYTES);
  #number = 0;
  #segment: Segment | undefined;
  #size: { readonly bytes: number; readonly at: number; readonly freed: bigint } | undefined;

  constructor(setup: AppenderSetup) {
    this.#setup = setup;
    this.#state = setup.state;
  }

  get isDelivered(): boolean {
    return this.#state.delivered >= this.#state.written;
  }

  get #path(): string {
    return this.#setup.files.segmentPath(this.#setup.writer, this.#number);
  }

  /** False if `maxSpool` leaves no room. Throws if the write fails, and then leaves nothing of the line. */
  append(line: string, payload: string): boolean {
    const isSmall = mostBytes(line, payload) <= SCRATCH_BYTES;
    const record = isSmall ? this.#scratch : recordOf({ line, payload });
    const length = isSmall ? encode(record, line, payload) : record.length;
    let segment = this.#segment;
    try {
      if (segment === undefined || segment.end + length > segment.limit) {
        this.endSegment();
        segment = this.#beginSegment(HEADER.length + length);
        if (segment === undefined) return false;
      }
      writeAt(segment.fd, record, length, segment.end);
    } catch (error) {
      this.#undo();
      throw error;
    }
    segment.end += length;
    this.#state.written = segment.base + BigInt(segment.end);
    return true;
  }

  #beginSegment(least: number): Segment | undefined {
    const room = this.#measureRoom();
    if (least > room) return undefined;
    const usual = Math.min(SEGMENT.most, Math.max(SEGMENT.least, this.maxSpool * SEGMENT.share));
    this.#setup.lock();
    const fd = openSync(this.#path, 'w', PRIVATE);
    this.#segment = { fd, base: packed(this.#number, 0), limit: Math.min(room, usual), end: HEADER.length };
    writeAt(fd, HEADER, HEADER.length, 0);
    return this.#segment;
  }

  #measureRoom(): number {
    const freed = this.#state.delivered >> 32n;
    if (this.#size?.freed !== freed || uptime() - this.#size.at > MEASURE_EVERY_SECONDS)
      this.#size = { bytes: this.#setup.files.size(), at: uptime(), freed };
    return this.maxSpool - this.#size.bytes;
  }

  endSegment(): void {
    const segment = this.#segment;
    if (segment === undefined) return;
    this.#segment = this.#size = undefined;
    this.#state.written = packed(++this.#number, 0);
    closeSync(segment.fd);
  }

  /** Takes back what a failed write has left. A segment that is all delivered is ended, to free its room. */
  #undo(): void {
    const segment = this.#segment;
    try {
      if (segment?.end === HEADER.length) {
        this.#segment = undefined;
        closeSync(segment.fd);
        remove(this.#path);
      } else if (segment !== undefined) {
        ftruncateSync(segment.fd, segment.end);
        if (this.isDelivered) this.endSegment();
      }
    } catch {
      // The next record is written over it, or it is a torn tail, which costs only itself.
    }
  }

  /** Lines that are appended to a file which someone has removed would not outlive the process. */
  leaveIfRemoved(): void {
    if (this.#segment !== undefined && !isLinked(this.#segment.fd)) this.endSegment();
  }

  removeSegment(): void {
    if (this.#segment !== undefined) remove(this.#path);
    this.endSegment();
  }
}
