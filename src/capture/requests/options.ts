import { type Checked, check, rawOptions } from '../../config/check';
import { boolean, isPlainObject, type Kind, kind, text } from '../../config/kinds';
import { option } from '../../config/option';

/** The long form of `requests`. */
export interface RequestOptions {
  /** The header that brings a request's id. Default `x-request-id`. */
  header?: string;
  /** Sends the id back in that header. Default false. */
  echo?: boolean;
  /** Logs one record at the end of each response. Default false. */
  log?: boolean;
}

const OPTIONS = {
  header: option(
    kind("a header's name", (value) => /^[\w!#$%&'*+.^`|~-]+$/.exec(text.parse(value) ?? '')?.[0].toLowerCase()),
    "The header that brings a request's id. Default x-request-id.",
  ),
  echo: option(boolean, 'Sends the id back in that header. Default false.'),
  log: option(boolean, 'Logs one record at the end of each response. Default false.'),
} satisfies Record<keyof RequestOptions, unknown>;

/** @internal */
export type RequestSettings = Checked<typeof OPTIONS>;

/** @internal */
export const requests: Kind<RequestSettings | boolean> = {
  ...boolean,
  expects: 'true, false, or an object with header, echo and log',
  table: OPTIONS,
  parse: (value) => (isPlainObject(value) ? check(OPTIONS, rawOptions(value, ['requests'])) : boolean.parse(value)),
};
