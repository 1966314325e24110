import { createHash } from 'node:crypto';
import { type Checked, optionError } from '../../config/check';
import { type Duration, oneOf, seconds } from '../../config/kinds';
import { option } from '../../config/option';
import type { LogRecord } from '../../core/record';
import { withoutLineEnd } from '../../core/terminal-text';
import type { Entry, OutputType } from '../output';
import { checkSpool, need, timeoutMs } from '../remote/options';
import { type Protocol, RemoteOutput } from '../remote/output';
import { type BodySettings, PLAIN_TEXT } from './bodies';
import { POST_OPTIONS, type PostOptions } from './options';

/** Options of the `http` output. `url` is required. */
export interface HttpOptions extends PostOptions {
  /** The route's lines one after another, a JSON array of them, or a Slack message. Default `lines`. */
  body?: 'lines' | 'array' | 'slack';
  /** Seconds that a line may wait for others to join it. Default 60 for `slack`, and otherwise 0. */
  interval?: Duration;
}

const OPTIONS = {
  ...POST_OPTIONS,
  body: option(oneOf(['lines', 'array', 'slack']), 'The form of a request. Default lines.'),
  interval: option(
    seconds,
    'How long a line may wait for others to join it. Default 60 seconds for slack, and otherwise 0.',
  ),
} satisfies Record<keyof HttpOptions, unknown>;

type PostSettings = Checked<typeof POST_OPTIONS>;

export const { version: VERSION } = require('../../../package.json') as { version: string };

export function checkPost({ url, tls, headers, ...rest }: PostSettings): void {
  checkSpool(rest);
  const { protocol, username, password } = new URL(need('url', url));
  if (tls !== undefined && protocol !== 'https:')
    throw optionError([], "'tls' is given, but the address begins with http://, which has no TLS; use https://");
  if ((username || password) && headers?.authorization !== undefined)
    throw optionError([], 'give a login in the address or an Authorization header, but not both');
}

export function postProtocol(
  type: 'http' | 'otlp',
  options: PostSettings & { interval?: number },
  body: BodySettings,
): Protocol {
  const { url = '', tls, gzip = false, interval = 0 } = options;
  const headers = { 'user-agent': `tielog/${VERSION}`, ...options.headers };
  const settings = { url, headers, tls, gzip, body, intervalMs: interval * 1000, timeoutMs: timeoutMs(options) };
  // A webhook's path or query is its password, and yet is all that tells it from another.
  const { origin, pathname, search } = new URL(url);
  const digest = createHash('sha256').update(`${pathname}${search}`).digest('hex').slice(0, 16);
  const identity = { type, address: `${origin} ${digest}` };
  const label = { name: `${type} ${origin}`, secrets: [] };
  return { label, identity, via: { protocol: 'http', settings } };
}

/** A line that is only the logged text stays a string in an array, however much it looks like JSON. */
function markPlainText({ message: line }: Entry, { message }: LogRecord): string {
  return withoutLineEnd(line) === withoutLineEnd(message) ? PLAIN_TEXT : '';
}

export const httpType: OutputType<Checked<typeof OPTIONS>> = {
  options: OPTIONS,
  short: 'url',
  defaultJson: ({ body }) => body !== 'slack' && 'flat',
  validate: checkPost,
  open(options, host) {
    const { body: name = 'lines', interval = name === 'slack' ? 60 : 0 } = options;
    const isText = name === 'lines' && !host.isJson;
    const headers = { ...(isText && { 'content-type': 'text/plain; charset=utf-8' }), ...options.headers };
    const protocol = postProtocol('http', { ...options, headers, interval }, { name });
    return new RemoteOutput({ ...protocol, payload: name === 'array' ? markPlainText : undefined }, options, host);
  },
};
