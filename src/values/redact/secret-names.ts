// The keys that `:secrets` hides. A key is read as words, however they are joined.

import { types } from 'node:util';
import { UNREAD } from '../secrets';

/**
 * How sure a name is to hold a secret:
 * - `named`: a rule of the user's names it, so any value is hidden.
 * - `secret`: any value is hidden, except null, undefined and booleans.
 * - `likely`: the same, but a small number is a count, as in `pass: 12`.
 * - `plural`: the same, but any number is a count, as in `max_tokens: 128000`.
 * - `login`: only a string that looks like a login or a token is hidden, so `auth: 'basic'` is shown.
 * - `doubtful`: only a string that looks random is hidden, so `key: 'theme'` and `mapKey: 'user:7'` are shown.
 */
export type NameKind = 'named' | 'secret' | 'likely' | 'plural' | 'login' | 'doubtful';

const anyOf = (words: string): string => `(?:${words.trim().split(/\s+/).join('|')})`;

/** What a key is for, where that makes it secret. A cache key, a sort key and a public key are not. */
const KEY_USES = anyOf(`api access secret private priv encryption encrypt enc decryption crypto cipher aes hmac signing
  sign master account app application auth client consumer licen[cs]e session shared subscription service role admin
  deploy ssh tls ssl gpg pgp rsa jwt webhook write ingest integration functions storage security recovery root cookie
  csrf token stripe openai anthropic sendgrid mailgun twilio aws`);

/** These are secret at the end of a key even with nothing to part the words, as in `PGPASSWORD`. */
const JOINED = anyOf(`password passwd pass_?phrase secret token credentials session_?id sessid
  (?:api|access|secret|private)_?key`);
const WORDS = anyOf(`pwd pw pswd passwort pass_?code pass_word credential creds authorization cookies? jwt bearer psk
  otp totp cvv cvc mnemonic connect_sid ${KEY_USES}_?key (?:seed|recovery)_phrase code_verifier client_assertion
  (?:auth|authorization|recovery|backup|mfa|otp|verification|reset|security)_codes? (?:db|smtp|user|admin|root|ssh|store|key)pass`);
const PLURALS = anyOf(`passwords secrets tokens (?:${KEY_USES}_?keys)`);

/** Words after a secret's name that leave it secret, as in `password_confirmation` and `SECRET_KEY_BASE`. */
const QUALIFIERS = anyOf(String.raw`\d+ v confirm confirmation confirmed repeat again old new current previous hash
  hashed digest base b value plain plaintext text raw string str hex pem data json encoded encrypted header list
  prod production dev staging test live primary secondary`);

/** A last word that makes the key a fact about a secret, such as `passwordLength`, `secretName` or `PasswordService`. */
const FACTS = anyOf(`count length len size limit min max age ttl timeout ms seconds minutes hours days at on date time
  expiry expires expiration lifetime id ids name names type kind arn ref version file path dir url uri link endpoint
  policy rules? strength score attempts tries rounds status state result mode method algorithm field label prompt
  message email user username reset change update rotation check validation service store module page form prefix
  source scope region project audience in algo alg host port bucket domain address backend mismatch invalid missing sent set found failure success errors? exception stdin auth
  authentication login request [a-z]{2,}ed [a-z]{3,}(?:er|or|ing)`);

const ENDS_IN = (names: string): RegExp => new RegExp(`${names}(?:_${QUALIFIERS}){0,3}$`);
const SECRET = ENDS_IN(`(?:${JOINED}|(?:^|_)${WORDS})`);
const PLURAL = ENDS_IN(`(?:^|_)${PLURALS}`);
const PASS = ENDS_IN('(?:^|(?<!first|second|last|next|single|multi|render|boarding)_)pass');
const LOGIN = ENDS_IN('(?:^|_)(?:auth|authentication|userpwd|session)');
const DOUBTFUL = /(?:^|_)(?:key|sid|csrf|xsrf|salt|refresh|access)$/;
/** These are secret anywhere in a key, unless it ends in one of `FACTS`: `API_KEY_MAPS`, `passwordForDb`. */
const STRONG = /(?:^|_)(?:password|passwd|passphrase|secret|(?:api|private|secret)_?key)_/;
const FACT = new RegExp(`_${FACTS}$`);
const COUNTS = /^(?:max|min|num|total|n)_|_per_/;
/** A variable such as `MAPS_KEY` or `TOKEN_GITHUB` is nearly always a credential, unless it is one of these. */
const VARIABLE = /_key(?:_\d+)?$|(?:^|_)token_|_(?:pat|salt|pepper)$/;
const OPEN_KEY = new RegExp(
  `(?:^|_)${anyOf(`public pub publishable site cache sort partition primary foreign hash range object routing queue
    idempotency lock storage project issue group row index map meta config context locale translation`)}_key`,
);

