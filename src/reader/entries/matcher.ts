import { literalPattern } from '../../core/patterns';
import { withoutLineEnd } from '../../core/text/terminal-text';
import { instantsIn } from '../../layout/time-pattern';
import type { Instants, TimeParts } from '../../parse/instants';
import type { LogEntry } from '../entry';
import { type Field, fieldValue, type LineShape, partsOf } from './fields';

/** Literal text and fields of known shape, between two free fields. It matches a bounded length. */
interface Run {
  source: string;
  readonly fields: Field[];
}

interface Step {
  /** The free field on the side that the match comes from; undefined for the run at the very edge. */
  readonly free: Field | undefined;
  readonly regex: RegExp;
  readonly fields: readonly Field[];
}

const lineBreaks = (parts: readonly (string | Field)[]): number =>
  parts.reduce((sum, part) => sum + (typeof part === 'string' ? part.split('\n').length - 1 : part.breaks), 0);

/**
 * A layout, read backwards. The part before the message is matched from the left and the part after it from the right,
 * each free field ending at the first place where the next run fits. No choice is revisited, so the time is linear.
 */
export class Matcher {
  /** How many lines the whole layout takes, and how many up to the message. */
  readonly lines: number;
  readonly headLines: number;
  /** Whether an entry whose message has several lines can be told by its first line, though its end comes later. */
  readonly opensByHead: boolean;
  /** Whether a line that fits is hardly there by chance: the layout has a time or a level. */
  readonly isStrict: boolean;
  /** Whether the layout's own lines may be JSON: it begins with the message, or with a brace. */
  readonly mayWriteJson: boolean;
  /** The fields that hold its time. */
  readonly timeNames: readonly string[];
  readonly #head: Step[];
  readonly #tail: Step[];
  readonly #message: Field | undefined;
  readonly #times: Field[];
  readonly #instants: Instants;
  #lastTimeText = '';
  #lastInstant: number | undefined;

