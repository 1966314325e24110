import { type Checked, check, rawOptions } from '../../config/check';
import { boolean, COMMA, isPlainObject, type Kind, kind, listOf, regex, text } from '../../config/kinds';
import { idleOptions, option } from '../../config/option';
import type { Route } from '../../logger/routes/route';

/** The long form of `requests`. */
export interface RequestOptions {
  /** The header that brings a request's id. Default `x-request-id`. */
  header?: string;
  /** Sends the id back in that header. Default false. */
  echo?: boolean;
  /** Logs one record at the end of each response. Default false. */
  log?: boolean;
  /** The request's headers to add to that record, under `headers`: a list, or names with commas. Default: none. */
  headers?: string | readonly string[];
  /** Addresses that get no record. It is tried with and without the query. Default: none. */
  skip?: RegExp | string;
}

const headerName = kind("a header's name", (value) =>
  /^[\w!#$%&'*+.^`|~-]+$/.exec(text.parse(value) ?? '')?.[0].toLowerCase(),
);

const OPTIONS = {
  header: option(headerName, "The header that brings a request's id. Default x-request-id."),
  echo: option(boolean, 'Sends the id back in that header. Default false.'),
  log: option(boolean, 'Logs one record at the end of each response. Default false.'),
  headers: option(listOf(headerName, COMMA), "The request's headers to add to that record, under headers.", ['log']),
  skip: option(regex, 'Addresses that get no record.', ['log']),
} satisfies Record<keyof RequestOptions, unknown>;

/** @internal */
export type RequestSettings = Checked<typeof OPTIONS>;

/** @internal */
export const requests: Kind<RequestSettings | boolean> = {
  ...boolean,
  expects: 'true, false, or an object with header, echo, log, headers and skip',
  table: OPTIONS,
  parse: (value) => (isPlainObject(value) ? check(OPTIONS, rawOptions(value, ['requests'])) : boolean.parse(value)),
};

/** @internal What to say if `requests` has nothing to show for itself on these routes. */
export function remarkOnRequests(settings: RequestSettings, routes: readonly Route[]): string | undefined {
  const { log, echo, headers } = settings;
  const idle = [...idleOptions(requests.table ?? {}, settings).keys()].map((name) => `requests.${name}`);
  if (idle.length > 0) return `${idle.join(' and ')} ${idle.length > 1 ? 'do' : 'does'} nothing without requests.log`;
  if (headers?.some((name) => name.includes('*'))) return 'requests.headers takes no wildcards; name each header';
  if (routes.length === 0) return undefined;
  if (log && headers && !routes.some((route) => route.shows('data')))
    return "no output shows requests.headers; put %{data.headers} in the format, or use json: 'flat'";
  const usesIds = ({ plan: { settings } }: Route): boolean => Boolean(settings.lookBack ?? settings.sample);
  if (log || echo || routes.some((route) => route.shows('context') || usesIds(route))) return undefined;
  return "requests is on, but no output shows the ids; put %{context.requestId} in the format, or use json: 'flat'";
}
