import { isPlainObject } from '../config/kinds';
import { LABELS, LEVELS, RANK, severityOf } from '../core/levels';
import { UUID } from '../core/patterns';
import { escapeControls, stripAnsi } from '../core/text/terminal-text';
import type { KnownError } from '../parse/json-line';
import { textOf } from '../values/json-text';
import { accent, paint } from './colors';
import { INDENT } from './layout-options';

/** One record or log entry, as `pretty` shows it. The values are those that `JSON.parse` gives. */
export interface PrettyEntry {
  /** The time as text, with anything else that goes before the level. */
  readonly stamp: string;
  readonly rank: number | undefined;
  readonly message: string;
  readonly fields: readonly (readonly [key: string, value: unknown])[];
  readonly error?: KnownError | undefined;
  /** Lines that belong to the entry, and come after all the rest. */
  readonly after?: string;
}

/** What the text is shown on. */
export interface Display {
  readonly color?: boolean;
  /** The width of the terminal, if there is one. */
  readonly columns?: number | undefined;
  /** The message is the running program's own, so its terminal codes are kept. A stored log's are written out. */
  readonly keepsCodes?: boolean;
}

/** Below this many columns the head of a line is kept as short as it can be. */
export const NARROW = 110;
const LEVEL_WIDTH = 'CRITICAL'.length;
const DEEPEST_CAUSE = 8;
const DEEPEST_KEY = 4;

