const assert = require('node:assert/strict');
const fs = require('node:fs');
const { join } = require('node:path');
const { before, test } = require('node:test');
const { buildSync } = require('esbuild');
const { run, shell } = require('../support/child');
const { folder, ROOT } = require('../support/folder');
const { linksOf } = require('../support/links');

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
  for (const part of ['dist', 'src', 'demo', 'test/bench', 'README.md'])
    fs.cpSync(join(ROOT, part), copy.path(part), { recursive: true });
  const home = place.path('node_modules/tielog');
  const { status, stderr } = await shell(
    `rm '${home}' && mkdir '${home}' && tar xzf "$(npm pack -s)" -C '${home}' --strip-components 1`,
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
    flags: '--module nodenext --skipDefaultLibCheck',
    programs: {
      'use.cts': CURRENT,
      'use.mts': CURRENT,
      'v1.mts': 'released/v1/public-types.ts',
      '610fbf1.mts': 'released/610fbf1/public-types.ts',
    },
  },
  // The package's declarations are the same in each case, and checking them with Node's takes most of the time.
  bundler: { flags: '--module esnext --lib es2022 --skipLibCheck', programs: { 'use.ts': CURRENT } },
};

for (const [resolution, { flags, programs }] of Object.entries(RESOLUTIONS)) {
  const names = Object.keys(programs);
  test(`under ${resolution} resolution, ${names.join(', ')} type-check and run`, async () => {
    for (const name of names) {
      place.write(name, fs.readFileSync(join(ROOT, 'test', programs[name])));
      place.write(`preload-${name}`, "import 'tielog/register';");
    }
    const checked = await node(
      require.resolve('typescript/bin/tsc'),
      ...`--strict --types node --target es2022 --moduleResolution ${resolution} --outDir out ${flags}`.split(' '),
      ...names.flatMap((name) => [name, `preload-${name}`]),
    );
    assert.deepEqual([checked.stdout, checked.status], ['', 0]);
    for (const name of names) {
      const built = place.path('out', name.replace(/ts$/, 'js'));
      if (resolution === 'bundler')
        buildSync({ entryPoints: [built], outfile: built, allowOverwrite: true, bundle: true, platform: 'node' });
      const { stdout, stderr } = await node(built);
      assert.deepEqual([name, stdout, stderr], [name, 'ran\n', '']);
    }
  });
}
