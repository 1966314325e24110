// Builds dist/. It compiles the source file by file, and then packs the files that load together. Arguments go to tsc,
// except `--if-changed`, with which it does nothing if dist/ is already what it would make.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { chmodSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, dirname, join, relative, resolve } from 'node:path';
import { build, transform } from 'esbuild';

const require = createRequire(import.meta.url);
const TSC = [require.resolve('typescript/bin/tsc'), ...process.argv.slice(2).filter((arg) => arg !== '--if-changed')];
const SETTINGS = ['.build.mjs', 'tsconfig.json', 'package.json', 'package-lock.json'];
const LAST_BUILD = 'node_modules/.cache/tielog/last-build';
const PACKING = { bundle: true, platform: 'node', target: 'node20', packages: 'external', write: false };
const EACH_ALONE = { format: 'esm', outdir: 'dist', external: ['*'], logLevel: 'error' };
/** Names stay, and lines stay short, so that a crash can be read without the map too. */
const COMPACT = { minifyWhitespace: true, minifySyntax: true, lineLimit: 120, target: 'node20', sourcemap: true };
const STARTUP = 'tielog-startup';
/** Entry points, files that are named by their paths or use their own, and the delivery thread, which has a pack of its own. */
const STANDING_ALONE = /^register|^compat\/|^cli\/(?:main|run\/children)|in-worker$|\/thread\/(?:main|source)/;

const slashed = (path) => path.replaceAll('\\', '/');

/** The module that a relative path names, as its path inside src/ with no extension. */
function moduleAt(path, importer) {
  const module = slashed(join(dirname(importer), path));
  return existsSync(`src/${module}/index.ts`) && !existsSync(`src/${module}.ts`) ? `${module}/index` : module;
}

function compile() {
  rmSync('dist', { recursive: true, force: true });
  try {
    execFileSync(process.execPath, TSC, { stdio: 'inherit' });
  } catch {
    process.exit(1);
  }
  chmodSync('dist/cli/main.js', 0o755);
}

/** https-proxy-agent's tracing could reach nobody from the delivery thread, so its package is left out. */
const withoutDebug = {
  name: 'without-debug',
  setup(packer) {
    packer.onResolve({ filter: /^debug$/ }, ({ path }) => ({ path, namespace: 'left-out' }));
    packer.onLoad({ filter: /./, namespace: 'left-out' }, () => ({ contents: 'module.exports = () => () => {};' }));
  },
};

/** The licences of the packages that these files belong to, as a comment that bundlers keep. */
function licencesOf(files) {
  const homes = new Set(files.flatMap((file) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(file) ?? []));
  const texts = [...homes].map((home) => {
    const { name, version } = require(resolve(home, 'package.json'));
    return `${name} ${version}\n\n${readFileSync(join(home, 'LICENSE'), 'utf8')}`;
  });
  return `/*! This file holds code of these packages.\n\n${texts.join('\n\n')}*/`;
}

/** The delivery thread's code becomes one string, with the packages that it uses, which a user's bundler carries along. */
async function packThread() {
  const entryPoints = ['src/outputs/remote/thread/main.ts'];
  const options = { ...PACKING, packages: 'bundle', plugins: [withoutDebug], metafile: true };
  const { outputFiles, metafile } = await build({ ...options, entryPoints });
  const code = `exports.source = ${JSON.stringify(outputFiles[0].text)};`;
  writeFileSync('dist/outputs/remote/thread/source.js', `${licencesOf(Object.keys(metafile.inputs))}\n${code}\n`);
}

/** For each module of the source: the names that it exports, the modules that it imports, and those that it `require`s. */
async function readModules() {
  const { metafile } = await build({ ...PACKING, ...EACH_ALONE, entryPoints: ['src/**/*.ts'], metafile: true });
  const modules = new Map();
  for (const { entryPoint, exports: names, imports } of Object.values(metafile.outputs)) {
    const module = entryPoint.slice('src/'.length, -'.ts'.length);
    const ofKind = (wanted) =>
      imports.flatMap(({ kind, path }) => (kind === wanted && path[0] === '.' ? moduleAt(path, module) : []));
    modules.set(module, { names, imports: ofKind('import-statement'), requires: ofKind('require-call') });
  }
  return modules;
}

