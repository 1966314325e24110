import {
  DEFAULT_FORMAT,
  DEFAULT_MESSAGE_LAYOUT,
  type JsonKeys,
  type ParsedLayout,
  parseFormat,
  parseMessageLayout,
} from '../../layout/layout-options';
import { isTag } from '../../layout/parse';
import { type KeyTable, KNOWN_KEYS } from '../../parse/json-line';
import type { LineShape } from './fields';
import { Matcher } from './matcher';

/** How a log was written. With no layout, the two default ones are tried, and then other programs' formats. */
export type LogShape = Omit<LineShape, 'layout'> & {
  layout?: ParsedLayout | undefined;
  /** The log is said to be JSON. */
  json?: unknown;
  jsonKeys?: JsonKeys | undefined;
  /** Nothing will ask for the entries' times, so those of text need not be worked out. */
  isUntimed?: boolean;
  /** Nothing will ask for an entry that is milder than this level, so it need not be parsed. */
  mildest?: number | undefined;
  /** The route's option, if a config has told of it. */
  lookBack?: unknown;
  /** The ways of the other routes that write to the same file. */
  others?: readonly LogShape[];
};

const hasThread = ({ tokens }: ParsedLayout): boolean => tokens.some((one) => isTag(one) && one.name === 'thread');

/** For each layout that the shape allows, the ways to read it. */
export function layoutsOf(shape: LogShape, latest: () => number): Matcher[][] {
  const layouts = shape.layout
    ? [shape.layout]
    : [parseFormat(DEFAULT_FORMAT), parseMessageLayout(DEFAULT_MESSAGE_LAYOUT)];
  const waysToRead = (layout: ParsedLayout): Matcher[] =>
    (hasThread(layout) ? [false, true] : [false]).map((named) => new Matcher({ ...shape, layout }, latest, named));
  return layouts
    .map((layout) => waysToRead(layout).filter((one) => !shape.json || (one.isStrict && !one.mayWriteJson)))
    .filter((ways) => ways.length > 0);
}

/** The keys that our own shapes have, which `jsonKeys` may have renamed. */
const OWN_KEYS: KeyTable = {
  level: ['level', 'log.level', 'severity'],
  time: ['time', '@timestamp'],
  message: ['message', 'msg'],
  error: ['error', 'err'],
  stack: ['stack_trace'],
};

export function keysOf(shapes: readonly LogShape[]): KeyTable {
  const of = (part: keyof KeyTable): string[] => [
    ...shapes.flatMap(({ jsonKeys }) => OWN_KEYS[part].flatMap((key) => jsonKeys?.get(key) || [])),
    ...KNOWN_KEYS[part],
  ];
  return { level: of('level'), time: of('time'), message: of('message'), error: of('error'), stack: of('stack') };
}
