import { RANK, severityOf } from '../../core/levels';
import { offsetAt } from '../../layout/zone';
import type { InputFile } from '../files/input-file';
import type { ParsedEntry } from '../parsed-entry';

// Bisection assumes that no entry is more than five minutes older than an entry before it. The exception is the lines
// that `lookBack` buffers and writes later, which may be of any age. So an old stamp shows where we are in the file
// only if its level is too severe for such a line.

export const DISORDER = 5 * 60_000;

/** A smaller file is read whole, which is quick and needs no assumption about its order. */
export const LARGE = 4 * 1024 * 1024;

/** The most that a route's `lookBack` buffers, and so the longest run of late lines. */
const LONGEST_LOOK_BACK = 16 * 1024 * 1024;
const SAMPLE = 16 * 1024;
const SURVEY_POINTS = 48;
const OPENING_BATCHES = 8;
const HOUR = 3_600_000;

/** The margin to read on each side of `time`. It is wider where the clocks go back, since local stamps then repeat. */
export function slackAt(time: number, zone: string | undefined): number {
  return DISORDER + 60_000 * Math.max(0, offsetAt(time - 2 * HOUR, zone) - offsetAt(time + 2 * HOUR, zone));
}

/** The times of a stretch of entries. */
class Sample {
  readonly #times: number[] = [];
  earliest = Number.POSITIVE_INFINITY;
  latest = Number.NEGATIVE_INFINITY;
  /** The mildest level of an entry that stands as look-back lines do: out of order, and just before a worse one. */
  heldBack: number | undefined;
  /** Whether a debug entry stands before one that is no failure, and so was not held back. */
  hasPlainDebug = false;
  #isLastOld = false;
  #isLastDebug = false;
  /** The worst level among them, and that of the last. */
  worst: number = RANK.debug;
  last: number = RANK.debug;

  add(batch: readonly ParsedEntry[]): void {
    for (const { time, rank } of batch) {
      if (time === undefined) continue;
      this.#times.push(time);
      this.earliest = Math.min(this.earliest, time);
      this.latest = Math.max(this.latest, time);
      const severity = severityOf(rank ?? RANK.debug);
      if (this.#isLastOld && severity <= RANK.warning && severity < this.last)
        this.heldBack = Math.max(this.heldBack ?? 0, this.last);
      this.hasPlainDebug ||= this.#isLastDebug && severity === RANK.info;
      this.#isLastOld = time < this.latest;
      this.#isLastDebug = rank === RANK.debug && !this.#isLastOld;
      this.last = severity;
      this.worst = Math.min(this.worst, this.last);
    }
  }

  /** Whether the look-back buffer is empty after it: an error has flushed it, or the route writes every level anyway. */
  get isCleared(): boolean {
    return this.worst <= RANK.error || this.hasPlainDebug;
  }

  get median(): number | undefined {
    return this.#times.toSorted((one, other) => one - other)[this.#times.length >> 1];
  }
}

async function sampleOf(file: InputFile, start: number, end: number): Promise<Sample> {
  const sample = new Sample();
  for await (const batch of file.entries(start, end)) sample.add(batch);
  return sample;
}

/** Finds offsets in one large plain file by their times. */
export class Bisection {
  readonly #file: InputFile;
  /** An entry of this level or worse is no look-back line. */
  #trusted: number = RANK.error;
  readonly #samples: { start: number; sample: Sample }[] = [];
  /** Whether the survey met what seems to be a look-back line. */
  hasLookBack = false;

