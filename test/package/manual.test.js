// The manual is true: its examples print what it says, its links lead somewhere, and it names every option.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const { join } = require('node:path');
const { test } = require('node:test');
const { runExamples } = require('../support/examples');
const { ROOT } = require('../support/folder');
const { linksOf } = require('../support/links');

const PAGES = ['src', 'demo', 'test']
  .flatMap((top) => fs.readdirSync(join(ROOT, top), { recursive: true }).map((file) => join(top, file)))
  .filter((file) => file.endsWith('README.md'))
  .concat('README.md');
const textOf = (page) => fs.readFileSync(join(ROOT, page), 'utf8');

for (const page of PAGES) {
  const blocks = [...textOf(page).matchAll(/^```(\w+)\n(.*?)^```$/gms)].map(([, language, code]) => ({
    language,
    code,
  }));
  if (blocks.length === 0) continue;
  test(`the examples of ${page} print what it says`, () => runExamples(blocks));
}

test('every link leads to a file, and to a heading in it', () => {
  const links = linksOf(ROOT, PAGES);
  assert.ok(links.length > 30);
  assert.deepEqual(
    links.filter(({ isBroken }) => isBroken),
    [],
  );
});

test('every option and tag has its place in the manual', () => {
  const { findOutputType, outputTypeNames } = require('../../dist/logger/registry');
  const tables = [
    ['logger', Object.keys(require('../../dist/logger/routes/options').ROUTE_OPTIONS)],
    ['capture', Object.keys(require('../../dist/capture/wrap/options').WRAP_OPTIONS)],
    ['layout', [...require('tielog').formats.keys()]],
    ...outputTypeNames().map((type) => ['outputs', Object.keys(findOutputType(type).options)]),
  ];
  for (const [page, names] of tables) {
    const words = PAGES.filter((one) => one.startsWith(`src/${page}/`))
      .map(textOf)
      .join('\n')
      .match(/`[^`\n]+`/g)
      .flatMap((code) => code.match(/\w+/g));
    assert.deepEqual(
      names.filter((name) => !words.includes(name)),
      [],
      page,
    );
  }
});
