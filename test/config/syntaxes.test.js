const assert = require('node:assert/strict');
const { spawnSync } = require('node:child_process');
const fs = require('node:fs');
const { join } = require('node:path');
const { test } = require('node:test');
const fc = require('fast-check');
const { Logger, loadConfig, TielogError } = require('tielog');
const { folder } = require('../support/folder');
const { onlyIf } = require('../support/needs');
const { at, SEEDED } = require('../support/records');

const place = folder();
const load = (name, content, more) => loadConfig({ config: place.write(name, content), ...more });

const VARIANTS = {
  'a byte-order mark': (text) => `\ufeff${text}`,
  'UTF-16': (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  'big-endian UTF-16': (text) => Buffer.from(text, 'utf16le').swap16(),
  'Latin-1': (text) => Buffer.from(text, 'latin1'),
  'a Latin-1 comment in UTF-8': (text) =>
    Buffer.concat([Buffer.from(text), Buffer.from(text[0] === '#' ? '# \xe9\n' : '', 'latin1')]),
  CRLF: (text) => text.replaceAll('\n', '\r\n'),
  tabs: (text) => text.replace(/^(?: {2})+/gm, (indent) => '\t'.repeat(indent.length / 2)),
  'blanks at line ends': (text) => text.replace(/(?<!\\)\n/g, ' \t\n'),
};

for (const name of fs.readdirSync(join(__dirname, 'samples'))) {
  const sample = join(__dirname, 'samples', name);

  test(`${name} gives the same logs as the other syntaxes`, () => {
    const here = folder();
    process.chdir(here.dir);
    const log = new Logger().config(sample);
    at(0, 'UTC', () => [log.debug('a'), log.error('disk ok'), log.error('disk full')]);
    log.close();
    assert.equal(here.read('all.log'), '1970 [DEBUG] é a\n1970 [ERROR] é disk ok\n1970 [ERROR] é disk full\n');
    assert.equal(here.read('errors.log'), '1970 [ERROR] é disk full\n');
    assert.equal(fs.statSync('all.log').mode & 0o777, 0o600);
  });

  for (const [variant, change] of Object.entries(VARIANTS)) {
    test(`${name} reads the same with ${variant}`, () => {
      assert.deepEqual(load(name, change(fs.readFileSync(sample, 'utf8'))), loadConfig(sample));
    });
  }

  test(`a wrong option in ${name} is named with its file and line`, () => {
    const text = fs.readFileSync(sample, 'utf8').replace(/\berror\b/, 'loud');
    const line = text.split('\n').findIndex((one) => one.includes('loud')) + 1;
    const message = new RegExp(`${name}, line ${line}: .*level: must be a level.*'loud'`);
    assert.throws(() => new Logger().config(place.write(name, text)), { code: 'ECONFIG', message });
  });
}

test('the extension picks the syntax, in any letter case', () => {
  for (const [text, extensions] of [
    ['a.b = 1', 'props properties jcfg jconf'],
    ["a: { b: '1' }", 'yml YAML'],
    ['{ "a": { "b": "1" } }', 'json'],
    ['<a>\nb 1\n</a>', 'conf cfg other'],
  ]) {
    for (const extension of extensions.split(' ')) assert.deepEqual(load(`a.${extension}`, text), { a: { b: '1' } });
  }
});

test('YAML whose meaning hangs on the width of a tab is refused', () => {
  assert.deepEqual(load('a.yml', 'a:\n  b: 1\n\tc: 2\n'), { a: { b: 1, c: 2 } });
  assert.throws(() => load('a.yml', 'a:\n  b:\n    c: 1\n\td: 2\n'), { message: /line 4: tabs and spaces are mixed/ });
});

test('YAML copied from a web page is read, or its fence is named', () => {
  const load = (text) => loadConfig(folder({}, false).write('a.yml', text));
  for (const text of ['file:\n\xa0\xa0prefix: a\xa0b', 'file:\xa0\n  prefix:\xa0a\xa0b'])
    assert.deepEqual(load(text), { file: { prefix: 'a\xa0b' } });
  assert.throws(() => load('```yaml\nscreen: true\n```'), /line 1: this is Markdown/);
});

test('a second YAML document is refused with its line', () => {
  assert.throws(() => load('a.yml', '---\nlevel: info\n---\nscreen: true\n'), /line 3: a config is one YAML document/);
});

test('no-break spaces round the = of a property are blanks', () => {
  assert.deepEqual(load('a.properties', 'a\xa0=\xa0b\xa0c\n'), { a: 'b\xa0c' });
});

const APACHE = `a = x\\#y \\$ \\\\ \\d
b foo#comment
c   <<EOT
   one
     two # kept
   EOT
d = a \\
    b
/* two
lines */
e = /var/*.log
h = 1 /* gone */
f=  " spaced "
g k=v
list 1
list 2
<empty/>
<named "x y">
 o 1
</NAMED>
<named z>
 o 2
</named>
<twice>
 p 1
</twice>
<twice>
 p 2
</twice>
<<include part.conf>>
`;
const hasConfigGeneral = spawnSync('perl', ['-MConfig::General', '-e1']).status === 0;

test(
  "an Apache-style file reads as Perl's Config::General reads it",
  onlyIf(hasConfigGeneral, "Perl's Config::General"),
  () => {
    place.write('part.conf', 'included yes');
    const ours = load('a.conf', APACHE);
    const { stdout } = spawnSync(
      'perl',
      ['-MConfig::General', '-MJSON::PP', '-e', 'print encode_json({ Config::General->new("a.conf")->getall })'],
      { cwd: place.dir },
    );
    assert.deepEqual(ours, JSON.parse(stdout));
  },
);

test('a # inside quotes is text', () => {
  assert.deepEqual(load('a.cfg', `a "#%c %m" # note\nb 'x # y'\nc it's # note`), {
    a: '#%c %m',
    b: 'x # y',
    c: "it's",
  });
});

test('plugin picks the syntax, section picks a key, and config may be an object', () => {
  assert.deepEqual(load('app.txt', 'db: 1\nlog:\n  file: a', { plugin: 'yaml', section: 'log' }), { file: 'a' });
  assert.deepEqual(loadConfig({ config: { log: { screen: true } }, section: 'log' }), { screen: true });
  assert.deepEqual(loadConfig({ filename: place.write('b.jcfg', 'a.b 1') }), { a: { b: '1' } });
  assert.throws(() => load('a.json', '{"log":{}}', { section: 'lgo' }), /no section 'lgo'; did you mean 'log'/);
});

test('YAML keeps odd numbers as written, and has anchors and merges', () => {
  assert.deepEqual(load('a.yaml', 'a: &a { password: 007, port: 25 }\nb: { <<: *a, port: 26 }\nc: [%L, %T]'), {
    a: { password: '007', port: 25 },
    b: { password: '007', port: 26 },
    c: ['%L', '%T'],
  });
});

test('__proto__ is only a key', () => {
  for (const [name, text] of [
    ['a.conf', '<__proto__>\nx 1\n</__proto__>'],
    ['a.props', '__proto__.x=1'],
    ['a.yml', '__proto__: { x: "1" }'],
    ['a.json', '{"__proto__":{"x":"1"}}'],
  ]) {
    assert.deepEqual(Object.entries(load(name, text)), [['__proto__', { x: '1' }]]);
  }
  assert.equal({}.x, undefined);
});

const laughs = Array.from({ length: 20 }, (_, n) => `a${n + 1}: &a${n + 1} [${`*a${n}, `.repeat(9)}1]`).join('\n');

for (const [name, content, message, code = 'ECONFIG'] of [
  ['a.conf', 'a 1\n<file>\n', /line 2: <file> is never closed/],
  ['a.conf', '<a>\n</b>', /line 2: <\/b> does not close <a> of line 1/],
  ['a.conf', '\n</a>', /line 2: .*closes no block/],
  ['a.conf', '\n\n<a', /line 3: .*no '>'/],
  ['a.conf', 'a <<END\nb', /line 1: the here-document/],
  ['a.conf', '\n/* a', /line 2: the comment/],
  ['a.conf', '\n<<include a.conf>>', /line 2: an include cycle/],
  ['a.conf', '\n<<include none>>', /line 2: cannot read.*ENOENT/],
  ['a.conf', 'a\nb\0\0\0', /line 2: a NUL byte/],
  ['a.props', 'a=1\na.b=2', /line 2: 'a' has both/],
  ['a.yml', 'a: 1\nb: [1\nc: 2', /line 3: /],
  ['a.yml', 'a: 1\na: 2', /line 2: 'a' is given twice/],
  ['a.yml', 'a: 1\nformat: [%d] %m', /line 2: .*put the layout in quotes/],
  ['a.js', 'module.exports = {}', /a config is data/],
  ['a.yml', 'password: *s3cret', /line 1: there is no anchor of this name;/],
  ['a.yml', 'password: |s3cret', /line 1: Block scalar header includes extra characters$/],
  ['a.yml', '- 1', /must be a map/],
  ['a.json', '{\n"password": "s3cret",\n"a": oops,\n"b": 1}', /line 3: not valid JSON: Unexpected token 'o'$/],
  ['a.json', '{\n"a": 1,\n}', /line 3: not valid JSON/],
  ['a.conf', '<a>\n'.repeat(33), /line 33: .*32 levels/, 'ELIMIT'],
  ['a.props', `${'a.'.repeat(40)}a=1`, /32 levels/, 'ELIMIT'],
  ['a.yml', '['.repeat(500_000), /32 levels/, 'ELIMIT'],
  ['a.json', `${'{"a":'.repeat(40)}1${'}'.repeat(40)}`, /32 levels/, 'ELIMIT'],
  ['a.yml', `a0: &a0 1\n${laughs}`, /too large/, 'ELIMIT'],
  ['a.conf', '#'.repeat(2 ** 20 + 1), /larger than 1 MiB/, 'ELIMIT'],
]) {
  test(`${name} with ${JSON.stringify(content.slice(0, 30))} is refused with its place and cause`, () => {
    assert.throws(
      () => load(name, content),
      (error) => error.code === code && error.message.includes(name) && message.test(error.message),
    );
  });
}

test('any Apache-style text gives a result or a TielogError', () => {
  const unit = fc.constantFrom(
    ...'<>/="\'\\#* \t\n\n\nab',
    '<a>\n',
    '</a>\n',
    '<a b>\n',
    '<<',
    '/*',
    '*/',
    '<<include ',
    '>>',
    'E\n',
    'a.conf',
  );
  const property = fc.property(fc.string({ unit, maxLength: 30 }), (text) => {
    try {
      return typeof load('a.conf', text) === 'object';
    } catch (error) {
      return error instanceof TielogError;
    }
  });
  fc.assert(property, { ...SEEDED, numRuns: 1000 });
});
