import { LABELS, RANK } from '../core/levels';
import { packageOf } from '../core/record';
import { programName } from '../host/lifecycle/program';
import { uptime } from '../host/stdio/descriptor';
import type { StackMapper } from '../values/errors';
import { groupName, hostName, logged, threadId, userName } from './identity';
import { type Tag, TagMap } from './tag-map';
import { isoTime, TIME_DEFAULTS, timeFormatter } from './time';

/** The first argument of a tag: the tied handle, or what `log.output(alias)` gives. */
export interface TagHandle {
  /** How many lines its route has written, with this one. */
  readonly count: number;
}

/** Gives a tag's value for one line. Null and undefined print as nothing. */
export type TagFunction = Tag<TagHandle>;

type TimeSettings = { [K in keyof typeof TIME_DEFAULTS | 'timezone']?: string };

/** What the time tags need to know of a route. */
export class Clock {
  readonly stamp: (time: number) => string;
  readonly time: (time: number) => string;
  readonly date: (time: number) => string;
  #line = 0;
  #lineAt = uptime();
  #gap = 0;

  constructor(settings: TimeSettings) {
    const { tformat, timeFormat, dateFormat, timezone } = { ...TIME_DEFAULTS, ...settings };
    this.stamp = timeFormatter(tformat, timezone);
    this.time = timeFormatter(timeFormat, timezone);
    this.date = timeFormatter(dateFormat, timezone);
  }

  /** Seconds between this line and the one before. */
  gapBefore(line: number): number {
    if (line !== this.#line) {
      const now = uptime();
      this.#gap = now - this.#lineAt;
      this.#line = line;
      this.#lineAt = now;
    }
    return this.#gap;
  }
}

/** What the built-in tags need to know of a route. */
interface RouteFacts {
  readonly clock: Clock;
  readonly mapStacks?: StackMapper | undefined;
}

const FACTS = Symbol('route');
let defaultFacts: RouteFacts | undefined;

/** The handle carries them, so that a built-in tag can be called like any other. */
export function setRouteFacts(handle: TagHandle, facts: RouteFacts): void {
  Object.defineProperty(handle, FACTS, { value: facts, writable: true });
}

function factsOf(handle: TagHandle): RouteFacts {
  const facts = (handle as { [FACTS]?: RouteFacts } | undefined)?.[FACTS];
  if (facts !== undefined) return facts;
  defaultFacts ??= { clock: new Clock({}) };
  return defaultFacts;
}

let pairsModule: typeof import('../values/pairs') | undefined;

/** Only a layout with `%{data}` or `%{context}` needs the walk over values. */
function pairs(): typeof import('../values/pairs') {
  pairsModule ??= require('../values/pairs') as typeof import('../values/pairs');
  return pairsModule;
}

/** Long name, letters, value. */
const BUILT_IN: readonly [string, string, TagFunction][] = [
  ['message', 'm', (_handle, message) => message],
  ['stamp', 'd', (handle, _message, record) => factsOf(handle).clock.stamp(record.time)],
  ['time', 'T', (handle, _message, record) => factsOf(handle).clock.time(record.time)],
  ['date', 'D', (handle, _message, record) => factsOf(handle).clock.date(record.time)],
  ['iso', '', (_handle, _message, record) => isoTime(record.time)],
  ['pid', 'pP', () => logged.pid],
  ['count', 'c', (handle) => handle.count],
  ['level', 'L', (_handle, _message, record) => LABELS[RANK[record.level]]],
  ['newline', 'N', () => '\n'],
  ['hostname', 'H', hostName],
  ['user', 'U', userName],
  ['group', 'G', groupName],
  ['progname', 'S', programName],
  ['caller', 'C', (_handle, _message, { caller }) => caller && `${caller.filename}, line ${caller.line}`],
  ['filename', 'f', (_handle, _message, record) => record.caller?.filename],
  ['line', 'l', (_handle, _message, record) => record.caller?.line],
  ['column', '', (_handle, _message, record) => record.caller?.column],
  ['subroutine', 's', (_handle, _message, record) => record.caller?.subroutine],
  ['package', '', (_handle, _message, record) => packageOf(record)],
  ['category', '', (_handle, _message, record) => packageOf(record)],
  ['runtime', 'r', () => uptime().toFixed(6)],
  ['mtime', 't', (handle) => factsOf(handle).clock.gapBefore(handle.count).toFixed(6)],
  ['stream', '', (_handle, _message, record) => record.stream],
  ['thread', '', threadId],
  ['context', '', (handle, _message, record) => pairs().pairsText(record.context, factsOf(handle).mapStacks)],
  ['data', '', (handle, _message, record) => pairs().pairsText(record.data, factsOf(handle).mapStacks)],
];

/** The tags of every layout, by letter or long name. Changes reach the handles and loggers that are already open. */
export const formats: Map<string, TagFunction> = new TagMap<TagHandle>();

const ORIGINALS = new Map<string, TagFunction>();
/** The long name of each built-in function. */
const NAMES = new Map<TagFunction | undefined, string>();

for (const [name, letters, tag] of BUILT_IN) {
  NAMES.set(tag, name);
  for (const key of [name, ...letters]) {
    ORIGINALS.set(key, tag);
    // These need none of TagMap's checks, which would slow the start of every program.
    Map.prototype.set.call(formats, key, tag);
  }
}

/** Whether `formats` still has its built-in tag under this name. */
export function isBuiltIn(name: string): boolean {
  return ORIGINALS.has(name) && formats.get(name) === ORIGINALS.get(name);
}

/** Whether a tag is the program's own, or one of these built-in ones. */
function isCustomOr(names: readonly string[], tag: TagFunction | undefined): boolean {
  const name = NAMES.get(tag);
  return name === undefined ? tag !== undefined : names.includes(name);
}

const READING_VALUES = ['context', 'data'];
const BY_THE_LINE = ['message', 'count', 'runtime', 'mtime', 'newline'];

/** Whether a tag may read a record's arguments, context or data. */
export const mayReadValues = (tag: TagFunction | undefined): boolean => isCustomOr(READING_VALUES, tag);

/** Whether a tag is sure to give the same for each line of one record. */
export const isSteady = (tag: TagFunction | undefined): boolean => !isCustomOr(BY_THE_LINE, tag);

/** Whether a tag is the built-in one that gives the message as it is. */
export const isMessageTag = (tag: TagFunction | undefined): boolean => tag === ORIGINALS.get('m');

/** The long name of a built-in letter. Any other name is its own. */
export function longName(name: string): string {
  return NAMES.get(ORIGINALS.get(name)) ?? name;
}

const LOOKED_UP = new Map<string, () => unknown>([
  ['hostname', hostName],
  ['user', userName],
  ['group', groupName],
  ['thread', threadId],
  ['context', pairs],
  ['data', pairs],
]);

/** Loads and reads what a built-in tag needs, so that no log call has to. */
export function prepareTag(name: string): void {
  try {
    LOOKED_UP.get(longName(name).replace(/\..*/s, ''))?.();
  } catch {
    // The tag fails again in each line, where that is reported.
  }
}

/** A tag from `formats`, or `context.KEY` or `data.KEY`. */
export function globalTag(name: string): TagFunction | undefined {
  const tag = formats.get(name);
  const [, part, key] = /^(context|data)\.(.*)$/s.exec(name) ?? [];
  if (tag !== undefined || key === undefined) return tag;
  return (handle, _message, record) => {
    const { fieldAt, valueText } = pairs();
    return valueText(fieldAt(part === 'data' ? record.data : record.context, key), factsOf(handle).mapStacks);
  };
}
