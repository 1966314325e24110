import { basename } from 'node:path';
import { type Checked, optionError } from '../../config/check';
import { dottedEntries, isPlainObject, type Kind } from '../../config/kinds';
import { option } from '../../config/option';
import { RANK } from '../../core/levels';
import { CallRecord, type LogRecord } from '../../core/record';
import { withoutLineEnd } from '../../core/text/terminal-text';
import { bareTraceId, traceOf } from '../../values/trace';
import { toJson } from '../../values/walk';
import { POST_OPTIONS, type PostOptions } from '../http/options';
import { checkPost, postProtocol } from '../http/type';
import { type Entry, type OutputHost, type OutputType, remark } from '../output';
import type { RemoteSettings } from '../remote/options';
import { type Protocol, RemoteOutput } from '../remote/output';
import { VERSION } from '../remote/shared';
import { AttributeWriter, type PlacedKeys } from './attributes';
import { offSwitch, otlpProtocol, protocolInVariables, resourceInVariables, withVariables } from './variables';

/** Options of the `otlp` output. The `OTEL_` variables give the defaults. */
export interface OtlpOptions extends PostOptions {
  /** Default: `http/json`, or what the variables say, and then the other if the server refuses that. */
  protocol?: 'http/json' | 'http/protobuf';
  /** Attributes of the whole process, such as `service.name`. */
  resource?: Readonly<Record<string, unknown>>;
}

const resource: Kind<Record<string, unknown>> = {
  expects: 'an object of attributes',
  takesObject: true,
  parse: (value) => (isPlainObject(value) ? Object.fromEntries(dottedEntries(JSON.parse(toJson(value)))) : undefined),
};

const OPTIONS = {
  ...POST_OPTIONS,
  protocol: option(otlpProtocol, 'The encoding. Default: http/json, and the other if the server refuses it.'),
  resource: option(resource, 'Attributes of the whole process, such as service.name.'),
} satisfies Record<keyof OtlpOptions, unknown>;

/** The short form. With no path it is a collector's base address, as in OTEL_EXPORTER_OTLP_ENDPOINT. */
const address: Kind<Record<string, unknown>> = {
  ...POST_OPTIONS.url,
  parse(value) {
    const href = POST_OPTIONS.url.parse(value);
    if (href === undefined) return undefined;
    const url = new URL(href);
    if (url.pathname === '/') url.pathname = '/v1/logs';
    return { url: url.href };
  },
};

const NO_ADDRESS = "'url' is required, unless OTEL_EXPORTER_OTLP_ENDPOINT or OTEL_EXPORTER_OTLP_LOGS_ENDPOINT is set";

/** What the specification has every sender say of itself. */
const DEFAULT_RESOURCE = {
  'service.name': `unknown_service:${basename(process.argv0)}`,
  'telemetry.sdk.language': 'nodejs',
  'telemetry.sdk.name': 'tielog',
  'telemetry.sdk.version': VERSION,
};

const TRACE_ID = /^(?!0+$)[\da-f]{32}$/i;
const SPAN_ID = /^(?!0+$)[\da-f]{16}$/i;
const USUAL_BODY = 255;
const NO_IDS = { context: [], data: [], text: '' };

/**
 * The trace's valid ids, for the payload, and the keys that they came from. Any other id stays an attribute, or the
 * collector would refuse the batch.
 */
function idsOf(record: LogRecord): PlacedKeys & { text: string } {
  const call = record instanceof CallRecord ? record : undefined;
  const messageKey = call?.parts.messageKey;
  const { traceId, spanId, traceKey, spanKey } = traceOf(record.context, call?.isParsed ? record.data : undefined);
  const id = typeof traceId === 'string' ? bareTraceId(traceId) : '';
  if (id === '' || !TRACE_ID.test(id)) return messageKey === undefined ? NO_IDS : { ...NO_IDS, data: [messageKey] };
  if (typeof spanId !== 'string' || !SPAN_ID.test(spanId))
    return { context: ['traceId'], data: [messageKey, traceKey], text: `,"${id.toLowerCase()}"` };
  const text = `,"${id}","${spanId}"`.toLowerCase();
  return { context: ['traceId', 'spanId'], data: [messageKey, traceKey, spanKey], text };
}

/** Queues a compact form of each record (see queued-record.ts), which the delivery thread encodes as OTLP. */
class OtlpOutput extends RemoteOutput {
  readonly #attributes: AttributeWriter;
  // Records in a burst share these.
  #time = 0;
  #level = '';
  #payloadStart = '';
  /** The payloads of records with no trace ids, cached by the body's length. */
  #payloads: string[] = [];

  constructor(protocol: Protocol, settings: RemoteSettings, host: OutputHost) {
    super({ ...protocol, payload: (entry) => entry.payload as string }, settings, host);
    this.#attributes = new AttributeWriter(host);
  }

  override log(entry: Entry, record: LogRecord): void {
    const ids = idsOf(record);
    const attributes = this.#attributes.write(entry, record, ids);
    const text = withoutLineEnd(entry.message);
    // Viewers show the body, so a call that has only data would look like an empty line.
    const data = text === '' ? record.data : undefined;
    const body = data === undefined ? text : this.#attributes.writeData(data, ids);
    if (record.time !== this.#time || record.level !== this.#level) {
      [this.#time, this.#level] = [record.time, record.level];
      this.#payloadStart = ['[', Math.floor(record.time) || 0, ',', RANK[record.level], ','].join('');
      this.#payloads = [];
    }
    const payload = this.#payload(body.length, ids.text);
    const bare = data === undefined ? entry.message : `${body}\n`;
    super.log({ message: attributes === '{}' ? bare : `${body} ${attributes}\n`, payload }, record);
  }

  #payload(length: number, ids: string): string {
    if (ids !== '' || length > USUAL_BODY) return `${this.#payloadStart}${length}${ids}]`;
    this.#payloads[length] ??= `${this.#payloadStart}${length}]`;
    return this.#payloads[length];
  }
}

export const otlpType: OutputType<Checked<typeof OPTIONS>> = {
  options: OPTIONS,
  address,
  routeDefaults: { format: '%m', multiline: 'raw' },
  takes: 'parts',
  validate(options) {
    const settings = withVariables(options, () => {});
    if (settings.url === undefined) throw optionError([], NO_ADDRESS);
    checkPost(settings);
  },
  open(options, host) {
    const say = (problem: string): void => remark(host, `otlp: ${problem}`);
    const off = offSwitch();
    if (off !== undefined) say(`${off} is set, but this output was asked for by name, and sends all the same`);
    const described = { ...DEFAULT_RESOURCE, ...resourceInVariables(say), ...options.resource };
    const settings = withVariables(options, say);
    const name = options.protocol ?? protocolInVariables(say) ?? 'http/json';
    const body = { name, resource: JSON.stringify(described) };
    const other = { ...body, name: name === 'http/json' ? 'http/protobuf' : 'http/json' } as const;
    const protocol = postProtocol('otlp', settings, host, options.protocol === undefined ? [body, other] : [body]);
    return new OtlpOutput(protocol, settings, host);
  },
};