  constructor(shape: LineShape, latest: () => number, namedThreads = false) {
    const parts = partsOf(shape, namedThreads);
    const last = parts.at(-1);
    if (typeof last === 'string') parts[parts.length - 1] = withoutLineEnd(last);
    const fields = parts.filter((part) => typeof part !== 'string');
    this.#message = fields.find(({ name }) => name === 'message');
    const pivot = this.#message === undefined ? parts.length : parts.indexOf(this.#message);
    const [before, after] = [parts.slice(0, pivot), parts.slice(pivot + 1)];
    const ending = this.#message === undefined ? '$' : '';
    this.#head = stepsOf(
      before,
      false,
      (source, isEdge, isLast) => new RegExp(source + (isLast ? ending : ''), isEdge ? 'y' : 'g'),
    );
    this.#tail = stepsOf(after, true, (source) => new RegExp(`(?<=(${source}))`, 'y'));
    this.lines = lineBreaks(parts) + 1;
    this.headLines = lineBreaks(before) + 1;
    this.opensByHead =
      before.some((part) => typeof part !== 'string' && part.pattern !== undefined) &&
      after.some((part) => part !== '');
    this.#times = fields.filter(({ time }) => time !== undefined);
    this.timeNames = this.#times.map(({ name }) => name);
    this.isStrict = this.#times.length > 0 || fields.some(({ name }) => name === 'level');
    this.mayWriteJson = typeof parts[0] === 'string' ? parts[0].startsWith('{') : parts[0] === this.#message;
    this.#instants = instantsIn(shape.timezone, latest);
  }

  /** Reads the fields before the message into `entry`, and gives where the message starts; -1 if they don't fit. */
  head(text: string, entry: LogEntry): number {
    let at = 0;
    for (let step = 0; step < this.#head.length; step++) {
      const { free, regex, fields } = this.#head[step] as Step;
      regex.lastIndex = free === undefined ? 0 : afterCharacters(text, at, free.attributes?.width ?? 0, 1);
      const match = regex.exec(text);
      if (match === null) return -1;
      if (free !== undefined) store(entry, free, text.slice(at, match.index));
      for (let index = 0; index < fields.length; index++)
        store(entry, fields[index] as Field, match[index + 1] as string);
      at = regex.lastIndex;
    }
    return at;
  }

  /** Reads the message, which starts at `start`, and the fields after it. Stores nothing if they don't fit. */
  tail(text: string, start: number, entry: LogEntry): boolean {
    if (this.#tail.length === 0) {
      if (this.#message !== undefined) entry.message = fieldValue(this.#message, text.slice(start)) as string;
      return true;
    }
    const found: [Field, string][] = [];
    let at = text.length;
    for (const { free, regex, fields } of this.#tail) {
      let end = afterCharacters(text, at, free?.attributes?.width ?? 0, -1);
      let match: RegExpExecArray | null = null;
      for (; end >= start; end--) {
        regex.lastIndex = end;
        match = regex.exec(text);
        if (match !== null || free === undefined) break;
      }
      if (match === null) return false;
      if (free !== undefined) found.push([free, text.slice(end, at)]);
      for (const [index, field] of fields.entries()) found.push([field, match[index + 2] as string]);
      at = end - (match[1] as string).length;
      if (at < start) return false;
    }
    for (const [field, value] of found) store(entry, field, value);
    if (this.#message !== undefined) store(entry, this.#message, text.slice(start, at));
    return true;
  }

  /** The entry's time, if its fields name a day. */
  timeOf(entry: Readonly<Record<string, unknown>>): number | undefined {
    let text = '';
    for (const name of this.timeNames) text += name === 'stamp' ? entry.stamp : entry[name];
    if (text !== this.#lastTimeText) {
      const exact = typeof entry.iso === 'string' ? Date.parse(entry.iso) : Number.NaN;
      this.#lastInstant = Number.isNaN(exact) ? this.#instants.of(this.#partsOf(entry)) : exact;
      this.#lastTimeText = text;
    }
    return this.#lastInstant;
  }

  #partsOf(entry: Readonly<Record<string, unknown>>): TimeParts {
    const parts: TimeParts = {};
    for (const { name, time } of this.#times) time?.readInto(parts, String(entry[name]));
    return parts;
  }
}

function store(entry: LogEntry, field: Field, text: string): void {
  const value = fieldValue(field, text);
  if (value === undefined) return;
  // A store under a key that varies is several times slower, so the commonest fields have their own.
  if (field.name === 'stamp') entry.stamp = value;
  else if (field.name === 'level') entry.level = value as string;
  else entry[field.name] = value;
}

/** The offset `count` characters on from `at`, in either direction. A padded field has at least that many. */
function afterCharacters(text: string, at: number, count: number, direction: 1 | -1): number {
  let offset = at;
  for (let left = count; left > 0; left--) {
    const isPair = (text.codePointAt(direction === 1 ? offset : offset - 2) ?? 0) > 0xffff;
    offset += direction * (isPair ? 2 : 1);
  }
  return offset;
}

function stepsOf(
  parts: readonly (string | Field)[],
  backwards: boolean,
  compile: (source: string, isEdge: boolean, isLast: boolean) => RegExp,
): Step[] {
  const runs: Run[] = [{ source: '', fields: [] }];
  const free: Field[] = [];
  for (const part of parts) {
    const run = runs.at(-1) as Run;
    if (typeof part === 'string') {
      run.source += literalPattern(part);
    } else if (part.pattern !== undefined) {
      run.source += `(${part.pattern})`;
      run.fields.push(part);
    } else {
      free.push(part);
      runs.push({ source: '', fields: [] });
    }
  }
  if (backwards) {
    if (free.length === 0 && runs[0]?.source === '') return [];
    runs.reverse();
    free.reverse();
  }
  return runs.map(({ source, fields }, index) => ({
    free: free[index - 1],
    regex: compile(source, index === 0, index === runs.length - 1),
    fields,
  }));
}