/** Each secret's name has one of these in it, in some letter case. */
export const NAME_HINTS: readonly string[] =
  `pass pw pswd secr toke cred sess sid srf cces refr key auth ookie jwt earer
  psk otp cvv cvc mnem phra erif ecov acku mfa eset ecur sser _pat salt pepp`.split(/\s+/);

/** Only this much of a key's end is read, which bounds the work for each key. */
const LONGEST_NAME = 100;

const WORD = /[A-Z]+s(?![a-z])|[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+/g;

function classify(key: string): NameKind | undefined {
  const words = (key.match(WORD) ?? []).join('_').toLowerCase();
  // Odd capitals, as in `PassWord`, cut a word in two.
  if (SECRET.test(words) || SECRET.test(key.toLowerCase().replace(/\W/g, '_')))
    return COUNTS.test(words) && words.endsWith('token') ? 'plural' : 'secret';
  if (PLURAL.test(words)) return 'plural';
  if (PASS.test(words)) return 'likely';
  if (LOGIN.test(words)) return 'login';
  if (FACT.test(words)) return undefined;
  // A dot is more likely to begin a file's extension or a field's name than a qualifier.
  if (STRONG.test(words)) return key.includes('.') ? secretNameKind(key.slice(key.lastIndexOf('.') + 1)) : 'likely';
  if (OPEN_KEY.test(words)) return undefined;
  if (!/[a-z]/.test(key) && VARIABLE.test(words)) return 'likely';
  return DOUBTFUL.test(words) ? 'doubtful' : undefined;
}

/** A program's keys are few. The bound is for one that makes them up as it goes. */
const MOST_KEYS = 2000;
const kinds = new Map<string, NameKind | null>();

/** Whether `:secrets` takes a key for a secret's name, and how surely. */
export function secretNameKind(key: string): NameKind | undefined {
  const name = key.length > LONGEST_NAME ? key.slice(-LONGEST_NAME) : key;
  let kind = kinds.get(name);
  if (kind === undefined) {
    kind = classify(name) ?? null;
    if (kinds.size >= MOST_KEYS) kinds.clear();
    kinds.set(name, kind);
  }
  return kind ?? undefined;
}

/** `user:password`, a scheme with its token, or one long word of both letters and digits. */
const LOGIN_VALUE = /^(?:[^\s:/]*:(?!\/\/)\S+|(?:Bearer|Basic|token) \S{6,}|(?=\S*\d)(?=\S*[a-z])[\w.+/=%~-]{16,})$/i;
/** Both letter cases and digits, which names rarely mix. Twilio's ids do, and are meant to be logged. */
const RANDOM_VALUE = /^(?![A-Z]{2}[a-f\d]{32}$)(?=.*[A-Z])(?=.*[a-z])(?=.*\d[a-zA-Z])[\w+=-]{12,}$/;
const LONGEST_LOGIN = 300;

/** Such as `tokens: { input: 5, output: 7 }`. No getter is called. */
function isCounts(value: object): boolean {
  if (types.isProxy(value) || Object.getPrototypeOf(value) !== Object.prototype) return false;
  return Object.values(Object.getOwnPropertyDescriptors(value)).every((field) => typeof field.value === 'number');
}

/** Whether this value is hidden under a name of that kind. */
export function isHiddenUnder(kind: NameKind, value: unknown): boolean {
  if (kind === 'named' || value === UNREAD) return true;
  if (kind === 'login' || kind === 'doubtful') {
    const start = typeof value === 'string' ? value.slice(0, LONGEST_LOGIN) : '';
    return RANDOM_VALUE.test(start) || (kind === 'login' && LOGIN_VALUE.test(start));
  }
  if (value === null || value === undefined || typeof value === 'boolean') return false;
  if (kind === 'plural' && typeof value === 'object') return !isCounts(value);
  return kind === 'secret' || typeof value !== 'number' || (kind === 'likely' && value >= 1000);
}

/** Whether `:secrets` hides the value of this field by its name. */
export function isSecretField(key: string, value: unknown): boolean {
  const kind = secretNameKind(key);
  return kind !== undefined && isHiddenUnder(kind, value);
}
