import { types } from 'node:util';
import { NO_CONTEXT } from '../core/context';
import { describe } from '../core/errors';
import type { LogRecord } from '../core/record';
import { isoTime } from './formats';

/** Deeper than any log reader goes, and far from the end of the stack. */
const DEEPEST = 32;

export function isError(value: unknown): value is Error {
  return typeof value === 'object' && value !== null && (types.isNativeError(value) || value instanceof Error);
}

/** A record as one line of JSON. `extra` can't replace the fixed fields. */
export function jsonLine(
  record: LogRecord,
  pid: unknown,
  extra: Readonly<Record<string, unknown>> | undefined,
): string {
  const head = `{"time":"${isoTime(record.time)}","level":"${record.level}","pid":${typeof pid === 'number' ? pid : toJson(pid)}`;
  let line = `${head},"message":${JSON.stringify(record.message)}`;
  if (record.context !== NO_CONTEXT) line += `,"context":${toJson(record.context)}`;
  const error = record.args.find(isError);
  if (error !== undefined) line += `,"error":${toJson(error)}`;
  for (const name in extra) {
    if (!FIXED.has(name)) line += `,${JSON.stringify(name)}:${toJson(extra[name])}`;
  }
  return `${line}}`;
}

const FIXED = new Set(['time', 'level', 'pid', 'message', 'context', 'error']);

/** JSON for any value at all. */
export function toJson(value: unknown): string {
  return JSON.stringify(plain(() => value, [])) ?? 'null';
}

/** What JSON can hold of the value that `read` gives. Whatever throws costs its own place and no more. */
function plain(read: () => unknown, parents: readonly object[]): unknown {
  try {
    const value = read();
    if (typeof value === 'bigint' || typeof value === 'symbol') return value.toString();
    if (typeof value === 'function') return `[Function: ${value.name}]`;
    if (typeof value !== 'object' || value === null) return value;
    if (parents.includes(value)) return '[Circular]';
    return parents.length < DEEPEST ? plainObject(value, [...parents, value]) : '[Too deep]';
  } catch (error) {
    return `[Threw: ${describe(error)}]`;
  }
}

function plainObject(value: object, parents: readonly object[]): unknown {
  const fields = (keys: string[]): unknown =>
    Object.fromEntries(keys.map((key) => [key, plain(() => Reflect.get(value, key), parents)]));
  if (isError(value)) return fields(['name', 'message', 'stack', ...Object.keys(value), 'cause', 'errors']);
  const { toJSON } = value as { toJSON?: unknown };
  if (typeof toJSON === 'function') return plain(() => toJSON.call(value), parents);
  if (types.isMap(value)) {
    return Object.fromEntries([...value].map(([key, item]) => [String(key), plain(() => item, parents)]));
  }
  if (Array.isArray(value) || types.isSet(value)) return [...value].map((item) => plain(() => item, parents));
  if (types.isBoxedPrimitive(value)) return plain(() => value.valueOf(), parents);
  return types.isRegExp(value) ? String(value) : fields(Object.keys(value));
}
