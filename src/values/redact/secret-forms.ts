// The secrets that need no key, because their form gives them away.
//
// Every pattern must take linear time. Each begins with a literal, and a repeat is either bounded or can't fail.

import { ADDRESS_PASSWORD } from '../../core/mask';
import { literalPattern } from '../../core/patterns';

/** One form of secret. */
export interface Form {
  /** Each text that it fits has one of these, in some letter case. See `Hints`. */
  readonly hints: readonly string[];
  /** What the first group takes is kept, and the rest of a hit is hidden. */
  readonly pattern: RegExp;
  /** A further test, of what a regex can't check. */
  readonly accepts?: (secret: string) => boolean;
  /** How many characters at the end are kept. */
  readonly keeps?: number;
}

const ALNUM = '[A-Za-z0-9]';
const URL_SAFE = String.raw`[\w-]`;
const DOTTED = String.raw`[\w.-]{20,}(?<!\.)`;
const BASE64 = String.raw`[\w+/=-]`;

/**
 * Tokens that begin with their issuer's prefix: the prefixes, and the pattern of the rest. The source
 * of a row is the issuer's format, and the name in brackets is that of the gitleaks rule which records it.
 * Lengths are lower bounds, since issuers lengthen their tokens.
 */
const TOKENS: readonly (readonly [prefixes: string, rest: string])[] = [
  ['ops_eyJ', `${BASE64}{40,}`], // 1Password (1password-service-account-token)
  ['AGE-SECRET-KEY-1', `${ALNUM}{40,}`], // age (age-secret-key)
  ['sk-', String.raw`(?=[\w-]{0,40}[\dA-Z])[\w-]{20,}`], // Anthropic, OpenAI (anthropic-api-key, openai-api-key)
  ['AKCp', `${ALNUM}{60,}`], // Artifactory (artifactory-api-key)
  ['ATATT3', `${BASE64}{40,}`], // Atlassian (atlassian-api-token)
  ['AKIA ASIA ABIA ACCA', String.raw`[A-Z\d]{16}\b`], // AWS (aws-access-token)
  ['xkeysib-', `${URL_SAFE}{40,}`], // Brevo (sendinblue-api-token)
  ['dapi', String.raw`[a-f\d]{32}(?:-\d)?`], // Databricks
  ['dop_v1_ doo_v1_ dor_v1_', `${ALNUM}{40,}`], // DigitalOcean
  ['dckr_pat_ dckr_oat_', `${URL_SAFE}{20,}`], // Docker Hub
  ['dp.pt. dp.st. dp.ct. dp.sa.', DOTTED], // Doppler
  ['ghp_ gho_ ghu_ ghs_ ghr_ github_pat_', String.raw`\w{20,}`], // GitHub (github-pat, github-oauth, github-app-token)
  ['glpat- gldt- glrt- glptt- glcbt- gloas- glagent-', DOTTED], // GitLab (gitlab-pat and the other gitlab rules)
  ['AIza GOCSPX-', `${URL_SAFE}{24,}`], // Google API keys and OAuth clients
  ['ya29.', DOTTED], // Google access tokens
  ['glc_ glsa_', `${BASE64}{30,}`], // Grafana
  ['gsk_ hf_ r8_ xai-', `${ALNUM}{30,}`], // Groq, Hugging Face, Replicate, xAI
  ['hvs. hvb. hvr.', `${URL_SAFE}{24,}`], // HashiCorp Vault
  ['lin_api_', `${ALNUM}{30,}`], // Linear
  ['key-', String.raw`[a-f\d]{32}\b`], // Mailgun
  ['nfp_ sbp_ sb_secret_', `${URL_SAFE}{30,}`], // Netlify, Supabase
  ['NRAK- NRII-', `${URL_SAFE}{27,}`], // New Relic (new-relic-user-api-key, new-relic-insert-key)
  ['ntn_', `${ALNUM}{40,}`], // Notion (notion-api-token)
  ['npm_', `${ALNUM}{36,}`], // npm (npm-access-token)
  ['sha256~', `${URL_SAFE}{43}`], // OpenShift (openshift-user-token)
  ['pplx- pul-', `${ALNUM}{40,}`], // Perplexity, Pulumi (perplexity-api-key, pulumi-api-token)
  ['pscale_tkn_ pscale_pw_ pscale_oauth_', DOTTED], // PlanetScale (planetscale-api-token, planetscale-password)
  ['PMAK-', `${URL_SAFE}{40,}`], // Postman (postman-api-token)
  ['pypi-AgE', `${URL_SAFE}{40,}`], // PyPI (pypi-upload-token)
  ['rubygems_', `${ALNUM}{48}`], // RubyGems (rubygems-api-token)
  ['SG.', String.raw`[\w-]{16,32}\.[\w-]{16,}`], // SendGrid (sendgrid-api-token)
  ['sntrys_ sntryu_', `${BASE64}{40,}`], // Sentry (sentry-org-token, sentry-user-token)
  ['shpat_ shpca_ shppa_ shpss_', `${ALNUM}{32,}`], // Shopify (shopify-access-token and the other shopify rules)
  ['xoxb- xoxp- xoxa- xoxr- xoxs- xoxe- xoxc- xapp-', `${URL_SAFE}{16,}`], // Slack (slack-bot-token, slack-app-token)
  ['sq0atp- sq0csp-', `${URL_SAFE}{22,}`], // Square
  ['sk_live_ sk_test_ rk_live_ rk_test_ whsec_', `${ALNUM}{16,}`], // Stripe
];

