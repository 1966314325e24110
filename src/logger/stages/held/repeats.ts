import { type Context, runIn } from '../../../core/context';
import { type Data, hasObjects } from '../../../core/data';
import type { CallRecord } from '../../../core/record';
import { atExit, cancelAtExit, hookExit, isEnding } from '../../../host/lifecycle/exit';
import { KNOWN_KEYS } from '../../../parse/json-line';
import { toJson } from '../../../values/walk';
import { takesParts } from '../shape';
import type { StageHost, Write } from '../stage';
import { Pinner } from './pin';
import { idOf, MOST_MESSAGES, Windows } from './windows';

const DEFAULT_WINDOW = 10;

/** For the records that are being counted. */
const MOST_BYTES = 4 * 1024 * 1024;

/** The records of one message that were not written. */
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
  readonly #windows = new Windows();
  readonly #counts = new Map<number, Count>();
  #countBytes = 0;

  constructor(route: StageHost, most: number, next: Write) {
    this.#route = route;
    this.#next = next;
    this.#most = most;
    this.#window = (route.plan.settings.repeatWindow ?? DEFAULT_WINDOW) * 1000;
    this.#pinner = new Pinner(route);
    route.beforeFlush(this.#writeCounts);
    hookExit();
  }

  readonly write: Write = (record) => {
    // What look-back only keeps is no repeat, or a failing request would lack the lines that the others had too.
    if (this.#route.isOnlyKept(record) || isEnding()) return this.#next(record);
    if (this.#route.plan.type.screen?.isPiecemeal(record)) return this.#next(record);
    // A written line may have brought a time of its own.
    const now = record.source.kind === 'write' ? Date.now() : record.time;
    const id = idOf(this.#keyOf(record), record.rank);
    const windows = this.#windows;
    windows.select(id, now);
    const { began, written } = windows;
    // The timer has had no turn if the program is busy. A clock that was set back ends the window too.
    const isOver = now - began >= this.#window || now < began;
    if (isOver || written < this.#most) {
      windows.written = isOver ? 1 : written + 1;
      if (isOver) {
        windows.began = now;
        this.#writeCount(id);
      }
      return this.#next(record);
    }
    const count = this.#counts.get(id) ?? this.#beginCount(id, record, began + this.#window - now);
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
    const showsValues = hasObjects(record.args) && (plan.settings.json || layout.showsValues);
    return showsValues ? `${message}\0${toJson(record.args, host.maxRecord)}` : message;
  }

  #beginCount(id: number, first: CallRecord, timeLeft: number): Count {
    const { record, bytes } = this.#pinner.pin(first);
    if (this.#counts.size >= MOST_MESSAGES || this.#countBytes > MOST_BYTES) this.#writeCounts();
    const count = { record, bytes, timer: this.#timerFor(id, timeLeft), context: record.context, times: 0 };
    this.#counts.set(id, count);
    this.#countBytes += bytes;
    atExit('lines', this.#writeCounts);
    return count;
  }

  #timerFor(id: number, timeLeft: number): NodeJS.Timeout {
    const end = (): void => {
      this.#writeCount(id);
      this.#windows.select(id, 0);
      this.#windows.began = Number.NEGATIVE_INFINITY;
    };
    // A timer holds the context in which it was set.
    return runIn(undefined, () => setTimeout(end, timeLeft).unref());
  }

  #writeCount(id: number): void {
    const count = this.#counts.get(id);
    if (count === undefined) return;
    clearTimeout(count.timer);
    this.#counts.delete(id);
    this.#countBytes -= count.bytes;
    if (this.#counts.size === 0) cancelAtExit('lines', this.#writeCounts);
    const summary = count.record
      .with({ time: Date.now(), context: count.context })
      .edited((text) => `${text.replace(/\r?\n$/, '')} (repeated ${count.times} more times)`);
    // The summary covers many requests, so it must not trigger `lookBack` for the one that happens to be running.
    runIn(undefined, () => this.#route.writeLate(this.#next, summary));
  }

  readonly #writeCounts = (): void => {
    for (const id of this.#counts.keys()) this.#writeCount(id);
  };
}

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
