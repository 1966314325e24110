// Builds dist/. It compiles the source file by file, and then packs two parts of it. Arguments go to tsc.
import { execFileSync } from 'node:child_process';
import { chmodSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, relative, resolve } from 'node:path';
import { build } from 'esbuild';

const require = createRequire(import.meta.url);
const PACKING = { bundle: true, platform: 'node', target: 'node20', packages: 'external', write: false };
const slashed = (path) => path.replaceAll('\\', '/');

function compile() {
  rmSync('dist', { recursive: true, force: true });
  try {
    execFileSync(process.execPath, [require.resolve('typescript/bin/tsc'), ...process.argv.slice(2)], {
      stdio: 'inherit',
    });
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

/** What the source loads with `require()` stays in its own file, to be loaded on demand. */
const leaveLazyModules = {
  name: 'leave-lazy-modules',
  setup: (packer) =>
    packer.onResolve({ filter: /^\./ }, ({ kind, path, resolveDir }) =>
      kind === 'require-call'
        ? { external: true, path: `./${slashed(relative('src', resolve(resolveDir, path)))}` }
        : undefined,
    ),
};

/** The expression by which `importer` gets a packed module. */
function fromPack(module, importer) {
  const startup = slashed(join(relative(dirname(importer), '.'), 'tielog-startup.js'));
  return `require('./${startup}').modules['${module}']`;
}

/** Has the other modules import the packed ones straight from the pack, so that the files that point there stay unopened. */
function importFromPack(modules) {
  const files = readdirSync('dist', { recursive: true }).filter((file) => file.endsWith('.js.map'));
  for (const importer of files.map((file) => file.slice(0, -'.js.map'.length))) {
    const code = readFileSync(`dist/${importer}.js`, 'utf8');
    const direct = code.replace(/(?<=^const \w+ = )require\("(\.[^"]*)"\)(?=;$)/gm, (call, path) => {
      const module = slashed(join(dirname(importer), path));
      return modules.includes(module) ? fromPack(module, importer) : call;
    });
    if (direct !== code) writeFileSync(`dist/${importer}.js`, direct);
  }
}

/**
 * Opening a file costs more than running it, so all the modules that the index always loads go into dist/tielog-startup.js.
 * That more than halves the time to load and wrap. Each one's own file then only points there, so every module still
 * exists once.
 */
async function packStartup() {
  const options = { ...PACKING, plugins: [leaveLazyModules] };
  const { metafile } = await build({ ...options, entryPoints: ['src/index.ts'], metafile: true });
  const modules = Object.keys(metafile.inputs).map((file) => file.slice('src/'.length, -'.ts'.length));
  const names = modules.map((module) => Object.keys(require(`./dist/${module}.js`)));
  const imports = modules.map((module, index) => `import * as m${index} from './src/${module}';`);
  const tables = modules.map(
    (module, index) => `'${module}': { ${names[index].map((name) => `${name}: m${index}.${name}`)} }`,
  );
  const contents = `${imports.join('\n')}\nexport const modules = { ${tables} };`;
  const mapped = { outfile: 'dist/tielog-startup.js', sourcemap: true, write: true };
  // Names stay, and lines stay short, so that a crash can be read without the map too.
  const compact = { minifyWhitespace: true, minifySyntax: true, lineLimit: 120 };
  await build({ ...options, ...mapped, ...compact, stdin: { contents, resolveDir: '.' } });

  for (const module of modules) {
    rmSync(`dist/${module}.js.map`);
    writeFileSync(`dist/${module}.js`, `module.exports = ${fromPack(module, module)};\n`);
  }
  importFromPack(modules);
  // Node finds a CommonJS module's names for `import` by reading it. Packing may have renamed a class.
  const index = [
    "Object.defineProperty(exports, '__esModule', { value: true });",
    "const { index } = require('./tielog-startup.js').modules;",
    "for (const [value, item] of Object.entries(index)) if (typeof item === 'function') Object.defineProperty(item, 'name', { value });",
    ...names[modules.indexOf('index')].map((name) => `exports.${name} = index.${name};`),
  ];
  writeFileSync('dist/index.js', `${index.join('\n')}\n`);
}

compile();
await packThread();
writeFileSync('dist/schema.json', `${JSON.stringify(require('./dist/cli/schema.js').configSchema())}\n`);
await packStartup();