const prefixesOf = ([prefixes]: (typeof TOKENS)[number]): string[] => prefixes.split(' ');
const tokenPatterns = TOKENS.map((row) => `(?:${prefixesOf(row).map(literalPattern).join('|')})${row[1]}`);

const KEY_LABEL = '[A-Z0-9 ]{0,20}PRIVATE KEY(?: BLOCK)?-----';
export const KEY_BEGIN = `-----BEGIN ${KEY_LABEL}`;
export const KEY_END = `-----END ${KEY_LABEL}`;

/** What separates two arguments, in a command line or in a printed list. */
const NEXT = String.raw`(?: +|["'],\s{0,20}(?=["']))`;
/** An argument, after its opening quote if it has one. A quote that ends a JSON string is no opening one. */
export const ARGUMENT = String.raw`(?!(?<=")[,:\]}\s])(?:(?<=')(?:(?!"[,:\]}])[^'\n]){1,200}(?=')|(?<=")[^"\n]{1,200}(?<!\\)(?=\\?")|[^\s'"]+(?<![\\;]))`;

/** The argument of a flag that means a password only to some programs. */
function flag(programs: string, name: string, gap: string): Form {
  const inCommand = String.raw`(?<=\b(?:${programs})(?:[^;&|\n]|[\\,[]\n){0,300}[\s'"]${name})`;
  // To `Hints` a quote is the same as a space.
  return { hints: [` ${name}`], pattern: new RegExp(String.raw`(${name}${inCommand}${gap}\\?["']?)${ARGUMENT}`, 'g') };
}

const READS_SECRET = String.raw`(?:sudo -S|(?:sudo )?(?:ch)?passwd|[^;&|\n]{0,200} --(?:password-stdin|with-token|passphrase-fd))\b`;

const isLogin = (base64: string): boolean => /^[^\p{Cc}\ufffd]*:[^\p{Cc}\ufffd]*$/u.test(decoded(base64));
const decoded = (base64: string): string => Buffer.from(base64.slice(0, 400), 'base64').toString();

