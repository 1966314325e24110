const assert = require('node:assert/strict');
const { test } = require('node:test');
const { recording } = require('../../support/records');
const { madeUp, withCheckDigit } = require('../../support/secrets');

function redacted(redact, text) {
  const { log, lines } = recording({ redact, stripAnsi: false, newline: false });
  log.info(text);
  return lines[0];
}

/** Each case is a text in which `«` and `»` stand round what is to be hidden, or a text and its result. */
function hides(title, redact, cases) {
  test(title, () => {
    for (const one of cases) {
      const [text, expected] = Array.isArray(one)
        ? one
        : [one.replace(/[«»]/g, ''), one.replace(/«.*?»/gs, '[redacted]')];
      assert.equal(redacted(redact, text), expected);

      assert.equal(redacted(redact, expected), expected);
    }
  });
}

hides(
  'a key hides its value in a query, in JSON and in prose',
  ['password', 'x-token', /\b\d{16}\b/],
  [
    ['GET /in?user=ann&Password=s3cret&next=1 200', 'GET /in?user=ann&Password=[redacted]&next=1 200'],
    ['{"password": "s3 \\" cret", "n": 1}', '{"password": "[redacted]", "n": 1}'],
    ['{"password":12345,"x-token":{"a":["}"]},"n":1}', '{"password":"[redacted]","x-token":"[redacted]","n":1}'],
    ['{"url":"/?password=s3,cret","n":1}', '{"url":"/?password=[redacted]","n":1}'],
    ['"{\\"password\\":\\"s3cret\\"}"', '"{\\"password\\":\\"[redacted]\\"}"'],
    ["(password = 's3 cret', X-Token: Bearer s3cret)", "(password = '[redacted]', X-Token: [redacted])"],
    ['password=s3cret;user=ann password= user=bo', 'password=[redacted];user=ann password= user=bo'],
    ['\x1b[1mpassword\x1b[0m=s3\x1b[1mcret', '\x1b[1mpassword\x1b[0m=[redacted]'],
    ['card 1234567812345678, passwords: many, my_password=x', 'card [redacted], passwords: many, my_password=x'],
  ],
);

hides('a key is found after a written line break, in subscripts and in lists of names and values', 'password', [
  String.raw`{"body":"user=a\npassword=«X»\nnext=1"}`,
  String.raw`{"body":"a\tpassword: «X»","n":1}`,
  String.raw`cut off: {"body":"user=a\npassword=«X»`,
  String.raw`{"pass\u0077ord":"«X»"}`,
  'user[password]=«X»&user[name]=ann',
  'user%5Bpassword%5D=«X»&password[old][0]=«Y»&password[]=«Z»',
  `form['password'] = '«X»'; [password] => «Y»`,
  `[ 'Host', 'h', 'Password', '«X»', 'Accept', '*/*' ]`,
  '[["password","«X»"],["user","ann"]]',
  'mysql --password=«X» app',
  `['name', 'password', 'email'] [password]: changed`,
]);

hides(
  "in a header's line the value is the rest of the line",
  ['cookie', 'authorization', 'x-api-key', 'pin'],
  [
    'Cookie: «a=1; sid=X»',
    'Authorization: «Token X»',
    'GET / HTTP/1.1\r\nHost: h\r\nCookie: «a="1"; sid=X»\r\nX-Api-Key: «a b»\r\nAccept: */*',
    '> authorization: «Digest user="a", response="X"»\n< Set-Cookie: «sid=X; Path=/»',
    'sent (Cookie: «a=1; sid=X»)',
    'sent Cookie: «a=1; sid=X» { id: 7 }',
    String.raw`{"raw":"Host: h\r\nCookie: «a=1; sid=X»\r\nAccept: */*","n":1}`,
    `{ _header: 'Cookie: «a=1; sid=X»', n: 1 }`,
    'curl -H "Authorization: «Token X»" http://h/',
    'cookie=«a=1; sid=X» authorization=«Token X» status=200',
    'pin: «one two» user: ann',
    'wrong pin: «X» for ann',
  ],
);

