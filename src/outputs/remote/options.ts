import { type Checked, optionError } from '../../config/check';
import { boolean, type Kind, object, seconds } from '../../config/kinds';
import { QUEUE_OPTIONS, type QueueOptions } from '../fallback';

/** Options of every remote output. */
export interface RemoteOptions extends QueueOptions {
  /** Seconds that the end of the process waits for delivery. Default 5. */
  exitTimeout?: number;
  /** Seconds to wait for a connection, and for an answer; 0 is no limit. Default 30. */
  timeout?: number;
  /** False doesn't listen for SIGTERM and SIGINT, which can then cost undelivered lines. Default true. */
  signals?: boolean;
  /** Tells each step on the real stderr. Default false. */
  debug?: boolean;
}

export const REMOTE_OPTIONS = {
  ...QUEUE_OPTIONS,
  exitTimeout: seconds,
  timeout: seconds,
  signals: boolean,
  debug: boolean,
} satisfies Record<keyof RemoteOptions, unknown>;

export type RemoteSettings = Checked<typeof REMOTE_OPTIONS>;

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

export function need<T>(name: string, value: T | undefined): T {
  if (value === undefined) throw optionError([], `'${name}' is required`);
  return value;
}
