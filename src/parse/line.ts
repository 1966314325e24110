import { LEVELS, RANK } from '../core/levels';
import { stripAnsi } from '../core/text/terminal-text';
import { beginsPlainly } from './first-look';
import { ANY_FORMAT, type Format, readFormat, SURE_FORMATS } from './formats';
import { Instants } from './instants';
import { JSON_START, type KeyTable, KNOWN_KEYS, type Known, parseObject, readKnown } from './json-line';
import { type LevelWord, levelAtStart, levelPastStamp } from './level-word';
import { LOGFMT_KEYS, readLogfmt } from './logfmt';
import { isWarningOfNode } from './stack-lines';
import { between, endOf, findStamp, type LevelColumn, levelNear, type StampPlace, textFrom } from './stamped-text';
import { type Stamp, stampAt } from './stamps';
import { ANY_WRAPPER, SHOWN_AS_PARTS, type Unwrapped, unwrapAny } from './wrappers';

/** What one line says of itself. */
export interface ParsedLine {
  /** A line of JSON or logfmt has its own keys. One of text has `stamp` and `level` as it wrote them. */
  readonly fields: Record<string, unknown>;
  readonly message: string;
  rank: number | undefined;
  /** In milliseconds. */
  time: number | undefined;
  /** Set for JSON and logfmt: which of the fields hold the parts above. */
  readonly known?: Known;
  /** Set for logfmt, which is surely a log line, where JSON may be any data. */
  readonly isLogfmt?: boolean;
  /** Set for a line of an access log. */
  readonly isRequest?: true;
  /** The stamp that a line of text has. */
  readonly stamp?: Stamp | undefined;
  /** Set if the line was in a wrapper: the outermost one, and the text inside the innermost. */
  wrapped?: Unwrapped;
  inner?: string;
  /** The level is the wrapper's, since the line inside has none. */
  hasOuterRank?: boolean;
  /** The wrapper's fields that are of no use to a person. */
  hidden?: readonly string[];
}

interface ReaderOptions {
  readonly keys?: KeyTable;
  readonly instants?: Instants;
  /** Nothing will ask for the times of text, so they need not be worked out. */
  readonly isUntimed?: boolean;
}

const IS_JSON = new RegExp(`^${JSON_START}`);
/** A line has no more wrappers than kubectl's two round a program's own. */
const MOST_WRAPPERS = 3;
const QUARTER_HOUR = 900_000;
const DAY = 86_400_000;

/** Most lines have no terminal codes, and searching for one character is quicker than a replacement. */
export const withoutCodes = (line: string): string => (line.includes('\x1b') ? stripAnsi(line) : line);

const textLine = (message: string): ParsedLine => ({ fields: {}, message, rank: undefined, time: undefined });

/** Reads single lines of other programs. `read` takes any line, and the other methods one kind each. */
export class LineReader {
  #order: string | undefined;
  readonly instants: Instants;
  readonly #keys: KeyTable;
  readonly #isUntimed: boolean;
  #lastStamp = '';
  #lastTime: number | undefined;

  constructor({ keys = KNOWN_KEYS, instants = new Instants(), isUntimed = false }: ReaderOptions = {}) {
    this.#keys = keys;
    this.instants = instants;
    this.#isUntimed = isUntimed;
  }

