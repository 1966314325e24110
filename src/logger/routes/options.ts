import type { Checked } from '../../config/check';
import {
  alsoNamed,
  between,
  boolean,
  booleanOrAuto,
  callable,
  integer,
  kind,
  levelBound,
  listOf,
  number,
  object,
  size,
  word,
} from '../../config/kinds';
import { option } from '../../config/option';
import type { Context } from '../../core/context';
import { type LevelBound, NOTHING, RANK } from '../../core/levels';
import type { LogRecord } from '../../core/record';
import { jsonKeys, LAYOUT_OPTIONS, type LayoutOptions, layoutIn, type ParsedLayout } from '../../layout/layout-options';
import { TagMap, tagName } from '../../layout/tag-map';
import type { Entry } from '../../outputs/output';
import { HOLDING_OPTIONS, type HoldingOptions } from '../stages/held/options';
import { FILTER_OPTIONS, type FilterOptions } from './filters';
import { type ModuleLevels, moduleLevels } from './module-levels';
import { secretRules } from './secret-rules';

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
  /**
   * Other levels for some packages or categories: `{ 'src/db': 'debug', express: 'error' }`. The longest match by whole
   * segments wins. A route with a `level` of its own doesn't inherit this.
   */
  moduleLevels?: Readonly<Record<string, LevelBound | undefined>>;
  /**
   * The share of the records milder than `warning` that is written, from 0 to 1. Those of one trace or request stay
   * together. A route with a `level` of its own doesn't inherit this. Default 1.
   */
  sample?: number;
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
  /**
   * Lays lines out for people, in place of the layout or shape; `auto` does so only on a terminal. Beside the outputs
   * it concerns only screens. Default false.
   */
  pretty?: boolean | 'auto';
  /** Removes colour and cursor codes. Default true, but false for the screen. */
  stripAnsi?: boolean;
  /** Maps logged stacks to the original source. Default true with a caller tag, a named shape or `pretty`. */
  sourceMaps?: boolean;
  /** Values that join the context of every record, such as `{ service: 'shop' }`. A record's own values win. */
  context?: Context;
  /** Renames top-level keys of JSON lines, or drops them: `{ time: 'timestamp', pid: false }`. */
  jsonKeys?: Readonly<Record<string, string | false>>;
  /** The most bytes of fields in a JSON line, not counting the message: a number, or a size such as `64k`. Default `1m`. */
  maxRecord?: number | string;
  /** What to hide: key names (`password`), paths (`req.headers.cookie`), regexes, `:secrets` (also `true`) and `:cards`. */
  redact?: boolean | string | RegExp | readonly (string | RegExp)[];
}

/** A line has to fit in one string, of which V8's longest is 512 MB. */
const recordSize = between(size, 1, 2 ** 28, `${size.expects}, from 1 byte to 256m`);

/** These outputs make fields of a record's data themselves. */
const HAVE_FIELDS = ['dbi', 'otel', 'otlp'];

/** A route option's `needs` is given the route's settings, and the name of its output's type. */
const needsFields = ({ json, pretty, typeName }: { json?: unknown; pretty?: unknown; typeName: string }) =>
  !json && !pretty && !HAVE_FIELDS.includes(typeName) && 'without json';

const share = between(number, 0, 1, 'a number from 0 to 1, such as 0.1 for a tenth');

function needsMildLevel(settings: { level: number; moduleLevels?: ModuleLevels }) {
  const isMild = (level: number): boolean => level > RANK.warning && level !== NOTHING;
  const levels = [settings.level, ...(settings.moduleLevels?.values() ?? [])];
  return !levels.some(isMild) && "unless the level is milder than warning; set level: 'info'";
}

export const RANGE_OPTIONS = {
  level: option(
    alsoNamed(levelBound, 'maxLevel'),
    'The least severe level that is written. Default debug, but warning for a Logger.',
  ),
  minLevel: option(levelBound, 'The most severe level that is written. Default emergency.'),
};

export const ROUTE_OPTIONS = {
  ...LAYOUT_OPTIONS,
  ...RANGE_OPTIONS,
  ...FILTER_OPTIONS,
  ...HOLDING_OPTIONS,
  moduleLevels: option(moduleLevels, 'Other levels for some packages or categories. The longest match wins.'),
  sample: option(share, 'The share of the records milder than warning that is written. Default 1.', needsMildLevel),
  newline: option(alsoNamed(boolean, 'forceNewline'), 'Ends each line with a newline unless it has one. Default true.'),
  messagePattern: option(
    listOf(kind('a tag', tagName), /[\s,]+/),
    'Tags whose values join the entry under their long names.',
  ),
  prepareMessage: option(
    callable<NonNullable<RouteOptions['prepareMessage']>>(),
    'May change the entry after the layout, before the newline.',
  ),
  priority: option(number, 'Routes with lower numbers are written first. Default: the order of adding, from 10.'),
  alias: option(word, "The route's name, for output, setLevel, flush and reload."),
  removeOnReload: option(boolean, "False keeps the route through a reload that doesn't name it. Default true."),
  dieOnErrors: option(boolean, 'A write that fails during the call throws. Default true; never under the wrap.'),
  debugTrace: option(boolean, 'Appends the stack to each line. Default false.'),
  debugMode: option(integer(1, 2), 'How a stack is shown: 1 is a line a frame, and 2 a line a field. Default 1.'),
  debugSkip: option(integer(0), 'How many of the innermost frames to leave out of a stack. Default 0.'),
  pretty: option(
    booleanOrAuto,
    'Lays the screen out for people, with colours, fields and stacks; auto does so only on a terminal. Default false.',
  ),
  stripAnsi: option(boolean, 'Removes colour and cursor codes. Default true, but false for the screen.'),
  sourceMaps: option(
    boolean,
    'Maps logged stacks to the original source. Default true with a caller tag, a named shape or pretty.',
  ),
  context: option(object, 'Values that join the context of every record, such as the name of the service.'),
  jsonKeys: option(jsonKeys, 'Renames top-level keys of JSON lines, or with false drops them.', ['json']),
  maxRecord: option(
    recordSize,
    'The most bytes of fields in a JSON line, not counting the message. Default 1m.',
    needsFields,
  ),
  redact: option(secretRules, 'What to hide: key names, paths, regexes, and the sets :secrets (also true) and :cards.'),
} satisfies Record<Exclude<keyof RouteOptions, 'maxLevel' | 'skip' | 'forceNewline'>, unknown>;

/** Checked route options, with the three ways of giving a layout as one. */
export type RouteSettings = Checked<typeof ROUTE_OPTIONS> & { layout?: ParsedLayout };

export function routeSettings(options: Checked<typeof ROUTE_OPTIONS>, path: readonly string[]): RouteSettings {
  const layout = layoutIn(options, path);
  return layout === undefined ? options : { ...options, layout };
}

/** `near` is closer to the output, and wins. Tags add up, and so do the context and the modules' levels. */
export function mergeSettings(far: RouteSettings, near: RouteSettings): RouteSettings {
  const merged = { ...far, ...near };
  if (far.formats && near.formats) merged.formats = new TagMap([...far.formats, ...near.formats]);
  if (far.moduleLevels && near.moduleLevels) merged.moduleLevels = new Map([...far.moduleLevels, ...near.moduleLevels]);
  if (far.context && near.context) merged.context = { ...far.context, ...near.context };
  return merged;
}
