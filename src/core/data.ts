import { inspect, types } from 'node:util';
import { describe } from './errors';
import type { Source } from './source';
import { formatMessage } from './text/message';

/** A call's fields. */
export type Data = Readonly<Record<string, unknown>>;

/** A record taken apart, for a line that has a place for each part. */
export interface Parts {
  /** Without the data, and with no more of the error than its own message. */
  readonly message: string;
  readonly data: Data | undefined;
  readonly error: Error | undefined;
  /** The key of the data that the message came from. */
  readonly messageKey?: string | undefined;
}

export function isError(value: unknown): value is Error {
  if (typeof value !== 'object' || value === null) return false;
  try {
    return value instanceof Error || (Object.getPrototypeOf(value) !== Object.prototype && types.isNativeError(value));
  } catch {
    return false; // A revoked proxy.
  }
}

/** An object literal of any realm, unless it has its own way to be shown. */
export function isData(value: unknown): value is Data {
  if (typeof value !== 'object' || value === null) return false;
  try {
    const prototype: unknown = Object.getPrototypeOf(value);
    const isPlain = prototype === Object.prototype || prototype === null || isRoot(prototype as object);
    return isPlain && typeof (value as { [inspect.custom]?: unknown })[inspect.custom] !== 'function';
  } catch {
    return false;
  }
}

const isRoot = (prototype: object): boolean =>
  Object.getPrototypeOf(prototype) === null && (prototype.constructor?.name ?? 'Object') === 'Object';

/** How many arguments the first one takes for its specifiers, with itself. */
function countTaken(first: unknown): number {
  if (typeof first !== 'string') return 0;
  let count = 1;
  for (let at = first.indexOf('%'); at !== -1; at = first.indexOf('%', at + 2)) {
    if ('sdifjoOc'.includes(first[at + 1] ?? '%')) count++;
  }
  return count;
}

/** Where the only plain object stands among the arguments that no specifier takes, or -1. */
export function dataIndex(source: Source, args: readonly unknown[]): number {
  if (source.hasOwnText) return isData(args[0]) ? 0 : -1;
  let found = -1;
  for (let index = countTaken(args[0]); index < args.length; index++) {
    if (!isData(args[index])) continue;
    if (found !== -1) return -1;
    found = index;
  }
  return found;
}

function messageKeyOf(data: Data): string | undefined {
  try {
    return typeof data.message === 'string' ? 'message' : typeof data.msg === 'string' ? 'msg' : undefined;
  } catch {
    return undefined;
  }
}

/** Inner errors may go round in a circle. */
const MOST_INNER_ERRORS = 8;

/** An error's message, or its first inner error's if it has none, as when a connection fails at every address. */
function messageOfError(error: Error): string {
  try {
    let inner: unknown = error;
    for (let count = 0; count <= MOST_INNER_ERRORS && isError(inner); count++) {
      const { message } = inner;
      if (message !== '') return String(message);
      const { errors, cause } = inner as Error & { errors?: unknown };
      inner = (Array.isArray(errors) ? errors[0] : undefined) ?? cause;
    }
    return '';
  } catch (thrown) {
    return `[Threw: ${describe(thrown)}]`;
  }
}

/** Stands for an error among the arguments, and prints as its message under any specifier. */
function briefly(error: Error): object {
  const text = messageOfError(error);
  return { [inspect.custom]: () => text, toString: () => text, toJSON: () => text };
}

/**
 * The arguments without the one at `index`. A `%` in the first string is adjusted, so that the rest print as before.
 */
function without(args: readonly unknown[], index: number): readonly unknown[] {
  const others = index === args.length - 1 ? args.slice(0, index) : args.toSpliced(index, 1);
  const first = others[0];
  if (typeof first !== 'string' || !first.includes('%')) return others;
  if (index === 0) return ['%s', ...others];
  return others.length === 1 ? [first.replaceAll('%%', '%')] : others;
}

/** Formats arguments as `source` does. If that throws, only the value that caused it gets a placeholder. */
export function renderSafely(source: Source, args: readonly unknown[]): string {
  try {
    return source.render(args);
  } catch {
    return formatMessage(args);
  }
}

/** Whether any of a call's arguments could be its data or its error. */
export function hasObjects(args: readonly unknown[]): boolean {
  for (const arg of args) if (typeof arg === 'object' && arg !== null) return true;
  return false;
}

/** Takes a call apart. `whole` is its message, if that has been made. */
export function partsOf(source: Source, args: readonly unknown[], whole: string | undefined): Parts {
  // The two commonest calls have no object, or a text with no specifier and then the fields.
  if (!hasObjects(args))
    return { message: whole ?? renderSafely(source, args), data: undefined, error: undefined, messageKey: undefined };
  const { 0: text, 1: fields } = args;
  if (args.length === 2 && typeof text === 'string' && !source.hasOwnText && isData(fields) && !text.includes('%'))
    return { message: renderSafely(source, [text]), data: fields, error: undefined, messageKey: undefined };
  if (source.isRequest && isData(args[2]))
    return { message: renderSafely(source, args), data: args[2], error: undefined, messageKey: undefined };
  return partsOfAny(source, args, whole);
}

function partsOfAny(source: Source, args: readonly unknown[], whole: string | undefined): Parts {
  const index = dataIndex(source, args);
  const data = index === -1 ? undefined : (args[index] as Data);
  let others = data === undefined ? args : without(args, index);
  const error = hasObjects(others) ? others.find(isError) : undefined;
  let messageKey: string | undefined;
  if (source.hasOwnText || (data === undefined && error === undefined)) {
    return { message: whole ?? renderSafely(source, args), data, error, messageKey };
  }
  if (error !== undefined) {
    others = others.map((arg) => (arg === error ? briefly(error) : arg));
  } else if (others.length === 0 && data !== undefined) {
    messageKey = messageKeyOf(data);
    if (messageKey !== undefined) others = [data[messageKey]];
  }
  return { message: renderSafely(source, others), data, error, messageKey };
}

/** An error that was parsed from a line of text. It has only the parts that the line gave. */
export class ReportedError extends Error {
  constructor(told: { name?: string; message?: string; stack?: string; fields?: Data }) {
    super(told.message);
    Object.defineProperties(this, {
      ...Object.getOwnPropertyDescriptors(told.fields ?? {}),
      name: { value: told.name ?? 'Error', writable: true, configurable: true },
      stack: { value: told.stack, writable: true, configurable: true },
    });
  }
}
