import { types } from 'node:util';
import { type Checked, optionError } from '../../config/check';
import {
  alsoNamed,
  anything,
  boolean,
  COMMA,
  integer,
  kind,
  levelBound,
  listOf,
  regex,
  secondsWithUnit,
  word,
} from '../../config/kinds';
import { jsonKeys, LAYOUT_OPTIONS, layoutIn } from '../../layout/layout-options';
import { timeFrom } from '../../parse/json-line';
import type { LogShape } from '../entries/log-shape';
import type { ReadOptions } from '../entry';
import { conditions } from './where';

/** Only ISO dates: `01/02/2026` means two different days. With no zone, the time is local. */
const instant = kind("a date such as '2026-12-21 11:00', or an age such as 15m, 2h or 7d", (value) => {
  const time = types.isDate(value) || typeof value === 'number' ? Number(value) : timeIn(String(value));
  return Number.isNaN(new Date(time).getTime()) ? undefined : time;
});

const HOUR = 3_600_000;
/** An age as journalctl takes it. */
const SPOKEN_AGE = /^([\d.]+) ?(s(?:ec(?:ond)?s?)?|m(?:in(?:ute)?s?)?|h(?:ours?)?|d(?:ays?)?|w(?:eeks?)?) ago$/;

/** The latest such time of day. One that is about to come counts too, because a range may end a little ahead. */
function latestAt(hours: number, minutes: number, seconds: number): number {
  const date = new Date(Date.now() + HOUR);
  const limit = date.getTime();
  if (date.setHours(hours, minutes, seconds, 0) > limit) date.setDate(date.getDate() - 1);
  return date.getTime();
}

function timeIn(typed: string): number {
  const text = typed.replace(SPOKEN_AGE, (_, count: string, unit: string) => count + unit[0]);
  const [, hours, minutes, seconds = 0] = /^([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?$/.exec(text) ?? [];
  if (hours !== undefined) return latestAt(Number(hours), Number(minutes), Number(seconds));
  if (/^\d{10}(?:\d{3})?$/.test(text)) return timeFrom(text) ?? Number.NaN;
  const weeks = /^(\d+(?:\.\d+)?)w$/.exec(text)?.[1];
  const age = weeks === undefined ? secondsWithUnit(text) : Number(weeks) * 604_800;
  if (age !== undefined) return Date.now() - age * 1000;
  const [, day, time = '00:00'] = /^(\d{4}-\d\d-\d\d)(?:[T ](.+))?$/.exec(text) ?? [];
  // Date.parse takes the 30th of February for a day in March.
  if (!new Date(`${day}T00:00Z`).toJSON()?.startsWith(`${day}`)) return Number.NaN;
  // A stamp that was pasted from a log may have a comma, or a blank before its zone.
  return timeFrom(text) ?? Date.parse(`${day}T${time}`);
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
  fields: listOf(word, COMMA),
  hide: listOf(word, COMMA),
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
export function checkQuery({ since, until, stats, follow, pretty, fields, hide, dashes = '' }: Query): void {
  if (since !== undefined && until !== undefined && since > until)
    throw optionError([], `${dashes}since is later than ${dashes}until, so no entry could pass`);
  if (stats && follow) throw optionError([], `${dashes}stats sums up at the end, and ${dashes}follow never ends`);
  const idle = pretty ? 'pretty' : fields ? 'fields' : hide && 'hide';
  if (stats && idle) throw optionError([], `${dashes}stats shows no entries, so ${dashes}${idle} has no effect`);
}