/**
 * Opening a file costs more than running it, so modules that are always loaded together share a file. All that the index
 * imports go into dist/tielog-startup.js. Any others that the same roots import go into the file of one of them, where a
 * root is an entry point or a module that is loaded on demand. Gives that file for each module that shares one.
 */
function choosePacks(modules) {
  const all = [...modules.values()];
  const isImported = new Set(all.flatMap(({ imports }) => imports));
  const onDemand = new Set(all.flatMap(({ requires }) => requires));
  const roots = [...modules.keys()].filter((module) => onDemand.has(module) || !isImported.has(module));
  const reachers = new Map([...modules.keys()].map((module) => [module, []]));
  for (const root of roots) {
    const reached = new Set([root]);
    for (const module of reached) for (const next of modules.get(module)?.imports ?? []) reached.add(next);
    for (const module of reached) reachers.get(module)?.push(root);
  }
  const groups = new Map();
  for (const [module, by] of reachers) {
    const key = by.includes('index') ? STARTUP : by.join();
    if (key === STARTUP || !STANDING_ALONE.test(module)) groups.set(key, [...(groups.get(key) ?? []), module]);
  }
  const packs = [...groups].filter(([, members]) => members.length > 1);
  return new Map(
    packs.flatMap(([key, members]) => {
      const pack = key === STARTUP ? key : (members.find((module) => onDemand.has(module)) ?? members[0]);
      return members.map((module) => [module, pack]);
    }),
  );
}

/** The expression by which the file `importer` gets a module. */
function access(module, importer, packOf) {
  const path = (file) => `'./${slashed(relative(dirname(importer), file))}.js'`;
  return packOf.has(module)
    ? `require(${path(packOf.get(module))}).modules['${module}']()`
    : `require(${path(module)})`;
}

/** Keeps the modules of other files out of a pack. Each is replaced by a stub that fetches its names. */
const onlyMembers = (pack, modules, packOf) => ({
  name: 'only-members',
  setup(packer) {
    packer.onResolve({ filter: /^\./ }, ({ kind, path, importer, namespace }) => {
      if (namespace === 'stub') return { path, external: true };
      const module = moduleAt(path, relative('src', importer));
      if (kind === 'require-call') return { path: `./${slashed(relative(dirname(pack), module))}`, external: true };
      return packOf.get(module) === pack ? undefined : { path: module, namespace: 'stub' };
    });
    packer.onLoad({ filter: /./, namespace: 'stub' }, ({ path }) => {
      const { names } = modules.get(path);
      const fetches = names.map((name) => `export const ${name} = /* @__PURE__ */ (() => from.${name})();`);
      return { contents: `const from = ${access(path, pack, packOf)};\n${fetches.join('\n')}` };
    });
  },
});

/**
 * `lineLimit` breaks strings with a backslash, and rollup, which indents a CommonJS module, would put a tab into them.
 * This moves each such break to just after its string. All that follows keeps its line and column, for the source map.
 */
function rejoinStrings(code) {
  if (!code.includes('\\\n')) return code;
  const ts = require('typescript');
  const parts = [];
  let done = 0;
  const visit = (node) => {
    if (!ts.isStringLiteral(node)) return void ts.forEachChild(node, visit);
    const lines = code.slice(node.pos, node.end).split('\\\n');
    if (lines.length === 1) return;
    parts.push(code.slice(done, node.pos), ...lines, '\n'.repeat(lines.length - 1), ' '.repeat(lines.at(-1).length));
    done = node.end;
  };
  visit(ts.createSourceFile('pack.js', code, ts.ScriptTarget.Latest));
  return parts.join('') + code.slice(done);
}

/**
 * Bundling turns `const` into `var`, which V8 doesn't take for a constant, and calls a class that mentions itself
 * `_Name`. This undoes both, and keeps every column for the source map.
 */
function asWritten(bundled) {
  let code = bundled.replace(/^var /gm, 'let ');
  for (const [head, name] of bundled.matchAll(/\b(\w+) = class _\1\b/g)) {
    const anonymous = code.replace(head, `${name} = class`.padEnd(head.length));
    code = anonymous.replace(new RegExp(`\\b_${name}\\b`, 'g'), `${name} `);
  }
  return code;
}

