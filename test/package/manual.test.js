// The manual is true: its examples print what it says, its links lead somewhere, and it names every option.
const assert = require('node:assert/strict');
const { test } = require('node:test');
const { PAGES, blocksOf, runExamples, textOf } = require('../support/examples');
const { ROOT } = require('../support/folder');
const { linksOf } = require('../support/links');

for (const page of PAGES) {
  const blocks = blocksOf(page);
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
