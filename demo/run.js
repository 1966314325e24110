// Shows each step's command, and runs it in this folder with no shell. Arguments pick steps by name.
const { spawnSync } = require('node:child_process');
const { readFileSync, rmSync } = require('node:fs');
const { join } = require('node:path');

const quoted = (word) => (/^[\w./:=-]+$/.test(word) ? word : `'${word}'`);

/** Prints a command as a user would type it, and runs Node with `args` and the variables. */
function runNode(words, args, variables = {}) {
  const settings = Object.entries(variables).map(([name, value]) => `${name}=${quoted(value)}`);
  console.log(`$ ${[...settings, ...words.map(quoted)].join(' ')}`);
  const env = { ...process.env, ...variables };
  const { status } = spawnSync(process.execPath, args, { cwd: __dirname, env, stdio: 'inherit' });
  if (status !== 0) process.exit(1);
}

const node = (args, variables) => () => runNode(['node', ...args], args, variables);

// An installed package has its command on npm's PATH; a checkout has it in dist/.
const tielog = (args) => () => runNode(['tielog', ...args], ['../dist/cli/main.js', ...args]);

const show = (file, count) => () => {
  const lines = readFileSync(join(__dirname, file), 'utf8').trimEnd().split('\n');
  console.log(`-- the end of ${file}\n${lines.slice(-count).join('\n')}`);
};

const PRELOAD = ['--import', 'tielog/register'];
const PRODUCTION = { TIELOG_REQUESTS: 'on', TIELOG_LEVEL: 'info', TIELOG_LOOK_BACK: '50' };

const STEPS = {
  pretty: [
    'An old server, unedited, takes three orders at once. One fails: see which, and why',
    node([...PRELOAD, 'legacy.js'], { TIELOG_PRETTY: 'on', ...PRODUCTION }),
  ],
  plain: ['The same server without tielog', node(['legacy.js'])],
  wrapped: [
    'In a layout of your own: each line has its request, and only the failed one shows its debug lines',
    node([...PRELOAD, 'legacy.js'], { TIELOG_FORMAT: '%-5L %-5{context.requestId} %m', ...PRODUCTION }),
  ],
  cloud: [
    'The same again, as JSON for a log service',
    node([...PRELOAD, 'legacy.js'], { TIELOG_JSON: 'gcp', ...PRODUCTION }),
  ],
  file: [
    'A table and a progress line, on the screen and in a file',
    node([...PRELOAD, 'recipes/report.js'], {
      TIELOG_FORMAT: '%2c [%d] %-7L %m',
      TIELOG_FILE: 'logs/app.log',
    }),
    show('logs/app.log', 3),
  ],
  caller: [
    'A TypeScript caller and a config file',
    node(['--import', 'tsx', 'recipes/caller.ts']),
    show('logs/errors.log', 1),
  ],
  remote: ['Delivery to syslog at exit', node(['recipes/remote.js'])],
  context: ['Request context', node(['recipes/context.js'])],
  json: ['JSON lines', node(['recipes/json.js'])],
  redact: ['Redaction', node(['recipes/redact.js'])],
  'read-back': ['Reading a log back', node(['recipes/read-back.js'])],
  command: [
    'The command, which runs a program in any language',
    tielog(['run', '--format', '[%d] %L %m', '--file', 'logs/build.log', '--', process.execPath, 'recipes/build.js']),
    tielog(['read', 'logs/build.log', '--format', '[%d] %L %m', '--level', 'error', '--json']),
  ],
};

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(STEPS);
const unknown = names.find((name) => !Object.hasOwn(STEPS, name));
if (unknown !== undefined) {
  console.error(`There is no step '${unknown}'. There are: ${Object.keys(STEPS).join(', ')}`);
  process.exit(2);
}

rmSync(join(__dirname, 'logs'), { recursive: true, force: true });
for (const [title, ...actions] of names.map((name) => STEPS[name])) {
  console.log(`\n== ${title}`);
  for (const action of actions) action();
}
