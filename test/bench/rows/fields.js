const { contend } = require('../measure');

const rate = (name) => async () => (await contend(`fields, ${name}`)).rate;

const ratios = [
  ["five fields, batched, `json: 'pino'` : pino", rate('pino shape'), rate('pino'), 1.75],
  ["five fields, batched, `json: 'flat'` : pino", rate('flat shape'), rate('pino'), 1.75],
  ['five fields, one redacted : pino with `redact`', rate('a key redacted'), rate('pino with redact'), 1.1],
  ['five fields, `:secrets` : pino with `redact`', rate('usual secrets redacted'), rate('pino with redact')],
  ['two fields as text, `redact` finds nothing : no `redact`', rate('text with no secret'), rate('text')],
  ['two fields as text, one redacted : no `redact`', rate('text with a key redacted'), rate('text')],
];

module.exports = { ratios };
