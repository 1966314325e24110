const assert = require('node:assert/strict');
const fs = require('node:fs');
const { join } = require('node:path');
const { test } = require('node:test');
const ts = require('typescript');
const { ROOT } = require('../support/folder');

test('no built string goes on in the next line, where rollup would indent it', () => {
  const dist = join(ROOT, 'dist');
  const files = fs.readdirSync(dist, { recursive: true }).filter((file) => file.endsWith('.js'));
  assert.ok(files.includes('tielog-startup.js'));
  const broken = [];
  for (const file of files) {
    const code = fs.readFileSync(join(dist, file), 'utf8');
    if (!code.includes('\\\n')) continue;
    const visit = (node) => {
      if (ts.isStringLiteral(node) && code.slice(node.pos, node.end).includes('\\\n')) broken.push(node.text);
      ts.forEachChild(node, visit);
    };
    visit(ts.createSourceFile(file, code, ts.ScriptTarget.Latest));
  }
  assert.deepEqual(broken, []);
});
