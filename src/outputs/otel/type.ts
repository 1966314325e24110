import type { Checked } from '../../config/check';
import { objectWith, word } from '../../config/kinds';
import { option } from '../../config/option';
import { TielogError } from '../../core/errors';
import { LABELS, RANK } from '../../core/levels';
import type { LogRecord } from '../../core/record';
import { traced } from '../../core/reentry';
import { withoutLineEnd } from '../../core/text/terminal-text';
import { realProvider } from '../../host/integrations/opentelemetry';
import { loadOptional, needOptional } from '../../host/optional';
import type { Entry, OutputHost, OutputType } from '../output';
import { checkSpool, REMOTE_OPTIONS, type RemoteOptions, type RemoteSettings, timeoutMs } from '../remote/options';
import { type Protocol, RemoteOutput } from '../remote/output';
import { afterInterval, inTime, type Transport } from '../remote/transport';
import { AttributeWriter } from './attributes';
import { SEVERITY } from './queued-record';

/** As much of an OpenTelemetry LoggerProvider as is used. */
interface Provider {
  getLogger(name: string): { emit(record: object): void };
  forceFlush?(): Promise<unknown>;
}

/** Options of the `otel` output. */
export interface OtelOptions extends RemoteOptions {
  /** A LoggerProvider. Default: the global one. */
  provider?: { getLogger(name: string): unknown };
  /** The instrumentation scope. Default `tielog`. */
  name?: string;
}

const OPTIONS = {
  provider: option(objectWith<Provider>('a LoggerProvider', 'getLogger'), 'A LoggerProvider. Default: the global one.'),
  name: option(word, 'The instrumentation scope. Default tielog.'),
  ...REMOTE_OPTIONS,
} satisfies Record<keyof OtelOptions, unknown>;

/** The SDK's own batches leave about this often, so asking it to flush adds few requests. */
const CONFIRM_AFTER_MS = 1000;

const findApi = (): string => needOptional('@opentelemetry/api-logs', "the otel output with no 'provider'");

class NoProvider extends TielogError {}

/** Gives the provider that takes records now. What the API hands out before an SDK is set up drops them. */
function providerFinder(given: Provider | undefined): () => Provider {
  const api = given ? undefined : loadOptional<{ logs: { getLoggerProvider(): Provider } }>(findApi());
  const none = new NoProvider('EOUTPUT', 'otel: no global LoggerProvider is registered, so lines go to the fallback');
  return () => {
    const provider = realProvider(given ?? (api?.logs.getLoggerProvider() as Provider));
    if (provider === undefined) throw none;
    return provider;
  };
}

/** A program may well log before it has set its SDK up. The line is in the fallback then, and the call has not failed. */
class OtelOutput extends RemoteOutput {
  readonly #host: OutputHost;

  constructor(protocol: Protocol, settings: RemoteSettings, host: OutputHost) {
    super(protocol, settings, host);
    this.#host = host;
  }

  override log(entry: Entry, record: LogRecord): void {
    try {
      super.log(entry, record);
    } catch (error) {
      if (!(error instanceof NoProvider)) throw error;
      this.#host.report(error);
    }
  }
}

/** The attributes and the caller, as plain data that the SDK may keep. */
function plainAttributes(writer: AttributeWriter, entry: Entry, record: LogRecord): Record<string, unknown> {
  const { caller } = record;
  const own = {
    'code.file.path': caller?.filename,
    'code.line.number': caller?.line,
    'code.function.name': caller?.subroutine || undefined,
  };
  return JSON.parse(writer.write(entry, record, undefined, own));
}

/**
 * A record is emitted during the log call, where the SDK can see the active span. Its line stays in the queue until the
 * provider has flushed, so that an abrupt end leaves it in the fallback and not nowhere.
 */
export const otelType: OutputType<Checked<typeof OPTIONS>> = {
  options: OPTIONS,
  routeDefaults: { format: '%m' },
  validate(options) {
    checkSpool(options, true);
    if (options.provider === undefined) findApi();
  },
  open(options, host) {
    const { provider, name = 'tielog' } = options;
    const current = providerFinder(provider);
    const writer = new AttributeWriter(host);
    const emit = (entry: Entry, record: LogRecord): string => {
      const severity = { severityNumber: SEVERITY[record.level], severityText: LABELS[RANK[record.level]] };
      const fields = {
        ...severity,
        timestamp: new Date(record.time),
        body: withoutLineEnd(entry.message),
        attributes: plainAttributes(writer, entry, record),
      };
      // The exporter is the user's own code, and may well print to the console.
      traced(host.owner, () => current().getLogger(name).emit(fields));
      return '';
    };
    const via: Transport = {
      batchBytes: Number.POSITIVE_INFINITY,
      portion: (waiting) => afterInterval(waiting, CONFIRM_AFTER_MS),
      send: async () =>
        void (await inTime(
          timeoutMs(options),
          'flush',
          Promise.resolve(traced(host.owner, () => current().forceFlush?.())),
        )),
      close: async () => {},
    };
    return new OtelOutput({ label: { name: 'otel', secrets: [] }, via, payload: emit }, options, host);
  },
};