  /** Says which of day, month and year a date such as `03/04/05` has first, second and third, as in `dmy`. */
  setOrder(order: string | undefined): void {
    [this.#order, this.#lastStamp] = [order, ''];
  }

  /** What a line with no terminal codes says beyond doubt, with no other lines to go by. Undefined if nothing. */
  read(line: string, depth = 0): ParsedLine | undefined {
    const object = IS_JSON.test(line) ? parseObject(line) : undefined;
    const mayBeWrapped = depth < MOST_WRAPPERS && (object !== undefined || ANY_WRAPPER.test(line));
    const wrapped = mayBeWrapped ? unwrapAny(line, object) : undefined;
    if (wrapped !== undefined) return this.inside(wrapped, depth);
    if (object !== undefined) return this.json(object);
    return this.#ownFormat(line) ?? this.#text(line);
  }

  json(fields: Record<string, unknown>): ParsedLine {
    const known = readKnown(fields, this.#keys, this.instants);
    const message = typeof fields.message === 'string' ? fields.message : (known.message ?? '');
    return { fields, message, rank: known.rank, time: known.time, known };
  }

  /** Pairs are a log line if they have a level, or a message or a time among others. Words after them are the message. */
  logfmt(line: string): ParsedLine | undefined {
    const { fields, rest } = readLogfmt(line) ?? {};
    if (fields === undefined || rest === undefined) return undefined;
    const known = readKnown(fields, LOGFMT_KEYS, this.instants);
    // In logfmt a level is a word, and a number may be anybody's field.
    if (typeof fields[known.keys.level ?? ''] !== 'string') [known.rank, known.keys.level] = [undefined, undefined];
    const hasParts = (known.message ?? known.time) !== undefined && Object.keys(fields).length > 1 && rest === '';
    if (known.rank === undefined && !hasParts) return undefined;
    if (rest !== '') known.message = known.message === undefined ? rest : `${known.message} ${rest}`;
    return { fields, message: known.message ?? '', rank: known.rank, time: known.time, known, isLogfmt: true };
  }

  format(format: Format, line: string): ParsedLine | undefined {
    const read = readFormat(format, line);
    if (read === undefined) return undefined;
    const text = read.fields.stamp as string | undefined;
    const stamp = text === undefined ? undefined : format.stamp ? { text, form: format.stamp } : stampAt(text, 0);
    const { fields, message, rank } = read;
    return { fields, message, rank, time: this.#timeOf(stamp), stamp, isRequest: format.isRequest };
  }

  /** A line whose stamp has been found. `column` is where the other lines of its file have their level. */
  stamped(line: string, place: StampPlace, column?: LevelColumn): ParsedLine {
    const { stamp, start } = place;
    const end = endOf(line, place);
    const level = column?.(line, end) ?? levelNear(line, place);
    const time = this.#timeOf(stamp);
    const message = textFrom(line, Math.max(end, level?.end ?? 0));
    const inner = level === undefined && !beginsPlainly(message) ? this.#afterStamp(message) : undefined;
    const fields: Record<string, unknown> = { stamp: stamp.text };
    if (level !== undefined) fields.level = level.word;
    const prefix = prefixOf(line, start, end, level);
    if (prefix !== '') fields.prefix = prefix;
    if (inner !== undefined) return withOuter(inner, fields, SHOWN_AS_PARTS, time);
    return { fields, message, rank: level?.rank, time, stamp };
  }

  /** The line inside a wrapper. The wrapper gives what that lacks. */
  inside(wrapped: Unwrapped, depth = 0): ParsedLine {
    const { fields, hidden, rank } = wrapped;
    const text = withoutCodes(wrapped.inner);
    const stamp = fields.stamp as string | undefined;
    const time = wrapped.time ?? this.#timeAt(stamp);
    // What seems a wrapper's stamp may be the program's own, with a logger's name after it.
    const named = (): ParsedLine | undefined =>
      stamp !== undefined && /^\D/.test(text) ? levelled(`- ${text}`, levelPastStamp(`- ${text}`, 1)) : undefined;
    const inner = !beginsPlainly(text) ? (this.read(text, depth + 1) ?? named()) : undefined;
    const line = withOuter(inner ?? textLine(text), fields, hidden, time);
    if (line.rank === undefined && rank !== undefined) {
      [line.rank, line.hasOuterRank] = [rank, true];
      line.fields.level ??= LEVELS[rank];
    }
    line.wrapped = wrapped;
    line.inner ??= text;
    return line;
  }

  #ownFormat(line: string): ParsedLine | undefined {
    if (!ANY_FORMAT.test(line)) return this.logfmt(line);
    for (const format of SURE_FORMATS) {
      const read = this.format(format, line);
      if (read !== undefined) return read;
    }
    return undefined;
  }

  /** Parses a whole log line that follows a stamp, as when a program's output was piped through `ts`. */
  #afterStamp(text: string): ParsedLine | undefined {
    const object = text[0] === '{' ? parseObject(text) : undefined;
    const line = object === undefined ? this.#ownFormat(text) : this.json(object);
    return object === undefined || (line?.rank ?? line?.known?.message) !== undefined ? line : undefined;
  }

  #text(line: string): ParsedLine | undefined {
    const place = findStamp(line, true);
    if (place !== undefined) return this.stamped(line, place);
    if (isWarningOfNode(line)) return { ...textLine(line), fields: { level: 'warning' }, rank: RANK.warning };
    return levelled(line, levelAtStart(line));
  }

