// What the rule `:secrets` stands for. The manual lists all of it, so change the two together.

const ENDINGS = ['password', 'passwd', 'passphrase', 'secret', 'token', 'credentials'];
const PAIRS = ['api key', 'access key', 'secret key', 'private key', 'session id'];

export const USUAL_KEYS: readonly string[] = [
  'authorization',
  'cookie',
  'cookies',
  'pwd',
  ...ENDINGS.map((ending) => `*${ending}`),
  ...PAIRS.flatMap((pair) => ['', '_', '-'].map((joint) => `*${pair.replace(' ', joint)}`)),
];

/** Each text that one of the forms fits has one of these, in some letter case. */
export const USUAL_HINTS: readonly string[] = ['@', 'bearer', 'eyJ', 'PRIVATE KEY'];

const KEY_LABEL = '[A-Z0-9 ]{0,20}PRIVATE KEY(?: BLOCK)?-----';
export const KEY_BEGIN = `-----BEGIN ${KEY_LABEL}`;
export const KEY_END = `-----END ${KEY_LABEL}`;

/** What the first group takes is kept, and the rest of a hit is hidden. */
export const USUAL_FORMS: readonly RegExp[] = [
  // Digits before a path are a port. A password may have a bare `@` or a bare `/`, though no parser takes both.
  /(:\/\/[^\s:/?#"[]{0,256}:)(?!\d+[/?#])(?:[^\s/"]{1,512}|[^\s@"]{1,512})(?=@[\w[/])/g,
  /(\bBearer +)(?!(?:tokens?|auth[a-z]*|scheme|header|is|or|and)(?![\w~+/-]|\.\w)|\w{1,20}=")[\w.~+/-]+=*/g,
  // In other letter cases it may be the ordinary word, so a token has to look like one.
  /(\bbearer +)(?=[\w.~+/-]{16}|[\w.~+/-]{0,15}\d)[\w.~+/-]+=*/gi,
  /()(?<![\w-](?<!%[\dA-F]{2}))eyJ[\w-]{4,}(?:\.[\w-]*){2,4}(?<!\.{2})/g,
  // A block that was cut short ends with its base64.
  new RegExp(String.raw`()${KEY_BEGIN}(?:(?:[^-]|-(?!----)){0,20000}${KEY_END}|(?:[\w+/=\s]|\\[nr]){0,20000})`, 'g'),
];