hides('a value never runs past the string that it stands in', 'token', [
  '{"url":"/cb?token=","user":"a"}',
  `{ url: '/cb?token=', user: 'a' }`,
  'url="/cb?token=" user="a"',
  '{"note":"token:","user":"a"}',
  '{"a":"token=«[1»","b":"token=\'«x»","c":"token=«{»"}',
  String.raw`{"a":"token=«X»\\","b":"token=\"«X»\" b"}`,
  String.raw`{ path: "C:\Users\token=«X»" }`,
  [String.raw`{"body":"{\"token\":12,\"n\":1}"}`, String.raw`{"body":"{\"token\":\"[redacted]\",\"n\":1}"}`],
  [`{\n  "token":\n    [1, 2],\n  "n": 1\n}`, `{\n  "token":\n    "[redacted]",\n  "n": 1\n}`],
  `5" pipe, it's token="«a b»" ok`,
  `query 'SET token='«X»'' failed`,
]);

hides('a value that Node printed is hidden whole', 'token', [
  `{ token: «Box { a: 'X', b: [ 1 ] }», n: 1 }`,
  '{ token: «<Buffer 58 58>», n: 1 }',
  '{ token: «a,b}X» }',
  `{\n  token: '«a\\n' +\n    'X»',\n  n: 1\n}`,
  `Map(2) { 'token' => «Set(1) { 'X' }», 'n' => 1 }`,
  `got token=«[Object: null prototype] { a: 'X' }» and token=«<Buffer 58 58>» too`,
  `{ [token]: '«X»', [Symbol(token)]: '«Y»', n: 1 }`,
]);

hides(
  'a * stands for any part of a key',
  ['*token*', 'x-*'],
  [
    'access_token=«X» TokenId: «Y» --x-key=«Z» user.x-pin=«W» max-age=1',
    String.raw`{"my token":"«X»","raw":"a\nx-key=«Y»","n":1}`,
    'TokenExpiredError: jwt expired\n    at verify (/app/token.js:12:3)\n    at /app/tokens.js:1:2',
    'http://token-service:8080/a',
  ],
);

hides(
  "pino's paths are followed through printed objects",
  ['req.headers.cookie', '*.pin', 'users[*].key', 'a["b.c"][1]'],
  [
    '{"req":{"headers":{"cookie":"«X»","host":"h"},"cookie":"kept"},"cookie":"kept"}',
    `got { req: Request { at: 2026-12-21T11:25:35.000Z, headers: [Object: null prototype] { cookie: '«X»' } } }`,
    `{ pin: 1, card: { pin: «2», more: { pin: 3 } } }`,
    '{"users":[{"key":"«X»"},{"n":1,"key":"«Y»"}],"key":"kept"}',
    ['{"a":{"b.c":[1,2,3]}}', '{"a":{"b.c":[1,"[redacted]",3]}}'],
    'req.headers.cookie=«X» {"*.pin":"«Y»"}',
  ],
);

hides(
  'a string that is no path and no set is a key',
  [':path', 'a..b', 'api key', 'x['],
  ['{":path":"«X»","a..b":"«X»","x[":"«X»","password":"kept"} my api key: «X»'],
);

hides(
  "a regex's hit leaves JSON valid",
  [/\b\d{16}\b/, /sid=\S+/, /"cvc":"\d+"/, /red/],
  [
    ['paid {"card":4111111111111111,"n":1}', 'paid {"card":"[redacted]","n":1}'],
    String.raw`{"body":"a\n«4111111111111111»"}`,
    String.raw`a\r«4111111111111111»`,
    '{"a":1,"«cvc»":"«123»"}',
    '{"n":1,"url":"/?«sid=X»"}',
    '\x1b[33m«4111111111111111»\x1b[39m',
  ],
);

