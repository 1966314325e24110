const assert = require('node:assert/strict');
const fs = require('node:fs');
const { dirname, join } = require('node:path');
const { shell } = require('./child');
const { folder, ROOT } = require('./folder');

/** The manual's pages, as paths from the root. */
const PAGES = ['src', 'demo', 'test']
  .flatMap((top) => fs.readdirSync(join(ROOT, top), { recursive: true }).map((file) => join(top, file)))
  .filter((file) => file.endsWith('README.md'))
  .concat('README.md');
const textOf = (page) => fs.readFileSync(join(ROOT, page), 'utf8');
const blocksOf = (page) =>
  [...textOf(page).matchAll(/^```(\w+)\n(.*?)^```$/gms)].map(([, language, code]) => ({ language, code }));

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

/** Runs one page's code blocks in one folder, and holds each to the `text` block after it. */
async function runExamples(blocks) {
  const place = folder({ 'package.json': '{}' }, ['tsx']);
  fs.mkdirSync(place.path('node_modules/.bin'));
  fs.symlinkSync(join(ROOT, 'dist/cli/main.js'), place.path('node_modules/.bin/tielog'));
  // The real npx takes half a second to find that link. `.ci/run` tries the installed command through it.
  const npx = place.write('bin/npx', '#!/bin/sh\nname=$1; shift; exec "node_modules/.bin/$name" "$@"\n', {
    mode: 0o755,
  });
  const env = { PATH: [dirname(npx), dirname(process.execPath), process.env.PATH].join(':') };
  for (const [index, { language, code }] of blocks.entries()) {
    if (language === 'text') continue;
    const name = /^(?:\/\/|#) ([\w-]+\.\w+)\n/.exec(code)?.[1] ?? `example.${language}`;
    place.write(name, code);
    const command = { js: `node ${name}`, sh: `bash -e ${name}` }[language];
    // A program that a later block runs is left to that one.
    const isRunLater = blocks
      .slice(index + 1)
      .some((later) => later.language === 'sh' && later.code.includes(` ${name}`));
    if (command === undefined || (isRunLater && blocks[index + 1].language !== 'text')) continue;
    const { stdout, stderr, status } = await shell(command, place, { env });
    assert.deepEqual([stderr, status], ['', 0], code);
    if (blocks[index + 1]?.language === 'text') assert.match(stdout, patternOf(blocks[index + 1].code));
  }
}

module.exports = { PAGES, blocksOf, runExamples, textOf };
