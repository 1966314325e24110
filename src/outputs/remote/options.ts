import { type Checked, optionError } from '../../config/check';
import {
  boolean,
  type Duration,
  isPlainObject,
  type Kind,
  kind,
  listOf,
  object,
  seconds,
  size,
  word,
} from '../../config/kinds';
import { option } from '../../config/option';
import { pathKind } from '../../config/paths';
import { TielogError } from '../../core/errors';
import { findFlock } from '../../host/locks/flock';
import { QUEUE_OPTIONS, type QueueOptions } from '../fallback';

/** Options of every remote output. */
export interface RemoteOptions extends QueueOptions {
  /** Seconds that the end of the process waits for delivery. Default 5. */
  exitTimeout?: Duration;
  /** Seconds to wait for a connection, and for an answer; 0 is no limit. Default 30. */
  timeout?: Duration;
  /** False doesn't listen for SIGTERM and SIGINT, which can then cost undelivered lines. Default true. */
  signals?: boolean;
  /** A folder in which the queue is kept, so that the next process delivers what this one could not. Default: none. */
  spool?: string;
  /** The most that this output's lines may take in the spool, in bytes or as `200m`, `1g`. Default 1 GiB. */
  maxSpool?: number | string;
  /** Tells each step on the real stderr. Default false. */
  debug?: boolean;
}

/** Elsewhere in Node a timeout is in milliseconds. */
const wait = {
  ...seconds,
  doubt: (value: number) =>
    value > 1000 && value % 1000 === 0 && value % 3600 !== 0
      ? `${value} is taken as seconds; if milliseconds were meant, write ${value / 1000}`
      : undefined,
};

export const REMOTE_OPTIONS = {
  ...QUEUE_OPTIONS,
  exitTimeout: option(wait, 'How long the end of the process waits for delivery. Default 5 seconds.'),
  timeout: option(wait, 'How long to wait for a connection, and for an answer; 0 is no limit. Default 30 seconds.'),
  signals: option(
    boolean,
    "False doesn't listen for SIGTERM and SIGINT, which can then cost lines. Default true.",
    ({ signals, spool }: { signals?: boolean; spool?: string }) =>
      signals && spool && "beside 'spool', whose lines outlive any signal",
  ),
  spool: option(
    pathKind('the path of a folder'),
    'A folder that keeps the queue, so that the next process delivers what this one could not.',
  ),
  maxSpool: option(
    kind(`${size.expects}, above 0`, (value) => size.parse(value) || undefined, []),
    "The most that this output's lines may take in the spool. Default 1g.",
  ),
  debug: option(boolean, 'Tells each step on stderr. Default false.'),
} satisfies Record<keyof RemoteOptions, unknown>;

export type RemoteSettings = Checked<typeof REMOTE_OPTIONS>;

/** For every remote type's `validate`. `holdsObject`: it delivers through an object of the program's, with no thread. */
export function checkSpool({ spool, maxSpool }: RemoteSettings, holdsObject = false): void {
  if (spool === undefined && maxSpool !== undefined) throw optionError([], "'maxSpool' needs 'spool', a folder");
  if (spool === undefined) return;
  if (holdsObject)
    throw optionError([], "'spool' needs a delivery thread, which otel and dbiHandle lack; use otlp or dataSource");
  const flock = findFlock();
  if (flock instanceof TielogError) throw new TielogError(flock.code, `'spool' needs locks, but ${flock.message}`);
}

const LONGEST_TIMER_MS = 2 ** 31 - 1;

export function timeoutMs({ timeout = 30 }: RemoteSettings): number {
  return timeout === 0 ? LONGEST_TIMER_MS : timeout * 1000;
}

/** An object that is passed to a driver on the delivery thread. */
export const driverOptions: Kind<Record<string, unknown>> = {
  expects: 'an object of plain data (functions cannot reach the delivery thread)',
  takesObject: true,
  secret: true,
  parse(value) {
    try {
      return object.parse(value) && (structuredClone(value) as Record<string, unknown>);
    } catch {
      return undefined;
    }
  },
};

/** The names and values of headers that are given as a map, as `Name: value`, or as a list of those. */
export function headerPairs(given: unknown): [name: string, value: unknown][] | undefined {
  if (isPlainObject(given)) return Object.entries(given).filter(([, value]) => value !== undefined);
  return listOf(word)
    .parse(given)
    ?.map((line) => {
      const [, name = '', value] = /^([^:]*):(.*)$/s.exec(line) ?? [];
      return [name, value];
    });
}
