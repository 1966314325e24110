import { basename } from 'node:path';
import { isPlainObject } from '../../config/kinds';
import { LABELS, LEVELS } from '../../core/levels';
import { escapeControls } from '../../core/terminal-text';
import { timeFormatter } from '../../layout/time';
import { paint } from '../../outputs/screen';
import { type KnownError, restOf } from '../../parse/json-line';
import type { ParsedEntry } from '../parsed-entry';
import { textOf } from '../value-text';

export interface PrettyOptions {
  readonly color?: boolean;
  /** The width of the terminal, if there is one. */
  readonly columns?: number | undefined;
  readonly timezone?: string | undefined;
  /** The logs that are read. If there are several, each entry is marked with its own. */
  readonly logs: readonly string[];
}

/** Below this width the date has a line of its own, once a day. */
const NARROW = 110;
const INDENT = '    ';
const LEVEL_WIDTH = 'CRITICAL'.length;
const DEEPEST_CAUSE = 8;
const DEEPEST_KEY = 4;

/** What acts on a terminal, but for the tab and the line break; and the marks that reorder text. */
const UNSAFE = /[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]/g;
const MAY_BE_UNSAFE = /[\x00-\x08\x0a-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]/;
const NEEDS_QUOTES = /^$|[\s"=]/;

/** The text with its control codes written out. It keeps its tabs and line breaks. */
export function shown(text: string): string {
  if (!MAY_BE_UNSAFE.test(text)) return text;
  return text.replace(UNSAFE, (code) =>
    code > '\u2029' ? `\\u${code.charCodeAt(0).toString(16)}` : escapeControls(code),
  );
}

/** Later lines are indented, so that nothing in a log can pass for an entry. */
const indented = (text: string): string =>
  MAY_BE_UNSAFE.test(text) ? shown(text).replaceAll('\n', `\n${INDENT}`) : text;
const block = (text: string): string => `\n${INDENT}${indented(text.trimEnd())}`;

/** The tags that the time, the level and the message stand for. */
const TIME_TAGS = ['stamp', 'iso', 'date', 'time'];
const SHOWN_TAGS = new Set([...TIME_TAGS, 'level', 'message']);

/** Gives the function that lays out an entry for people. */
export function prettyPrinter({ color, columns, timezone, logs }: PrettyOptions): (found: ParsedEntry) => string {
  const grey = color ? (text: string) => paint(text) : (text: string) => text;
  const labels = LABELS.map(
    (label, rank) => (color ? paint(label, LEVELS[rank]) : label) + ' '.repeat(Math.max(0, LEVEL_WIDTH - label.length)),
  );
  const isNarrow = columns !== undefined && columns < NARROW;
  const clock = timeFormatter(isNarrow ? '%T.%L' : '%F %T.%L', timezone);
  const calendar = timeFormatter('%A %F', timezone);
  const marks = marksOf(logs);
  let day = '';

  function head({ time, rank, known, fields, log }: ParsedEntry): [text: string, width: number] {
    const stamp = time === undefined ? (known ? '' : writtenTime(fields)) : clock(time);
    const mark = marks?.get(log);
    const before = mark === undefined ? stamp : `${stamp} ${mark}`.trimStart();
    const text = before === '' ? '' : `${grey(before)} `;
    const width = before.length + 1;
    return rank === undefined ? [text, width] : [`${text}${labels[rank]} `, width + LEVEL_WIDTH + 1];
  }

  function dayRule(time: number | undefined): string {
    if (!isNarrow || time === undefined || calendar(time) === day) return '';
    day = calendar(time);
    return `${grey(`── ${day} ──`)}\n`;
  }

  return (found) => {
    if (found.isStray) return found.continues ? INDENT + indented(found.message) : shown(found.message);
    const { known } = found;
    const message = known ? (known.message ?? '') : found.message;
    const lineEnd = message.indexOf('\n');
    const firstLine = shown(lineEnd === -1 ? message : message.slice(0, lineEnd));
    let [text, width] = head(found);
    text += firstLine;
    width += firstLine.length;
    let below = lineEnd === -1 || message.slice(lineEnd).trim() === '' ? '' : block(message.slice(lineEnd + 1));
    let gap = firstLine === '' ? '' : '  ';
    const add = (name: string, value: unknown, depth = 1): void => {
      // Dotted keys read better than JSON, wrap between fields, and are what `where` takes.
      const inner = depth < DEEPEST_KEY && isPlainObject(value) ? Object.entries(value) : [];
      for (const [key, item] of inner) add(`${name}.${key}`, item, depth + 1);
      if (inner.length > 0) return;
      const key = shown(name).replaceAll('\n', '\\n');
      if (typeof value === 'string' && value.trimEnd().includes('\n')) {
        below += `\n${INDENT}${grey(`${key}:`)}${block(value).replaceAll('\n', '\n  ')}`;
        return;
      }
      const plain = shown(
        typeof value === 'string' && NEEDS_QUOTES.test(value) ? JSON.stringify(value) : textOf(value),
      );
      const length = key.length + 1 + plain.length;
      if (columns !== undefined && gap !== '' && width + gap.length + length > columns)
        [gap, width] = [`\n${INDENT}`, -1];
      text += `${gap}${grey(`${key}=`)}${plain}`;
      width += gap.length + length;
      gap = ' ';
    };
    eachField(found, add);
    if (known?.error) below += errorText(known.error, message, grey, 0);
    if (known && found.laterLines !== '') below += block(found.laterLines.slice(1));
    return dayRule(found.time) + text + below;
  };
}

const writtenTime = (fields: ParsedEntry['fields']): string =>
  shown(TIME_TAGS.flatMap((tag) => fields[tag] ?? []).join(' ')).replaceAll('\n', ' ');

/** Each log's shortest name that tells it from the others, padded to one width. */
function marksOf(logs: readonly string[]): Map<string, string> | undefined {
  if (logs.length < 2) return undefined;
  const short = logs.map((log) => basename(log));
  const names = (new Set(short).size === new Set(logs).size ? short : logs).map(escapeControls);
  const width = names.reduce((most, { length }) => Math.max(most, length), 0);
  return new Map(logs.map((log, at) => [log === '-' ? 'standard input' : log, (names[at] as string).padEnd(width)]));
}

/** The entry's own fields, with the process last. */
function eachField({ fields, known, rank }: ParsedEntry, add: (key: string, value: unknown) => void): void {
  if (known === undefined) {
    for (const key in fields) {
      const isShown = SHOWN_TAGS.has(key) && (key !== 'level' || rank !== undefined);
      if (!isShown && fields[key] !== '') add(key, fields[key]);
    }
    return;
  }
  const rest = restOf(fields, known);
  // In pino's and bunyan's lines these are the same all through.
  const isPino = typeof fields.level === 'number' && known.keys.message === 'msg';
  for (const key of Object.keys(rest)) {
    const value = rest[key];
    if (key === 'pid' || key === 'ecs.version' || (isPino && (key === 'hostname' || (key === 'v' && value === 0))))
      continue;
    if (key !== 'context' || typeof value !== 'object' || value === null || Array.isArray(value)) add(key, value);
    else for (const [name, inner] of Object.entries(value)) add(name, inner);
  }
  if (rest.pid !== undefined) add('pid', rest.pid);
}

/** The stack, the error's own fields and its causes, unless the message has them already. */
function errorText(error: KnownError, said: string, grey: (text: string) => string, depth: number): string {
  const { name = 'Error', message = '', stack = '' } = error;
  const title = depth === 0 ? '' : 'caused by ';
  if (depth === 0 && isIn(said, stack)) return '';
  // Some runtimes' stacks are only the frames. pino joins the causes' messages to the error's own.
  const isWhole = stack !== '' && message.split(': ').every((part) => stack.includes(part));
  let text = block(title + (isWhole ? stack : `${name}: ${message}\n${stack}`));
  text = text.replace(/^ +at .*$/gm, (frame) => (/[ (]node:|node_modules/.test(frame) ? grey(frame) : frame));
  const { cause, ...others } = error.fields;
  const inner = depth < DEEPEST_CAUSE ? asError(cause) : undefined;
  for (const [key, value] of Object.entries(inner ? others : error.fields)) text += block(`  ${key}: ${textOf(value)}`);
  return inner ? text + errorText(inner, said, grey, depth + 1) : text;
}

/** The console cuts out the frames that an error shares with its cause, so only the start is compared. */
function isIn(message: string, stack: string): boolean {
  const [start] = /^.*?\n +at [^\n]*/s.exec(stack) ?? [];
  return start !== undefined && message.includes(start);
}

function asError(value: unknown): KnownError | undefined {
  if (typeof value !== 'object' || value === null) return undefined;
  const { name, type, message, stack, ...fields } = value as Record<string, unknown>;
  if (typeof stack !== 'string' || typeof message !== 'string') return undefined;
  return { name: textOf(name ?? type ?? 'Error'), message, stack, fields };
}
