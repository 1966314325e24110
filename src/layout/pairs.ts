import type { Data } from '../core/data';
import { printable } from '../core/message';
import { escapeControls } from '../core/terminal-text';
import { toText } from './compile';

/** A longer list or Buffer is abridged. A sparse one can have billions of items, and take no memory until it is joined. */
const MOST_JOINED = 1_000_000;

/** Values often come from a request, and must not be able to start a line. */
export function valueText(value: unknown): string {
  // Joining such a list would give `[object Object]`, or throw.
  const isList = Array.isArray(value);
  const isVast = (isList || ArrayBuffer.isView(value)) && (value as ArrayLike<unknown>).length > MOST_JOINED;
  const isUnfit =
    isVast || (isList && value.some((item) => (typeof item === 'object' && item !== null) || typeof item === 'symbol'));
  return escapeControls(isUnfit ? printable(value) : toText(value));
}

/** All of an object as `k=v`. */
export function pairsText(values: Data | undefined): string {
  return Object.entries(values ?? {})
    .map(([key, value]) => `${valueText(key)}=${valueText(value)}`)
    .join(' ');
}

/** The value of an own key. If there is none by the whole name, a dot leads into a nested object. */
export function valueAt(values: unknown, key: string): unknown {
  if (typeof values !== 'object' || values === null) return undefined;
  if (Object.hasOwn(values, key)) return (values as Data)[key];
  const dot = key.indexOf('.');
  return dot === -1 ? undefined : valueAt(valueAt(values, key.slice(0, dot)), key.slice(dot + 1));
}
