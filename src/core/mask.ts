const MASK = '***';
/** Digits that end the address are a port. The password may hold any character, since it may be wrongly encoded. */
const IN_ADDRESS = /(:\/\/[^:/@]{0,256}:)(?!\d{1,5}\/?\s).{0,1024}@/g;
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
  return masked.replace(IN_ADDRESS, `$1${MASK}@`).replace(IN_PAIR, `$1${MASK}`);
}