  #timeAt(text: unknown): number | undefined {
    if (typeof text !== 'string' || this.#isUntimed) return undefined;
    return text === this.#lastStamp ? this.#lastTime : this.#timeOf(stampAt(text, 0));
  }

  #timeOf(stamp: Stamp | undefined): number | undefined {
    if (stamp === undefined || this.#isUntimed) return undefined;
    if (stamp.text !== this.#lastStamp) {
      const parts = stamp.form.partsOf(stamp.text, this.#order);
      this.#lastStamp = stamp.text;
      this.#lastTime = parts && this.instants.of(parts);
    }
    return this.#lastTime;
  }
}

/** A line that has a level and no stamp. The word stays in the message where it names an error, as in `Error: no disk`. */
function levelled(line: string, level: LevelWord | undefined): ParsedLine | undefined {
  if (level === undefined) return undefined;
  const fields: Record<string, unknown> = { level: level.word };
  const prefix = between(line, 0, level.start);
  if (prefix !== '') fields.prefix = prefix;
  return {
    fields,
    message: line.startsWith('Error') ? line : textFrom(line, level.end),
    rank: level.rank,
    time: undefined,
  };
}

/** All that stands before the message, but for the stamp and the level: a thread's name, say, or a logger's. */
function prefixOf(line: string, start: number, end: number, level: LevelWord | undefined): string {
  const isFirst = level !== undefined && level.end <= start;
  const before = isFirst
    ? `${between(line, 0, level.start)} ${between(line, level.end, start)}`
    : between(line, 0, start);
  return (
    level === undefined || isFirst ? before : `${before} ${level.name ?? between(line, end, level.start)}`
  ).trim();
}

/** Adds a wrapper's fields and time to the line inside it, where that has none of its own. */
function withOuter(
  line: ParsedLine,
  fields: Record<string, unknown>,
  hidden: readonly string[],
  time: number | undefined,
): ParsedLine {
  let taken = hidden;
  for (const key in fields) {
    if (!Object.hasOwn(line.fields, key) && key !== '__proto__') line.fields[key] = fields[key];
    else if (taken.includes(key)) taken = taken.filter((one) => one !== key);
  }
  line.hidden = line.hidden === undefined ? taken : [...line.hidden, ...taken];
  if (time !== undefined) line.time = ownTime(line, time) ?? time;
  return line;
}

/** An inner line's time, unless the wrapper's is surer. A container's stamps often name no zone, and are not in ours. */
function ownTime({ time, stamp }: ParsedLine, outer: number): number | undefined {
  if (time === undefined || stamp === undefined) return time;
  const { Y, s, z, order } = stamp.form.partsOf(stamp.text) ?? {};
  if ((Y ?? s) === undefined || order !== undefined) return undefined;
  const shift = Math.round((outer - time) / QUARTER_HOUR) * QUARTER_HOUR;
  const isOtherZone = (z ?? s) === undefined && Math.abs(outer - time - shift) < 5000 && Math.abs(shift) < DAY;
  return isOtherZone ? time + shift : time;
}
