import { format, inspect } from 'node:util';
import { Cache } from '../cache';
import { inspectQuickly, numberText, ONE_LINE } from './quick-inspect';
import { findsControls, notePlain } from './terminal-text';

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

/** Null for a string with any other specifier. */
const templates = new Cache<string, Template | null>(MOST_TEMPLATES);

function templateOf(typed: string): Template | null {
  if (typed.length > LONGEST_TEMPLATE) return null;
  let template = templates.get(typed);
  if (template !== undefined) return template;
  const takesString = (typed.match(/%[sd]/g) ?? []).map((specifier) => specifier === '%s');
  template = /%[%ifjoOc]/.test(typed)
    ? null
    : { texts: typed.split(/%[sd]/), takesString, isPlain: !findsControls(typed) };
  templates.set(typed, template);
  return template;
}

/** Whether `util.format` is to be called with colours. The check can be slow, so it is made only when needed. */
type AskColor = () => boolean;

const never: AskColor = () => false;

let quickArgs: readonly unknown[] | undefined;
let quickText = '';

/**
 * Whether `formatQuickly` has just made this text of these arguments. If so, they are plain data at most three levels
 * deep, with no getter, proxy or cycle, and the text shows all of them and nothing else.
 */
export const isQuickText = (text: string, args: readonly unknown[]): boolean =>
  args === quickArgs && text === quickText;

/** What `util.format` gives for the commonest calls, at a fraction of its cost. Undefined for all others. */
export function formatQuickly(args: readonly unknown[], hasColor: AskColor = never): string | undefined {
  const first = args[0];
  if (args.length === 1 && typeof first === 'string') return first;
  let text = '';
  let index = 0;
  let isPlain = true;
  if (typeof first === 'string' && first.includes('%')) {
    const template = templateOf(first);
    if (template === null || template.texts.length > args.length) return undefined;
    const { texts, takesString } = template;
    text = texts[0] as string;
    isPlain = template.isPlain;
    for (index = 1; index < texts.length; index++) {
      const value = args[index];
      const piece = typeof value === 'number' ? numberText(value) : takesString[index - 1] ? value : undefined;
      if (typeof piece !== 'string') return undefined;
      if (typeof value === 'string') isPlain &&= !findsControls(value);
      text += piece + texts[index];
    }
  }
  let isUncolored = false;
  for (; index < args.length; index++) {
    const value = args[index];
    const piece = typeof value === 'string' ? value : inspectQuickly(value);
    if (piece === undefined) return undefined;
    if (typeof value !== 'string' && !isUncolored) {
      if (hasColor()) return undefined;
      isUncolored = true;
    }
    // An object is broken into lines only if it is long.
    if (typeof value === 'string' || piece.length > ONE_LINE) isPlain &&= !findsControls(piece);
    text += index === 0 ? piece : ` ${piece}`;
  }
  if (isPlain && text.length <= LONGEST_TEMPLATE) notePlain(text);
  quickArgs = args;
  quickText = text;
  return text;
}

/** The arguments as `console.log` prints them without colours. It throws where that would. */
export const plainText = (args: readonly unknown[]): string => formatQuickly(args) ?? format(...args);

/** The same, but a value that it would throw on gets a placeholder. */
export function formatMessage(args: readonly unknown[]): string {
  try {
    return plainText(args);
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
