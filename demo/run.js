// Shows each step's command, and runs it in this folder. Arguments pick steps by name.
const { spawnSync } = require('node:child_process');
const { rmSync } = require('node:fs');
const { delimiter, dirname, join } = require('node:path');

const STEPS = {
  plain: ['An old program, as it is', 'node legacy.js'],
  wrapped: [
    'The same program, unedited, under tielog',
    "TIELOG_FORMAT='%2c [%d] %-7L %m' TIELOG_FILE=logs/app.log node --import tielog/register legacy.js",
    'tail -n 3 logs/app.log',
  ],
  caller: ['A TypeScript caller and a config file', 'node --import tsx recipes/caller.ts', 'cat logs/errors.log'],
  remote: ['Delivery to syslog at exit', 'node recipes/remote.js'],
  context: ['Request context', 'node recipes/context.js'],
  json: ['JSON lines', 'node recipes/json.js'],
  redact: ['Redaction', 'node recipes/redact.js'],
  'read-back': ['Reading a log back', 'node recipes/read-back.js'],
  command: [
    'The command, on a program that is not Node',
    "tielog run --format '[%d] %L %m' --file logs/sh.log -- sh -c 'echo building; echo no compiler >&2'",
    "tielog read logs/sh.log --format '[%d] %L %m' --level error --json",
  ],
};

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(STEPS);
const unknown = names.find((name) => !Object.hasOwn(STEPS, name));
if (unknown !== undefined) {
  console.error(`There is no step '${unknown}'. There are: ${Object.keys(STEPS).join(', ')}`);
  process.exit(2);
}

// An installed package has its command on npm's PATH; a checkout has it in dist/.
const DEFINE_COMMAND = 'tielog() { node ../dist/cli/main.js "$@"; }';
const env = { ...process.env, PATH: dirname(process.execPath) + delimiter + process.env.PATH };

rmSync(join(__dirname, 'logs'), { recursive: true, force: true });
for (const [title, ...commands] of names.map((name) => STEPS[name])) {
  console.log(`\n== ${title}`);
  for (const command of commands) {
    console.log(`$ ${command}`);
    const { status } = spawnSync('sh', ['-c', `${DEFINE_COMMAND}; ${command}`], {
      cwd: __dirname,
      env,
      stdio: 'inherit',
    });
    if (status !== 0) process.exit(1);
  }
}
