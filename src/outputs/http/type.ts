import { createHash } from 'node:crypto';
import { type Checked, optionError, required } from '../../config/check';
import { oneOf } from '../../config/kinds';
import { option } from '../../config/option';
import type { LogRecord } from '../../core/record';
import { withoutLineEnd } from '../../core/text/terminal-text';
import { once } from '../../host/stdio/notices';
import { type Entry, type OutputHost, type OutputType, remark } from '../output';
import { checkSpool, timeoutMs } from '../remote/options';
import { type Protocol, RemoteOutput } from '../remote/output';
import { VERSION } from '../remote/shared';
import type { BodySettings } from './bodies';
import { POST_OPTIONS, type PostOptions } from './options';
import { nodesProxySwitch, proxyFor } from './proxy';

/** Options of the `http` output. `url` is required. */
export interface HttpOptions extends PostOptions {
  /** The route's lines one after another, a JSON array of them, a bulk request or a Slack message. Default `lines`. */
  body?: 'lines' | 'array' | 'slack' | 'elasticsearch';
}

const OPTIONS = {
  ...POST_OPTIONS,
  body: option(oneOf(['lines', 'array', 'slack', 'elasticsearch']), 'The form of a request. Default lines.'),
} satisfies Record<keyof HttpOptions, unknown>;

type PostSettings = Checked<typeof POST_OPTIONS>;

export function checkPost({ url, tls, headers, proxy, ...rest }: PostSettings): void {
  checkSpool(rest);
  const address = new URL(required('url', url));
  const { protocol, username, password } = address;
  // A wrong address in a proxy variable is an option error too.
  proxyFor(address, proxy);
  if (tls !== undefined && protocol !== 'https:')
    throw optionError([], "'tls' is given, but the address begins with http://, which has no TLS; use https://");
  if ((username || password) && headers?.authorization !== undefined)
    throw optionError([], 'give a login in the address or an Authorization header, but not both');
}

function remarkOnNodesProxy(host: OutputHost): void {
  const setting = nodesProxySwitch();
  const message = `${setting} does not reach the http and otlp outputs; give them proxy: 'env', or proxy: false`;
  if (setting !== undefined && once(setting)) remark(host, message);
}

/** `otherBody` is tried if the server doesn't understand `body`. */
export function postProtocol(
  type: 'http' | 'otlp',
  options: PostSettings,
  host: OutputHost,
  [body, otherBody]: readonly [BodySettings, BodySettings?],
): Protocol {
  const { url = '', tls, gzip = false, interval = 0 } = options;
  const address = new URL(url);
  const proxy = proxyFor(address, options.proxy);
  if (options.proxy === undefined) remarkOnNodesProxy(host);
  const headers = { 'user-agent': `tielog/${VERSION}`, ...options.headers };
  const times = { intervalMs: interval * 1000, timeoutMs: timeoutMs(options) };
  const settings = { url, headers, tls, proxy, gzip, body, otherBody, ...times };
  // A webhook's path or query is its password, and yet is all that tells it from another.
  const { origin, pathname, search } = address;
  const digest = createHash('sha256').update(`${pathname}${search}`).digest('hex').slice(0, 16);
  const identity = { type, address: `${origin} ${digest}` };
  const label = { name: `${type} ${origin}${proxy ? ` through ${new URL(proxy).origin}` : ''}`, secrets: [] };
  return { label, identity, via: { protocol: 'http', settings } };
}

/** A line that is only the logged text stays a string in an array, however much it looks like JSON. */
function markPlainText({ message: line }: Entry, { message }: LogRecord): string {
  return withoutLineEnd(line) === withoutLineEnd(message) ? 'text' : '';
}

/** What a body needs besides the line. bodies.ts and elasticsearch.ts read it. */
function payloadFor(body: HttpOptions['body'], { isJson }: OutputHost): Protocol['payload'] {
  if (body === 'array') return markPlainText;
  return body === 'elasticsearch' && !isJson ? (_entry, { time }) => String(time) : undefined;
}

export const httpType: OutputType<Checked<typeof OPTIONS>> = {
  options: OPTIONS,
  short: 'url',
  defaultJson: ({ body }) => body !== 'slack' && (body === 'elasticsearch' ? 'ecs' : 'flat'),
  validate: checkPost,
  open(options, host) {
    const { body: name = 'lines', interval = name === 'slack' ? 60 : 0 } = options;
    const isText = name === 'lines' && !host.isJson;
    const headers = { ...(isText && { 'content-type': 'text/plain; charset=utf-8' }), ...options.headers };
    const protocol = postProtocol('http', { ...options, headers, interval }, host, [{ name }]);
    return new RemoteOutput({ ...protocol, payload: payloadFor(name, host) }, options, host);
  },
};
