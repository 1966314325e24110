// The keys that `:secrets` hides. A key is read as words, however they are joined.

import { types } from 'node:util';
import { Cache } from '../../core/cache';
import { UUID } from '../../core/patterns';
import { UNREAD } from '../secrets';

/**
 * How sure a name is to hold a secret:
 * - `named`: a rule of the user's names it, so any value is hidden.
 * - `secret`: any value is hidden, except null, undefined and booleans.
 * - `likely`: the same, but a small number is a count, as in `pass: 12`.
 * - `plural`: the same, but any number is a count, as in `max_tokens: 128000`.
 * - `login`: only a string that looks like a login or a token is hidden, so `auth: 'basic'` is shown.
 * - `doubtful`: only a string that looks random is hidden, so `key: 'theme'` and `mapKey: 'user:7'` are shown.
 * - `user`: the same, but it must be longer than people's names are. Many APIs take their key as a Basic user name.
 * - `id`: as `doubtful`, and a UUID is hidden too. Vault's `secret_id` is a password, but other stores' is a name.
 */
export type NameKind = 'named' | 'secret' | 'likely' | 'plural' | 'login' | 'doubtful' | 'user' | 'id';

const setOf = (words: string): ReadonlySet<string> => new Set(words.split(/\s+/));

/** These are secret at the end of a key even with nothing to part the words, as in `PGPASSWORD`. */
const ENDINGS = [
  ...setOf(
    `password passwd passphrase secret token credentials sessionid sessid apikey accesskey secretkey privatekey`,
  ),
];

/** A key's last word, or its last two words run together. */
const NAMES = setOf(`pwd pw pswd passwort passcode credential creds authorization cookie cookies jwt bearer psk otp totp
  cvv cvc mnemonic connectsid seedphrase recoveryphrase codeverifier clientassertion bindpw rootpw requirepass masterauth otlpheaders
  dbpass smtppass userpass adminpass rootpass sshpass storepass keypass securityanswer samlresponse accesssignature`);
const PLURALS = setOf('passwords secrets tokens');
const LOGINS = setOf('auth authentication userpwd session');
const DOUBTFUL = setOf('key sid csrf xsrf salt seed refresh access');

/** What a key is for, where that makes it secret. */
const SECRET_KEYS =
  setOf(`api access secret private priv encryption encrypt enc decryption crypto cipher aes hmac signing
  sign master account app application auth client consumer license licence session shared subscription service role
  admin deploy ssh tls ssl gpg pgp rsa jwt webhook write ingest integration functions storage security recovery root
  cookie csrf token unseal stripe openai anthropic sendgrid mailgun twilio aws`);
/** The same, where that makes it no secret. */
const OPEN_KEYS =
  setOf(`public pub publishable site cache sort partition primary foreign hash range object routing queue
  idempotency lock project issue group row index map meta config context locale translation`);
const SECRET_CODES = setOf('auth authorization recovery backup mfa otp fa factor device verification reset security');
const OTHER_PASSES = setOf('first second last next single multi render boarding');

/** Words after a secret's name that leave it secret, as in `password_confirmation` and `SECRET_KEY_BASE`. */
const QUALIFIERS =
  setOf(`v confirm confirmation confirmed repeat again old new current previous hash hashed digest base b
  value plain plaintext text raw string str hex pem data json encoded encrypted header list prod production dev staging
  test live primary secondary`);
const MOST_QUALIFIERS = 3;

/** These are secret anywhere in a key, as in `API_KEY_MAPS` and `passwordForDb`, unless it ends in one of `FACTS`. */
const STRONG = /(?:^|_)(?:password|passwd|passphrase|secret|(?:api|private)_?key)_/;
/** The same in capitals: a variable such as `MAPS_KEY` or `TOKEN_GITHUB` is nearly always a credential. */
const VARIABLE = /_key(?:_\d+)?$|(?:^|_)token_|_(?:pat|salt|pepper)$/;
/** A last word that makes the key a fact about a secret, such as `passwordLength`, `secretName` or `PasswordService`. */
const FACTS =
  setOf(`count length len size limit min max age ttl timeout ms seconds minutes hours days at on in date time
  expiry expires expiration lifetime id ids name names type kind arn ref version file path dir url uri link endpoint
  policy rule rules strength score attempts tries rounds status state result mode method algorithm algo alg field label
  prompt message email user username reset change update rotation check validation service store module page form prefix
  source scope region project audience host port bucket domain address backend mismatch invalid sent set found failure
  success errors exception stdin auth authentication login request`);
/** So does a word such as `changed`, `manager` or `missing`. */
const VERB_FORM = /..ed$|...(?:er|or|ing)$/;
const COUNTS = /^(?:max|min|num|total|n)_|_per_/;

/** Each secret's name has one of these in it, in some letter case. */
export const NAME_HINTS: readonly string[] =
  `pass pw pswd secr toke cred sess sid srf acce refr key auth ookie jwt earer
  psk otp cvv cvc mnem phra erif ecov acku mfa eset ecur sser _pat salt seed evic otlp pepp
  rnam fac saml ssig`.split(/\s+/);

