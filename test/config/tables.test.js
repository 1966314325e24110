const assert = require('node:assert/strict');
const { join } = require('node:path');
const { test } = require('node:test');
const { WRAP_OPTIONS } = require('../../dist/capture/wrap/options');
const { ROUTE_OPTIONS } = require('../../dist/logger/routes/options');
const { BUILT_IN_OUTPUTS } = require('../../dist/outputs/built-in');
const { meaningOf } = require('../../dist/capture/wrap/variables');
const { run } = require('../support/child');
const { ROOT } = require('../support/folder');

const TABLES = [
  ['wrap', WRAP_OPTIONS],
  ['route', ROUTE_OPTIONS],
  ...[...BUILT_IN_OUTPUTS].map(([name, type]) => [name, type().options]),
];

const rowsOf = ([path, table]) =>
  Object.entries(table).flatMap(([name, row]) => [
    { path: `${path}.${name}`, row, table },
    ...(row.table ? rowsOf([`${path}.${name}`, row.table]) : []),
  ]);

const ROWS = TABLES.flatMap(rowsOf);

test('every option has a sentence', () => {
  const lacking = ROWS.filter(({ row }) => !/^[A-Z].+\.$/.test(row.about ?? '')).map(({ path }) => path);
  assert.deepEqual(lacking, [], 'write the row as option(kind, sentence)');
});

test('what an option needs is an option of its table', () => {
  for (const { path, row, table } of ROWS.filter(({ row }) => Array.isArray(row.needs)))
    for (const name of row.needs) assert.ok(name in table, `${path} needs ${name}`);
});

test('the help names each variable with its sentence, in 80 columns', async () => {
  const { stdout } = await run(process.execPath, [join(ROOT, 'dist/cli/main.js'), '--help', 'variables']);
  assert.match(stdout, /^TIELOG_FILE_MAX_AGE\n {4}Deletes old files/m);
  for (const name of stdout.match(/^TIELOG_\w+$/gm)) assert.notEqual(meaningOf(name).kind.only, 'code', name);
  assert.doesNotMatch(stdout, /.{81}|undefined/);
});