const JWT = 'eyJhbGciOiJIUzI1NiJ9.eyJzdWIiOiIxIn0.c2lnbmF0dXJl';
const PEM = '-----BEGIN RSA PRIVATE KEY-----\nProc-Type: 4,ENCRYPTED\n\nMIIEow+/=\n-----END RSA PRIVATE KEY-----';

hides(':secrets hides the usual keys, and the secrets that need no key', ':secrets', [
  'DB_PASSWORD=«X» clientSecret=«X» apiKey=«X» AWS_SECRET_ACCESS_KEY=«X» refresh_token=«X» x-api-key=«X»',
  'postgres://app:«p@ss»@db:5432/shop redis://:«X»@[::1] s3://id:«a/b»@bucket',
  'sent Bearer «abc.DEF» and bearer «abc123»',
  `jwt «${JWT}», /cb?id%3D«${JWT}»`,
  `key:\n«${PEM}»\ndone`,
  `{"pem":"«${PEM.replaceAll('\n', '\\n')}»","n":1}`,
  '{"pem":"«-----BEGIN PRIVATE KEY-----\\nMIIE»","n":1}',
  'postgres//app:«X»@db mysql://a[1]:«12#x»@db amqp://app:«a"b»@mq redis://:«1234567/x»@%2Frun',
  '{"url":"http://h:80","to":"a@b.c"} http://[::1]:80/@a http://h:3000#/to/a@b.c file:///C:/app/@scope/a.js',
  `echo «X» | docker login -u ci --password-stdin; echo '«a b»' | sudo -S ls; echo done | tee log`,
  'htpasswd -Bb users ann «X»; sqlplus -s ann/«X»@db; smbclient -U ann%«X» //h/s; htpasswd -c users ann now',
  '{&quot;password&quot;:&quot;«X»&quot;} SharedAccessSignature=«X» unseal_key=«X»',
  'secret_id=«3f2b8c1e-9a4d-4e6f-8b7a-1c2d3e4f5a6b» SecretId: prod/db/password1',
  'tokens=5 tokenCount=2 passwordless=true http://h:8080/?to=a@b.c git@h:a/b',
  'no Bearer token. Bearer realm="a"; the bearer of news',
  '-----BEGIN CERTIFICATE-----\nMIIE\n-----END CERTIFICATE-----',
]);

const [WORD, LONG] = [madeUp(12), madeUp(40)];

hides(':secrets reads a key as words', ':secrets', [
  ...`DB_PASS passwordConfirm password_confirmation apiKeys SECRET_KEY_BASE ENCRYPTION_KEY AccountKey PGPASSWORD PassWord
    Ocp-Apim-Subscription-Key API_KEY_MAPS MAPS_KEY passwordHash password2 _authToken spring.datasource.password jwt`
    .split(/\s+/)
    .map((key) => `${key}=«X» {"${key}":"«X»"}`),
  'using API key: «X» and session id = «Y»',
  'DB_PASS=«20241231» pass=12',
  `mapsKey=«${WORD}» cacheKey=${WORD} key=user:7 key=UserProfile2024 python3-jwt:all 2.6.0`,
  `{ auth: '«ann:X»' } auth=«${LONG}» { auth: 'basic', session: 'open' }`,
  'tokenCount=2 max_tokens=128000 maxToken=5 secretName=db passwordLength=8 token_type=bearer cacheKey=a PUBLIC_KEY=a',
  'bypass=a compass=a tokenizer=a passport=a keys=a key=a author=a PasswordService: started',
  '{"password":null,"token":false,"tokens":{"input":5,"output":7}} { secret: undefined } token=true',
  '{"password":"«null»"}',
]);

