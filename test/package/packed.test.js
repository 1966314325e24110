const assert = require('node:assert/strict');
const fs = require('node:fs');
const { join } = require('node:path');
const { before, test } = require('node:test');
const { buildSync } = require('esbuild');
const ts = require('typescript');
const { BUILT_IN_OUTPUTS } = require('../../dist/outputs/built-in');
const { run, shell } = require('../support/child');
const { folder, ROOT } = require('../support/folder');
const { linksOf } = require('../support/links');

// The compiler runs too briefly here to repay the optimiser's threads.
require('node:v8').setFlagsFromString('--no-opt');

const NAMES = {
  tielog:
    'FileOutput Logger TielogError addContext createLogger currentLogger existsLogger formats getLogger loadConfig readLog registerOutput tie withContext wrapConsole',
  'tielog/tiny': 'LogTiny',
  'tielog/lite': 'LogLite',
  'tielog/locked-file': 'LockedFile',
  'tielog/file-shared': 'FileShared',
};

for (const [entry, names] of Object.entries(NAMES)) {
  test(`${entry} exports just its names, the same to require and import`, async () => {
    const [required, imported] = [require(entry), await import(entry)];
    assert.equal(Object.keys(required).sort().join(' '), names);
    for (const name of names.split(' ')) assert.equal(imported[name], required[name]);
  });
}

const place = folder({ 'package.json': '{}' }, [
  '@types/node',
  ...Object.keys(require('../../package.json').dependencies),
]);
const node = (...args) => run(process.execPath, args, { cwd: place.dir });

before(async () => {
  // Packed from a copy with no scripts, because packing would otherwise rebuild dist/ under the other tests.
  const copy = folder({ 'package.json': JSON.stringify({ ...require('../../package.json'), scripts: {} }) }, false);
  const home = place.path('node_modules/tielog');
  const { status, stderr } = await shell(
    `(cd '${ROOT}' && tar cf - dist src demo test/bench README.md) | tar xf - &&
      rm '${home}' && mkdir '${home}' && tar xzf "$(npm pack -s)" -C '${home}' --strip-components 1`,
    copy,
  );
  assert.equal(status, 0, stderr);
});

test('the package holds the manual and no source', () => {
  const files = fs
    .readdirSync(place.path('node_modules/tielog/src'), { recursive: true })
    .filter((file) => file.includes('.'));
  assert.ok(files.length > 5 && files.every((file) => file.endsWith('README.md')));
});

test("every link of the package's pages leads somewhere in the package", () => {
  const home = place.path('node_modules/tielog');
  const pages = fs.readdirSync(home, { recursive: true }).filter((file) => file.endsWith('README.md'));
  const links = linksOf(home, pages);
  assert.ok(links.some(({ target }) => target === 'demo/README.md'));
  assert.deepEqual(
    links.filter(({ isBroken }) => isBroken),
    [],
  );
});

