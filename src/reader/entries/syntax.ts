import { LEVELS } from '../../core/levels';
import { instantsIn, orderIn } from '../../layout/time-pattern';
import { dateOrderOf, type FileStyle, styleOf } from '../../parse/file-style';
import { maySay } from '../../parse/first-look';
import { type KeyTable, parseObject } from '../../parse/json-line';
import { LineReader, type ParsedLine, withoutCodes } from '../../parse/line';
import { isBlank, isPostgresDetail, isStackPart } from '../../parse/stack-lines';
import { findLevelColumn, type LevelColumn, type SampledLine } from '../../parse/stamped-text';
import { type Unwrapped, unwrap } from '../../parse/wrappers';
import type { LogEntry } from '../entry';
import { ParsedEntry } from '../parsed-entry';
import { keysOf, type LogShape, layoutsOf } from './log-shape';
import type { Matcher } from './matcher';

/** The first lines of an entry. */
export interface Beginning {
  readonly found: ParsedEntry;
  /** How many lines were taken. */
  readonly lines: number;
  readonly isJson?: boolean;
  /** It is a line of an access log. */
  readonly isRequest?: boolean;
  /** It is not in the log's format: a crash, a warning, or text among JSON. */
  readonly isReport?: boolean;
  /** Set for a line of a layout. */
  readonly matcher?: Matcher;
  /** Where the message starts, if the layout ends on a later line. */
  readonly openAt?: number | undefined;
}

/** How many of a file's first lines settle its style, and how much of each is looked at. */
export const SAMPLE_LINES = 200;
const LONGEST_SAMPLED = 64 * 1024;

const isStamped = ({ known }: ParsedEntry): boolean => known?.time !== undefined && known.rank !== undefined;
const isJson = (line: string): boolean => line[0] === '{' && line.endsWith('}');
const isGiven = (message: string | undefined): message is string => message !== undefined;

/**
 * Tells which lines of one file begin an entry. The file's first lines settle the rules and nothing later changes
 * them, so that reading from the middle finds the entries that reading from the start does.
 */
export class Syntax {
  /** The most lines that it takes to tell a beginning. */
  readonly lines: number;
  readonly isIndented: boolean;
  readonly isUntimed: boolean;
  /** Set if a line that begins with its level, as JSON, need not be read where it is milder than this. */
  readonly mildest: number | undefined;
  readonly reader: LineReader;
  /** What was assumed of an ambiguous date. */
  doubt: string | undefined;
  readonly #keys: KeyTable;
  readonly #isShared: boolean;
  /** No layout was named. */
  readonly #isDefault: boolean;
  readonly #hasOrder: boolean;
  /** For each layout that may be the file's, the ways to read it. */
  readonly #allLayouts: Matcher[][];
  /** Those that the file's lines have not ruled out. */
  #layouts: Matcher[][];
  #first: 'text' | 'stamped JSON' | 'other JSON' | undefined;
  /** The lines that the style has been settled from so far, or undefined once it is final. */
  #sample: string[] | undefined;
  #style: FileStyle | undefined;
  /** Set where nearly every message of a default layout begins with a level. */
  #column: LevelColumn | undefined;

