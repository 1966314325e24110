const assert = require('node:assert/strict');
const { test } = require('node:test');
const { prettyText } = require('../../dist/layout/pretty');

test('fields wrap by the columns that they take, which for some characters is two', () => {
  for (const value of ['abcdefgh', '山田太郎', '🎉🎉✅✅']) {
    const entry = { stamp: '', message: value, fields: [['k', value]] };
    assert.equal(prettyText(entry, { columns: 20 }), `${value}  k=${value}`);
    assert.equal(prettyText(entry, { columns: 19 }), `${value}\n    k=${value}`);
  }
});