hides(':secrets shows the outcome that follows a sentence or an address', ':secrets', [
  "Failed to load credentials: ENOENT: no such file or directory, open 'a'",
  'POST /forgot-password: 500',
  'GET https://h/oauth/token: timeout',
  'took 5 ms for /api/token: 401',
  'Could not refresh token: 401 Unauthorized',
  'bad token: TokenExpiredError: jwt expired',
  'cannot read secret: permission denied',
  '--- PASS: TestLogin (0.01s)',
  'Failed to log in with password: «EXAMPLE»',
  'wrong password: «123»',
  'read /run/secrets/db_password: «X»',
  'password: «Error»',
]);

hides('a key that stands alone before its value counts', ':secrets', [
  `deploy --token «X» --api-key "«a b»" -password «Y» --name kept`,
  `{"cmd":"deploy --token «X»","n":1}`,
  `[ 'deploy', 'now', 'web', '--token', '«X»', '--password', '--verbose' ]`,
  'usage: deploy --token <token> [--password <word>]',
  'the --token option is missing; --no-password given',
  '<a><Password>«a b»</Password><wsse:Password Type="t">«X»</wsse:Password><credentials>«<u>X</u>»</credentials></a>',
  `[{"name":"DB_PASSWORD","value":"«X»"},{"name":"PORT","value":"80"}] <add key="ApiKey" value="«X»"/>`,
  '- name: API_TOKEN\n  value: «X»\n- name: PORT\n  value: 80',
  `using token «${WORD}», the password is «${WORD}». API key for ann: «${WORD}»`,
  `[token] «${WORD}» | Secret Key   | «${WORD}» | credentials ann:«${WORD}» GET /reset-password/«${LONG}» 200`,
  `got token from the server: «${WORD}»; 401 for key «${WORD}»; password changed by: ${WORD}; token has id: ${WORD}`,
  "Unexpected token 'export'; token 12345678; libsecret 0.20.5-3+b1; reset token for 7: ann1@example.com",
  'db:\n  credentials:\n    «user: ann\n    word: X»\n  host: h\n  secret: |\n    «X»',
  `/in?next=%2Fcb%3Ftoken%3D«X»%26a%3D1&b=2`,
]);

hides(':secrets knows tokens, webhooks, signatures, hashes and commands by their forms', ':secrets', [
  ...'ghp_ github_pat_ glpat- xoxb- sk_live_ whsec_ sk- sk-ant-api03- AIza ya29. npm_ hf_ dop_v1_ shpat_ hvs. dckr_pat_'
    .split(' ')
    .map((prefix) => `got «${prefix}${LONG}».`),
  `«AKIA${LONG.slice(0, 16).toUpperCase()}» «SG.${madeUp(22)}.${LONG}» /bot12345678:«AA${LONG}»/getMe`,
  `https://hooks.slack.com/services/«T01/B02/${WORD}» https://discord.com/api/webhooks/«123/${LONG}»`,
  'OTP for +15550100: «684538», your verification code is «4829», login with password "«a b»"',
  `https://mainnet.infura.io/v3/«${LONG}» key=«${'9f86d081'.repeat(4)}» password → «${WORD}»`,
  `https://h/a?X-Amz-Date=2026&X-Amz-Signature=«${LONG}» https://h/a?sv=1&sig=«${LONG}%3D»&sp=r /cb?code=«${LONG}»`,
  `https://«${LONG}»@github.com/a/b app:«X»@tcp(db)/shop`,
  `https://h/verify/«${LONG}» https://h/reset?t=«${LONG}» /verify/12345`,
  `$2b$«10$${LONG}» $argon2id$«v=19$m=65536,t=3,p=4$${WORD}$${LONG}»`,
  `sent Basic «${Buffer.from('ann:X123456').toString('base64')}», Basic authentication`,
  `curl -s -u ann:«X» h; curl --user 'ann:«X»' h; mysql -u root -p«X» shop; mysql -p'«a b»'; redis-cli -a «X» ping`,
  `sshpass -p «X» ssh -p 22 h; docker login -u ann -p «X»; CREATE USER a IDENTIFIED BY '«X»'`,
  'mysql -p shop && mkdir -p a; docker run -u 1000:1000 -p 80:80 mysql -p3306:3306; curl -u ann https://h/',
  'task-3f2b8c1e9a4d4e6f8b7a1c2d sk-learn-is-a-long-package-name npm_config_user_agent /a?code=404&key=name $1$2',
]);

