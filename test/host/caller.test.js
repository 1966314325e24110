const assert = require('node:assert/strict');
const { before, test } = require('node:test');
const { buildSync } = require('esbuild');
const { app, run } = require('../support/child');
const { folder } = require('../support/folder');

const SOURCE = `import { Logger, tie, wrapConsole } from 'tielog';

interface Erased {
  field: string;
}
enum Grows { A, B }
const format: string = '%f:%l %{package} %m';
wrapConsole({ format });
export function work(_value?: Erased): void {
  console.log('log', Grows.A);
  process.stdout.write('write\\n');
  console.count();
  new Logger({ screen: true, format }).error('logger');
  const handle = tie(process.stdout, { format, autoflush: true });
  handle.print('print');
  handle.write('handle\\n');
  process.stdout.write('unfinished');
}
work();
`;
const LINES = { 10: 'log 0', 11: 'write', 12: 'default: 1', 13: 'logger', 15: 'print', 16: 'handle', 17: 'unfinished' };
const expected = (file) =>
  Object.entries(LINES)
    .map(([line, text]) => `${file}:${line} src/app ${text}\n`)
    .join('');
const project = (file) => folder({ [file]: SOURCE, 'package.json': '{}' });
const node = (place, ...args) => run(process.execPath, args, { cwd: place.dir });

function bundled(options) {
  const place = project('src/app.ts');
  buildSync({
    entryPoints: [place.path('src/app.ts')],
    outfile: place.path('out/app.js'),
    bundle: true,
    minify: true,
    platform: 'node',
    sourcesContent: false,
    ...options,
  });
  return place;
}

/** One run of tsc serves every test that needs it. */
const COMPILED = {
  'src/app.ts': SOURCE,
  'src/my job.ts': "type T = 1;\n\nconsole.log('a' as string);",
  'src/100%25.ts': "\n\nconsole.log('b');",
};
const compiled = folder({ ...COMPILED, 'package.json': '{}' });

before(async () => {
  const flags =
    '--sourceMap --outDir out --rootDir src --module node16 --target es2022 --lib es5 --noCheck --noResolve';
  const args = [...flags.split(' '), ...Object.keys(COMPILED)];
  const { status, stdout } = await node(compiled, require.resolve('typescript/bin/tsc'), ...args);
  assert.equal(status, 0, stdout);
});

const BUILDS = {
  'built by tsc': () => compiled,
  'bundled and minified with the library': () => bundled({ sourcemap: true }),
  'bundled with an inline map': () => bundled({ sourcemap: 'inline', external: ['tielog'] }),
};

const FLAGS = [[], ['--enable-source-maps']];

for (const [how, build] of Object.entries(BUILDS)) {
  test(`TypeScript ${how} names the original line, with and without --enable-source-maps`, async () => {
    const place = build();
    for (const flags of FLAGS) {
      const { stdout, stderr } = await node(place, ...flags, 'out/app.js');
      assert.equal(stdout, expected('src/app.ts'), `${flags} ${stderr}`);
    }
  });
}

for (const flags of FLAGS) {
  for (const file of ['src/app.cts', 'src/app.mts']) {
    test(`${file} run by tsx ${flags} names the original line`, async () => {
      // The command starts Node again, without our flags.
      const tsx = flags.length === 0 ? [require.resolve('tsx/cli')] : ['--import', require.resolve('tsx')];
      const { stdout, stderr } = await node(project(file), ...flags, ...tsx, file);
      assert.equal(stdout, expected(file), stderr);
    });
  }
  for (const map of [{}, { 'app.js.map': 'not JSON' }]) {
    test(`with the map ${map['app.js.map'] ?? 'missing'} ${flags}, the position is the generated one`, async () => {
      const { stdout, stderr } = await app(
        "wrapConsole({ format: '%C:%{column} %m' });\n  console.log('a')\n//# sourceMappingURL=app.js.map",
        { place: folder(map), flags },
      );
      assert.deepEqual([stdout, stderr], ['app.js, line 2:11 a\n', '']);
    });
  }
}

test("a dependency's package is its name and path, and %s is the function", async () => {
  const place = folder({
    'node_modules/@x/lib/dist/a b.mjs': "export function greet() { console.log('hi'); }",
    'node_modules/@x/lib/dist/package.json': '{}',
  });
  const { stdout } = await app(
    "wrapConsole({ messageLayout: '%p %s %f' }); import('@x/lib/dist/a b.mjs').then((lib) => { process.chdir('/'); lib.greet(); })",
    { place },
  );
  assert.equal(stdout, '@x/lib/dist/a b greet node_modules/@x/lib/dist/a b.mjs\n');
});

test('a look-up leaves stacks, prepareStackTrace and stackTraceLimit as they were', async () => {
  const { stdout } = await app(`wrapConsole({ format: '%C %m' }); const states = [];
    for (const hook of [Error.prepareStackTrace, () => 'own']) for (const limit of [0, 7]) {
      Object.assign(Error, { prepareStackTrace: hook, stackTraceLimit: limit }); const stacks = [];
      for (let i = 0; i < 2; i++) { stacks.push(new Error('e').stack); console.log('a'); }
      states.push(stacks[0] === stacks[1] && Error.prepareStackTrace === hook && Error.stackTraceLimit === limit);
    } console.log(states.join())`);
  assert.equal(stdout, `${'app.js, line 4 a\n'.repeat(8)}app.js, line 6 true,true,true,true\n`);
});

test('the stack is taken once a record, and never where no route needs it', async () => {
  const { stdout } =
    await app(`const capture = Error.captureStackTrace; let taken = 0; Error.captureStackTrace = (...args) => { taken++; capture(...args); };
    const count = (log) => { log.error('warm'); taken = 0; log.error('a'); return taken; }; const forward = [() => {}, () => {}];
    const placed = new Logger({ forward, format: '%f %l %m', category: 'app' });
    console.log(count(new Logger({ forward })), count(placed), count(new Logger({ forward, category: 'db' }).child({ category: 'db' })))`);
  assert.equal(stdout, '0 1 0\n');
});

test('a map is found under an escaped name, and a source under a plain one', async () => {
  assert.match(compiled.read('out/my job.js'), /my%20job\.js\.map/);
  const code = "wrapConsole({ format: '%f:%l %m' }); require('./out/my job.js'); require('./out/100%25.js')";
  assert.equal((await app(code, { place: compiled })).stdout, 'src/my job.ts:3 a\nsrc/100%25.ts:3 b\n');
});
