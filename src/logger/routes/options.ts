import { types } from 'node:util';
import type { Checked } from '../../config/check';
import {
  alsoNamed,
  boolean,
  callable,
  integer,
  kind,
  levelBound,
  listOf,
  number,
  object,
  regex,
  size,
  word,
} from '../../config/kinds';
import type { Context } from '../../core/context';
import type { LevelBound } from '../../core/levels';
import type { LogRecord } from '../../core/record';
import { jsonKeys, LAYOUT_OPTIONS, type LayoutOptions, layoutIn, type ParsedLayout } from '../../layout/layout-options';
import { TagMap, tagName } from '../../layout/tag-map';
import type { Entry } from '../../outputs/output';
import { HOLDING_OPTIONS, type HoldingOptions } from '../stages/held/options';
import { FILTER_OPTIONS, type FilterOptions } from './filters';

/** The levels that a route takes: the numbers from `minLevel` up to `maxLevel`, where 0 is the most severe. */
export interface LevelRange {
  /** The least severe level taken. Default `warning` for a `Logger`, and `debug` otherwise. */
  level?: LevelBound;
  /** Another name of `level`. */
  maxLevel?: LevelBound;
  /** The most severe level taken. Default `emergency`. */
  minLevel?: LevelBound;
}

/** What stands between a logger and one output. */
export interface RouteOptions extends LayoutOptions, FilterOptions, HoldingOptions, LevelRange {
  /** Ends each line with `\n` unless it has one. Default true. */
  newline?: boolean;
  /** Another name of `newline`. */
  forceNewline?: boolean;
  /** Tags whose values join the entry under their long names. */
  messagePattern?: string | readonly string[];
  /** May change the entry after the layout, before the newline. */
  prepareMessage?: (entry: Entry, record: LogRecord) => unknown;
  /** Lower goes first. Default 10, 11, … in the order of adding. */
  priority?: number;
  /** The route's name, for `output`, `setLevel`, `flush` and `reload`. */
  alias?: string;
  /** False keeps the route through a `reload` that doesn't name it. Default true. */
  removeOnReload?: boolean;
  /** A write that fails during the call throws. Default true; never under `wrapConsole`. */
  dieOnErrors?: boolean;
  /** Appends the stack to each line. Default false. */
  debugTrace?: boolean;
  /** 1 prints a line a frame, and 2 a line a field. Default 1. */
  debugMode?: 1 | 2;
  /** How many of the innermost frames to leave out. Default 0. */
  debugSkip?: number;
  /** Removes colour and cursor codes. Default true, but false for the screen. */
  stripAnsi?: boolean;
  /** Values that join the context of every record, such as `{ service: 'shop' }`. A record's own values win. */
  context?: Context;
  /** Renames top-level keys of JSON lines, or drops them: `{ time: 'timestamp', pid: false }`. */
  jsonKeys?: Readonly<Record<string, string | false>>;
  /** The most bytes of fields in a JSON line, not counting the message: a number, or a size such as `64k`. Default `1m`. */
  maxRecord?: number | string;
  /** What to hide: key names (`password`, `*token*`), paths (`req.headers.cookie`), regexes, and the set `:secrets`. */
  redact?: string | RegExp | readonly (string | RegExp)[];
}

/** A config file has no regex literals, so there a regex is written between slashes. */
const secretRule = kind('a key name, a path or a regular expression', (value) => {
  const [, source, flags] = (typeof value === 'string' && /^\/(.+)\/([a-z]*)$/.exec(value)) || [];
  if (source !== undefined) return regex.parse(new RegExp(source, flags));
  return types.isRegExp(value) ? regex.parse(value) : word.parse(value);
});

/** A regex runs to its closing slash, so that a comma inside it, as in `{13,16}`, doesn't cut the list. */
const LISTED_RULE = /\/(?:\\.|\[(?:\\.|[^\]\\]){0,200}\]|[^/\\[]){1,2000}\/[a-z]*(?=\s*(?:,|$))|[^,\s][^,]*/g;

function rulesIn(list: string): string[] {
  const rules = list.match(LISTED_RULE)?.map((rule) => rule.trim()) ?? [];
  // One regex may also have bare slashes inside it: `/a/b{1,2}/`.
  const isCutRegex = /^\/.+\/[a-z]*$/.test(list) && !/^\/.+\/[a-z]*$/.test(rules[0] ?? '');
  return isCutRegex ? [list] : rules;
}

const secretRules = kind(listOf(secretRule).expects, (value) =>
  listOf(secretRule).parse(typeof value === 'string' ? rulesIn(value) : value),
);

/** A line has to fit in one string, of which V8's longest is 512 MB. */
const recordSize = kind(`${size.expects}, from 1 byte to 256m`, (value) => {
  const bytes = size.parse(value);
  return bytes !== undefined && bytes >= 1 && bytes <= 2 ** 28 ? bytes : undefined;
});

export const RANGE_OPTIONS = { level: alsoNamed(levelBound, 'maxLevel'), minLevel: levelBound };

export const ROUTE_OPTIONS = {
  ...LAYOUT_OPTIONS,
  ...RANGE_OPTIONS,
  ...FILTER_OPTIONS,
  ...HOLDING_OPTIONS,
  newline: alsoNamed(boolean, 'forceNewline'),
  messagePattern: listOf(kind('a tag', tagName), /[\s,]+/),
  prepareMessage: callable<NonNullable<RouteOptions['prepareMessage']>>(),
  priority: number,
  alias: word,
  removeOnReload: boolean,
  dieOnErrors: boolean,
  debugTrace: boolean,
  debugMode: integer(1, 2),
  debugSkip: integer(0),
  stripAnsi: boolean,
  context: object,
  jsonKeys,
  maxRecord: recordSize,
  redact: secretRules,
} satisfies Record<Exclude<keyof RouteOptions, 'maxLevel' | 'skip' | 'forceNewline'>, unknown>;

/** Checked route options, with the three ways of giving a layout as one. */
export type RouteSettings = Checked<typeof ROUTE_OPTIONS> & { layout?: ParsedLayout };

export function routeSettings(options: Checked<typeof ROUTE_OPTIONS>, path: readonly string[]): RouteSettings {
  const layout = layoutIn(options, path);
  return layout === undefined ? options : { ...options, layout };
}

/** `near` is closer to the output, and wins. Tags add up, and so does the context. */
export function mergeSettings(far: RouteSettings, near: RouteSettings): RouteSettings {
  const merged = { ...far, ...near };
  if (far.formats && near.formats) merged.formats = new TagMap([...far.formats, ...near.formats]);
  if (far.context && near.context) merged.context = { ...far.context, ...near.context };
  return merged;
}
