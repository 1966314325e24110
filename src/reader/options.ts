import { types } from 'node:util';
import { type Checked, optionError } from '../config/check';
import { alsoNamed, anything, boolean, integer, kind, levelBound, regex, secondsWithUnit } from '../config/kinds';
import { jsonKeys, LAYOUT_OPTIONS, layoutIn } from '../layout/layout-options';
import type { ReadOptions } from './entry';
import type { LogShape } from './syntax';
import { conditions } from './where';

/** Only ISO dates: `01/02/2026` means two different days. With no zone, the time is local. */
const instant = kind("a date such as '2026-12-21 11:00', or an age such as 15m, 2h or 7d", (value) => {
  const time = types.isDate(value) || typeof value === 'number' ? Number(value) : timeIn(String(value));
  return Number.isNaN(new Date(time).getTime()) ? undefined : time;
});

function timeIn(text: string): number {
  const weeks = /^(\d+(?:\.\d+)?)w$/.exec(text)?.[1];
  const age = weeks === undefined ? secondsWithUnit(text) : Number(weeks) * 604_800;
  if (age !== undefined) return Date.now() - age * 1000;
  const [, day, time = '00:00'] = /^(\d{4}-\d\d-\d\d)(?:[T ](.+))?$/.exec(text) ?? [];
  // Date.parse takes the 30th of February for a day in March.
  return new Date(`${day}T00:00Z`).toJSON()?.startsWith(`${day}`) ? Date.parse(`${day}T${time}`) : Number.NaN;
}

/** Which entries are wanted, and how they are shown. Each is a flag of the command too. */
export const QUERY_OPTIONS = {
  level: levelBound,
  since: instant,
  until: instant,
  grep: regex,
  where: conditions,
  last: alsoNamed(integer(0), 'n', 'tail'),
  follow: boolean,
  merge: boolean,
  rotated: boolean,
  scan: boolean,
  pretty: boolean,
  stats: boolean,
};

export const READ_OPTIONS = { ...LAYOUT_OPTIONS, jsonKeys, ...QUERY_OPTIONS, config: anything } satisfies Record<
  keyof ReadOptions | 'pretty' | 'stats',
  unknown
>;

/** How the options say that a log was written. It has no key for what they leave open. */
export function shapeIn(options: Checked<typeof LAYOUT_OPTIONS>): LogShape {
  const layout = layoutIn(options, []);
  return layout === undefined ? options : { ...options, layout };
}

export type Query = Checked<typeof QUERY_OPTIONS> & {
  /** What stands before an option's name in a message: `--` for the command. */
  readonly dashes?: string;
  /** How many bytes of each log are turned into entries at a time. */
  readonly batchSize?: number;
};

/** Refuses options that can't work together. */
export function checkQuery({ since, until, stats, follow, pretty, dashes = '' }: Query): void {
  if (since !== undefined && until !== undefined && since > until)
    throw optionError([], `${dashes}since is later than ${dashes}until, so no entry could pass`);
  if (stats && follow) throw optionError([], `${dashes}stats sums up at the end, and ${dashes}follow never ends`);
  if (stats && pretty) throw optionError([], `${dashes}stats shows no entries, so ${dashes}pretty has no effect`);
}
