import type { Data } from '../../core/data';
import { LABELS, LEVELS, type Level, severityOf } from '../../core/levels';
import { merged } from '../../core/merged';
import { CONSOLE_FORM, classOf, type ErrorForm } from '../../values/errors';
import { hostName } from '../identity';
import type { JsonShape } from '../layout-options';

/** A fixed key, and what it holds: a part of the record, or a value for each rank. */
type Slot = readonly [key: string, holds: 'iso' | 'milliseconds' | 'message' | 'pid' | ((rank: number) => unknown)];

/** How one kind of reader wants its lines. */
export interface Shape {
  /** The keys that begin every line, in order. */
  readonly head: readonly Slot[];
  /** If given, the context goes under this key, and the call's data stays in the message. */
  readonly contextKey?: string;
  readonly errorKey: string;
  readonly errorForm: ErrorForm;
  /** A key of its own for the error's stack. `errorKey` is then an ordinary field, which yields to the program's. */
  readonly stackKey?: string;
  /** An error under one of these keys of the data stays there, and also fills the stack's key. */
  readonly borrowsFrom?: readonly string[];
  /** The keys for the ids of the trace and the span. */
  readonly traceKeys?: readonly [string, string];
  /** If given, a trace's id is written as Google's resource name, in the project that this gives. */
  traceProject?(): string | undefined;
  /** The keys that a detected line had those ids under stay as well, since a query may name them. */
  readonly keepsParsedIds?: boolean;
  /** Other keys that the reader would take for the time or the level. */
  readonly reserved?: readonly string[];
  /** The keys that the reader accepts only an object under, each with the field that a plain value belongs in. */
  readonly objectKeys?: ReadonlyMap<string, string>;
  /** The fields of a request's record under the reader's own names. */
  request?(fields: Data): Data;
}

const PINO_LEVELS: Partial<Record<Level, number>> = { debug: 20, info: 30, notice: 30, warning: 40, error: 50 };
const ECS_VERSION = '8.10.0';
const CAUSED_BY = '\nCaused by: ';
const USUAL_ERROR_KEYS = ['err', 'error'];

/** The field sets at the top level of ECS, each as its most likely field. */
const ECS_FIELDS = `agent.name client.address cloud.provider container.name data_stream.dataset destination.address
  device.id dll.name dns.question.name email.to.address event.action faas.name file.path group.name host.name
  http.version labels.name network.name observer.name orchestrator.type organization.name package.name process.name
  registry.path related.user rule.name server.address service.name source.address span.id threat.framework
  tls.version trace.id transaction.id url.original user.name user_agent.original vulnerability.id`;

const levelName = (rank: number): unknown => LEVELS[rank];
const nanoseconds = (ms: unknown): number | undefined => (typeof ms === 'number' ? Math.round(ms * 1e6) : undefined);

const FLAT_HEAD: readonly Slot[] = [
  ['time', 'iso'],
  ['level', levelName],
  ['pid', 'pid'],
  ['message', 'message'],
];

/** The lines of `json: true`. */
export const NESTED: Shape = { head: FLAT_HEAD, contextKey: 'context', errorKey: 'error', errorForm: CONSOLE_FORM };

export const SHAPES: Readonly<Record<JsonShape, Shape>> = {
  flat: {
    head: FLAT_HEAD,
    errorKey: 'error',
    errorForm: CONSOLE_FORM,
    traceKeys: ['traceId', 'spanId'],
    keepsParsedIds: true,
  },
  pino: {
    head: [
      ['level', (rank) => PINO_LEVELS[LEVELS[rank] as Level] ?? 60],
      ['time', 'milliseconds'],
      ['pid', 'pid'],
      ['hostname', hostName],
      ['msg', 'message'],
    ],
    errorKey: 'err',
    errorForm: { nameKey: 'type', nameOf: classOf, stackKey: 'stack', causeJoint: '\ncaused by: ', isPino: true },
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
    errorForm: { nameKey: 'type', nameOf: classOf, stackKey: 'stack_trace', causeJoint: CAUSED_BY, isGuarded: true },
    borrowsFrom: USUAL_ERROR_KEYS,
    traceKeys: ['trace.id', 'span.id'],
    // Elasticsearch reads `log.level` and `{ log: { level } }` as one field.
    reserved: ['log', 'ecs'],
    objectKeys: new Map(ECS_FIELDS.split(/\s+/).map((field) => [field.slice(0, field.indexOf('.')), field])),
    request: (fields) =>
      merged(fields, {
        url: { original: fields.url },
        // An access log's line may have these two.
        user: fields.user && { name: fields.user },
        host: fields.host && { name: fields.host },
        http: { request: { method: fields.method }, response: { status_code: fields.status ?? undefined } },
        event: fields.ms === undefined ? undefined : { duration: nanoseconds(fields.ms) },
      }),
  },
  gcp: {
    head: [
      ['time', 'iso'],
      ['severity', (rank) => LABELS[severityOf(rank)]],
      ['message', 'message'],
    ],
    errorKey: 'error',
    errorForm: { ...CONSOLE_FORM, stackKey: undefined, causeJoint: CAUSED_BY, isGuarded: true },
    stackKey: 'stack_trace',
    borrowsFrom: USUAL_ERROR_KEYS,
    traceKeys: ['logging.googleapis.com/trace', 'logging.googleapis.com/spanId'],
    traceProject: () => process.env.GOOGLE_CLOUD_PROJECT,
    // Google's agent prefers these to `time`.
    reserved: ['timestamp', 'timestampSeconds', 'timestampNanos'],
    request: (fields) =>
      merged(fields, {
        httpRequest: {
          requestMethod: fields.method,
          requestUrl: fields.url,
          status: fields.status ?? undefined,
          latency: typeof fields.ms === 'number' ? `${(fields.ms / 1000).toFixed(4)}s` : undefined,
        },
      }),
  },
  datadog: {
    head: [
      ['timestamp', 'iso'],
      // Datadog knows each of our levels by its first letters, `fatal` too.
      ['status', levelName],
      ['message', 'message'],
    ],
    errorKey: 'error',
    errorForm: { nameKey: 'kind', nameOf: classOf, stackKey: 'stack', causeJoint: CAUSED_BY },
    borrowsFrom: USUAL_ERROR_KEYS,
    traceKeys: ['trace_id', 'span_id'],
    reserved: ['@timestamp'],
    request: ({ method, url, status, ms, ...others }) => ({
      http: { method, url, status_code: status ?? undefined },
      duration: nanoseconds(ms),
      ...others,
    }),
  },
};
