import { basename } from 'node:path';
import { type Checked, optionError } from '../../config/check';
import { isPlainObject, type Kind } from '../../config/kinds';
import { TielogError } from '../../core/errors';
import { RANK } from '../../core/levels';
import type { LogRecord } from '../../core/record';
import { toJson } from '../../layout/json';
import { POST_OPTIONS, type PostOptions } from '../http/options';
import { checkPost, openPost, VERSION } from '../http/type';
import type { Entry, OutputType } from '../output';
import { attributesOf } from './attributes';
import { resourceInVariables, withVariables } from './variables';

/** Options of the `otlp` output. The `OTEL_` variables give the defaults. */
export interface OtlpOptions extends PostOptions {
  /** Attributes of the whole process, such as `service.name`. */
  resource?: Readonly<Record<string, unknown>>;
}

/** Some config syntaxes read `service.name` as a block and a key, so blocks are joined up again. */
function dotted(values: Record<string, unknown>, prefix = ''): [string, unknown][] {
  return Object.entries(values).flatMap(([key, value]) =>
    isPlainObject(value) ? dotted(value, `${prefix}${key}.`) : [[prefix + key, value]],
  );
}

const resource: Kind<Record<string, unknown>> = {
  expects: 'an object of attributes',
  takesObject: true,
  parse: (value) => (isPlainObject(value) ? Object.fromEntries(dotted(JSON.parse(toJson(value)))) : undefined),
};

const OPTIONS = { ...POST_OPTIONS, resource } satisfies Record<keyof OtlpOptions, unknown>;

const NO_ADDRESS = "'url' is required, unless OTEL_EXPORTER_OTLP_ENDPOINT or OTEL_EXPORTER_OTLP_LOGS_ENDPOINT is set";

/** What the specification has every sender say of itself. */
const DEFAULT_RESOURCE = {
  'service.name': `unknown_service:${basename(process.argv0)}`,
  'telemetry.sdk.language': 'nodejs',
  'telemetry.sdk.name': 'tielog',
  'telemetry.sdk.version': VERSION,
};

/** As little as can be, since the delivery thread makes the record of it. otlp-body.ts has its form. */
function payloadOf(entry: Entry, record: LogRecord): string {
  const attributes = attributesOf(entry, record);
  const rest = Object.keys(attributes).length === 0 ? '' : `,${toJson(attributes)}`;
  return `[${record.time},${RANK[record.level]}${rest}]`;
}

export const otlpType: OutputType<Checked<typeof OPTIONS>> = {
  options: OPTIONS,
  routeDefaults: { format: '%m', multiline: 'raw' },
  validate(options) {
    const settings = withVariables(options, () => {});
    if (settings.url === undefined) throw optionError([], NO_ADDRESS);
    checkPost(settings);
  },
  open(options, host) {
    const remark = (problem: string): void => host.report(new TielogError('EOPTION', `otlp: ${problem}`));
    const described = { ...DEFAULT_RESOURCE, ...resourceInVariables(remark), ...options.resource };
    return openPost('otlp', withVariables(options, remark), { name: 'otlp', resource: described }, payloadOf, host);
  },
};
