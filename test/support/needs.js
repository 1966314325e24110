const { existsSync, readdirSync } = require('node:fs');
const { join } = require('node:path');

const POSTGRES = '/usr/lib/postgresql';
const FOLDERS = [
  ...process.env.PATH.split(':'),
  '/usr/sbin',
  ...(existsSync(POSTGRES) ? readdirSync(POSTGRES).map((version) => join(POSTGRES, version, 'bin')) : []),
];

const which = (program) => FOLDERS.map((folder) => join(folder, program)).find(existsSync);

/** Test options that skip, with the reason, unless `present`. With NO_SKIPS set, as in CI, a skip is a failure. */
function onlyIf(present, what) {
  if (present) return {};
  if (process.env.NO_SKIPS) throw new Error(`this test needs ${what}`);
  return { skip: `needs ${what}` };
}

const needs = (...programs) => onlyIf(programs.every(which), programs.join(', '));

module.exports = { needs, onlyIf, which };