/** The forms of `:secrets`. The comment above a row is its source. */
export const SECRET_FORMS: readonly Form[] = [
  { hints: TOKENS.flatMap(prefixesOf), pattern: new RegExp(`()(?<!${ALNUM})(?:${tokenPatterns.join('|')})`, 'g') },
  // Telegram's Bot API. The token also stands in the path of each request.
  { hints: [':AA'], pattern: /(:(?<=\d{8}:))AA[\w-]{30,}/g },
  // Microsoft Entra's client secrets (gitleaks: azure-ad-client-secret).
  { hints: ['~'], pattern: /()(?<![\w~.])[\w~.]{3}\dQ~[\w~.-]{31,34}/g },
  // RFC 3986, 3.2.1.
  { hints: ['@'], pattern: ADDRESS_PASSWORD },
  // The same with a token in the user's place, as git remotes and Sentry's DSNs have.
  { hints: ['@'], pattern: /(https?:\/\/)(?=[\w-]{0,40}\d)[\w-]{20,256}(?=(?::[\w-]{0,20})?@\w)/g },
  // The same with no scheme, as in the data source names of Go's MySQL driver and of Oracle's JDBC driver.
  { hints: ['@'], pattern: /(:(?<=\w:))(?!\/)[^\s:@"]{1,128}(?=@(?:tcp\(|unix\(|[\w.-]{1,100}:\d{2,5}(?![\w:.-])))/g },
  { hints: ['@'], pattern: /(:thin:\w{1,64}\/)[^\s@"]{1,128}(?=@)/g },
  // RFC 7578: a field of a multipart form.
  {
    hints: ['\r'],
    pattern: /(; name="[\w-]{0,40}(?:password|secret|token|api_?key)"\r\n\r\n)[^\r\n]+/gi,
  },
  // JSON in an HTML page, as a server's error page quotes a request.
  { hints: ['quot'], pattern: /((?:password|secret|token|api_?key)&quot;: ?&quot;)[^\s"]{1,512}?(?=&quot;)/gi },
  // RFC 6750.
  {
    hints: ['arer'],
    pattern: /(\bBearer +)(?!(?:tokens?|auth[a-z]*|scheme|header|is|or|and)(?![\w~+/-]|\.\w)|\w{1,20}=")[\w.~+/-]+=*/g,
  },
  // In other letter cases it may be the ordinary word, so a token has to look like one.
  { hints: ['arer'], pattern: /(\bbearer +)(?=[\w.~+/-]{16}|[\w.~+/-]{0,15}\d)[\w.~+/-]+=*/gi },
  // RFC 7617.
  { hints: ['asic'], pattern: /(\bBasic +)[A-Za-z\d+/]{8,}=*/gi, accepts: isLogin },
  // RFC 4954, as mail clients log it.
  { hints: ['uth '], pattern: /(\bAUTH (?:PLAIN|LOGIN|XOAUTH2) )[A-Za-z\d+/]{12,}=*/g },
  // RFC 7519.
  { hints: ['eyJ'], pattern: /()(?<![\w-](?<!%[\dA-F]{2}))eyJ[\w-]{4,}(?:\.[\w-]*){2,4}(?<!\.{2})/g },
  // RFC 7468. A block that was cut short ends with its base64.
  {
    hints: ['---B'],
    pattern: new RegExp(
      String.raw`()${KEY_BEGIN}(?:(?:[^-]|-(?!----)){0,20000}${KEY_END}|(?:[\w+/=\s]|\\[nr]){0,20000})`,
      'g',
    ),
  },
  // The webhook addresses of Slack, Discord, Microsoft Teams (gitleaks: microsoft-teams-webhook) and Zapier.
  {
    hints: ['hook'],
    pattern:
      /(hooks\.slack\.com\/[a-z]{1,12}\/|discord(?:app)?\.com\/api\/(?:v\d\d?\/)?webhooks\/|\.office\.com\/webhook(?:b2)?\/|hooks\.zapier\.com\/hooks\/catch\/)[\w@/-]{12,}/g,
  },
  // The signatures in the signed URLs of AWS, Google Cloud and Azure.
  { hints: ['sig=', 'ure='], pattern: /([?&;](?:X-Amz-|X-Goog-|oauth_)?sig(?:nature)?=)[\w%+/=~-]{16,}/gi },
  // OAuth's authorization code (RFC 6749, 4.1.2), and the keys that many APIs take in a query.
  { hints: ['key=', 'ode=', 'appi'], pattern: /([?&](?:key|code|appid)=)(?=[a-z%/_-]{0,40}\d)[\w%/.~-]{16,}=*/gi },
  // The links that are mailed to reset a password or to confirm an address, by their usual paths.
  {
    hints: ['/res', '/ver', '/con', '/act', '/inv', '/mag'],
    pattern:
      /(\/(?:reset|verify|confirm|activate|invite|magic)(?:[_-][a-z]{1,12})?(?:\/|\?\w{1,8}=))(?=[\w-]{0,24}\d)[\w-]{24,}/g,
  },
  // The password hashes of crypt(5) and of the PHC string format.
  { hints: ['$'], pattern: /(\$2[abxy]?\$)\d\d\$[A-Za-z\d./]{40,}/g },
  { hints: ['$'], pattern: /(\$(?:argon2(?:id|i|d)|scrypt|pbkdf2[\w-]{0,10}|apr1|[1567y])\$)[\w./+=,$-]{20,}(?<!,)/g },
  // Django's and PostgreSQL's stored passwords.
  { hints: ['$'], pattern: /(pbkdf2_sha\d{1,3}\$|SCRAM-SHA-256\$)[\w./+=$:]{20,}/g },
  // CREATE USER and ALTER USER in MySQL and PostgreSQL.
  {
    hints: ['ifie', 'ord '],
    pattern: /(\b(?:IDENTIFIED (?:WITH \w{1,40} )?BY|PASSWORD) \\?')[^'"\n]{1,200}(?<!\\)(?=\\?')/gi,
  },
  // The same in a sentence, with double quotes. One that ends a JSON string is followed by punctuation.
  { hints: ['ord '], pattern: /(\bpassword (?:is )?\\?")(?![,:\]}\s])[^"\n]{1,200}(?<!\\)(?=\\?")/gi },
  // The literals of an SQL INSERT that names a secret column.
  {
    hints: ['sert'],
    pattern:
      /(\bINSERT INTO \S{1,100} ?\((?=[^()]{0,500}(?:password|secret|token|api_?key)(?:_hash)?\b)[^()]{1,1000}\) VALUES ?\()(?=[^()\n]{0,200}')(?:'[^'\n]{0,500}'|[^'()\n]){1,500}/gi,
  },
  // One-time codes, as programs word them.
  {
    hints: ['otp', ' cod'],
    pattern:
      /(\b(?:OTP|(?:OTP|2FA|MFA|verification|security|login|reset) code)(?: (?:for|sent to) [^\s:]{1,64})?(?: is)?:? )\d{4,8}(?![\w-])/gi,
  },
  // The API keys that Ethereum's node providers take in the path.
  { hints: ['a.io', 'lche'], pattern: /(\.(?:infura\.io(?:\/ws)?|alchemy\.com)\/v\d\/)[\w-]{20,}/g },
  // Each program's manual page.
  flag('curl', '-u', String.raw`${NEXT}?\\?["']?[^\s:'"]{0,100}:(?!//)`),
  flag('curl', '--user', String.raw`(?:${NEXT}|=)\\?["']?[^\s:'"]{0,100}:`),
  flag(String.raw`mysql|mariadb|7z\b`, '-p', String.raw`(?!\d+:\d|["'](?:[\s,\]]|$))`),
  flag(String.raw`mongo(?:sh|dump|restore|export|import)?\b(?!:)|login\b`, '-p', NEXT),
  { hints: ['shpa'], pattern: new RegExp(String.raw`(\bsshpass${NEXT}["']?-p${NEXT}?\\?["']?)${ARGUMENT}`, 'g') },
  flag('redis-cli|valkey-cli', '-a', NEXT),
  flag(String.raw`sqlcmd|mosquitto_[ps]ub|(?:un)?zip\b`, '-P', NEXT),
  flag('ldap[a-z]', '-w', NEXT),
  flag('smbclient', '-U', String.raw`${NEXT}?\\?["']?[^\s%'"]{1,100}%`),
  {
    hints: ['sswd'],
    pattern: new RegExp(
      String.raw`(\bhtpasswd -(?![a-z]{0,4}n)[a-zB]{0,4}b[a-zB]{0,4} \S{1,200} \S{1,100} \\?["']?)${ARGUMENT}`,
      'g',
    ),
  },
  { hints: ['sqlp'], pattern: /(\bsqlplus (?:-\w{1,10} ){0,3}\w{1,64}\/)[^\s@'"\\]{1,128}/g },
  // The same for the programs that read a secret from a pipe.
  {
    hints: ['echo', 'intf'],
    pattern: new RegExp(
      String.raw`(\b(?:echo(?: -n)?|printf(?: \S?%s\S{0,3})?) \\?["']?)${ARGUMENT}(?=\\?["']? ?\| ?${READS_SECRET})`,
      'g',
    ),
  },
];

/** Each issuer's prefixes and lengths (ISO/IEC 7812). */
const ISSUERS = new RegExp(
  `^(?:${[
    String.raw`4\d{12}(?:\d{3}){0,2}`, // Visa
    String.raw`(?:5[1-5]\d\d|222[1-9]|22[3-9]\d|2[3-6]\d\d|27[01]\d|2720)\d{12}`, // Mastercard
    String.raw`3[47]\d{13}`, // American Express
    String.raw`(?:6011|64[4-9]\d|6[25]\d\d|352[89]|35[3-8]\d)\d{12,15}`, // Discover, UnionPay, JCB
    String.raw`3(?:0[0-5]|[689]\d)\d{11}(?:\d\d)?`, // Diners Club
    String.raw`(?:5018|5020|5038|5893|6304|6759|676[1-3]|220[0-4])\d{12,15}`, // Maestro, Mir
  ].join('|')})$`,
);

function isCard(written: string): boolean {
  const digits = written.replace(/\D/g, '');
  let sum = 0;
  for (let index = 0; index < digits.length; index++) {
    const term = Number(digits[digits.length - 1 - index]) * (1 + (index % 2));
    sum += term > 9 ? term - 9 : term;
  }
  return sum % 10 === 0 && ISSUERS.test(digits);
}

/** Digits that are part of a longer id or of a decimal number are no card. */
function card(digits: string): Form {
  const pattern = new RegExp(String.raw`()(?<!\w|\d\.|\d-)${digits}(?=n?\b)(?!\.\d|-[\da-f]{4})`, 'g');
  return { hints: ['0000'], pattern, accepts: isCard, keeps: 4 };
}

/** The forms of `:cards`: the digits together, or in the groups that cards are printed in. */
export const CARD_FORMS: readonly Form[] = [
  card(String.raw`[2-6]\d{3}(?:\d{9,15}|(?:[ +-]\d{4}){3}|[ +-]\d{6}[ +-]\d{4,5})`),
  card(String.raw`[2-6]\d{3}(?:[ +-]\d{4}){3}[ +-]\d{3}`),
];
