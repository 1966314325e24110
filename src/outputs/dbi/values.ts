import { types } from 'node:util';
import type { LogRecord } from '../../core/record';
import { withoutLineEnd } from '../../core/text/terminal-text';
import { longName } from '../../layout/formats';
import { fieldAt, valueText } from '../../values/pairs';
import { toJson } from '../../values/walk';
import type { Entry, OutputHost } from '../output';

/** Gives one value of a row. */
export type ValueSource = (entry: Entry, record: LogRecord) => unknown;

/** A field of the call's data as itself, where the tag gives text: a column of numbers would refuse an empty one. */
function fieldOf(record: LogRecord, key: string, ofTag: unknown, host: OutputHost): unknown {
  // The tag has failed, and said so.
  if (ofTag === undefined) return undefined;
  const value = fieldAt(record.data, key);
  // A tag that the program has given this name wins.
  if (ofTag !== valueText(value, host.mapStacks)) return ofTag;
  const isObject = typeof value === 'object' && value !== null && !types.isDate(value) && !types.isUint8Array(value);
  return isObject ? toJson(value, host.maxRecord, host.mapStacks) : value;
}

/** The name in `%level` or `%{level}`. */
export function tagIn(value: unknown): string | undefined {
  const [, bare, braced] = (typeof value === 'string' && /^%(?:([A-Za-z][\w.]*)|\{(.+)\})$/.exec(value)) || [];
  return bare ?? braced;
}

/** The key in `%context.KEY`. */
export const contextKeyIn = (value: unknown): string | undefined => /^context\.(.*)/s.exec(tagIn(value) ?? '')?.[1];

export function valueSourceOf(value: unknown, host: OutputHost, nullIfMissing: boolean): ValueSource {
  if (typeof value === 'function') return value as ValueSource;
  const name = tagIn(value);
  if (name === undefined) return () => value;
  if (longName(name) === 'message') return ({ message }) => withoutLineEnd(message);
  const tag = host.tag(name);
  if (name.startsWith('data.'))
    return (_entry, record) => fieldOf(record, name.slice('data.'.length), tag?.(record), host);
  // `prepareMessage` may have changed what `messagePattern` put in the entry.
  const read: ValueSource = (entry, record) => (Object.hasOwn(entry, name) ? entry[name] : tag?.(record));
  const key = nullIfMissing ? contextKeyIn(value) : undefined;
  if (key === undefined) return read;
  return (entry, record) => {
    const text = read(entry, record);
    return text === '' && fieldAt(record.context, key) !== '' ? null : text;
  };
}
