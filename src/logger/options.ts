import { type Typed, take } from '../config/check';
import { callable } from '../config/kinds';
import type { DbiOptions } from '../outputs/dbi/type';
import type { FileOptions } from '../outputs/file/options';
import type { ForwardFunction, ForwardOptions } from '../outputs/forward';
import type { EmailOptions } from '../outputs/mail/email';
import type { SendmailOptions } from '../outputs/mail/sendmail';
import type { OtelOptions } from '../outputs/otel';
import type { ScreenOptions } from '../outputs/screen';
import type { SyslogOptions } from '../outputs/socket/syslog';
import type { SocketOptions } from '../outputs/socket/type';
import type { ErrorHandler } from './failures';
import type { RouteOptions } from './route-options';

/** The options of each output type. Add a registered type by declaration merging. */
export interface OutputTypes {
  file: FileOptions;
  screen: ScreenOptions;
  forward: ForwardOptions;
  email: EmailOptions;
  sendmail: SendmailOptions;
  dbi: DbiOptions;
  socket: SocketOptions;
  syslog: SyslogOptions;
  otel: OtelOptions;
}

interface ShortForms {
  file: string;
  screen: boolean | NonNullable<ScreenOptions['logTo']>;
  forward: ForwardFunction;
  syslog: true;
  otel: true;
}

type OneOutput<Type extends keyof OutputTypes> =
  (OutputTypes[Type] & RouteOptions) | (Type extends keyof ShortForms ? ShortForms[Type] : never);

/** One output, a list of them, or a map by alias, where the alias `default` gives the others' defaults. */
export type Outputs<Type extends keyof OutputTypes> =
  | OneOutput<Type>
  | readonly OneOutput<Type>[]
  | { readonly [alias: string]: Partial<OutputTypes[Type]> & RouteOptions & object }
  | false;

/** Outputs by their types, beside route options that are their defaults. */
export type LoggerOptions = RouteOptions & { [Type in keyof OutputTypes]?: Outputs<Type> | undefined } & {
  /** Hears of each failure that is not thrown. Default: say it once on the real stderr. */
  onError?: ErrorHandler;
};

const HANDLER_OPTION = { onError: callable<ErrorHandler>() };

/** @internal */
export function takeHandler(given: Typed): [ErrorHandler | undefined, Typed] {
  const [{ onError }, rest] = take(HANDLER_OPTION, given);
  return [onError, rest];
}
