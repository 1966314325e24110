import { type Data, isError, ReportedError } from '../core/data';
import { describe } from '../core/errors';

/** Rewrites the text of a stack, as source maps do. */
export type StackMapper = (stack: string) => string;

/** The keys under which one kind of reader wants an error. Its own fields follow them. */
export interface ErrorForm {
  readonly nameKey: string;
  nameOf(error: Error): unknown;
  /** Undefined if the line has the stack elsewhere. */
  readonly stackKey: string | undefined;
  /** If given, the causes' stacks follow the error's own, each after this text, and are left out of `cause`. */
  readonly causeJoint?: string;
  /** pino's serializer also joins the causes' messages, shows inherited fields, and renames `errors`. */
  readonly isPino?: boolean;
  /** The line has the error's own fields elsewhere. */
  readonly isBrief?: boolean;
  /** The names of `:secrets` are hidden in its fields. An HTTP client's error holds the request's login. */
  readonly isGuarded?: boolean;
}

/** An error as the console shows it. */
export const CONSOLE_FORM: ErrorForm = { nameKey: 'name', nameOf: (error) => error.name, stackKey: 'stack' };

/** The name of an error's class. */
export function classOf(error: Error): unknown {
  const isClassless = error instanceof ReportedError || typeof error.constructor !== 'function';
  return isClassless ? error.name : error.constructor.name;
}

/** Tells the walk to write an error in another form than the console's. */
export class FormedError {
  readonly error: Error;
  readonly form: ErrorForm;

  constructor(error: Error, form: ErrorForm) {
    this.error = error;
    this.form = form;
  }
}

/** What stands in the place of a value whose getter, proxy or `toJSON` threw. */
export const threwMark = (thrown: unknown): string => `[Threw: ${describe(thrown)}]`;

/** The result of `read`, or the mark for what it threw. */
export function attempt(read: () => unknown): unknown {
  try {
    return read();
  } catch (thrown) {
    return threwMark(thrown);
  }
}

/** The error under one of an object's keys. A getter is left for the walk, so that it runs once. */
export function errorUnder(data: Data, keys: readonly string[], key: string): Error | undefined {
  const value = keys.includes(key) ? attempt(() => Object.getOwnPropertyDescriptor(data, key)?.value) : undefined;
  return isError(value) ? value : undefined;
}

/** An error's `cause` may be a getter that never ends. */
const MOST_CAUSES = 32;

const isErrorLike = (value: unknown): value is Error => typeof (value as Error | undefined)?.message === 'string';

/** The error, and then each cause of the one before. */
function withCauses(error: Error): Error[] {
  const chain = [error];
  try {
    for (let { cause } = error; isErrorLike(cause) && !chain.includes(cause); { cause } = cause) {
      if (chain.push(cause) > MOST_CAUSES) break;
    }
  } catch {
    // The field `cause` shows what was thrown.
  }
  return chain;
}

function stackOf({ stack }: Error, map: StackMapper | undefined): string | undefined {
  return typeof stack === 'string' && map !== undefined ? map(stack) : stack;
}

/** The stacks of an error and of its causes, as one text. */
export function joinedStacks(error: Error, joint: string, map: StackMapper | undefined): string {
  return withCauses(error)
    .map((one) => stackOf(one, map) ?? `${one.name ?? 'Error'}: ${one.message}`)
    .join(joint);
}

/** The console shows these though they are not enumerable. The last two are a `SuppressedError`'s. */
const innerKeys = (error: Error): string[] =>
  Object.hasOwn(error, 'suppressed') ? ['cause', 'errors', 'error', 'suppressed'] : ['cause', 'errors'];

/** Whether the causes have anything that their joined messages and stacks leave out. */
function causesHaveFields(error: Error): boolean {
  const causes = withCauses(error).slice(1);
  const isField = (key: string): boolean => !['name', 'message', 'stack', 'cause'].includes(key);
  const last = causes.at(-1)?.cause;
  return (
    causes.some((cause) => 'errors' in cause || Object.keys(cause).some(isField)) ||
    (last !== undefined && !isErrorLike(last))
  );
}

/** An error's fields in a form. Its `toJSON` is not asked, as the console doesn't ask it. */
export function fieldsOfError(error: Error, form: ErrorForm, map?: StackMapper): Data {
  const { nameKey, stackKey, causeJoint, isPino } = form;
  const fields: Record<string, unknown> = Object.create(null);
  const inner = (value: unknown): unknown => (isPino && isError(value) ? new FormedError(value, form) : value);
  const messages = (): unknown[] => withCauses(error).map(({ message }) => message);
  const stack = (): unknown => {
    if (causeJoint === undefined) return stackOf(error, map);
    return error.stack ? joinedStacks(error, causeJoint, map) : isPino ? '' : error.stack;
  };
  const field = (key: string): unknown => {
    const value: unknown = Reflect.get(error, key);
    if (key !== 'cause' || causeJoint === undefined || !isErrorLike(value)) return inner(value);
    if (isPino && !causesHaveFields(error)) return undefined;
    // An error with no stack has not shown its causes' stacks.
    const causeForm = { ...form, isPino: false, stackKey: error.stack ? undefined : (stackKey ?? 'stack') };
    return isError(value) ? new FormedError(value, causeForm) : value;
  };

  fields[nameKey] = attempt(() => form.nameOf(error));
  fields.message = attempt(() => (isPino ? messages().join(': ') : error.message));
  if (stackKey !== undefined) fields[stackKey] = attempt(stack);
  if (form.isBrief) return fields;
  const keys = new Set(Object.keys(error));
  if (isPino) {
    for (const key in error) keys.add(key);
    const errors = attempt(() => Reflect.get(error, 'errors'));
    if (Array.isArray(errors)) fields.aggregateErrors = errors.map(inner);
  }
  for (const key of innerKeys(error)) if (key !== 'errors' || !('aggregateErrors' in fields)) keys.add(key);
  for (const key of keys) {
    if (key === 'message' || key === 'stack' || (key === 'name' && nameKey === 'name')) continue;
    let name = key;
    while (name in fields) name = `_${name}`;
    fields[name] = attempt(() => field(key));
  }
  return fields;
}
