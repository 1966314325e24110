import { isError, ReportedError } from '../../core/data';
import { LABELS, LEVELS, type Level, severityOf } from '../../core/levels';
import { hostName } from '../identity';
import type { JsonShape } from '../layout-options';
import type { JsonWriter, Secrets } from './writer';

/** A fixed key, and what it holds: a part of the record, or a value for each rank. */
export type Slot = readonly [key: string, holds: 'iso' | 'milliseconds' | 'message' | ((rank: number) => unknown)];

/** How one kind of reader wants its lines. */
export interface Shape {
  /** The keys that begin every line, in order. */
  readonly head: readonly Slot[];
  readonly errorKey: string;
  writeError(writer: JsonWriter, error: Error, secrets: Secrets): string | undefined;
  /** The keys for the context's `traceId` and `spanId`. */
  readonly traceKeys: readonly [string, string];
  /** What goes before a trace's id. */
  tracePrefix?(): string;
  /** Other keys that the reader would take for the time or the level. */
  readonly reserved?: readonly string[];
}

const PINO_LEVELS: Partial<Record<Level, number>> = { debug: 20, info: 30, notice: 30, warning: 40, error: 50 };
const ECS_VERSION = '8.10.0';
/** An error's `cause` may be a getter that never ends. */
const MOST_CAUSES = 32;

const levelName = (rank: number): unknown => LEVELS[rank];

function typeOf(error: Error): unknown {
  return error instanceof ReportedError || typeof error.constructor !== 'function'
    ? error.name
    : error.constructor.name;
}

const isErrorLike = (value: unknown): value is Error => typeof (value as Error | undefined)?.message === 'string';

/** The error, and then each cause of the one before. */
function withCauses(error: Error): Error[] {
  const chain = [error];
  for (let { cause } = error; isErrorLike(cause) && !chain.includes(cause); { cause } = cause) {
    if (chain.push(cause) > MOST_CAUSES) break;
  }
  return chain;
}

function stackWithCauses(error: Error, joint: string): string | undefined {
  const stacks = withCauses(error).map(({ stack, name, message }) => stack ?? `${name ?? 'Error'}: ${message}`);
  return stacks.join(joint);
}

/** An object whose values are read only when they are written, so that one that throws costs only itself. */
function deferred(readers: readonly (readonly [string, () => unknown])[]): object {
  const descriptors = readers.map(([key, get]) => [key, { get, enumerable: true }]);
  return Object.defineProperties({}, Object.fromEntries(descriptors));
}

/** What pino's serializer makes of an error. `made` keeps an error that is met again the same object. */
function asPinoDoes(error: Error, made: Map<Error, object>): object {
  const known = made.get(error);
  if (known !== undefined) return known;
  const inner = (value: unknown): unknown => (isError(value) ? asPinoDoes(value, made) : value);
  const { errors } = error as { errors?: unknown };
  const isShownElsewhere = (key: string): boolean =>
    ['type', 'message', 'stack'].includes(key) || (key === 'cause' && isErrorLike(error.cause));
  const keys: string[] = [];
  for (const key in error) if (!isShownElsewhere(key)) keys.push(key);
  const messages = (): unknown[] => withCauses(error).map(({ message }) => message);
  const view = deferred([
    ['type', () => typeOf(error)],
    ['message', () => messages().join(': ')],
    ['stack', () => (error.stack === undefined ? '' : stackWithCauses(error, '\ncaused by: '))],
    ['aggregateErrors', () => (Array.isArray(errors) ? errors.map(inner) : undefined)],
    ...keys.map((key) => [key, () => inner(Reflect.get(error, key))] as const),
  ]);
  made.set(error, view);
  return view;
}

export const SHAPES: Readonly<Record<JsonShape, Shape>> = {
  flat: {
    head: [
      ['time', 'iso'],
      ['level', levelName],
      ['pid', () => process.pid],
      ['message', 'message'],
    ],
    errorKey: 'error',
    writeError: (writer, error, secrets) => writer.value(error, secrets),
    traceKeys: ['traceId', 'spanId'],
  },
  pino: {
    head: [
      ['level', (rank) => PINO_LEVELS[LEVELS[rank] as Level] ?? 60],
      ['time', 'milliseconds'],
      ['pid', () => process.pid],
      ['hostname', hostName],
      ['msg', 'message'],
    ],
    errorKey: 'err',
    writeError: (writer, error, secrets) => writer.value(asPinoDoes(error, new Map()), secrets),
    traceKeys: ['trace_id', 'span_id'],
  },
  ecs: {
    head: [
      ['@timestamp', 'iso'],
      ['log.level', levelName],
      ['message', 'message'],
      ['ecs.version', () => ECS_VERSION],
    ],
    errorKey: 'error',
    writeError: (writer, error, secrets) =>
      writer.value(
        deferred([
          ['type', () => typeOf(error)],
          ['message', () => error.message],
          ['stack_trace', () => error.stack && stackWithCauses(error, '\nCaused by: ')],
        ]),
        secrets,
      ),
    traceKeys: ['trace.id', 'span.id'],
    // Elasticsearch reads `log.level` and `{ log: { level } }` as one field.
    reserved: ['log', 'ecs'],
  },
  gcp: {
    head: [
      ['time', 'iso'],
      ['severity', (rank) => LABELS[severityOf(rank)]],
      ['message', 'message'],
    ],
    errorKey: 'stack_trace',
    writeError: (writer, error, secrets) => writer.value(stackWithCauses(error, '\nCaused by: '), secrets),
    traceKeys: ['logging.googleapis.com/trace', 'logging.googleapis.com/spanId'],
    tracePrefix: () => (process.env.GOOGLE_CLOUD_PROJECT ? `projects/${process.env.GOOGLE_CLOUD_PROJECT}/traces/` : ''),
    // Google's agent prefers these to `time`.
    reserved: ['timestamp', 'timestampSeconds', 'timestampNanos'],
  },
};
