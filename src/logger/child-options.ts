import { nearest, optionError, rawOptions, take } from '../config/check';
import { isPlainObject, object, word } from '../config/kinds';
import type { Context } from '../core/context';
import { warnOnce } from '../host/stdio/notices';

/** What a child logger adds to each record. */
export interface ChildOptions {
  /** Stands for the caller's package in filters and tags, with no look-up. */
  category?: string;
  /** Joins the parent's context. */
  context?: Context;
}

const CHILD_OPTIONS = { category: word, context: object };
const LEVEL_ADVICE = 'give the child a category, and then assign its level';

/** pino's and winston's `child` takes the values themselves. */
function childAdvice(key: string): string {
  const near = nearest(key, Object.keys(CHILD_OPTIONS));
  if (near !== undefined) return `did you mean '${near}'?`;
  if (key === 'level') return LEVEL_ADVICE;
  return `a child's values go under context, as in child({ context: { ${key} } }), and its name under category`;
}

/** `extra` is the call's second argument, in which pino takes options such as `level` and `redact`. */
export function childOptions(options: unknown, extra: unknown): ChildOptions {
  const [taken, rest] = take(CHILD_OPTIONS, rawOptions(options));
  const [key] = Object.keys(rest.values);
  if (key !== undefined) throw optionError([key], `no such option; ${childAdvice(key)}`);
  if (isPlainObject(extra) && Object.keys(extra).length > 0)
    warnOnce(`child ignores its second argument; for a level, ${LEVEL_ADVICE}, and give other options to the logger`);
  return taken;
}