  /** A stamp with no year is not later than `latest`. */
  constructor(shape: LogShape, latest: () => number) {
    const shapes = [shape, ...(shape.others ?? [])];
    this.#allLayouts = shapes.flatMap((one) => layoutsOf(one, latest));
    this.#layouts = this.#allLayouts;
    this.lines = Math.max(1, ...this.#layouts.flat().map(({ lines }) => lines));
    this.isIndented = shape.multiline === 'indent';
    this.isUntimed = shape.isUntimed === true;
    this.#keys = keysOf(shapes);
    const isJsonPlain = this.#keys.level[0] === 'level' && !this.#layouts.flat().some((one) => one.mayWriteJson);
    this.mildest = isJsonPlain ? shape.mildest : undefined;
    this.#isShared = shapes.length > 1;
    this.#isDefault = shapes.every(({ layout }) => layout === undefined);
    this.#sample = this.#isDefault && this.lines === 1 ? [] : undefined;
    const instants = instantsIn(shape.timezone, latest);
    this.reader = new LineReader({ keys: this.#keys, instants, isUntimed: this.isUntimed });
    const order = orderIn(shape.tformat ?? '');
    this.reader.setOrder(order);
    this.#hasOrder = order !== undefined;
  }

  /** The keys that a line of JSON may have its time under, the preferred first. */
  get timeKeys(): readonly string[] {
    return this.#keys.time;
  }

  get hasFitted(): boolean {
    return this.#first !== undefined || this.isWrapped;
  }

  get isWrapped(): boolean {
    return this.#style?.wrapper !== undefined;
  }

  get isSettled(): boolean {
    return this.#sample === undefined;
  }

  /** Samples lines before they are parsed. A pipe gives a few at a time, so its style may change until the sample is full. */
  learn(lines: readonly string[], isAll = false): void {
    if (this.#sample === undefined || (lines.length === 0 && !isAll)) return;
    // JSON stays whole: cut short, it would fit nothing, and every line of the file would be sampled in turn.
    const shortened = (line: string): string => (isJson(line) ? line : line.slice(0, LONGEST_SAMPLED));
    const more = lines.filter((line) => !isBlank(line)).map((line) => withoutCodes(shortened(line)));
    const all = [...this.#sample, ...more];
    let fits = false;
    // A banner may be longer than a sample.
    for (let at = 0; at === 0 || (at < all.length && !fits); at += SAMPLE_LINES) {
      this.#sample = all.slice(at, at + SAMPLE_LINES);
      fits = this.#settle(this.#sample);
    }
    const isFull = this.#sample.length === SAMPLE_LINES;
    if (fits && (isAll || isFull || this.isWrapped)) this.#sample = undefined;
    else if (isFull) this.#sample = [];
  }

  /** False if no line of the sample can be read. */
  #settle(sample: readonly string[]): boolean {
    const matchers = this.#allLayouts.flat();
    const messages = sample.map((line) =>
      matchers.map((one) => beginText(one, [line], 0)?.found.message).find(isGiven),
    );
    const own = new Set(sample.filter((_, at) => isGiven(messages[at])));
    const style = styleOf(sample, this.reader, (line) => own.has(line) || isJson(line));
    const isGuessed = (line: string): boolean =>
      !own.has(line) && (style?.wrapper !== undefined || style?.kinds.some((read) => read(line)) === true);
    const [ownCount, guessedCount] = [messages.filter(isGiven).length, sample.filter(isGuessed).length];
    // Our own layouts come first, unless their lines are only a few among another program's.
    if (ownCount > 0 && (ownCount >= guessedCount || messages.findIndex(isGiven) < sample.findIndex(isGuessed))) {
      const texts = messages.filter(isGiven).filter((text) => !isStackPart(text));
      this.#column = findLevelColumn(
        texts.map((text): SampledLine => [text, 0, this.reader.read(text)?.rank]),
        0,
      );
      if (this.#style !== undefined) [this.#style, this.#layouts] = [undefined, this.#allLayouts];
    } else if (style !== undefined) {
      [this.#style, this.#layouts] = [style, []];
      if (sample.filter(isJson).length >= guessedCount) this.#first = 'other JSON';
      this.settleOrder(sample);
    }
    return ownCount > 0 || this.#style !== undefined || sample.some(isJson);
  }

  /** Settles which of a date's numbers is the day, from lines that may come from any part of the file. */
  settleOrder(lines: readonly string[]): void {
    if (this.#hasOrder) return;
    const stamps = lines.flatMap((line) => this.#guess(withoutCodes(line))?.stamp ?? []);
    const { order, doubt } = dateOrderOf(stamps, this.reader.instants) ?? {};
    this.reader.setOrder(order);
    this.doubt = doubt;
  }

  /** The line without the file's wrapper, if it has that. */
  unwrap(line: string): Unwrapped | undefined {
    const wrapper = this.#style?.wrapper;
    if (wrapper?.pattern !== undefined) return unwrap(wrapper, withoutCodes(line), undefined);
    return wrapper && unwrap(wrapper, line, line[0] === '{' ? parseObject(line) : undefined);
  }

  /** The entry that begins at this line, if one does. With `afterText`, the entry before is one of text. */
  begin(lines: readonly string[], at: number, afterText: boolean): Beginning | undefined {
    const line = lines[at] as string;
    const beginning = this.#begin(lines, at, afterText);
    if (beginning !== undefined) return beginning;
    // A log that was taken from a colour screen has codes round its levels and stamps.
    const plain = withoutCodes(line);
    const guessed = this.#guess(plain);
    if (guessed === undefined) return plain === line ? undefined : this.#begin([plain], 0, afterText);
    this.#first ??= 'text';
    return { found: ParsedEntry.of(guessed, plain), lines: 1, isRequest: guessed.isRequest };
  }

  /** Whether this line begins an entry whatever stands before it. */
  surelyBegins(line: string): boolean {
    const text = this.isWrapped ? this.unwrap(line)?.inner : line;
    if (text === undefined) return false;
    if (this.isWrapped) return !isStackPart(text);
    const beginning = this.begin([line], 0, true);
    return beginning !== undefined && (beginning.matcher !== undefined || beginning.isJson || !isStackPart(line));
  }

  #guess(line: string): ParsedLine | undefined {
    for (const read of this.#style?.kinds ?? []) {
      const parsed = read(line);
      if (parsed !== undefined) return parsed.rank === undefined && isPostgresDetail(line) ? undefined : parsed;
    }
    return undefined;
  }

  #begin(lines: readonly string[], at: number, afterText: boolean): Beginning | undefined {
    const json = this.json(lines[at] as string);
    const isLogged = this.#style !== undefined && json?.rank !== undefined && json.known?.message !== undefined;
    const isSure = json !== undefined && (isLogged || isStamped(json) || this.#first === 'other JSON');
    for (const ways of this.#layouts) {
      for (const matcher of ways) {
        if (isSure && !matcher.mayWriteJson) continue;
        const beginning = beginText(matcher, lines, at);
        if (beginning === undefined) continue;
        if (this.#first === undefined && !this.#isShared) this.#layouts = [matcher.isStrict ? ways : [matcher]];
        this.#first ??= 'text';
        if (this.#isDefault) this.#findLevel(beginning.found);
        return beginning;
      }
    }
    // Among text, other JSON is something that a message holds.
    if (json === undefined || (!isSure && (afterText || this.#first === 'text'))) return undefined;
    this.#first ??= isSure ? 'stamped JSON' : 'other JSON';
    return { found: json, lines: 1, isJson: true };
  }

  /** Where the layout has no level, the message may say its own. */
  #findLevel({ fields, message }: ParsedEntry): void {
    if (fields.level !== undefined) return;
    const word = this.#column?.(message, 0)?.word;
    const said = word === undefined && maySay(message) ? this.reader.read(withoutCodes(message)) : undefined;
    if (word !== undefined) fields.level = word;
    else if (said?.rank !== undefined) fields.level = said.known ? LEVELS[said.rank] : said.fields.level;
  }

  json(line: string): ParsedEntry | undefined {
    const fields = line.charCodeAt(0) === 0x7b ? parseObject(line) : undefined;
    if (fields === undefined) return undefined;
    const found = ParsedEntry.of(this.reader.json(fields), line);
    found.time ??= anyDate(fields.time);
    return found;
  }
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
