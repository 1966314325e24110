import { format, inspect } from 'node:util';
import { hasControls } from './terminal-text';

/** A format string, cut at its `%s` and `%d`. */
interface Template {
  /** One more than there are specifiers. */
  readonly texts: readonly string[];
  readonly takesString: readonly boolean[];
  readonly isPlain: boolean;
}

// A program's format strings are few and short. These bounds are for one that makes them up as it goes.
const MOST_TEMPLATES = 500;
const LONGEST_TEMPLATE = 500;

/** Null for a string with any other use of `%`. */
const templates = new Map<string, Template | null>();

function learnTemplate(typed: string): Template | null {
  if (!typed.includes('%')) return { texts: [typed], takesString: [], isPlain: false };
  const texts = typed.split(/%[sd]/);
  const takesString = (typed.match(/%[sd]/g) ?? []).map((specifier) => specifier === '%s');
  const template = texts.some((text) => text.includes('%'))
    ? null
    : { texts, takesString, isPlain: !hasControls(typed) };
  if (templates.size >= MOST_TEMPLATES) templates.clear();
  templates.set(typed, template);
  return template;
}

/** A message, and whether it is known to have no control characters. Looking later would make V8 copy its pieces. */
export interface QuickText {
  readonly text: string;
  readonly isPlain: boolean;
}

/**
 * What `util.format` gives for the commonest calls, at a fraction of its cost; undefined for all others. It takes only
 * cases that colours can't change: strings, and whole numbers under `%d` or `%s`.
 */
export function formatQuickly(args: readonly unknown[]): QuickText | undefined {
  const first = args[0];
  if (typeof first !== 'string') return undefined;
  if (args.length === 1) return { text: first, isPlain: false };
  if (first.length > LONGEST_TEMPLATE) return undefined;
  let template = templates.get(first);
  if (template === undefined) template = learnTemplate(first);
  if (template === null || template.texts.length > args.length) return undefined;
  const { texts, takesString } = template;
  let { isPlain } = template;
  let text = texts[0] as string;
  for (let index = 1; index < args.length; index++) {
    const value = args[index];
    const isExtra = index >= texts.length;
    if (typeof value === 'string' && (isExtra || takesString[index - 1])) {
      isPlain &&= !hasControls(value);
      text += isExtra ? ` ${value}` : value + texts[index];
    } else if (!isExtra && isPlainInteger(value)) {
      text += digitsOf(value) + texts[index];
    } else {
      return undefined;
    }
  }
  return { text, isPlain };
}

const inspectDefaults = inspect.defaultOptions;

/** Node prints `-0` with its sign, and `1_000` if the program has asked for separators. */
function isPlainInteger(value: unknown): value is number {
  return Number.isSafeInteger(value) && !Object.is(value, -0) && !inspectDefaults.numericSeparator;
}

const thousandths: string[] = [];

/**
 * A whole number as text, three digits at a time. V8 keeps each number that it converts in a cache, and a stream of
 * new ones (ids, counts) would then survive collections and make the young heap grow.
 */
export function digitsOf(value: number): string {
  if (value < 1000) return `${value}`;
  while (thousandths.length < 1000) thousandths.push(String(thousandths.length).padStart(3, '0'));
  const high = Math.floor(value / 1000);
  return digitsOf(high) + thousandths[value - high * 1000];
}

/** The arguments as `console.log` prints them without colours. Values that it would throw on cost only themselves. */
export function formatMessage(args: readonly unknown[]): string {
  try {
    return formatQuickly(args)?.text ?? format(...args);
  } catch {
    return args.map(printable).join(' ');
  }
}

/** A string as it is, and anything else as Node shows it. Never throws. */
export function printable(value: unknown): string {
  if (typeof value === 'string') return value;
  for (const customInspect of [true, false]) {
    try {
      return inspect(value, { customInspect });
    } catch {
      // Its own inspect method or a getter threw.
    }
  }
  return '[unprintable]';
}