  /** Undefined if the file is better read whole: it is small, it can't be entered midway, or it is out of order. */
  static async of(file: InputFile): Promise<Bisection | undefined> {
    if (file.size < LARGE || !(await file.canSeek())) return undefined;
    const bisection = new Bisection(file);
    return (await bisection.#survey()) ? bisection : undefined;
  }

  private constructor(file: InputFile) {
    this.#file = file;
  }

  /** Whether a coarse look finds the file in order. Logs that were joined, or a clock that was reset, show here. */
  async #survey(): Promise<boolean> {
    const { size } = this.#file;
    let reached = Number.NEGATIVE_INFINITY;
    const samples = this.#samples;
    for (let point = 0; point < SURVEY_POINTS; point++)
      samples.push(await this.#sampleAt(Math.floor((size * point) / SURVEY_POINTS), size));
    for await (const [start, end] of this.#file.blocksBefore(size)) {
      const ending = await sampleOf(this.#file, start, end);
      // A log never ends in a look-back line, so the route takes the last entry's level.
      if (ending.last < RANK.debug) this.#trusted = Math.max(RANK.error, ending.last);
      samples.push({ start, sample: ending });
      break;
    }
    const hasLevels = samples.some(({ sample }) => sample.worst < RANK.debug);
    for (const { sample } of samples) {
      const { earliest, latest, heldBack = 0, median, worst } = sample;
      if (median === undefined) return false;
      if (latest < reached - DISORDER && (worst <= this.#trusted || !hasLevels)) return false;
      this.hasLookBack ||= heldBack > this.#trusted || earliest < reached - DISORDER;
      reached = Math.max(reached, median);
    }
    return true;
  }

  async #sampleAt(from: number, limit: number): Promise<{ start: number; sample: Sample }> {
    const start = await this.#file.entryAfter(from, limit);
    const end = await this.#file.entryAfter(Math.min(start + SAMPLE, limit), limit);
    return { start, sample: await sampleOf(this.#file, start, end) };
  }

  /** Narrows the file to a short stretch: `isLate` held at its end, and not at its start. Both begin an entry. */
  async #narrow(limit: number, isLate: (sample: Sample) => boolean): Promise<[number, number]> {
    let [early, late] = [0, limit];
    for (let [low, high] = [0, limit]; high - low > SAMPLE; ) {
      const middle = Math.floor((low + high) / 2);
      const { start, sample } = await this.#sampleAt(middle, limit);
      if (start >= late || isLate(sample)) [high, late] = [middle, Math.min(late, start)];
      else [low, early] = [start, start];
    }
    return [early, late];
  }

  /** An offset before which every entry is older than `time`. */
  async before(time: number, slack: number, limit = this.#file.size): Promise<number> {
    const isLate = ({ latest }: Sample): boolean => latest >= time - slack || latest === Number.NEGATIVE_INFINITY;
    const [place] = await this.#narrow(limit, isLate);
    // The search may have landed among look-back lines, so go back to an entry that is none.
    for await (const [start, end] of this.#file.blocksBefore(place)) {
      const sample = await sampleOf(this.#file, start, end);
      if (isLate(sample)) return this.before(time, slack, start);
      if (sample.worst <= this.#trusted) return start;
      if (place - start > LONGEST_LOOK_BACK) return place;
    }
    return 0;
  }

  /** An offset after which all was written later than `time`. It goes by the median, so one wrong stamp can't end the range. */
  async after(time: number, slack: number): Promise<number> {
    const { size } = this.#file;
    const [, place] = await this.#narrow(size, ({ median = time }) => median > time + slack);
    return this.#file.entryAfter(Math.min(place + SAMPLE, size));
  }

  /** An offset by which the lines that were buffered at `from` have been written, if the survey met one. */
  clearedAfter(from: number): number | undefined {
    const index = this.#samples.findIndex(({ start, sample }) => start >= from && sample.isCleared);
    return index === -1 ? undefined : (this.#samples[index + 1]?.start ?? this.#file.size);
  }
}

/** What the start of a file that can't be bisected says of look-back lines. */
export async function openingOf(file: InputFile): Promise<{ isCleared: boolean; hasLookBack: boolean }> {
  const sample = new Sample();
  let batches = 0;
  for await (const batch of file.entries()) {
    sample.add(batch);
    if (++batches === OPENING_BATCHES) break;
  }
  return { isCleared: sample.isCleared, hasLookBack: sample.heldBack === RANK.debug };
}

/** Whether the file's first entries are older than `time`, and are not all look-back lines. */
export async function beginsBefore(file: InputFile, time: number): Promise<boolean> {
  const sample = new Sample();
  let read = 0;
  for await (const batch of file.entries()) {
    for (const { text } of batch) read += text.length;
    sample.add(batch);
    if (sample.latest >= time) return false;
    if (sample.worst <= RANK.error || read > LONGEST_LOOK_BACK) return sample.median !== undefined;
  }
  return false;
}

/** Whether most of the file's first entries are later than `time`. */
export async function beginsAfter(file: InputFile, time: number): Promise<boolean> {
  const sample = new Sample();
  for await (const batch of file.entries()) {
    sample.add(batch);
    if (sample.median !== undefined) break;
  }
  return (sample.median ?? time) > time;
}
