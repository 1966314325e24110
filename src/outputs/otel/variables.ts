// The variables that the OpenTelemetry specification gives to an OTLP exporter.

import { type Checked, checkValue } from '../../config/check';
import { number, oneOf } from '../../config/kinds';
import { headers, type POST_OPTIONS, tls } from '../http/options';
import { webAddress } from '../http/proxy';

type PostSettings = Checked<typeof POST_OPTIONS>;

export const otlpProtocol = oneOf(['http/json', 'http/protobuf']);

/** Hears of a variable that is left out. The specification asks for that, and not for an error. */
type Remark = (problem: string) => void;

/** An empty variable is an unset one. */
const read = (name: string): string | undefined => process.env[name]?.trim() || undefined;

/** The variables that are set for a setting: that for logs first, and then that for all signals. */
function variablesFor(setting: string): { name: string; value: string }[] {
  return [`OTEL_EXPORTER_OTLP_LOGS_${setting}`, `OTEL_EXPORTER_OTLP_${setting}`].flatMap((name) => {
    const value = read(name);
    return value === undefined ? [] : [{ name, value }];
  });
}

/** `key=value,key=value`, percent-encoded. One fault spoils the whole list. */
function pairsIn(name: string, remark: Remark): Record<string, string> {
  const pair = (typed: string): string[] => {
    const parts = /^([^=]+)=(.*)$/s.exec(typed.trim());
    if (parts === null) throw new URIError();
    return parts.slice(1).map((part) => decodeURIComponent(part.trim()));
  };
  try {
    const typed = read(name)?.split(',') ?? [];
    return Object.fromEntries(typed.filter((one) => one.trim() !== '').map(pair));
  } catch {
    remark(`${name} is ignored, because it is not a list of key=value with any , or % in them percent-encoded`);
    return {};
  }
}

function address(remark: Remark): string | undefined {
  const [endpoint] = variablesFor('ENDPOINT');
  if (endpoint === undefined) return undefined;
  const [protocol] = variablesFor('PROTOCOL');
  if (protocol?.value.toLowerCase() === 'grpc')
    remark(`${protocol.name} is ${protocol.value}, but logs are sent over HTTP, which ${endpoint.name} must take`);
  const found = new URL(checkValue(webAddress, endpoint.value, [endpoint.name]));
  if (!endpoint.name.includes('_LOGS_')) found.pathname = found.pathname.replace(/\/?$/, '/v1/logs');
  return found.href;
}

function compression(remark: Remark): boolean | undefined {
  for (const { name, value } of variablesFor('COMPRESSION')) {
    if (/^(?:gzip|none)$/i.test(value)) return value.toLowerCase() === 'gzip';
    remark(`${name} is ignored, because it is neither gzip nor none`);
  }
  return undefined;
}

function timeout(remark: Remark): number | undefined {
  for (const { name, value } of variablesFor('TIMEOUT')) {
    const ms = number.parse(value);
    if (ms !== undefined && ms >= 0 && ms < 2 ** 31) return ms / 1000;
    remark(`${name} is ignored, because it is not a number of milliseconds`);
  }
  return undefined;
}

const TLS_FILES = { ca: 'CERTIFICATE', cert: 'CLIENT_CERTIFICATE', key: 'CLIENT_KEY' };

function tlsFiles(given: PostSettings['tls'], isSecure: boolean, remark: Remark): PostSettings['tls'] {
  const files = Object.entries(TLS_FILES).flatMap(([key, setting]) => {
    const [variable] = variablesFor(setting);
    return variable === undefined || given?.[key] !== undefined ? [] : [{ key, ...variable }];
  });
  const names = files.map(({ name }) => name).join(', ');
  if (names === '') return given;
  if (isSecure)
    return checkValue(tls, { ...given, ...Object.fromEntries(files.map((f) => [f.key, f.value])) }, [names]);
  remark(`${names} is ignored, because the address begins with http://, which has no TLS`);
  return given;
}

/** The options, with the variables' values wherever they say nothing. */
export function withVariables<Settings extends PostSettings>(options: Settings, remark: Remark): Settings {
  const chosen = options.url ?? address(remark);
  const lists = variablesFor('HEADERS').map(({ name }) => checkValue(headers, pairsIn(name, remark), [name]));
  return {
    ...options,
    url: chosen,
    headers: Object.assign({}, ...lists.reverse(), options.headers),
    tls: tlsFiles(options.tls, chosen?.startsWith('https:') ?? false, remark),
    gzip: options.gzip ?? compression(remark),
    timeout: options.timeout ?? timeout(remark),
  };
}

/** The encoding that the variables ask for. */
export function protocolInVariables(remark: Remark): ReturnType<typeof otlpProtocol.parse> {
  for (const { name, value } of variablesFor('PROTOCOL')) {
    const protocol = otlpProtocol.parse(value);
    if (protocol !== undefined) return protocol;
    // gRPC may be meant for the program's own SDK, and matters only if the address is shared with that.
    if (value.toLowerCase() !== 'grpc') remark(`${name} is ignored, because it is neither http/json nor http/protobuf`);
  }
  return undefined;
}

/** The variable that turns an SDK's logs off, if one does. */
export function offSwitch(): string | undefined {
  const settings = [
    ['OTEL_LOGS_EXPORTER', 'none'],
    ['OTEL_SDK_DISABLED', 'true'],
  ] as const;
  return settings.find(([name, value]) => read(name)?.toLowerCase() === value)?.join('=');
}

/** What the variables say of the resource. */
export function resourceInVariables(remark: Remark): Record<string, string> {
  const name = read('OTEL_SERVICE_NAME');
  return { ...pairsIn('OTEL_RESOURCE_ATTRIBUTES', remark), ...(name !== undefined && { 'service.name': name }) };
}
