import { type Context, runIn } from '../../../core/context';
import type { Data } from '../../../core/data';
import type { CallRecord } from '../../../core/record';
import { atExit, cancelAtExit, hookExit, isEnding } from '../../../host/lifecycle/exit';
import { KNOWN_KEYS } from '../../../parse/json-line';
import { bytesOf, detached } from '../../../values/snapshot';
import { toJson } from '../../../values/walk';
import { takesParts } from '../shape';
import type { StageHost, Write } from '../stage';
import { Pinner } from './pin';

const DEFAULT_WINDOW = 10;

/** For each of three tables: the messages seen lately, those seen before them, and those being counted. */
const MOST_MESSAGES = 10_000;
const MOST_BYTES = 4 * 1024 * 1024;

/** One message at one level, since its window began. */
interface Run {
  readonly message: string;
  readonly rank: number;
  /** The same message at another level. */
  readonly other: Run | undefined;
  began: number;
  written: number;
}

/** The records of a run that were not written. */
interface Count {
  /** The first of them. */
  readonly record: CallRecord;
  readonly bytes: number;
  readonly timer: NodeJS.Timeout;
  /** What the contexts of all of them agree on. */
  context: Context;
  times: number;
}

/** Writes the first few records of each message in a window, and counts the rest. */
export class Repeats {
  readonly #route: StageHost;
  readonly #next: Write;
  readonly #most: number;
  readonly #window: number;
  readonly #pinner: Pinner;
  // When the newer table is full, the older one goes whole. A message that still comes has moved to the newer by then.
  #newer = new Map<string, Run>();
  #older = new Map<string, Run>();
  #newerBytes = 0;
  readonly #counts = new Map<Run, Count>();
  #countBytes = 0;

  constructor(route: StageHost, most: number, next: Write) {
    this.#route = route;
    this.#next = next;
    this.#most = most;
    this.#window = (route.plan.settings.repeatWindow ?? DEFAULT_WINDOW) * 1000;
    this.#pinner = new Pinner(route);
    route.beforeFlush(this.#tellAll);
    hookExit();
  }

  readonly write: Write = (record) => {
    // What look-back only keeps is no repeat, or a failing request would lack the lines that the others had too.
    if (this.#route.isOnlyKept(record) || isEnding()) return this.#next(record);
    if (this.#route.plan.type.isPiecemeal?.(record)) return this.#next(record);
    const now = Date.now();
    const run = this.#runOf(this.#keyOf(record), record.rank, now);
    // The timer has had no turn if the program is busy. A clock that was set back ends the window too.
    if (now - run.began >= this.#window || now < run.began) {
      this.#writeCount(run);
      run.began = now;
      run.written = 0;
    }
    if (run.written < this.#most) {
      run.written++;
      return this.#next(record);
    }
    const count = this.#counts.get(run) ?? this.#beginCount(run, record, now);
    count.times++;
    if (count.context !== record.context) count.context = common(count.context, record.context);
    return false;
  };

  /** What makes records the same: the message, and the values that the route writes beside it. */
  #keyOf(record: CallRecord): string {
    const { plan, layout, host } = this.#route;
    if (record.isParsed || takesParts(plan)) {
      const { message, data, error } = record.parts;
      if (data === undefined && error === undefined) return message;
      return `${message}\0${toJson([record.isParsed ? timeless(data) : data, error], host.maxRecord)}`;
    }
    const { message } = record.rendered();
    const objects = plan.settings.json || layout.showsValues ? record.args.filter(isObject) : NONE;
    return objects.length === 0 ? message : `${message}\0${toJson(objects, host.maxRecord)}`;
  }

  #runOf(text: string, rank: number, now: number): Run {
    const known = this.#newer.get(text);
    const first = known ?? this.#older.get(text);
    let run = first;
    while (run !== undefined && run.rank !== rank) run = run.other;
    if (run !== undefined && known !== undefined) return run;
    const message = first?.message ?? detached(text);
    if (known === undefined) this.#makeRoom(bytesOf(message));
    const head = run === undefined ? { message, rank, other: first, began: now, written: 0 } : (first as Run);
    this.#newer.set(message, head);
    return run ?? head;
  }

  #makeRoom(bytes: number): void {
    this.#newerBytes += bytes;
    if (this.#newer.size < MOST_MESSAGES && this.#newerBytes <= MOST_BYTES) return;
    this.#older = this.#newer;
    this.#newer = new Map();
    this.#newerBytes = bytes;
  }

  #beginCount(run: Run, first: CallRecord, now: number): Count {
    const { record, bytes } = this.#pinner.pin(first);
    if (this.#counts.size >= MOST_MESSAGES || this.#countBytes > MOST_BYTES) this.#tellAll();
    const count = { record, bytes, timer: this.#timerFor(run, now), context: record.context, times: 0 };
    this.#counts.set(run, count);
    this.#countBytes += bytes;
    atExit('lines', this.#tellAll);
    return count;
  }

  #timerFor(run: Run, now: number): NodeJS.Timeout {
    const end = (): void => {
      this.#writeCount(run);
      run.began = Number.NEGATIVE_INFINITY;
    };
    // A timer holds the context in which it was set.
    return runIn(undefined, () => setTimeout(end, run.began + this.#window - now).unref());
  }

  #writeCount(run: Run): void {
    const count = this.#counts.get(run);
    if (count === undefined) return;
    clearTimeout(count.timer);
    this.#counts.delete(run);
    this.#countBytes -= count.bytes;
    if (this.#counts.size === 0) cancelAtExit('lines', this.#tellAll);
    const summary = count.record
      .with({ time: Date.now(), context: count.context })
      .edited((text) => `${text.replace(/\r?\n$/, '')} (repeated ${count.times} more times)`);
    // It speaks for many requests, and must not bring out the lines of the one that happens to be running.
    runIn(undefined, () => this.#route.writeLate(this.#next, summary));
  }

  readonly #tellAll = (): void => {
    for (const run of this.#counts.keys()) this.#writeCount(run);
  };
}

const NONE: readonly unknown[] = [];
const isObject = (value: unknown): boolean => typeof value === 'object' && value !== null;

/** Another logger's line of JSON differs each time, if only in its own time, which a console call leaves in its fields. */
const timeless = (data: Data = {}): Data =>
  Object.fromEntries(Object.entries(data).filter(([key]) => !KNOWN_KEYS.time.includes(key)));

/** `kept`, without the keys for which `other` has another value. An object in `kept` is a copy, so it never agrees. */
function common(kept: Context, other: Context): Context {
  for (const key in kept) {
    if (kept[key] !== other[key])
      return Object.fromEntries(Object.entries(kept).filter(([name, value]) => value === other[name]));
  }
  return kept;
}
