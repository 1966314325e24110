const MASK = '***';

/**
 * The pattern of an address up to the end of its password (RFC 3986, 3.2.1). The first group is what stands before the
 * password. The scheme's colon may be missing, since a mistyped address is the one that an error quotes.
 */
const addressWith = (user: string, password: string): RegExp =>
  new RegExp(String.raw`(//(?<=[\w:]//)${user}{0,256}:)${password}(?=@)`, 'g');

/** A quote that punctuation follows ends a JSON string. */
const notIn = (characters: string): string => String.raw`(?:[^\s"${characters}]|"(?![,:\]}]))`;
/** What follows the colon of a host: the rest of an IPv6 address, or a port before a path or a query. */
const AFTER_HOST = String.raw`(?<=\[[\da-f]{0,4}:)|\d{1,5}(?:[?#]?/|[?#][^\s@=]{0,64}=)`;

/**
 * An address's password in a program's own text, which may go on after the address. The password may have a bare `@`
 * or a bare `/`, but not both, or `//ann:pw@registry/@scope` would lose its host.
 */
export const ADDRESS_PASSWORD = addressWith(
  notIn(':/?#'),
  `(?!${AFTER_HOST})(?:${notIn('/')}{1,512}|${notIn('@')}{1,512})`,
);

/** tielog's own messages quote values that were refused, so there any text up to the last `@` may be the password. */
const REFUSED_PASSWORD = addressWith('[^:/@]', String.raw`(?!\d{1,5}/?\s).{0,1024}`);
/** MySQL's refusals say `using password: YES`. */
const IN_PAIR = /(\b(?:password|pass|pwd)[:=])(?! (?:YES|NO)\))[^;&]+/gi;

/**
 * Makes a text fit for one of tielog's own messages. It masks each of the `known` secrets, and the password of any
 * address or connection string.
 */
export function maskPasswords(text: string, known: readonly (string | undefined)[] = []): string {
  const secrets = known.filter((secret): secret is string => Boolean(secret));
  let masked = text;
  // The longest go first, since one secret may hold another.
  for (const secret of secrets.sort((one, other) => other.length - one.length)) {
    // A very short one, such as the `1` of `flag=1`, is also in many words and numbers, which must stay readable.
    masked = masked.replaceAll(/^\w{1,3}$/.test(secret) ? new RegExp(`\\b${secret}\\b`, 'g') : secret, MASK);
  }
  return [REFUSED_PASSWORD, ADDRESS_PASSWORD, IN_PAIR].reduce((rest, form) => rest.replace(form, `$1${MASK}`), masked);
}
