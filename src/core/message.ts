import { format, inspect } from 'node:util';

const PERCENT_D = 0x64;
const PERCENT_S = 0x73;

/**
 * What `util.format` gives for the commonest calls, at a fraction of its cost; undefined for all others. It takes only
 * cases that colours can't change: strings, and whole numbers under `%d` or `%s`.
 */
export function formatQuickly(args: readonly unknown[]): string | undefined {
  const first = args[0];
  if (typeof first !== 'string') return undefined;
  if (args.length === 1) return first;
  let text = '';
  let from = 0;
  let next = 1;
  for (let at = first.indexOf('%'); at !== -1; at = first.indexOf('%', from)) {
    const specifier = first.charCodeAt(at + 1);
    const value = args[next++];
    const fits =
      typeof value === 'string'
        ? specifier === PERCENT_S
        : (specifier === PERCENT_D || specifier === PERCENT_S) && isPlainInteger(value);
    if (!fits) return undefined;
    text += first.slice(from, at) + (value as string);
    from = at + 2;
  }
  text += first.slice(from);
  for (; next < args.length; next++) {
    const value = args[next];
    if (typeof value !== 'string') return undefined;
    text += ` ${value}`;
  }
  return text;
}

const inspectDefaults = inspect.defaultOptions;

/** Node prints `-0` with its sign, and `1_000` if the program has asked for separators. */
function isPlainInteger(value: unknown): boolean {
  return Number.isSafeInteger(value) && !Object.is(value, -0) && !inspectDefaults.numericSeparator;
}

/** The arguments as `console.log` prints them without colours. Values that it would throw on cost only themselves. */
export function formatMessage(args: readonly unknown[]): string {
  try {
    return formatQuickly(args) ?? format(...args);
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
