import { LEVELS, RANK, severityOf } from '../../core/levels';
import { instantsIn } from '../../layout/time-pattern';
import { offsetAt } from '../../layout/zone';
import type { LogStats } from '../entry';
import type { ParsedEntry } from '../parsed-entry';

const [MINUTE, HOUR, DAY] = [60, 3600, 86_400];
/** What is counted by, in seconds. Each is a whole number of the one before, so counts can be carried over. */
const GRAINS = [1, MINUTE, HOUR, DAY];
const MOST_GRAINS = 4000;
/** What may be shown. */
const STEPS = [
  ...[1, 2, 5, 10, 15, 30].flatMap((count) => [count, count * MINUTE]),
  ...[1, 2, 3, 6, 12].map((count) => count * HOUR),
  ...[1, 2, 7, 14].map((count) => count * DAY),
].sort((one, other) => one - other);
const MOST_BUCKETS = 20;

/** Counts over time. It works by the wall clock, so that a bar begins on the hour or at midnight in any zone. */
class Timeline {
  from = Number.POSITIVE_INFINITY;
  to = Number.NEGATIVE_INFINITY;
  readonly #zone: string | undefined;
  #grain = 1;
  #counts = new Map<number, [count: number, errors: number]>();
  #quarter = Number.NaN;
  #offset = 0;

  constructor(zone: string | undefined) {
    this.#zone = zone;
  }

  add(time: number, isError: boolean): void {
    if (time < this.from) this.from = time;
    if (time > this.to) this.to = time;
    if (Math.floor(time / 900_000) !== this.#quarter)
      [this.#quarter, this.#offset] = [Math.floor(time / 900_000), offsetAt(time, this.#zone) * MINUTE];
    this.#count(Math.floor((time / 1000 + this.#offset) / this.#grain), 1, Number(isError));
    if (this.#counts.size > MOST_GRAINS) this.#regrain(GRAINS.find((grain) => grain > this.#grain) ?? this.#grain * 2);
  }

  #count(key: number, count: number, errors: number): void {
    const held = this.#counts.get(key);
    if (held === undefined) {
      this.#counts.set(key, [count, errors]);
    } else {
      held[0] += count;
      held[1] += errors;
    }
  }

  #regrain(grain: number): void {
    const old = this.#counts;
    this.#counts = new Map();
    for (const [key, [count, errors]] of old) this.#count(Math.floor((key * this.#grain) / grain), count, errors);
    this.#grain = grain;
  }

  result(): Pick<LogStats, 'from' | 'to' | 'bucketSeconds' | 'buckets'> {
    if (this.#counts.size === 0) return { buckets: [] };
    const keys = [...this.#counts.keys()];
    const [first, last] = [Math.min(...keys) * this.#grain, Math.max(...keys) * this.#grain];
    const lengthWith = (step: number): number => Math.floor(last / step) - Math.floor(first / step) + 1;
    let step = STEPS.find((one) => one % this.#grain === 0 && lengthWith(one) <= MOST_BUCKETS);
    for (let longer = Math.max(DAY, this.#grain) * 30; step === undefined; longer *= 2)
      if (lengthWith(longer) <= MOST_BUCKETS) step = longer;
    this.#regrain(step);
    const instants = instantsIn(this.#zone, Date.now);
    const buckets = Array.from({ length: lengthWith(step) }, (_, index) => {
      const key = Math.floor(first / step) + index;
      const [count, errors] = this.#counts.get(key) ?? [0, 0];
      return { start: new Date(instants.fromLocal(key * step * 1000)), count, errors };
    });
    return { from: new Date(this.from), to: new Date(this.to), bucketSeconds: step, buckets };
  }
}

/** UUIDs, words of hexadecimal digits that have a decimal one among them, and numbers. */
const NUMBERS =
  /\b[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}\b|\b0x[\da-f]+\b|\b(?=[a-f]*\d)[\da-f]{6,}\b|\d+(?:\.\d+){0,3}/gi;
const LONGEST_MESSAGE = 200;
const MOST_MESSAGES = 20_000;
const SHOWN_MESSAGES = 10;
const NO_LEVEL = LEVELS.length;

/** The commonest messages, in bounded memory: when the table is full, its rarer half goes. */
class Messages {
  isApproximate = false;
  /** A key is one digit for the level, and then the message. */
  #counts = new Map<string, { count: number; rank: number | undefined }>();

  add(message: string, rank: number | undefined): void {
    const start = message.trimStart().slice(0, LONGEST_MESSAGE);
    const lineEnd = start.indexOf('\n');
    const masked = (lineEnd === -1 ? start : start.slice(0, lineEnd)).replace(NUMBERS, '#');
    const key = `${rank ?? NO_LEVEL}${masked}`;
    const held = this.#counts.get(key);
    if (held !== undefined) {
      held.count++;
      return;
    }
    if (this.#counts.size === MOST_MESSAGES) {
      this.#counts = new Map(this.#commonest(MOST_MESSAGES / 2));
      this.isApproximate = true;
    }
    // A copy, because a slice of a string keeps the whole chunk of the file alive.
    this.#counts.set(Buffer.from(key, 'utf16le').toString('utf16le'), { count: 1, rank });
  }

  #commonest(count: number) {
    return [...this.#counts].sort(([, one], [, other]) => other.count - one.count).slice(0, count);
  }

  result(): LogStats['messages'] {
    return this.#commonest(SHOWN_MESSAGES).map(([key, { count, rank }]) => ({
      message: key.slice(1),
      count,
      ...(rank !== undefined && { level: LEVELS[rank] }),
    }));
  }
}

const WORST_FIRST = [RANK.fatal, ...LEVELS.keys()].slice(0, -1).concat(NO_LEVEL);

export async function statsOf(batches: AsyncIterable<ParsedEntry[]>, zone: string | undefined): Promise<LogStats> {
  const counts = new Array<number>(NO_LEVEL + 1).fill(0);
  const timeline = new Timeline(zone);
  const messages = new Messages();
  for await (const batch of batches) {
    for (const found of batch) {
      if (found.continues !== undefined) continue;
      const { rank, time } = found;
      (counts[rank ?? NO_LEVEL] as number)++;
      if (time !== undefined) timeline.add(time, rank !== undefined && severityOf(rank) <= RANK.error);
      messages.add(found.ownMessage || (found.known?.error?.message ?? ''), rank);
    }
  }
  const levels = WORST_FIRST.filter((rank) => counts[rank]).map((rank) => [LEVELS[rank] ?? 'none', counts[rank]]);
  return {
    entries: counts.reduce((sum, count) => sum + count),
    levels: Object.fromEntries(levels),
    ...timeline.result(),
    messages: messages.result(),
    ...(messages.isApproximate && { approximate: true }),
  };
}