/** Only this much of a key's end is read, which bounds the work for each key. */
const LONGEST_NAME = 100;

const WORD = /[A-Z]+s(?![a-z])|[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+/g;

/** The kind of name that these words end in. */
function kindOfEnd(words: readonly string[]): NameKind | undefined {
  const [last = '', before = ''] = [words.at(-1), words.at(-2)];
  // Odd capitals, as in `PassWord`, cut a word in pieces.
  const joined = words.join('');
  if (ENDINGS.some((ending) => joined.endsWith(ending)) || NAMES.has(last) || NAMES.has(before + last)) return 'secret';
  const [, use = '', noun, plural] =
    /^(.*)(key|code)(s?)$/.exec(/^(?:key|code)s?$/.test(last) ? before + last : last) ?? [];
  if (noun === 'key' && SECRET_KEYS.has(use)) return plural ? 'plural' : 'secret';
  if (noun === 'code' && SECRET_CODES.has(use)) return 'secret';
  if (last === 'pass') return OTHER_PASSES.has(before) ? undefined : 'likely';
  return PLURALS.has(last) ? 'plural' : LOGINS.has(last) ? 'login' : undefined;
}

function classify(key: string): NameKind | undefined {
  const words = (key.match(WORD) ?? []).map((word) => word.toLowerCase());
  const [phrase, last = ''] = [words.join('_'), words.at(-1)];
  for (let end = words.length; end > 0 && words.length - end <= MOST_QUALIFIERS; end--) {
    const kind = kindOfEnd(words.slice(0, end));
    if (kind !== undefined) return last === 'token' && COUNTS.test(phrase) ? 'plural' : kind;
    const word = words[end - 1] as string;
    if (!QUALIFIERS.has(word) && !/^\d/.test(word)) break;
  }
  if (phrase === 'username') return 'user';
  if (phrase.endsWith('secret_id')) return 'id';
  if (FACTS.has(last) || (words.length > 1 && VERB_FORM.test(last) && last !== 'pepper')) return undefined;
  // A dot is more likely to begin a file's extension or a field's name than a qualifier.
  if (STRONG.test(phrase)) return key.includes('.') ? secretNameKind(key.slice(key.lastIndexOf('.') + 1)) : 'likely';
  if (OPEN_KEYS.has(words[words.lastIndexOf('key') - 1] ?? '')) return undefined;
  if (!/[a-z]/.test(key) && VARIABLE.test(phrase)) return 'likely';
  return DOUBTFUL.has(last) ? 'doubtful' : undefined;
}

/** A program's keys are few. The bound is for one that makes them up as it goes. */
const MOST_KEYS = 2000;
const kinds = new Cache<string, NameKind | null>(MOST_KEYS);

/** Whether `:secrets` takes a key for a secret's name, and how surely. */
export function secretNameKind(key: string): NameKind | undefined {
  const name = key.length > LONGEST_NAME ? key.slice(-LONGEST_NAME) : key;
  let kind = kinds.get(name);
  if (kind === undefined) {
    kind = classify(name) ?? null;
    kinds.set(name, kind);
  }
  return kind ?? undefined;
}

/** `user:password`, `key:`, a scheme with its token, or one long word of both letters and digits. */
const LOGIN_VALUE = /^(?:[^\s:/]*:(?!\/\/)\S+|(?:Bearer|Basic|token) \S{6,}|(?=\S*\d)(?=\S*[a-z])[\w.+/=%~-]{16,}:?)$/i;
/** Long hex, or both letter cases and digits, which names rarely mix. Twilio's ids do, and are meant to be logged. */
const RANDOM_VALUE =
  /^(?:(?=.*[a-f])[a-f\d]{32,}|(?![A-Z]{2}[a-f\d]{32}$)(?=.*[A-Z])(?=.*[a-z])(?=.*\d[a-zA-Z])[\w+=-]{12,})$/;
const LONGEST_USER = 19;
const LONGEST_LOGIN = 300;

/** Such as `tokens: { input: 5, output: 7 }`. No getter is called. */
function isCounts(value: object): boolean {
  if (types.isProxy(value) || (Object.getPrototypeOf(value) ?? Object.prototype) !== Object.prototype) return false;
  return Object.values(Object.getOwnPropertyDescriptors(value)).every((field) => typeof field.value === 'number');
}

/** Whether this value is hidden under a name of that kind. */
export function isHiddenUnder(kind: NameKind, value: unknown): boolean {
  if (kind === 'named' || value === UNREAD) return true;
  if (kind === 'login' || kind === 'doubtful' || kind === 'user' || kind === 'id') {
    const start = typeof value === 'string' ? value.slice(0, LONGEST_LOGIN) : '';
    if (kind === 'user' && start.length <= LONGEST_USER) return false;
    return (
      RANDOM_VALUE.test(start) || (kind === 'login' && LOGIN_VALUE.test(start)) || (kind === 'id' && UUID.test(start))
    );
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
