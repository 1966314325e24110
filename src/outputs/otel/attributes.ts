import type { LogRecord } from '../../core/record';
import { isError } from '../../layout/json';
import type { Entry } from '../output';

/** The error's class, unless it was given a name: `class DbError extends Error {}` only inherits one. */
function typeOf(error: Error): string {
  const isNamed = Object.hasOwn(error, 'name') || Object.hasOwn(Object.getPrototypeOf(error) ?? {}, 'name');
  return (!isNamed && error.constructor?.name) || error.name;
}

/** A getter that throws costs its own attribute and no more. */
function attempt(read: () => unknown): unknown {
  try {
    return read();
  } catch {
    return undefined;
  }
}

/** A record's attributes, named by the semantic conventions. Their values are still the program's own. */
export function attributesOf({ message: _line, ...fields }: Entry, record: LogRecord): Record<string, unknown> {
  const attributes: Record<string, unknown> = { ...fields, ...record.context };
  const error = record.args.find(isError);
  if (error !== undefined) {
    attributes['exception.type'] = attempt(() => typeOf(error));
    attributes['exception.message'] = attempt(() => error.message);
    attributes['exception.stacktrace'] = attempt(() => error.stack);
  }
  return attributes;
}
