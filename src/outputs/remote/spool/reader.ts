import { ftruncateSync, renameSync, writeFileSync } from 'node:fs';
import { makeFolders } from '../../file/open';
import type { Oldest, QueueReader } from '../queue/ends';
import type { SenderOptions } from '../thread/sender';
import type { Item } from '../transport';
import { Cursor } from './cursor';
import {
  beganAt,
  onceEach,
  PRIVATE,
  PRIVATE_FOLDER,
  remove,
  SpoolFiles,
  startOf,
  type Warn,
  writerName,
} from './files';
import { HEADER, positionIn, recordOf, START } from './format';
import { type Adoption, NO_LOCK, packed, type SharedSpool, SpoolState } from './state';

const AFTER_FAILURE_MS = 1000;
const NOTHING: Oldest = { items: [], isFull: false };

/** The delivery thread's end of a spool: first the lines of dead writers, oldest first, and then this output's own. */
export class SpoolReader implements QueueReader {
  readonly isDurable = true;
  readonly isCurrent = true;
  lookAgainMs = Number.POSITIVE_INFINITY;
  readonly #files: SpoolFiles;
  readonly #options: SenderOptions;
  readonly #warn: Warn;
  readonly #state: SpoolState;
  readonly #own: Cursor;
  /** The dead writers that are still to go, with their locks. */
  readonly #locks = new Map<string, number>();
  #adopted: Cursor[] = [];
  #adoption: Omit<Adoption, 'locks'> = { number: 0, hasMore: false };
  /** The cursor of the last `peek`. */
  #peeked: Cursor;

  constructor({ folder, key, writer, state }: SharedSpool, options: SenderOptions) {
    this.#files = new SpoolFiles(folder, key);
    this.#options = options;
    this.#warn = onceEach(options.warn);
    this.#state = new SpoolState(state);
    const written = {
      writer,
      lock: () => this.#state.get('lock'),
      end: () => this.#state.writtenPosition,
      after: (segment: number) => segment + 1,
    };
    this.#own = this.#peeked = new Cursor(this.#files, written, START, this.#warn);
  }

  /** Learns of writers whose locks the logging thread has taken. */
  adopt({ locks, ...adoption }: Adoption): void {
    for (const [writer, lock] of locks) this.#locks.set(writer, lock);
    this.#adoption = adoption;
  }

  peek(bytes: number): Oldest {
    this.lookAgainMs = Number.POSITIVE_INFINITY;
    // An adoption is on its way, and its lines come first.
    if (this.#adoption.number !== this.#state.get('adoptionsSent')) return NOTHING;
    try {
      this.#openAdopted();
      const oldest = this.#peekAdopted(bytes);
      if (oldest !== undefined || this.#adoption.hasMore) return oldest ?? NOTHING;
      this.#peeked = this.#own;
      return this.#own.peek(bytes);
    } catch (error) {
      this.#warn(`cannot read the spool ${this.#files.folder}`, error);
      this.lookAgainMs = AFTER_FAILURE_MS;
      return NOTHING;
    } finally {
      this.#publish();
    }
  }

  #openAdopted(): void {
    if (this.#adopted.length === this.#locks.size) return;
    // Listed only now that they are locked: a writer can begin a segment until it dies.
    const listed = this.#files.list();
    const opened = new Map(this.#adopted.map((cursor) => [cursor.written.writer, cursor]));
    this.#adopted = [...this.#locks.keys()]
      .sort()
      .map((writer) => opened.get(writer) ?? this.#cursorOn(writer, listed.get(writer) ?? []));
  }

  #cursorOn(writer: string, segments: readonly number[]): Cursor {
    const lock = (): number => this.#locks.get(writer) ?? NO_LOCK;
    const noted = lock() === NO_LOCK ? START : positionIn(this.#files.withLockFile(writer, lock(), startOf));
    if (noted === undefined) {
      this.#warn(`the spool file ${this.#files.lockPath(writer)} is damaged, so some lines may be sent again`);
      this.#files.withLockFile(writer, lock(), (fd) => ftruncateSync(fd, 0));
    }
    const end = { segment: (segments.at(-1) ?? -1) + 1, offset: 0 };
    // The first number of a gap is tried too, so that the gap is reported.
    const after = (last: number): number =>
      segments.includes(last) ? last + 1 : (segments.find((next) => next > last) ?? end.segment);
    const [segment = end.segment] = segments;
    const from = noted?.segment === segment ? noted : { segment, offset: 0 };
    return new Cursor(this.#files, { writer, lock, end: () => end, after }, from, this.#warn);
  }

  #peekAdopted(bytes: number): Oldest | undefined {
    for (let [cursor] = this.#adopted; cursor !== undefined; [cursor] = this.#adopted) {
      const { writer } = cursor.written;
      try {
        const oldest = cursor.peek(bytes);
        this.#peeked = cursor;
        if (oldest.items.length > 0) return oldest;
        remove(this.#files.lockPath(writer));
      } catch (error) {
        // Our own lines must not wait for ever behind these.
        this.#warn(
          `the lines of ${this.#files.lockPath(writer)} cannot be read, and are left for the next process`,
          error,
        );
      }
      cursor.close();
      this.#adopted.shift();
      this.#locks.delete(writer);
    }
    return undefined;
  }

  /** Tells the logging thread how far things have got. */
  #publish(): void {
    const state = this.#state;
    const { segment, offset } = this.#own.position;
    const [delivered, adopted, { number }] = [packed(segment, offset), this.#locks.size, this.#adoption];
    if (delivered === state.delivered && adopted === state.get('adopted') && number === state.get('adoptionsSeen'))
      return;
    state.delivered = delivered;
    state.set('adopted', adopted);
    state.set('adoptionsSeen', number);
    this.#options.progress.noteMove();
  }

  settle(count: number): void {
    this.#peeked.settle(count);
    this.#publish();
  }

  /** If the kept items can't be written anew, the whole batch stays. */
  settleBut(count: number, kept: readonly Item[]): void {
    if (kept.length < count && this.putBack(kept)) this.settle(count);
  }

  /** They become the lines of a dead writer that is older than all ours. It has no lock yet, so it must appear whole. */
  putBack(items: readonly Item[]): boolean {
    const writer = writerName(Math.min(...[this.#own.written.writer, ...this.#locks.keys()].map(beganAt)) - 1);
    const path = this.#files.segmentPath(writer, 0);
    try {
      makeFolders(this.#files.folder, PRIVATE_FOLDER);
      try {
        writeFileSync(`${path}.new`, Buffer.concat([HEADER, ...items.map(recordOf)]), { mode: PRIVATE });
        renameSync(`${path}.new`, path);
      } finally {
        remove(`${path}.new`);
      }
    } catch {
      return false;
    }
    this.#locks.set(writer, NO_LOCK);
    this.#publish();
    return true;
  }

  close(): void {
    for (const cursor of [this.#own, ...this.#adopted.splice(0)]) cursor.close();
  }
}
