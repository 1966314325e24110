const assert = require('node:assert/strict');
const { test } = require('node:test');
const { WRAP_OPTIONS } = require('../../dist/capture/wrap/options');
const { ROUTE_OPTIONS } = require('../../dist/logger/routes/options');
const { BUILT_IN_OUTPUTS } = require('../../dist/outputs/built-in');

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
