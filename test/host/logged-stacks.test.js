const assert = require('node:assert/strict');
const fs = require('node:fs');
const { test } = require('node:test');
const { buildSync, transformSync } = require('esbuild');
const { app, run } = require('../support/child');
const { folder } = require('../support/folder');

const LIBRARY = `interface Erased {
  field: string;
}

export function fail(_value?: Erased): Error {
  const cause = new Error('inner');
  return new TypeError('outer', { cause });
}
`;

/** A project with `src/lib.ts`, built into `dist/lib.js`. */
function project(options = {}, packages = []) {
  const place = folder({ 'src/lib.ts': LIBRARY, 'package.json': '{}' }, packages);
  const files = { entryPoints: [place.path('src/lib.ts')], outfile: place.path('dist/lib.js') };
  buildSync({ ...files, format: 'cjs', sourcemap: true, ...options });
  return place;
}

const FAIL = "const { fail } = require('./dist/lib.js');";
const positionsIn = (text) => [...new Set(text.match(/(?:src|dist)\/lib\.[jt]s:\d+/g))];
const ORIGINAL = ['src/lib.ts:7', 'src/lib.ts:6'];
const isBuilt = (text) => positionsIn(text).length > 0 && positionsIn(text).every((one) => one.startsWith('dist/'));

test('each route that maps by default has the original positions, and the error keeps its own', async () => {
  const routes = {
    caller: { format: '%f:%l %m' },
    redacted: { format: '%l %m', redact: ':secrets' },
    pairs: { messageLayout: '%l %{data}' },
    field: { messageLayout: '%l %{data.deep}' },
    nested: { json: true, sourceMaps: true },
    plainText: { sourceMaps: true },
    ...Object.fromEntries(['flat', 'pino', 'ecs', 'gcp'].map((json) => [json, { json }])),
  };
  const unmapped = { plain: {}, off: { json: 'flat', sourceMaps: false } };
  const file = Object.entries({ ...routes, ...unmapped }).map(([filename, options]) => ({ filename, ...options }));
  const { place, stdout } = await app(
    `${FAIL} const log = new Logger({ file: ${JSON.stringify(file)} }); const error = fail();
    log.error('failed', error); log.error('failed', { deep: { error } }); log.error(error.stack); console.log(error.stack);`,
    { place: project() },
  );
  for (const name of Object.keys(routes)) assert.deepEqual(positionsIn(place.read(name)), ORIGINAL, name);
  for (const name of Object.keys(unmapped)) assert.ok(isBuilt(place.read(name)), name);
  assert.ok(isBuilt(stdout));
});

const WRAP = "wrapConsole({ format: '%l %m' });";
const LOG = `${WRAP} ${FAIL} console.log(fail());`;
const WAYS = {
  'a minified bundle': [LOG, { minify: true, bundle: true, platform: 'node' }],
  'an inline map': [LOG, { sourcemap: 'inline' }],
  'a coloured stack': [LOG, {}, { env: { FORCE_COLOR: '1' } }],
  '--enable-source-maps': [LOG, {}, { flags: ['--enable-source-maps'] }],
  tsx: [LOG.replace('dist/lib.js', 'src/lib.ts'), {}, { flags: ['--require', require.resolve('tsx/cjs')] }],
  "the program's own source-map-support, installed first": [`require('source-map-support').install(); ${LOG}`],
  "the program's own source-map-support, installed later": [
    `${WRAP} require('source-map-support').install(); ${FAIL} require('fs').writeSync(1, fail().stack); console.log(fail())`,
  ],
};
for (const [name, [code, build, options]] of Object.entries(WAYS)) {
  test(`a logged stack has the original positions with ${name}`, async () => {
    const { stdout, stderr } = await app(code, { place: project(build, ['source-map-support']), ...options });
    assert.deepEqual([positionsIn(stdout), stderr], [ORIGINAL, '']);
  });
}

test('source-map-support is loaded at set-up by a route that needs it, reads the map, and leaves no hook', async () => {
  const { stdout } = await app(
    `const loaded = () => Object.keys(require.cache).filter((file) => /node_modules.source-map/.test(file)).length;
    const hooks = () => [Error.prepareStackTrace, process.emit, require('module').prototype._compile];
    const [before, forward] = [hooks(), () => {}]; ${FAIL}
    new Logger({ forward }).error(fail()); const unneeded = loaded();
    const log = new Logger({ forward, json: 'flat' }); const atSetUp = loaded();
    const support = require('source-map-support'); const { mapSourcePosition } = support; let asked = 0;
    support.mapSourcePosition = (position) => (asked++, mapSourcePosition(position));
    log.error(fail());
    console.log(unneeded, atSetUp > 0, loaded() - atSetUp, asked, hooks().every((hook, at) => hook === before[at]))`,
    { place: project({}, ['source-map-support']) },
  );
  assert.equal(stdout, '0 true 0 2 true\n');
});

const SPOILS = {
  'is not JSON': [(map) => fs.writeFileSync(map, '{"version":3,'), /^$/],
  'has broken mappings': [(map) => fs.writeFileSync(map, '{"version":3,"sources":["a"],"mappings":"!!,AA"}'), /^$/],
  'is a pipe': [(map) => fs.rmSync(map) ?? run('mkfifo', [map]), /^$/],
  'is huge': [(map) => fs.truncateSync(map, 2 ** 29), /^tielog: .*lib\.js\.map is too large .*\n$/],
};
for (const [name, [spoil, notice]] of Object.entries(SPOILS)) {
  test(`a map that ${name} costs the mapping, and not the line`, async () => {
    const place = project();
    await spoil(place.path('dist/lib.js.map'));
    const { stdout, stderr } = await app(`${LOG} console.log(fail())`, { place });
    assert.ok(isBuilt(stdout), stdout);
    assert.match(stderr, notice);
  });
}

test("a source that is a URL keeps its form, and an ES module's frames are mapped", async () => {
  const place = folder();
  const sources = ['webpack:///./src/lib.ts', `file://${place.path('src/lib.ts')}`];
  for (const [index, sourcefile] of sources.entries()) {
    place.write(`${index}.mjs`, transformSync(LIBRARY, { loader: 'ts', sourcemap: 'inline', sourcefile }).code);
  }
  const { stdout } = await app(
    `${WRAP} import('./0.mjs').then(async (lib) => console.log(lib.fail().stack, (await import('./1.mjs')).fail().stack))`,
    { place },
  );
  assert.deepEqual(stdout.match(/(?<=\()[^()]*lib\.ts:7/g), [`${sources[0]}:7`, `${place.path('src/lib.ts')}:7`]);
});

test("the package of a source in webpack's map is its path in the project", async () => {
  const place = folder();
  const sourcefile = 'webpack://@us/shop/./src/db/pool.ts';
  place.write('main.js', transformSync("console.debug('x')", { sourcemap: 'inline', sourcefile }).code);
  const { stdout, stderr } = await app(
    `wrapConsole({ format: '%f %{package} %m', level: 'info', moduleLevels: { 'src/db': 'debug', 'src/dbx': 'off' } }); require('./main.js')`,
    { place },
  );
  assert.deepEqual([stdout, stderr], [`${sourcefile} src/db/pool x\n`, '']);
});
