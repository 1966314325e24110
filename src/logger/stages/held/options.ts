import { type Duration, integer, kind, level, seconds } from '../../../config/kinds';
import { option } from '../../../config/option';
import type { LevelName } from '../../../core/levels';

/** The options that make a route hold records back. */
export interface HoldingOptions {
  /** How many records that are too mild for `level` to keep, and write before a failure. Default 0: none. */
  lookBack?: number;
  /** The mildest level that brings out the kept records. Default `error`. */
  lookBackOn?: LevelName | number;
  /** How many records with the same level and message to write in a window. The rest are counted. Default 0: all. */
  maxRepeats?: number;
  /** The length of that window, in seconds or with a unit. Default 10. */
  repeatWindow?: Duration;
}

export const HOLDING_OPTIONS = {
  lookBack: option(
    integer(0),
    'How many records that are too mild for the level to keep, and write before a failure. Default 0.',
  ),
  lookBackOn: option(level, 'The mildest level that brings out the kept records. Default error.', ['lookBack']),
  maxRepeats: option(integer(0), 'How many equal records to write in a window. The rest are counted. Default: all.'),
  repeatWindow: option(
    kind('a number of seconds above 0, or a time such as 90s or 15m', (value) => seconds.parse(value) || undefined),
    'The length of the window of maxRepeats. Default 10 seconds.',
    ['maxRepeats'],
  ),
} satisfies Record<keyof HoldingOptions, unknown>;
