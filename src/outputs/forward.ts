import { type Checked, required } from '../config/check';
import { anything, callable, listOf } from '../config/kinds';
import { option } from '../config/option';
import type { LogRecord } from '../core/record';
import { isThenable } from '../core/reentry';
import type { Entry, OutputType } from './output';
import { UsersOutput } from './users-output';

/** Gets each entry of a `forward` output. */
export type ForwardFunction = (entry: Entry, record: LogRecord) => unknown;

/** Options of the `forward` output. With `arguments`, the call is `forwardTo(...arguments, entry, record)`. */
export type ForwardOptions =
  | { forwardTo: ForwardFunction | readonly ForwardFunction[]; arguments?: undefined }
  | { forwardTo: CallableFunction; arguments: NonNullable<unknown> };

const OPTIONS = {
  forwardTo: option(
    listOf(callable<(...args: unknown[]) => unknown>()),
    'The functions that get each entry and its record.',
  ),
  arguments: option(anything, 'Values that are passed before the entry.'),
} satisfies Record<keyof ForwardOptions, unknown>;

export const forwardType: OutputType<Checked<typeof OPTIONS>> = {
  options: OPTIONS,
  short: 'forwardTo',
  validate({ forwardTo }) {
    required('forwardTo', forwardTo);
  },
  open({ forwardTo = [], arguments: given = [] }, host) {
    const leading: unknown[] = Array.isArray(given) ? given : [given];
    const log = (entry: Entry, record: LogRecord): unknown => {
      const promises = forwardTo.map((target) => target(...leading, entry, record)).filter(isThenable);
      return promises.length > 0 ? Promise.all(promises) : undefined;
    };
    return new UsersOutput('forward', { log }, host);
  },
};
