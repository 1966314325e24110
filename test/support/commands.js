// Makes several calls of the `tielog` command in one process, since a start costs far more than a call.
// It is for calls that end by themselves and don't use standard input.
const assert = require('node:assert/strict');
const { join } = require('node:path');
const { run } = require('./child');
const { ROOT } = require('./folder');

const MAIN = join(ROOT, require('../../package.json').bin.tielog);

// A call is over when nothing keeps the process alive. A NUL then ends its part of each stream.
const DRIVER = `const { writeSync } = require('fs'), main = process.argv[1], calls = JSON.parse(process.argv[2]), statuses = [];
  function call() {
    process.argv = [process.execPath, main, ...calls[statuses.length]];
    process.exitCode = undefined;
    delete require.cache[main];
    require(main);
  }
  process.on('beforeExit', (status) => {
    for (const fd of [1, 2]) writeSync(fd, '\\0');
    if (statuses.push(status) < calls.length) setImmediate(call);
    else writeSync(1, JSON.stringify(statuses));
  });
  call();`;

/** Gives `stdout`, `stderr` and `status` for each list of arguments. */
async function commands(calls, place, env) {
  const all = await run(process.execPath, ['-e', DRIVER, MAIN, JSON.stringify(calls)], { cwd: place.dir, env });
  const [stdouts, stderrs] = [all.stdout.split('\0'), all.stderr.split('\0')];
  assert.equal(stdouts.length, calls.length + 1, all.stderr);
  return JSON.parse(stdouts.pop()).map((status, index) => ({ stdout: stdouts[index], stderr: stderrs[index], status }));
}

/** The arguments in a line that starts with `tielog`. Single quotes hold a word together. */
const argumentsIn = (line) => [...line.matchAll(/'([^']*)'|\S+/g)].map(([word, quoted]) => quoted ?? word).slice(1);

module.exports = { argumentsIn, commands };
