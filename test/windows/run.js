// Runs checks.js in Node for Windows, under Wine. .ci/extras/windows.sh installs what it needs.
// Arguments pick the checks whose titles match them.
const { spawnSync } = require('node:child_process');
const fs = require('node:fs');
const { join } = require('node:path');
const { folder, installCopy, ROOT } = require('../support/folder');

const EXTRAS = join(ROOT, 'node_modules/.extras/windows');
if (!fs.existsSync(join(EXTRAS, 'node/node.exe'))) throw new Error('first run: bash .ci/extras/windows.sh');

const place = folder({}, false);
installCopy(place, 'tielog');
fs.cpSync(join(EXTRAS, 'node_modules'), place.path('node_modules'), { recursive: true });
fs.cpSync(join(__dirname, 'checks.js'), place.path('checks.js'));
const env = { ...process.env, WINEPREFIX: place.path('wine'), WINEDEBUG: '-all' };

/** Node under Wine can't open a Unix pipe, so what it prints goes through a file. */
function run(command, ...args) {
  const output = fs.openSync(place.path('output'), 'w');
  const options = { cwd: place.dir, env, stdio: ['ignore', output, output], timeout: 900_000 };
  const { status, error } = spawnSync(command, args, options);
  fs.closeSync(output);
  process.stdout.write(place.read('output'));
  if (error) console.error(error.message);
  return status === 0;
}

const picks = process.argv.slice(2).map((pattern) => `--test-name-pattern=${pattern}`);
const passed =
  run('wine', 'winecfg', '-v', 'win10') &&
  run('wine', join(EXTRAS, 'node/node.exe'), '--test-reporter=spec', ...picks, 'checks.js');
// Ends the server of this prefix alone, so that the folder can be deleted.
run('wineserver', '--kill');
run('wineserver', '--wait');
process.exitCode = passed ? 0 : 1;
