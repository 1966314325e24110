const fs = require('node:fs');
const { tmpdir } = require('node:os');
const { dirname, join, resolve } = require('node:path');

const ROOT = resolve(__dirname, '../..');
const made = [];
process.on('exit', () => {
  for (const dir of made) fs.rmSync(dir, { recursive: true, force: true });
});

/** A new temporary folder with these files, in which `require` finds tielog and the named packages. */
function folder(files = {}, packages = []) {
  const dir = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), 'tielog-test-')));
  made.push(dir);
  const path = (...names) => join(dir, ...names);
  const write = (name, content, options) => {
    fs.mkdirSync(dirname(path(name)), { recursive: true });
    fs.writeFileSync(path(name), content, options);
    return path(name);
  };
  const read = (name) => (fs.existsSync(path(name)) ? fs.readFileSync(path(name), 'utf8') : '');
  if (packages !== false) {
    for (const name of ['tielog', ...packages]) {
      fs.mkdirSync(dirname(path('node_modules', name)), { recursive: true });
      fs.symlinkSync(name === 'tielog' ? ROOT : join(ROOT, 'node_modules', name), path('node_modules', name));
    }
  }
  for (const [name, content] of Object.entries(files)) write(name, content);
  return { dir, path, write, read, lines: (name) => linesOf(read(name)) };
}

/** Copies a package's files, but for the declarations and maps, which are most of them. */
const copyCode = (from, to) =>
  fs.cpSync(from, to, { recursive: true, filter: (path) => !/\.(?:d\.ts|map)$/.test(path) });

/** Puts a separate copy of the package's code in the folder, with its required dependencies and no optional ones. */
function installCopy(place, name) {
  const home = place.path('node_modules', name);
  for (const part of ['dist', 'package.json']) copyCode(join(ROOT, part), join(home, part));
  fs.mkdirSync(join(home, 'node_modules'));
  for (const dependency of Object.keys(require('../../package.json').dependencies)) {
    fs.symlinkSync(join(ROOT, 'node_modules', dependency), join(home, 'node_modules', dependency));
  }
}

const linesOf = (text) => (text === '' ? [] : text.replace(/\n$/, '').split('\n'));
const openDescriptors = () => fs.readdirSync('/dev/fd').length;

module.exports = { ROOT, copyCode, folder, installCopy, linesOf, openDescriptors };
