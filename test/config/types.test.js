const assert = require('node:assert/strict');
const { test } = require('node:test');
const ts = require('typescript');
const { BUILT_IN_OUTPUTS } = require('../../dist/outputs/built-in');
const { folder } = require('../support/folder');

const CASES = [
  ["{ level: process.env.LOG_LEVEL ?? 'info', file: { filename: 'a', level: process.env.LOG_LEVEL } }"],
  ["{ requests: { echo: true }, file: { level: { filename: 'a' }, errors: { filename: 'b' } } }"],
  ["{ file: { filename: 'a', maxSzie: '10m' } }", /known properties, \w+ 'maxSzie' does not exist/],
  ["{ file: { filname: 'a', level: 'info' } }", /known properties, \w+ 'filname' does not exist/],
  ["{ syslog: { host: 'a', prot: 1 } }", /known properties, \w+ 'prot' does not exist/],
  ["{ file: { errors: { filname: 'a' } } }", /Did you mean to write 'filename'/],
  ["{ file: { filname: 'a' } }", /'filname'.*NoSuchOption/s],
];
const READER = `declare function named(name: string | object | undefined): string;
  export const nameIn = ({ file }: WrapOptions) =>
  typeof file === 'object' && 'filename' in file ? named(file.filename) : file === false;`;

const lines = CASES.map(([options]) => `wrapConsole(${options});`);
const path = folder({}, ['@types/node']).write(
  'a.ts',
  [...lines, "import { type WrapOptions, wrapConsole } from 'tielog';", READER].join('\n'),
);
const program = ts.createProgram([path], {
  strict: true,
  module: ts.ModuleKind.NodeNext,
  lib: ['lib.es2022.d.ts'],
  types: ['node'],
});
const source = program.getSourceFile(path);

test('a level may come from a variable, and the compiler names a typo as that', () => {
  const complaints = program
    .getSemanticDiagnostics(source)
    .map(({ start, messageText }) => [
      source.getLineAndCharacterOfPosition(start).line,
      ts.flattenDiagnosticMessageText(messageText, '\n'),
    ]);
  assert.deepEqual(
    complaints.map(([line]) => line),
    CASES.flatMap(([, complaint], line) => (complaint ? line : [])),
    complaints.join('\n'),
  );
  for (const [line, text] of complaints) assert.match(text, CASES[line][1]);
});

test('an editor has a description for each output and each option beside them', () => {
  const checker = program.getTypeChecker();
  const keys = checker
    .getContextualType(source.statements[0].expression.arguments[0])
    .getNonNullableType()
    .getProperties();
  const bare = keys.filter((key) => key.getDocumentationComment(checker).length === 0);
  assert.deepEqual(
    bare.map(({ name }) => name),
    [],
  );
  for (const type of BUILT_IN_OUTPUTS.keys())
    assert.ok(
      keys.some(({ name }) => name === type),
      type,
    );
});
