const { contend } = require('../measure');

const rate = (name) => async () => (await contend(`fields, ${name}`)).rate;

const ratios = [
  ["five fields, batched, `json: 'pino'` : pino", rate('pino shape'), rate('pino'), 1.75],
  ["five fields, batched, `json: 'flat'` : pino", rate('flat shape'), rate('pino'), 1.75],
  ['five fields, one redacted : pino with `redact`', rate('a key redacted'), rate('pino with redact'), 1.1],
  [
    'five fields, `:secrets` with 20 secret variables : pino with `redact`',
    rate('usual secrets redacted'),
    rate('pino with redact'),
    1,
  ],
  [
    'two fields as text, `:secrets` finds nothing : no `redact`',
    rate('harmless text, redacted'),
    rate('harmless text'),
    0.7,
  ],
  ['two fields as text, `:secrets` hides one : no `redact`', rate('text, redacted'), rate('text'), 0.5],
];

module.exports = { ratios };
