// The manual is true: its examples print what it says, its links lead somewhere, and it names every option.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const { dirname, join, relative } = require('node:path');
const { test } = require('node:test');
const { shell } = require('../support/child');
const { folder, ROOT } = require('../support/folder');

const PAGES = ['src', 'demo', 'test']
  .flatMap((top) => fs.readdirSync(join(ROOT, top), { recursive: true }).map((file) => join(top, file)))
  .filter((file) => file.endsWith('README.md'))
  .concat('README.md');
const textOf = (page) => fs.readFileSync(join(ROOT, page), 'utf8');

/** The manual's sample moment and pid, and what they stand for. */
const VARYING = [
  ['2026-12-21T11:25:35\\.042Z', '[\\d-]{10}T[\\d:.]{12}Z'],
  ['Mon Dec 21 11:25:35 2026', '\\w{3} \\w{3} [ \\d]\\d [\\d:]{8} \\d{4}'],
  ['Dec 21 11:25:35', '\\w{3} \\d\\d [\\d:]{8}'],
  ['11:25:35', '[\\d:]{8}'],
  ['4711', '\\d+'],
];

function patternOf(shown) {
  const literal = shown.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
  return new RegExp(`^${VARYING.reduce((source, [sample, any]) => source.replaceAll(sample, any), literal)}$`);
}

for (const page of PAGES) {
  const blocks = [...textOf(page).matchAll(/^```(\w+)\n(.*?)^```$/gms)].map(([, language, code]) => ({
    language,
    code,
  }));
  if (blocks.length === 0) continue;
  test(`the examples of ${page} print what it says`, async () => {
    const place = folder({ 'package.json': '{}' });
    fs.mkdirSync(place.path('node_modules/.bin'));
    fs.symlinkSync(join(ROOT, 'dist/cli/main.js'), place.path('node_modules/.bin/tielog'));
    for (const [index, { language, code }] of blocks.entries()) {
      if (language === 'text') continue;
      const name = /^(?:\/\/|#) ([\w-]+\.\w+)\n/.exec(code)?.[1] ?? `example.${language}`;
      place.write(name, code);
      const command = { js: `node ${name}`, sh: `bash -e ${name}` }[language];
      if (command === undefined) continue;
      const { stdout, stderr, status } = await shell(command, place, { env: { npm_config_offline: 'true' } });
      assert.deepEqual([stderr, status], ['', 0], code);
      if (blocks[index + 1]?.language === 'text') assert.match(stdout, patternOf(blocks[index + 1].code));
    }
  });
}

const anchorOf = (heading) =>
  heading
    .toLowerCase()
    .replace(/[^\w -]/g, '')
    .replaceAll(' ', '-');

test('every link leads to a file, and to a heading in it', () => {
  const links = PAGES.flatMap((page) =>
    [...textOf(page).matchAll(/\]\(([^)#]*)(?:#([^)]+))?\)/g)].map(([, to, anchor]) => ({
      page,
      target: to === '' ? page : relative(ROOT, join(ROOT, dirname(page), to)),
      anchor,
    })),
  );
  const anchorsIn = (page) => [...textOf(page).matchAll(/^#+ (.+)/gm)].map(([, heading]) => anchorOf(heading));
  const leadsNowhere = ({ target, anchor }) =>
    !fs.existsSync(join(ROOT, target)) || (anchor !== undefined && !anchorsIn(target).includes(anchor));
  assert.ok(links.length > 30);
  assert.deepEqual(links.filter(leadsNowhere), []);
});

test('every option and tag has its place in the manual', () => {
  const { findOutputType, outputTypeNames } = require('../../dist/logger/registry');
  const pageOf = (type) => (['file', 'screen', 'forward'].includes(type) ? 'outputs' : 'outputs/remote');
  const tables = [
    ['logger', Object.keys(require('../../dist/logger/route-options').ROUTE_OPTIONS)],
    ['capture', Object.keys(require('../../dist/capture/wrap-options').WRAP_OPTIONS)],
    ['layout', [...require('tielog').formats.keys()]],
    ...outputTypeNames().map((type) => [pageOf(type), Object.keys(findOutputType(type).options)]),
  ];
  for (const [page, names] of tables) {
    const words = textOf(`src/${page}/README.md`)
      .match(/`[^`\n]+`/g)
      .flatMap((code) => code.match(/\w+/g));
    assert.deepEqual(
      names.filter((name) => !words.includes(name)),
      [],
      page,
    );
  }
});