const [VISA, AMEX, MASTER] = ['400012345678901', '37001234567890', '222300123456789'].map(withCheckDigit);
const lastFour = (card, gap = '') => `«${card.slice(0, -4).replace(/\d{4}/g, `$&${gap}`)}»${card.slice(-4)}`;

hides(':cards hides a card number but for its last four digits', ':cards', [
  `paid with ${lastFour(VISA)}, ${lastFour(AMEX)} and card=${lastFour(MASTER)}.`,
  `2026 ${lastFour(VISA, ' ')} 123 or ${lastFour(MASTER, '-')}`,
  `{ card: ${lastFour(VISA)}n } n=${lastFour(VISA, '+')}`,
  [`{"card":${VISA},"n":1}`, `{"card":"[redacted]${VISA.slice(-4)}","n":1}`],
  `${VISA.slice(0, -1)}${(Number(VISA.at(-1)) + 1) % 10} fails the check, and ${withCheckDigit('900012345678901')} has no issuer`,
  `at ${withCheckDigit('176631633500')} or ${withCheckDigit('202612211125351')}, order_${VISA}, 0.${VISA}, ${VISA}00000`,
]);

test('a value that goes on in the next lines is hidden to its end, and JSON stays valid', () => {
  const eachLine = (text) => {
    const { log, lines } = recording({ redact: ':secrets' });
    for (const line of text.split('\n')) log.info(line);
    return lines.join('').trimEnd();
  };
  const json = JSON.stringify({ credentials: { id: 7, keys: ['X}', { a: 'X' }] }, n: 1 }, undefined, 2);
  const hidden = '[redacted]';
  assert.deepEqual(JSON.parse(eachLine(json)), { credentials: { id: hidden, keys: [hidden, { a: hidden }] }, n: 1 });
  for (const marked of [
    `credentials: {\n  user: '«ann»',\n  word: «X»\n}\nhost: kept`,
    'credentials: {\nuser: «ann»\n}\nhost: kept',
    'db:\n  credentials:\n    user: «ann»\n    - «X»\n  host: kept',
    'secret: «|»\n  «a b»\nkept',
    'cut short, credentials: «{ user: 1,»\n  word: «X»\nan ordinary line\n  kept',
  ])
    assert.equal(eachLine(marked.replace(/[«»]/g, '')), marked.replace(/«.*?»/g, hidden));
});

test(':secrets hides a private key that comes line by line', () => {
  const { log, lines } = recording({ redact: ':secrets', newline: false });
  for (const line of [...PEM.split('\n'), 'done']) log.info(line);
  assert.deepEqual(lines, [...Array(5).fill('[redacted]'), 'done']);
});

test('a text made of any one piece, over and over, takes no longer than its length allows', { timeout: 60_000 }, () => {
  const pieces = [
    '"',
    '\\"',
    "' ",
    '[',
    '{a:',
    'token',
    'token=',
    'token: [',
    '{token: ',
    'token="',
    ' ',
    ':',
    'a]=',
    'eyJ-',
    '://a:',
  ];
  const more = [
    'Bearer ',
    '-----BEGIN PRIVATE KEY-----',
    '\x1b[1m',
    '\x1b]',
    '["token",',
    '{"a":',
    '\\n',
    'Cookie:"" ',
  ];
  for (const piece of [...pieces, ...more]) {
    const text = `x ${piece.repeat(100_000 / piece.length)}\ntoken=s3cret`;
    assert.ok(redacted([':secrets', '*a*b*', 'x.*.y'], `pwd=s3cret ${text}`).startsWith('pwd=[redacted] x'));
  }
});
