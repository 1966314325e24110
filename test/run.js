// Runs every *.test.js below this folder, or those whose paths contain one of the arguments.
const { spawnSync } = require('node:child_process');
const { readdirSync } = require('node:fs');
const { availableParallelism } = require('node:os');
const { join } = require('node:path');

/** What `--quick` stands for: the files that start few processes, and no server. */
const QUICK = `core/ json-line level-word laws/values round-trip layout/tags layout/pretty everyday record.test layers
  line-assembler tie.test detect.test logger.test route.test options.test kinds tables formats.test classes`.split(
  /\s+/,
);

const wanted = process.argv.slice(2).flatMap((part) => (part === '--quick' ? QUICK : part));
const files = readdirSync(__dirname, { recursive: true })
  .filter((file) => file.endsWith('.test.js') && (wanted.length === 0 || wanted.some((part) => file.includes(part))))
  .map((file) => join(__dirname, file))
  .sort();
if (files.length === 0) throw new Error(`no test file matches ${wanted.join(', ')}`);

// Node parses these certificates as it starts, which triples the cost of each of the tests' thousands of processes.
delete process.env.NODE_EXTRA_CA_CERTS;

// Two more than there are cores, since many tests wait for a server or a timer.
const flags = ['--test', '--test-reporter=spec', `--test-concurrency=${Math.min(availableParallelism() + 2, 6)}`];
process.exitCode = spawnSync(process.execPath, [...flags, ...files], { stdio: 'inherit' }).status ?? 1;