/** What acts on a terminal, but for the tab and the line break; and the marks that reorder text. */
const UNSAFE = /[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]/g;
const MAY_BE_UNSAFE = /[\x00-\x08\x0a-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]/;
/** Most keys and values match: they need no escapes or quotes, and each character takes one column. */
const PLAIN_WORD = /^[!#-<>-~]+$/;
const NEEDS_QUOTES = /^$|[\s"=]/;
/** Chinese, Japanese, Korean and the short emoji: two columns, but one unit of a string. */
const WIDE =
  /[\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\uff00-\uff60]|(?=[\0-\uffff])\p{Emoji_Presentation}/gu;
const FRAME_OF_OTHERS = /^ +at (?:.*[ (])?node:.*$|^ +at .*node_modules.*$/gm;
/** A border, a rule, or words in columns: the lines below have to begin where this one does. */
const TOP_OF_TABLE = /^\s*[^\s\p{L}\p{N}]{3}|\S(?: {2,}|\t| [|│] )\S/u;

/** The text with its control codes written out. It keeps its tabs and line breaks. */
export function shown(text: string): string {
  if (!MAY_BE_UNSAFE.test(text)) return text;
  return text.replace(UNSAFE, (code) =>
    code > '\u2029' ? `\\u${code.charCodeAt(0).toString(16)}` : escapeControls(code),
  );
}

const widthOf = (text: string): number => text.length + (/[^\0-\xff]/.test(text) ? (text.match(WIDE)?.length ?? 0) : 0);

/** Whether a field of another logger's line is one that all its lines have alike: pino's, bunyan's or ECS's. */
export const isBoilerplate = (key: string, value: unknown, isPino: boolean): boolean =>
  key === 'ecs.version' || (isPino && (key === 'hostname' || (key === 'v' && value === 0)));

const onOneLine = (text: string): string => (MAY_BE_UNSAFE.test(text) ? shown(text).replaceAll('\n', '\\n') : text);

/** The text on lines of its own. They are indented, so that nothing in them can pass for an entry. */
const block = (text: string): string => `\n${text.trimEnd()}`.replaceAll('\n', `\n${INDENT}`);

/** Lays out one entry for people, with no line end. */
export function prettyText(entry: PrettyEntry, display: Display): string {
  const line = new PrettyLine(display);
  const id = entry.fields.find(([key, value]) => key === 'requestId' && /^(?:string|number)$/.test(typeof value));
  line.head(entry, id && String(id[1]));
  line.message(entry);
  for (const field of entry.fields) if (field !== id) line.field(field[0], field[1]);
  if (entry.error && !isIn(entry.message, entry.error.stack)) line.error(entry.error);
  if (entry.after) line.beneath(shown(entry.after));
  return line.text;
}

/** An entry in the making: a first line that wraps between fields, and blocks beneath it. */
class PrettyLine {
  readonly #display: Display;
  #first = '';
  #below = '';
  /** The column that the first line has reached, and what goes before the next word on it. */
  #width = 0;
  #gap = '';

  constructor(display: Display) {
    this.#display = display;
  }

  get text(): string {
    return this.#first + this.#below;
  }

  head({ stamp, rank }: PrettyEntry, requestId: string | undefined): void {
    const { color, columns = NARROW } = this.#display;
    if (stamp !== '') this.#add(this.#grey(stamp), stamp.length);
    if (rank !== undefined) {
      const label = LABELS[rank] as string;
      this.#add(color ? paint(label, LEVELS[rank]) : label, label.length);
      this.#gap = ' '.repeat(Math.max(1, LEVEL_WIDTH + 1 - label.length));
    }
    if (requestId === undefined) return;
    const id = columns < NARROW && UUID.test(requestId) ? requestId.slice(0, 8) : onOneLine(requestId);
    this.#add(color ? accent(`[${id}]`) : `[${id}]`, id.length + 2);
  }

  message({ message, rank }: PrettyEntry): void {
    const { color, keepsCodes } = this.#display;
    const text = keepsCodes ? message : shown(message);
    const end = text.indexOf('\n');
    const [top, rest] = end === -1 ? [text, ''] : [text.slice(0, end), text.slice(end + 1)];
    const plain = keepsCodes ? stripAnsi(top) : top;
    const hasMore = rest.trim() !== '';
    if (hasMore && TOP_OF_TABLE.test(plain) && !/^\s+at /m.test(rest)) {
      this.beneath(text);
      return;
    }
    if (top !== '') {
      // Bold stands out on any background, which red and yellow don't.
      const isBold = color && rank !== undefined && severityOf(rank) <= RANK.warning && plain === top;
      this.#add(isBold ? `\x1b[1m${top}\x1b[22m` : top, widthOf(plain));
      this.#gap = '  ';
    }
    if (hasMore) this.beneath(rest);
  }

  field(name: string, value: unknown, depth = 1): void {
    const error = asError(value);
    if (error !== undefined) {
      this.error(error, `${onOneLine(name)}: `);
    } else if (depth < DEEPEST_KEY && isPlainObject(value) && Object.keys(value).length > 0) {
      // Dotted keys read better than JSON, wrap between fields, and are what `where` takes.
      for (const inner of Object.keys(value)) this.field(`${name}.${inner}`, value[inner], depth + 1);
    } else if (typeof value === 'string' && value.trimEnd().includes('\n')) {
      this.#list(onOneLine(name), shown(value).trimEnd().split('\n'));
    } else {
      this.#pair(name, value);
    }
  }

  #pair(name: string, value: unknown): void {
    const { columns = Number.POSITIVE_INFINITY } = this.#display;
    let key = name;
    let text = textOf(value);
    let length = key.length + 1 + text.length;
    if (!PLAIN_WORD.test(key) || (typeof value !== 'number' && !PLAIN_WORD.test(text))) {
      key = onOneLine(name);
      text = shown(typeof value === 'string' && NEEDS_QUOTES.test(value) ? JSON.stringify(value) : text);
      length = widthOf(key) + 1 + widthOf(text);
    }
    if (INDENT.length + length > columns && Array.isArray(value) && value.some(isPlainObject)) {
      this.#list(key, value.map(textOf).map(onOneLine));
      return;
    }
    if (this.#width > 0 && this.#width + this.#gap.length + length > columns)
      [this.#gap, this.#width] = [`\n${INDENT}`, -1];
    this.#add(this.#grey(`${key}=`) + text, length);
  }

  #list(key: string, lines: readonly string[]): void {
    this.beneath([this.#grey(`${key}:`), ...lines].join('\n  '));
  }

  /** The stack, the error's own fields, and then the errors inside it. */
  error({ name = 'Error', message = '', stack = '', fields }: KnownError, title = '', depth = 0): void {
    // Some runtimes' stacks are only the frames. pino joins the causes' messages to the error's own.
    const isWhole = stack !== '' && message.split(': ').every((part) => stack.includes(part));
    this.beneath(title + shown(isWhole ? stack : `${name}: ${message}\n${stack}`));
    const inner: [KnownError, string][] = [];
    for (const [key, value] of Object.entries(fields)) {
      const errors = depth < DEEPEST_CAUSE ? [value].flat().map(asError) : [];
      if (errors.length === 0 || errors.includes(undefined)) this.beneath(shown(`  ${key}: ${textOf(value)}`));
      else
        for (const [index, error] of (errors as KnownError[]).entries()) {
          const label = Array.isArray(value) ? `${key}[${index}]: ` : key === 'cause' ? 'caused by ' : `${key}: `;
          inner.push([error, onOneLine(label)]);
        }
    }
    for (const [error, label] of inner) this.error(error, label, depth + 1);
  }

  /** Adds lines below the first, with the stack frames of Node and of dependencies dimmed. */
  beneath(text: string): void {
    this.#below += block(this.#display.color ? text.replace(FRAME_OF_OTHERS, (frame) => paint(frame)) : text);
  }

  #add(text: string, width: number): void {
    this.#first += this.#gap + text;
    this.#width += this.#gap.length + width;
    this.#gap = ' ';
  }

  #grey(text: string): string {
    return this.#display.color ? paint(text) : text;
  }
}

/** The console cuts out the frames that an error shares with its cause, so only the start is compared. */
function isIn(message: string, stack = ''): boolean {
  const [start] = /^.*?\n +at [^\n]*/s.exec(stack) ?? [];
  return start !== undefined && message.includes(start);
}

/** The error that a value of a JSON line stands for, if it has a message and a stack. */
export function asError(value: unknown): KnownError | undefined {
  if (!isPlainObject(value) || typeof value.stack !== 'string' || typeof value.message !== 'string') return undefined;
  const nameKey = value.name === undefined ? 'type' : 'name';
  const { [nameKey]: name = 'Error', message, stack, ...fields } = value;
  return { name: textOf(name), message, stack, fields };
}
