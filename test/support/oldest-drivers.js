const fs = require('node:fs');
const { join } = require('node:path');
const { app } = require('./child');
const { folder, installCopy, ROOT } = require('./folder');
const { onlyIf } = require('./needs');

const OLDEST = join(ROOT, 'node_modules/.extras/oldest-drivers/node_modules');
const hasOldestDrivers = onlyIf(fs.existsSync(OLDEST), 'the packages of .ci/extras/oldest-drivers.sh');

let installed;

function install() {
  const place = folder({}, false);
  installCopy(place, 'tielog');
  for (const name of ['pg', 'mysql2', 'nodemailer', 'better-sqlite3', '@opentelemetry']) {
    fs.symlinkSync(join(OLDEST, name), place.path('node_modules', name));
  }
  return place.path('node_modules');
}

/** Runs the code where tielog finds only the oldest drivers that it allows. */
function withOldestDrivers(code) {
  const place = folder({}, false);
  installed ??= install();
  fs.symlinkSync(installed, place.path('node_modules'));
  return app(code, { place });
}

module.exports = { OLDEST, hasOldestDrivers, withOldestDrivers };
