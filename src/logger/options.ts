import { type RawOptions, take } from '../config/check';
import { callable } from '../config/kinds';
import type { ConfigSource } from '../config/load';
import type { DbiOptions } from '../outputs/dbi/options';
import type { FileOptions } from '../outputs/file/options';
import type { ForwardFunction, ForwardOptions } from '../outputs/forward';
import type { HttpOptions } from '../outputs/http/type';
import type { EmailOptions } from '../outputs/mail/email';
import type { SendmailOptions } from '../outputs/mail/sendmail';
import type { OtlpOptions } from '../outputs/otel/otlp';
import type { OtelOptions } from '../outputs/otel/type';
import type { ScreenOptions } from '../outputs/screen';
import type { SyslogOptions } from '../outputs/socket/syslog';
import type { SocketOptions } from '../outputs/socket/type';
import type { ErrorHandler } from './failures';
import type { RouteOptions } from './routes/options';

/** The options of each output type. Add a registered type by declaration merging. */
export interface OutputTypes {
  /** Appends to a file: its path, or its options. */
  file: FileOptions;
  /** Writes to stdout and stderr. A wrap has it unless this is false, or a `config` or `logger` is given. */
  screen: ScreenOptions;
  /** Calls a function with each line. */
  forward: ForwardOptions;
  /** Mails batches of lines by SMTP. Needs the `nodemailer` package. */
  email: EmailOptions;
  /** Mails batches of lines through the `sendmail` program. */
  sendmail: SendmailOptions;
  /** Inserts a row for each line into PostgreSQL, MySQL or SQLite. Needs that database's driver. */
  dbi: DbiOptions;
  /** Sends lines over TCP, TLS, UDP or a Unix socket: `HOST:PORT`, an address such as `tls://host:6514`, or its options. */
  socket: SocketOptions;
  /** Sends lines to a syslog server, which is given as for `socket`. */
  syslog: SyslogOptions;
  /** Emits records through the program's OpenTelemetry SDK. Needs `@opentelemetry/api-logs`. */
  otel: OtelOptions;
}

interface ShortForms {
  file: string;
  screen: boolean | NonNullable<ScreenOptions['logTo']>;
  forward: ForwardFunction;
  socket: string;
  syslog: true | string;
  otel: true;
}

/** A key that is no option would have to be an alias. The compiler's complaint about a typo shows this type's name. */
type NoSuchOptionOrAlias<Options> = Partial<Options> & RouteOptions & object;

/**
 * No value has this type, and to code that reads the options it is just `false`. In a union it makes each option a
 * discriminant, so that one right key rules out the map by alias, and the compiler names a wrong key beside it.
 */
type Discriminants<Options> = false & { readonly [Key in keyof (Options & RouteOptions)]-?: null };

/** One output, a list of them, or a map by alias, where the alias `default` gives the others' defaults. */
type OutputsOf<Options, Short> =
  | (Options & RouteOptions)
  | Short
  | readonly ((Options & RouteOptions) | Short)[]
  | { readonly [alias: string]: NoSuchOptionOrAlias<Options> }
  | Discriminants<Options>
  | false;

export type Outputs<Type extends keyof OutputTypes> = OutputsOf<
  OutputTypes[Type],
  Type extends keyof ShortForms ? ShortForms[Type] : never
>;

/** Any object that is not written in place: it may be meant for a type that the program registered under our name. */
type OwnOptions = object & { toString(): string };

/** These are apart from `OutputTypes`, where a program may have declared a type of its own by the same name. */
interface YieldingOutputs {
  /** Posts lines to a web server: its address, or its options. */
  http?: OutputsOf<HttpOptions, string | URL> | OwnOptions | undefined;
  /** Posts records to an OpenTelemetry collector: its address, or its options. `true` takes all from the `OTEL_` variables. */
  otlp?: OutputsOf<OtlpOptions, true | string | URL> | OwnOptions | undefined;
}

/** Outputs by their types, beside route options that are their defaults. */
export type LoggerOptions = RouteOptions & { [Type in keyof OutputTypes]?: Outputs<Type> | undefined } & Omit<
    YieldingOutputs,
    keyof OutputTypes
  > & {
    /** Hears of each failure that is not thrown. Default: say it once on the real stderr. */
    onError?: ErrorHandler;
  };

/** A config among a `Logger`'s options. */
export interface ConfigOptions {
  /** A config whose outputs are added too. */
  config?: ConfigSource;
}

const HANDLER_OPTION = { onError: callable<ErrorHandler>() };

/** @internal */
export function takeHandler(given: RawOptions): [ErrorHandler | undefined, RawOptions] {
  const [{ onError }, rest] = take(HANDLER_OPTION, given);
  return [onError, rest];
}
