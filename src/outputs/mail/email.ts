import { type Checked, check, rawOptions, required } from '../../config/check';
import {
  alsoNamed,
  boolean,
  COMMA,
  integer,
  isPlainObject,
  type Kind,
  kind,
  listOf,
  secret,
  text,
  word,
} from '../../config/kinds';
import { option } from '../../config/option';
import { needOptional } from '../../host/optional';
import { type OutputType, remark } from '../output';
import { withPemFiles } from '../pem';
import { checkSpool, driverOptions, timeoutMs } from '../remote/options';
import { RemoteOutput } from '../remote/output';
import { address, identityOf, letterheadOf, levelPayload, MAIL_OPTIONS, type MailOptions } from './options';

/** Options of the `email` output. `from` and one recipient are required. */
export interface EmailOptions extends MailOptions {
  /** A name or `name:port`; a list is tried in order. Default `localhost`. */
  host?: string | readonly string[];
  /** Default 25, or 465 with `secure`. */
  port?: number;
  /** TLS from the start. Default: only on port 465. Otherwise STARTTLS is used if the server offers it. */
  secure?: boolean;
  /** Sends nothing, not even the login, to a server that has no TLS. Default false. */
  requireTLS?: boolean;
  auth?: { user: string; pass: string } | Record<string, unknown>;
  /** Plain data for Node's TLS, such as `ca`, which may be the name of a file. */
  tls?: Record<string, unknown>;
  /** The name given in EHLO. */
  hello?: string;
  /** Lines a mail; 0 sends each. Default 20. */
  buffer?: number;
}

const port = integer(1, 65_535);

const server = kind('a host, or host:port', (value) => {
  const typedHost = word.parse(value)?.trim();
  const [, bracketed, plain, digits] = /^(?:\[(.+)\]|([^:]+))(?::(\d+))?$/.exec(typedHost ?? '') ?? [];
  if (typedHost === undefined || (digits !== undefined && port.parse(digits) === undefined)) return undefined;
  return { host: bracketed ?? plain ?? typedHost, port: port.parse(digits) };
});

const LOGIN = { user: text, pass: alsoNamed(secret(text), 'password') };

/** With a `type`, as for OAuth2, it goes to nodemailer as it is. */
const auth: Kind<Record<string, unknown>> = {
  ...driverOptions,
  parse: (value) =>
    isPlainObject(value) && !('type' in value)
      ? check(LOGIN, rawOptions(value, ['email', 'auth']))
      : driverOptions.parse(value),
};

const OPTIONS = {
  host: option(listOf(server, COMMA), 'The SMTP server; a list is tried in order. Default localhost.'),
  port: option(port, "The server's port. Default 25, or 465 with secure."),
  secure: option(boolean, 'Uses TLS from the start. Default: only on port 465.'),
  requireTLS: option(boolean, 'Sends nothing to a server that has no TLS. Default false.'),
  auth: option(auth, 'The login: user and pass.'),
  tls: option(driverOptions, "Options for Node's TLS, such as ca, which may be the name of a file."),
  hello: option(address, 'The name given in EHLO.'),
  buffer: option(integer(0), 'The most lines in a mail; 0 sends each. Default 20.'),
  ...MAIL_OPTIONS,
} satisfies Record<keyof EmailOptions, unknown>;

/** A server there waits for TLS, and never greets in the clear (RFC 8314). */
const TLS_PORT = 465;

const findDriver = (): string => needOptional('nodemailer', 'the email output');

export const emailType: OutputType<Checked<typeof OPTIONS>> = {
  options: OPTIONS,
  validate({ from, to, cc, bcc, ...rest }) {
    checkSpool(rest);
    required('from', from);
    required('to', to ?? cc ?? bcc);
    findDriver();
  },
  open(options, host) {
    const {
      host: hosts = [{ host: 'localhost', port: undefined }],
      secure,
      requireTLS,
      auth: login,
      tls,
      hello,
      buffer = 20,
    } = options;
    const servers = hosts.map((one) => {
      const chosen = one.port ?? options.port ?? (secure ? TLS_PORT : 25);
      return { host: one.host, port: chosen, secure: secure ?? chosen === TLS_PORT };
    });
    const secrets = ['pass', 'clientSecret', 'accessToken', 'refreshToken'].map((key) => text.parse(login?.[key]));
    const label = { name: `email ${servers.map((one) => `${one.host}:${one.port}`).join(', ')}`, secrets };
    const say = (problem: string): void => remark(host, `${label.name}: ${problem}`);
    const connection = { requireTLS, auth: login, tls: tls && withPemFiles(tls, say), name: hello };
    const settings = {
      driver: findDriver(),
      servers,
      connection,
      buffer,
      timeoutMs: timeoutMs(options),
      letterhead: letterheadOf(options),
    };
    const identity = identityOf('email', label.name, settings.letterhead);
    return new RemoteOutput(
      { label, identity, via: { protocol: 'smtp', settings }, payload: levelPayload },
      options,
      host,
    );
  },
};
