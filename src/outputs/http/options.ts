import { validateHeaderName, validateHeaderValue } from 'node:http';
import type { SecureContextOptions } from 'node:tls';
import { boolean, type Duration, type Kind, seconds, text } from '../../config/kinds';
import { option } from '../../config/option';
import { withPemFiles } from '../pem';
import { driverOptions, headerPairs, REMOTE_OPTIONS, type RemoteOptions } from '../remote/options';
import { proxyChoice, webAddress } from './proxy';

/** Options of both outputs that post to a server. */
export interface PostOptions extends RemoteOptions {
  /** An `http:` or `https:` address. A user and password in it are sent as basic authentication. */
  url?: string | URL;
  /** More headers, by name or as `Name: value`. */
  headers?: Readonly<Record<string, string | number | undefined>> | string | readonly string[];
  /** Plain data for Node's TLS. `ca`, `cert` and `key` may be the names of files. */
  tls?: Record<string, unknown>;
  /** Compresses each request. Default false. */
  gzip?: boolean;
  /** A proxy's address, or `env` for `HTTPS_PROXY`, `HTTP_PROXY` and `NO_PROXY`. Default: none. */
  proxy?: string | URL | false;
  /** Seconds that a line may wait for others to join it. Default 0, and 60 for a Slack message. */
  interval?: Duration;
}

/** These describe the bytes of the body, which only the sender knows. */
const SET_BY_SENDER = ['content-length', 'content-encoding', 'transfer-encoding'];

/** A name that is no name may be a misplaced value, so it is not quoted. */
function checkHeader(typedName: string, typedValue: unknown): [string, string] {
  const name = typedName.trim().toLowerCase();
  const value = typeof typedValue === 'boolean' ? String(typedValue) : text.parse(typedValue)?.trim();
  try {
    validateHeaderName(name);
  } catch {
    throw new Error("a header's name is empty, or holds a character that HTTP doesn't allow there");
  }
  if (SET_BY_SENDER.includes(name)) throw new Error(`${name} is set by the output itself`);
  if (value === undefined) throw new Error(`the value of ${name} must be a string`);
  validateHeaderValue(name, value);
  return [name, value];
}

/** Headers by their names in lower case. */
export const headers: Kind<Record<string, string>> = {
  expects: "headers: a map, 'Name: value', or a list of those",
  takesObject: true,
  secret: true,
  parse(value) {
    const pairs = headerPairs(value);
    return pairs && Object.fromEntries(pairs.map(([name, item]) => checkHeader(name, item)));
  },
};

export const tls: Kind<Record<string, unknown>> = {
  ...driverOptions,
  parse(value) {
    const given = driverOptions.parse(value);
    if (given === undefined) return undefined;
    const options = withPemFiles(given);
    (require('node:tls') as typeof import('node:tls')).createSecureContext(options as SecureContextOptions);
    return options;
  },
};

export const POST_OPTIONS = {
  url: option(webAddress, 'The address to post to. A user and password in it are sent as basic authentication.'),
  headers: option(headers, 'More headers for each request.'),
  tls: option(tls, "Options for Node's TLS. ca, cert and key may be the names of files."),
  gzip: option(boolean, 'Compresses each request. Default false.'),
  proxy: option(proxyChoice, "A proxy's address, or env for HTTPS_PROXY, HTTP_PROXY and NO_PROXY. Default: none."),
  interval: option(seconds, 'How long a line may wait for others to join it. Default 0, and 60 seconds for Slack.'),
  ...REMOTE_OPTIONS,
} satisfies Record<keyof PostOptions, unknown>;
