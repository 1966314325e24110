import { nearest, optionError, rawOptions, take } from '../config/check';
import { object, word } from '../config/kinds';
import type { Context } from '../core/context';

/** What a child logger adds to each record. */
export interface ChildOptions {
  /** Stands for the caller's package in filters and tags, with no look-up. */
  category?: string;
  /** Joins the parent's context. */
  context?: Context;
}

const CHILD_OPTIONS = { category: word, context: object };

/** pino's and winston's `child` takes the values themselves. */
function childAdvice(key: string): string {
  const near = nearest(key, Object.keys(CHILD_OPTIONS));
  if (near !== undefined) return `did you mean '${near}'?`;
  if (key === 'level') return 'give the child a category, and then assign its level';
  return `a child's values go under context, as in child({ context: { ${key} } }), and its name under category`;
}

export function childOptions(options: unknown): ChildOptions {
  const [taken, rest] = take(CHILD_OPTIONS, rawOptions(options));
  const [key] = Object.keys(rest.values);
  if (key !== undefined) throw optionError([key], `no such option; ${childAdvice(key)}`);
  return taken;
}