test('a stack trace from inside the package leads to the source, which its maps hold', async () => {
  const code = `Error.stackTraceLimit = 50; const forward = () => console.log(new Error().stack);
    new (require('tielog').Logger)({ forward }).error('a')`;
  const { stdout } = await node('--enable-source-maps', '-e', code);
  assert.match(stdout, /tielog\/src\/logger\/logger\.ts:\d+/);
  assert.match(stdout, /tielog\/src\/outputs\/forward\.ts:\d+/);
  assert.doesNotMatch(stdout, /tielog\/dist\//);
  const { sources, sourcesContent } = JSON.parse(place.read('node_modules/tielog/dist/tielog-startup.js.map'));
  const source = fs.readFileSync(join(ROOT, 'src/config/check.ts'), 'utf8');
  assert.equal(sourcesContent[sources.indexOf('../src/config/check.ts')], source);
});

const CURRENT = 'package/public-types.ts';

/** Each is one run of the compiler, over programs that are named for how they are loaded. */
const RESOLUTIONS = {
  nodenext: {
    flags: '--module nodenext',
    programs: {
      'use.cts': CURRENT,
      'use.mts': CURRENT,
      'v1.mts': 'released/v1/public-types.ts',
      '610fbf1.mts': 'released/610fbf1/public-types.ts',
    },
  },
  bundler: { flags: '--module esnext --lib es2022', programs: { 'use.ts': CURRENT } },
};

/** Parsing Node's declarations takes most of a compilation, so the programs share each parsed file. */
const parsed = new Map();

/** The compiler's view of these files of the folder, under these flags of `tsc`. */
function programOf(flags, names) {
  const { options, errors } = ts.parseCommandLine(`--strict --types node --target es2022 ${flags}`.split(' '));
  assert.deepEqual(errors, []);
  const host = ts.createCompilerHost(options);
  const getSourceFile = (path, how) => {
    const isOurs = path.startsWith(place.dir);
    const key = isOurs ? `${path} ${flags}` : path;
    const jsDocParsingMode = ts.JSDocParsingMode[isOurs ? 'ParseAll' : 'ParseForTypeErrors'];
    if (!parsed.has(key)) parsed.set(key, host.getSourceFile(path, { ...how, jsDocParsingMode }));
    return parsed.get(key);
  };
  const paths = names.map((name) => place.path(name));
  const inFolder = { ...host, getSourceFile, getCurrentDirectory: () => place.dir };
  return ts.createProgram(paths, { ...options, outDir: place.path('out') }, inFolder);
}

/** Checks and emits as `tsc` does, and gives its complaints. Node's declarations and the language's are trusted. */
function compile(program) {
  const ours = program.getSourceFiles().filter(({ fileName }) => fileName.startsWith(place.dir));
  assert.ok(ours.some(({ fileName }) => fileName.endsWith('tielog/dist/index.d.ts')));
  const found = ours.flatMap((file) => [
    ...program.getSyntacticDiagnostics(file),
    ...program.getSemanticDiagnostics(file),
    ...(file.isDeclarationFile ? [] : program.emit(file).diagnostics),
  ]);
  const general = [...program.getOptionsDiagnostics(), ...program.getGlobalDiagnostics()];
  return ts.formatDiagnostics([...general, ...found], ts.createCompilerHost({}));
}

for (const [resolution, { flags, programs }] of Object.entries(RESOLUTIONS)) {
  const names = Object.keys(programs);
  test(`under ${resolution} resolution, ${names.join(', ')} type-check and run`, async () => {
    for (const name of names) {
      place.write(name, fs.readFileSync(join(ROOT, 'test', programs[name])));
      place.write(`preload-${name}`, "import 'tielog/register';");
    }
    const files = names.flatMap((name) => [name, `preload-${name}`]);
    assert.equal(compile(programOf(`--moduleResolution ${resolution} ${flags}`, files)), '');
    for (const name of names) {
      const built = place.path('out', name.replace(/ts$/, 'js'));
      if (resolution === 'bundler')
        buildSync({ entryPoints: [built], outfile: built, allowOverwrite: true, bundle: true, platform: 'node' });
      const { stdout, stderr } = await node(built);
      assert.deepEqual([name, stdout, stderr], [name, 'ran\n', '']);
    }
  });
}

const CASES = [
  ["{ level: process.env.LOG_LEVEL ?? 'info', file: { filename: 'a', level: process.env.LOG_LEVEL } }"],
  ["{ requests: { echo: true }, file: { level: { filename: 'a' }, errors: { filename: 'b' } } }"],
  ["{ file: { filename: 'a', maxSzie: '10m' } }", /known properties, \w+ 'maxSzie' does not exist/],
  ["{ file: { filname: 'a', level: 'info' } }", /known properties, \w+ 'filname' does not exist/],
  ["{ syslog: { host: 'a', prot: 1 } }", /known properties, \w+ 'prot' does not exist/],
  ["{ file: { errors: { filname: 'a' } } }", /Did you mean to write 'filename'/],
  ["{ file: { filname: 'a' } }", /'filname'.*NoSuchOption/s],
];
const READER = `declare function named(name: string | object | undefined): string;
  export const nameIn = ({ file }: WrapOptions) =>
  typeof file === 'object' && 'filename' in file ? named(file.filename) : file === false;`;

/** A file with a call for each case, as an editor sees it. */
function editor() {
  const lines = CASES.map(([options]) => `wrapConsole(${options});`);
  const path = place.write(
    'a.ts',
    [...lines, "import { type WrapOptions, wrapConsole } from 'tielog';", READER].join('\n'),
  );
  const program = programOf('--module nodenext --lib es2022', ['a.ts']);
  return { program, source: program.getSourceFile(path) };
}

test('a level may come from a variable, and the compiler names a typo as that', () => {
  const { program, source } = editor();
  const complaints = program
    .getSemanticDiagnostics(source)
    .map(({ start, messageText }) => [
      source.getLineAndCharacterOfPosition(start).line,
      ts.flattenDiagnosticMessageText(messageText, '\n'),
    ]);
  assert.deepEqual(
    complaints.map(([line]) => line),
    CASES.flatMap(([, complaint], line) => (complaint ? line : [])),
    complaints.join('\n'),
  );
  for (const [line, text] of complaints) assert.match(text, CASES[line][1]);
});

test('an editor has a description for each output and each option beside them', () => {
  const { program, source } = editor();
  const checker = program.getTypeChecker();
  const keys = checker
    .getContextualType(source.statements[0].expression.arguments[0])
    .getNonNullableType()
    .getProperties();
  const bare = keys.filter((key) => key.getDocumentationComment(checker).length === 0);
  assert.deepEqual(
    bare.map(({ name }) => name),
    [],
  );
  for (const type of BUILT_IN_OUTPUTS.keys())
    assert.ok(
      keys.some(({ name }) => name === type),
      type,
    );
});
