const { COMMAND, commandRate, contend } = require('../measure');

const rate = (name) => async () => (await contend(name)).rate;
const peak = (name, lines) => async () => (await contend(name, { lines })).megabytes;
const command = (flags) => () => commandRate(`${COMMAND} ${flags} < in`, 2e6);

const ratios = [
  [
    'a debug line that `lookBack` keeps : one written to a file',
    rate('debug text, kept'),
    rate('debug text, written'),
    1,
  ],
  [
    'a debug line that `lookBack` keeps : one written, batched',
    rate('debug text, kept'),
    rate('debug text, batched'),
    1,
  ],
  [
    'five fields that `lookBack` keeps : written as `flat`',
    rate('debug fields, kept'),
    rate('debug fields, written'),
    1,
  ],
  [
    'different messages under `maxRepeats`, batched : without',
    rate('different messages, maxRepeats'),
    rate('ordinary line, batched'),
    0.6,
  ],
  ['an ordinary line to a file with `detect` : without', rate('ordinary line, detect'), rate('ordinary line'), 0.91],
  [
    'an ordinary line, batched, with `detect` : without',
    rate('ordinary line, batched, detect'),
    rate('ordinary line, batched'),
    0.91,
  ],
  ['the command with `--detect` : without', command('--detect'), command(''), 0.91],
];

const figures = [
  ['peak MB at a million different messages under `maxRepeats`', peak('different messages, maxRepeats', 1e6), 1],
  [
    'peak MB at ten million different messages under `maxRepeats`',
    peak('different messages, maxRepeats', 1e7),
    1,
    'about the same',
  ],
];

module.exports = { ratios, figures };
