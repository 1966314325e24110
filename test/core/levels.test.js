const assert = require('node:assert/strict');
const { test } = require('node:test');
const { levelBound } = require('../../dist/config/kinds');
const { RANK, rankOfField, rankOfWord, textLevelWords } = require('../../dist/core/levels');

test("other loggers' names are taken as one end of a range", () => {
  const meanings = { trace: 7, VERBOSE: 7, silly: 7, silent: 8, ' off ': 8, nothing: 8, 8: 8, fatal: 0, warn: 4 };
  for (const [word, number] of Object.entries(meanings)) assert.equal(levelBound.parse(word), number, word);
  for (const word of ['http', 'severe', 'e', '9', 'constructor']) assert.equal(levelBound.parse(word), undefined, word);
});

test('a word that is a level in plain text is one in a field too, where it may be cut short', () => {
  for (const word of textLevelWords()) assert.notEqual(rankOfWord(word.toUpperCase()), undefined, word);
  assert.deepEqual(['E', 'EMER', 'W', 'V'].map(rankOfField), [RANK.error, RANK.emergency, RANK.warning, RANK.debug]);
  assert.deepEqual([rankOfWord('E'), rankOfField(''), rankOfField('X')], [undefined, undefined, undefined]);
});
