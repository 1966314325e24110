import { stripAnsi } from '../core/terminal-text';
import {
  DEFAULT_FORMAT,
  DEFAULT_MESSAGE_LAYOUT,
  type JsonKeys,
  type ParsedLayout,
  parseFormat,
  parseMessageLayout,
} from '../layout/layout-options';
import { isTag } from '../layout/parse';
import { type KeyTable, KNOWN_KEYS, readKnown } from '../parse/json-line';
import type { LogEntry } from './entry';
import type { LineShape } from './fields';
import { Matcher } from './matcher';
import { ParsedEntry } from './parsed-entry';
import { Instants } from './time-pattern';

/** How a log was written. With no layout, the two default ones are tried. */
export type LogShape = Omit<LineShape, 'layout'> & {
  layout?: ParsedLayout | undefined;
  /** The log is said to be JSON. */
  json?: unknown;
  jsonKeys?: JsonKeys | undefined;
  /** Nothing will ask for the entries' times, so those of text need not be worked out. */
  isUntimed?: boolean;
  /** The route's option, if a config has told of it. */
  lookBack?: unknown;
  /** The ways of the other routes that write to the same file. */
  others?: readonly LogShape[];
};

/** The first lines of an entry. */
export interface Beginning {
  readonly found: ParsedEntry;
  /** How many lines were taken. */
  readonly lines: number;
  /** Undefined for JSON. */
  readonly matcher?: Matcher;
  /** Where the message starts, if the layout ends on a later line. */
  readonly openAt?: number | undefined;
}

const isStamped = ({ known }: ParsedEntry): boolean => known?.time !== undefined && known.rank !== undefined;

/**
 * Tells which lines of one file begin an entry. The file's first entry settles the rules and nothing later changes
 * them, so that reading from the middle finds the entries that reading from the start does.
 */
export class Syntax {
  /** The most lines that it takes to tell a beginning. */
  readonly lines: number;
  readonly isIndented: boolean;
  readonly isUntimed: boolean;
  readonly #keys: KeyTable;
  readonly #isShared: boolean;
  readonly #toLocal: (wall: number) => number;
  /** For each layout that may be the file's, the ways to read it. */
  #layouts: Matcher[][];
  #first: 'text' | 'stamped JSON' | 'other JSON' | undefined;

  /** A stamp with no year is not later than `latest`. */
  constructor(shape: LogShape, latest: () => number) {
    const shapes = [shape, ...(shape.others ?? [])];
    this.#layouts = shapes.flatMap((one) => layoutsOf(one, latest));
    this.lines = Math.max(1, ...this.#layouts.flat().map(({ lines }) => lines));
    this.isIndented = shape.multiline === 'indent';
    this.isUntimed = shape.isUntimed === true;
    this.#keys = keysOf(shapes);
    this.#isShared = shapes.length > 1;
    const instants = new Instants(shape.timezone, latest);
    this.#toLocal = (wall) => instants.fromLocal(wall);
  }

  /** The keys that a line of JSON may have its time under, the preferred first. */
  get timeKeys(): readonly string[] {
    return this.#keys.time;
  }

  get hasFitted(): boolean {
    return this.#first !== undefined;
  }

  /** The entry that begins at this line, if one does. With `afterText`, the entry before is one of text. */
  begin(lines: readonly string[], at: number, afterText: boolean): Beginning | undefined {
    const line = lines[at] as string;
    const beginning = this.#begin(lines, at, afterText);
    // A log that was taken from a colour screen has codes round its levels and stamps.
    return beginning === undefined && line.includes('\x1b') ? this.#begin([stripAnsi(line)], 0, afterText) : beginning;
  }

  /** Whether this line begins an entry whatever stands before it. */
  surelyBegins(line: string): boolean {
    return this.begin([line], 0, true) !== undefined;
  }

  #begin(lines: readonly string[], at: number, afterText: boolean): Beginning | undefined {
    const json = this.#json(lines[at] as string);
    const isSure = json !== undefined && (isStamped(json) || this.#first === 'other JSON');
    for (const ways of this.#layouts) {
      for (const matcher of ways) {
        if (isSure && !matcher.mayWriteJson) continue;
        const beginning = beginText(matcher, lines, at);
        if (beginning === undefined) continue;
        if (this.#first === undefined && !this.#isShared) this.#layouts = [matcher.isStrict ? ways : [matcher]];
        this.#first ??= 'text';
        return beginning;
      }
    }
    // Among text, other JSON is something that a message holds.
    if (json === undefined || (!isSure && (afterText || this.#first === 'text'))) return undefined;
    this.#first ??= isSure ? 'stamped JSON' : 'other JSON';
    return { found: json, lines: 1 };
  }

  #json(line: string): ParsedEntry | undefined {
    if (line.charCodeAt(0) !== 0x7b) return undefined;
    let fields: Record<string, unknown>;
    try {
      fields = JSON.parse(line);
    } catch {
      return undefined;
    }
    const known = readKnown(fields, this.#keys, this.#toLocal);
    const found = new ParsedEntry(
      fields,
      line,
      typeof fields.message === 'string' ? fields.message : (known.message ?? ''),
    );
    found.known = known;
    found.rank = known.rank;
    found.time = known.time ?? anyDate(fields.time);
    return found;
  }
}

const hasThread = ({ tokens }: ParsedLayout): boolean => tokens.some((one) => isTag(one) && one.name === 'thread');

/** For each layout that the shape allows, the ways to read it. */
function layoutsOf(shape: LogShape, latest: () => number): Matcher[][] {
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

function keysOf(shapes: readonly LogShape[]): KeyTable {
  const of = (part: keyof KeyTable): string[] => [
    ...shapes.flatMap(({ jsonKeys }) => OWN_KEYS[part].flatMap((key) => jsonKeys?.get(key) || [])),
    ...KNOWN_KEYS[part],
  ];
  return { level: of('level'), time: of('time'), message: of('message'), error: of('error'), stack: of('stack') };
}

/** Under the key `time`, whatever a Date can be made of will do. */
function anyDate(value: unknown): number | undefined {
  const time = typeof value === 'string' || typeof value === 'number' ? new Date(value).getTime() : Number.NaN;
  return Number.isNaN(time) ? undefined : time;
}

const joined = (lines: readonly string[], at: number, count: number): string =>
  count === 1 ? (lines[at] as string) : lines.slice(at, at + count).join('\n');

function beginText(matcher: Matcher, lines: readonly string[], at: number): Beginning | undefined {
  const text = joined(lines, at, matcher.lines);
  const entry = {} as LogEntry;
  const start = matcher.head(text, entry);
  if (start === -1) return undefined;
  const isWhole = matcher.tail(text, start, entry);
  if (!isWhole && !matcher.opensByHead) return undefined;
  entry.message ??= '';
  const found = new ParsedEntry(entry, isWhole ? text : joined(lines, at, matcher.headLines), entry.message);
  return { found, lines: isWhole ? matcher.lines : matcher.headLines, matcher, openAt: isWhole ? undefined : start };
}
