import { textLevelWords } from '../../core/levels';
import { literalPattern } from '../../core/patterns';
import { isBuiltIn, longName } from '../../layout/formats';
import type { ParsedLayout } from '../../layout/layout-options';
import { type Attributes, fit, isTag, type TagToken, type Token } from '../../layout/parse';
import { TIME_DEFAULTS } from '../../layout/time';
import { TimePattern } from '../../layout/time-pattern';

/** What the reader needs to know of how a log was written. */
export type LineShape = { layout: ParsedLayout; formats?: ReadonlyMap<string, unknown> } & {
  [Key in keyof typeof TIME_DEFAULTS | 'timezone' | 'multiline']?: string;
};

/** A tag of the layout, as something to be read. */
export interface Field {
  readonly name: string;
  /** Matches the value, whose length it bounds. Undefined for free text. */
  readonly pattern: string | undefined;
  readonly attributes: Attributes | undefined;
  readonly isNumber: boolean;
  readonly time: TimePattern | undefined;
  /** Line breaks in its value, which only a time's format can have. */
  readonly breaks: number;
}

const NUMBERS = ['count', 'pid', 'line', 'column', 'thread'];
const MOST_DIGITS = 16;

/** Longest first, so that `WARNING` isn't read as `WARN`. */
const LEVEL_WORDS = textLevelWords()
  .sort((one, other) => other.length - one.length)
  .flatMap((name) => [name.toUpperCase(), name]);

const SECONDS = '\\d{1,12}\\.\\d{6}';
const PATTERNS: Record<string, string> = { runtime: SECONDS, mtime: SECONDS, stream: '(?:stdout|stderr)?' };

/** What `%{iso}` writes, and the finer and zoned stamps of other programs. */
const ANY_ISO = '%Y-%m-%dT%H:%M:%S.%L%z';

/** The layout as literal text and fields. With `namedThreads`, `%{thread}` is free text and not a number. */
export function partsOf(shape: LineShape, namedThreads: boolean): (string | Field)[] {
  const { tokens } = shape.layout;
  return tokens.map((token, at) => {
    if (!isTag(token)) return token;
    return longName(token.name) === 'newline' ? '\n' : fieldOf(token, tokens[at + 1], shape, namedThreads);
  });
}

function fieldOf(
  { name: typed, attributes }: TagToken,
  next: Token | undefined,
  shape: LineShape,
  namedThreads: boolean,
): Field {
  const name = longName(typed);
  const known = isBuiltIn(typed) && !shape.formats?.has(typed) && !(namedThreads && name === 'thread') ? name : '';
  const { tformat, timeFormat, dateFormat } = { ...TIME_DEFAULTS, ...shape };
  const format = ({ stamp: tformat, time: timeFormat, date: dateFormat, iso: ANY_ISO } as Record<string, string>)[
    known
  ];
  const digitMayFollow = next !== undefined && (isTag(next) || /^\d/.test(next));
  const time = format === undefined ? undefined : new TimePattern(format, digitMayFollow);
  const isNumber = NUMBERS.includes(known);
  const field = { name, attributes, isNumber, time, breaks: (time?.source.split('\n').length ?? 1) - 1 };
  if (known === 'level') {
    return {
      ...field,
      pattern: LEVEL_WORDS.map((word) => literalPattern(attributes ? fit(word, attributes) : word)).join('|'),
    };
  }
  if (isNumber) return { ...field, pattern: numberPattern(known === 'line' || known === 'column' ? 0 : 1, attributes) };
  return { ...field, pattern: attributes === undefined ? (time?.source ?? PATTERNS[known]) : undefined };
}

/** Padding is matched exactly, so that blanks at the start of the next field stay there. */
function numberPattern(fewest: number, attributes: Attributes | undefined): string {
  const { width = 0, left = false, precision = MOST_DIGITS } = attributes ?? {};
  const most = Math.min(precision, MOST_DIGITS);
  const least = Math.max(width, Math.min(fewest, most));
  const choices = [`\\d{${least},${Math.max(least, most)}}`];
  for (let digits = Math.min(width - 1, most); digits >= 0; digits--) {
    choices.push(left ? `\\d{${digits}} {${width - digits}}` : ` {${width - digits}}\\d{${digits}}`);
  }
  return choices.join('|');
}

/** A field's value without its padding. Undefined for a number that is not there. */
export function fieldValue({ attributes, isNumber }: Field, text: string): string | number | undefined {
  if (isNumber) return text.trim() === '' ? undefined : Number(text);
  if (attributes === undefined || [...text].length > attributes.width) return text;
  return attributes.left ? text.trimEnd() : text.trimStart();
}
