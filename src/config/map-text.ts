import { TielogError } from '../core/errors';
import type { Kind } from './kinds';

/** One `key=value` with the comma after it. A value in quotes may hold commas. */
const PAIR = /\s*([^=,]+)=(?:\s*"([^"]*)"\s*|\s*'([^']*)'\s*|([^,]*))(?:,|$)/gy;

/** The object that `k=v,k=v` or a JSON object stands for. The text may hold a password, so no error shows it. */
export function mapIn(text: string): Record<string, unknown> {
  const typed = text.trim();
  if (typed.startsWith('{')) {
    try {
      return JSON.parse(typed) as Record<string, unknown>;
    } catch {
      throw new TielogError('EOPTION', 'begins with { but is not JSON; write name=value,name=value');
    }
  }
  const pairs = [...typed.matchAll(PAIR)];
  if (pairs.reduce((length, [whole]) => length + whole.length, 0) < typed.length)
    throw new TielogError('EOPTION', 'must be name=value,name=value, with quotes round a value that has a comma');
  return Object.fromEntries(
    pairs.map(([, key = '', double, single, bare]) => [key.trim(), double ?? single ?? bare?.trim()]),
  );
}

/** Whether a variable's text is meant as a map. `a=b` is a regex to a filter, and `Name: a=b` is one header. */
export function isMapText(kind: Kind<unknown>, text: string): boolean {
  if (kind.only === 'object') return true;
  if (!(kind.takesObject || kind.table) || !/^\s*(?:\{|[^=:,]+=)/.test(text)) return false;
  try {
    return kind.parse('word') === undefined;
  } catch {
    return true;
  }
}
