const assert = require('node:assert/strict');
const fs = require('node:fs');
const { dirname, join, sep } = require('node:path');
const { test } = require('node:test');
const { app, run } = require('../support/child');
const { folder, ROOT } = require('../support/folder');

const LAYERS = [
  'cli',
  'compat',
  'capture',
  'logger',
  'reader',
  'outputs',
  'layout',
  'parse',
  'values',
  'config',
  'host',
  'core',
];
const SOURCE = join(ROOT, 'src');
const FILES = fs.readdirSync(SOURCE, { recursive: true }).filter((file) => file.endsWith('.ts'));
const textOf = (file) => fs.readFileSync(join(SOURCE, file), 'utf8');

/** The source files that each one names: in imports, of types too, and in `require()`. */
const IMPORTS = new Map(
  FILES.map((file) => {
    const named = [...textOf(file).matchAll(/(?:from |require\(|import\()'(\.[^']*)'/g)].map(([, to]) =>
      join(dirname(file), to),
    );
    return [file, named.flatMap((to) => FILES.find((one) => [`${to}.ts`, join(to, 'index.ts')].includes(one)) ?? [])];
  }),
);

test('a folder imports only from those below it', () => {
  const folders = fs.readdirSync(SOURCE).filter((name) => !name.includes('.'));
  assert.deepEqual(folders.sort(), LAYERS.toSorted());
  const layerOf = (file) => LAYERS.indexOf(file.split(sep)[0]);
  const imports = [...IMPORTS].flatMap(([from, targets]) => targets.map((to) => [from, to]));
  assert.ok(imports.length > 100);
  assert.deepEqual(
    imports.filter(([from, to]) => layerOf(to) < layerOf(from)),
    [],
  );
});

test('no file imports itself, by any way round', () => {
  const cycles = [];
  const done = new Set();
  const visit = (file, way) => {
    if (way.includes(file)) cycles.push([...way.slice(way.indexOf(file)), file].join(' → '));
    else if (!done.has(file)) for (const next of IMPORTS.get(file)) visit(next, [...way, file]);
    done.add(file);
  };
  for (const file of FILES) visit(file, []);
  assert.deepEqual(cycles, []);
});

test("Node's private names are in host/ alone, and its page lists them", () => {
  // The methods that a stream's subclass is meant to define are documented, whatever their names.
  const PRIVATE =
    /(?<=[\w)\]?]\.|Reflect\.[gs]et\(\w+, ['`]|\w\[')_(?!(?:write|final|destroy|read|transform)\b)[a-z]\w*|\b(?:reallyExit|moduleLoadList|consoleCall)\b|process\.binding/g;
  const namesIn = (file) =>
    textOf(file)
      .replace(/\/\*.*?\*\/|^\s*\/\/.*?$/gms, '')
      .match(PRIVATE) ?? [];
  const isHost = (file) => file.startsWith(`host${sep}`);
  assert.deepEqual(
    FILES.filter((file) => !isHost(file)).flatMap((file) => namesIn(file).map((name) => `${file}: ${name}`)),
    [],
  );
  const used = new Set(FILES.filter(isHost).flatMap(namesIn));
  assert.ok(used.has('_stdout') && used.has('reallyExit'));
  assert.deepEqual(
    [...used].filter((name) => !textOf('host/README.md').includes(name)),
    [],
  );
});

test("the picture in src/README.md has the route's stages in their order", () => {
  const lists = textOf('logger/stages/index.ts').matchAll(/: readonly Stage\[\] = \[(.*?)\]/gs);
  const stages = [...lists].map(([, names]) => names).join();
  assert.ok(textOf('README.md').includes(`Route:  ${[...stages.match(/\w+/g), 'layout'].join(' → ')}\n`));
});

test('importing changes nothing, and what is not used is not loaded', async () => {
  const { stdout } =
    await app(`const state = () => JSON.stringify([process.eventNames().map((name) => process.listenerCount(name)), Reflect.ownKeys(globalThis).length]);
    for (const key of Object.keys(require.cache)) delete require.cache[key];
    const before = state(); const fresh = require('tielog'); const isSame = state() === before;
    fresh.wrapConsole({ format: '%m' }); console.log('a');
    console.log(isSame, Object.keys(require.cache).filter((file) => /node_modules.(?!strftime)|remote|redact|syntax|caller|writer|matcher/.test(file)))`);
  assert.equal(stdout, 'a\ntrue []\n');
});

test("a plain wrap loads two files, and none of Node's modules for workers or source maps", async () => {
  const program = `const { length } = process.moduleLoadList; require('tielog').wrapConsole({ format: '%m' });
    const builtIn = process.moduleLoadList.slice(length).filter((name) => / (worker_threads|module|vm)$/.test(name));
    console.log(Object.keys(require.cache).slice(1).map((file) => require('path').basename(file)), builtIn)`;
  const { stdout } = await run(process.execPath, ['app.js'], { cwd: folder({ 'app.js': program }).dir });
  assert.equal(stdout, "[ 'index.js', 'tielog-startup.js' ] []\n");
});

test('packed modules run in strict mode, as their source does', () => {
  const files = fs.readdirSync(join(ROOT, 'dist'), { recursive: true }).filter((file) => file.endsWith('.js.map'));
  const isStrict = (map) =>
    /^(#!.*\n)?["']use strict/.test(fs.readFileSync(join(ROOT, 'dist', map.slice(0, -4)), 'utf8'));
  assert.ok(files.includes('tielog-startup.js.map'));
  assert.deepEqual(
    files.filter((map) => !isStrict(map)),
    [],
  );
});
