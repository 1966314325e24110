// A whole program's lines a second, start-up included, with its output piped on in both cases.
const { shell } = require('../../support/child');
const { folder } = require('../../support/folder');
const { COMMAND } = require('../measure');

const LINES = Number(process.env.LINES_UNDER_RUN ?? 1e6);
const place = folder({
  'app.js': `for (let i = 0; i < ${LINES}; i++) console.log('request %d served in %d ms', i, 12)`,
});

const rate = (command) => async () => {
  const start = performance.now();
  const env = { TIELOG_JSON: 'flat' };
  const { stdout, stderr } = await shell(`${command} app.js | wc -l`, place, { env, timeout: 600_000 });
  if (Number(stdout) !== LINES) throw new Error(`${command} wrote ${stdout} lines, not ${LINES}: ${stderr}`);
  return LINES / ((performance.now() - start) / 1000);
};

const ratios = [
  [
    'a line under `tielog run --preload` : the preload alone',
    rate(`${COMMAND} run --preload node`),
    rate('node --import tielog/register'),
    0.5,
  ],
];

module.exports = { ratios };
