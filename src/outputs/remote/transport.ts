/** One line on its way. */
export interface Item {
  /** The finished line, which is what `fallback` gets. */
  readonly line: string;
  /** Whatever else the protocol needs, in a form of its own; empty if the line is all. */
  readonly payload: string;
}

/** The items' lines for the fallback, each ended. */
export function linesOf(items: readonly Item[]): string {
  return items.map(({ line }) => (line.endsWith('\n') ? line : `${line}\n`)).join('');
}

/** The items that have not been sent yet. */
interface Waiting {
  readonly count: number;
  /** They fill a batch, and there may be more behind them. */
  readonly isFull: boolean;
  /** Milliseconds since the first of them came. */
  readonly age: number;
  /** Someone is waiting: a flush, or the end of the process. */
  readonly isUrgent: boolean;
}

/** Holds items until the first has waited `intervalMs`, the batch is full, or someone is waiting for them. */
export function afterInterval(waiting: Waiting, intervalMs: number): { count: number } | { wait: number } {
  const { count, isFull, age, isUrgent } = waiting;
  return isFull || isUrgent || age >= intervalMs ? { count } : { wait: intervalMs - age };
}

/** One protocol. Queueing, order, retries and the fallback are the sender's business. */
export interface Transport {
  /** A batch holds at most this many bytes, or one item. */
  readonly batchBytes: number;
  /** After a Refusal, smaller batches are tried, until the item to blame is alone. */
  readonly refusesSingly?: boolean;
  /** `send` blocks in native code, which aborts the process if its thread is ended meanwhile. */
  readonly blocks?: boolean;
  /** How many items to send now, or how many milliseconds to hold them. By default all go at once. */
  portion?(waiting: Waiting): { count: number } | { wait: number };
  /** Delivers all the items or none, unless it throws PartlyTaken. After any error but a Refusal they are tried again. */
  send(items: readonly Item[]): Promise<void>;
  /** The same with no event loop, where the protocol allows it. */
  sendNow?(items: readonly Item[]): void;
  /** Where `send` only hands items to the kernel: makes sure within `ms` that the peer has read them, or takes them back. */
  confirm?(ms: number): Promise<void>;
  close(): Promise<void>;
}

/** How a transport reports. */
export interface Reporter {
  /** A step, for `debug`. */
  step(text: string): void;
  /** A failure that calls for no second try. */
  warn(error: unknown): void;
}

/** What a transport with `confirm` can report besides. */
export interface ReadingReporter extends Reporter {
  /** The peer may be reading for so many seconds more, and a signal should not end the process meanwhile. */
  peerIsReading(seconds: number): void;
  /** These items counted as delivered, but the peer may not have read them. */
  takeBack(items: readonly Item[], cause: unknown): void;
}

/** A failure that another try would not mend. Its items go to the fallback. */
export class Refusal extends Error {
  constructor(cause: unknown) {
    super('refused', { cause });
  }
}

/** The peer refused the batch for its size. It is halved, and only an item that is too large alone is given up. */
export class TooLarge extends Refusal {}

/**
 * The peer refused us and not these items: a wrong login or address, which someone may yet correct. A spool keeps the
 * items, and they are tried again patiently. With no spool they go to the fallback.
 */
export class Denied extends Refusal {}

/** The peer asks for a pause before the next try. */
export class TryLater extends Error {
  /** The wait that it named, which not even a flush shortens. With none, the back-off is a patient one. */
  readonly waitMs: number | undefined;

  constructor(cause: unknown, waitMs?: number) {
    super('try later', { cause });
    this.waitMs = waitMs;
  }
}

/** Some items of a batch, and why the first of them was not taken. */
interface Untaken {
  readonly items: readonly Item[];
  readonly cause: unknown;
}

/** The peer answered for each item. It refused some, or wants some again later, and has taken the rest. */
export class PartlyTaken extends TryLater {
  readonly refused: Untaken | undefined;
  readonly again: readonly Item[];

  constructor(refused: Untaken | undefined, again: Untaken | undefined, waitMs: number) {
    super(again?.cause, waitMs);
    this.refused = refused;
    this.again = again?.items ?? [];
  }
}

/** Rejects if `work` takes longer than `ms`. */
export async function inTime<T>(ms: number, what: string, work: Promise<T>): Promise<T> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<never>((_resolve, reject) => {
    timer = setTimeout(
      () => reject(Object.assign(new Error(`no ${what} in ${ms / 1000} s`), { code: 'ETIMEDOUT' })),
      ms,
    ).unref();
  });
  try {
    return await Promise.race([work, late]);
  } finally {
    clearTimeout(timer);
  }
}
