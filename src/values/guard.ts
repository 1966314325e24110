// The names of `:secrets`, hidden on routes with no `redact` too. This is for values that earlier releases left out, such
// as a `Headers`, so that an upgrade doesn't begin to log passwords.

import { ADDRESS_PASSWORD } from '../core/mask';
import { isSecretField } from './redact/secret-names';
import { REDACTED, type Secrets } from './secrets';

const PARAMETER = /(?<=^|[?&#;])([^\s=?&#;]{1,200})=([^\s&#;]*)/g;
const JSON_FIELD = /"([\w.-]{1,200})": ?"((?:[^"\\]|\\.){0,8192})"/g;

/** For an address, or a request's body in either usual encoding. */
const guardedText = (text: string): string =>
  text
    .replace(ADDRESS_PASSWORD, `$1${REDACTED}`)
    .replace(PARAMETER, (pair, name: string, value: string) =>
      isSecretField(name.replace(/%[\da-f]{2}/gi, '_'), value) ? `${name}=${REDACTED}` : pair,
    )
    .replace(JSON_FIELD, (pair, name: string, value: string) =>
      isSecretField(name, value) ? `"${name}":"${REDACTED}"` : pair,
    );

/** The value of a header or a parameter, as it may be shown. */
export function guarded(key: string, value: unknown): unknown {
  if (isSecretField(key, value)) return REDACTED;
  if (Array.isArray(value)) return value.map((item) => guarded(key, item));
  return typeof value === 'string' ? guardedText(value) : value;
}

/** Every shape shows these parts of an error, so only `redact` changes them. */
const ERROR_TEXTS: readonly unknown[] = ['message', 'stack', 'stack_trace'];

/** A route's secrets with the names added at any depth, for an error's fields. */
export function withGuard(secrets: Secrets): Secrets {
  const inner = (found: Secrets | undefined): Secrets | undefined => found && withGuard(found);
  return {
    under(key, value, holder) {
      const found = secrets.under(key, value, holder);
      if (ERROR_TEXTS.includes(key)) return found;
      return isSecretField(`${key}`, value) ? undefined : inner(found);
    },
    underItem: (index, value, before) => inner(secrets.underItem(index, value, before)),
    inText: (text) => guardedText(secrets.inText(text)),
    inNumber: (digits) => secrets.inNumber(digits),
    shielded: (object) => secrets.shielded(object),
    hasPatterns: secrets.hasPatterns,
  };
}
