// Runs every *.test.js below this folder, or those whose paths contain one of the arguments.
const { readdirSync } = require('node:fs');
const { availableParallelism } = require('node:os');
const { join } = require('node:path');
const { run } = require('node:test');
const { spec } = require('node:test/reporters');

/** What `--quick` stands for: the files that start few processes, and no server. */
const QUICK = `core/ json-line level-word laws/values round-trip layout/tags layout/pretty everyday record.test layers
  line-assembler tie.test detect.test logger.test route.test options.test kinds tables formats.test classes`.split(
  /\s+/,
);

/** These take longest, so they start first. Short files then keep every core busy until the end. */
const LONGEST =
  `contract harmless packed nothing-lost every-write manual dbi.test real-programs run-preload released.test
  own-bytes caller whole-programs no-secret wrap.test mail http.test delivery runtimes ending range surroundings hosts
  conformance other- spool read.test inheritance otlp dbi- command elasticsearch file/ socket remote/ programs`.split(
    /\s+/,
  );

const rankOf = (file) => [...LONGEST, ''].findIndex((part) => file.includes(part));

const wanted = process.argv.slice(2).flatMap((part) => (part === '--quick' ? QUICK : part));
const files = readdirSync(__dirname, { recursive: true })
  .filter((file) => file.endsWith('.test.js') && (wanted.length === 0 || wanted.some((part) => file.includes(part))))
  .sort((one, other) => rankOf(one) - rankOf(other) || one.localeCompare(other))
  .map((file) => join(__dirname, file));
if (files.length === 0) throw new Error(`no test file matches ${wanted.join(', ')}`);

// Node parses these certificates as it starts, which triples the cost of each of the tests' thousands of processes.
delete process.env.NODE_EXTRA_CA_CERTS;

// Two more than there are cores, since many tests wait for a server or a timer.
const concurrency = Math.min(availableParallelism() + 2, 6);

// `node --test` would sort the files by name.
run({ files, concurrency })
  .on('test:fail', () => {
    process.exitCode = 1;
  })
  .compose(new spec())
  .pipe(process.stdout);