async function writePack(pack, modules, packOf) {
  const members = [...packOf.keys()].filter((module) => packOf.get(module) === pack);
  const imports = members.map((module, index) => `import * as m${index} from './${module}';`);
  // As functions, the tables of names cost nothing until they are asked for.
  const tables = members.map(
    (module, index) =>
      `'${module}': () => ({ ${modules.get(module).names.map((name) => `${name}: m${index}.${name}`)} })`,
  );
  const contents = `${imports.join('\n')}\nexport const modules = { ${tables} };`;
  const asModule = `Object.assign(module.exports, module.exports.modules['${pack}']());`;
  const { outputFiles } = await build({
    ...PACKING,
    stdin: { contents, resolveDir: 'src', sourcefile: 'pack.ts' },
    plugins: [onlyMembers(pack, modules, packOf)],
    banner: { js: "'use strict';" },
    footer: { js: pack === STARTUP ? '' : asModule },
    outfile: `dist/${pack}.js`,
    sourcemap: 'inline',
    minifySyntax: true,
  });
  const { code, map } = await transform(asWritten(outputFiles[0].text), COMPACT);
  writeFileSync(`dist/${pack}.js`, `${rejoinStrings(code)}//# sourceMappingURL=${basename(pack)}.js.map\n`);
  writeFileSync(`dist/${pack}.js.map`, map);
}

/** Each packed module's own file only points to its pack, so every module still exists once. Importers go there directly. */
function pointToPacks(modules, packOf) {
  for (const module of modules.keys()) {
    const file = `dist/${module}.js`;
    if (!packOf.has(module) && existsSync(`${file}.map`)) {
      const direct = (call, path) =>
        packOf.has(moduleAt(path, module)) ? access(moduleAt(path, module), module, packOf) : call;
      writeFileSync(
        file,
        readFileSync(file, 'utf8').replace(/(?<=^const \w+ = )require\("(\.[^"]*)"\)(?=;$)/gm, direct),
      );
    } else if (packOf.has(module) && packOf.get(module) !== module) {
      rmSync(`${file}.map`);
      writeFileSync(file, `module.exports = ${access(module, module, packOf)};\n`);
    }
  }
}

async function packModules() {
  const modules = await readModules();
  const packOf = choosePacks(modules);
  await Promise.all([...new Set(packOf.values())].map((pack) => writePack(pack, modules, packOf)));
  pointToPacks(modules, packOf);
  // Node finds a CommonJS module's names for `import` by reading it. Packing may have renamed a class.
  const index = [
    "Object.defineProperty(exports, '__esModule', { value: true });",
    `const index = ${access('index', 'index', packOf)};`,
    "for (const [value, item] of Object.entries(index)) if (typeof item === 'function' && item.name !== value) Object.defineProperty(item, 'name', { value });",
    ...modules.get('index').names.map((name) => `exports.${name} = index.${name};`),
  ];
  writeFileSync('dist/index.js', `${index.join('\n')}\n`);
}

const below = (top) => (existsSync(top) ? readdirSync(top, { recursive: true }).map((file) => join(top, file)) : []);

function hashOf(paths) {
  const hash = createHash('sha256');
  for (const path of paths.toSorted()) {
    if (statSync(path, { throwIfNoEntry: false })?.isFile()) hash.update(`\0${path}\0`).update(readFileSync(path));
  }
  return hash.digest('hex');
}

// The inputs are hashed first, so that a file that is saved during a build counts as changed.
const inputs = hashOf([...SETTINGS, ...below('src')]);
const fingerprint = () => JSON.stringify([TSC, inputs, hashOf(below('dist'))]);
const isUpToDate = () => existsSync(LAST_BUILD) && readFileSync(LAST_BUILD, 'utf8') === fingerprint();
if (process.argv.includes('--if-changed') && isUpToDate()) process.exit();

compile();
await packThread();
writeFileSync('dist/schema.json', `${JSON.stringify(require('./dist/cli/schema.js').configSchema())}\n`);
await packModules();
mkdirSync(dirname(LAST_BUILD), { recursive: true });
writeFileSync(LAST_BUILD, fingerprint());
