// Lets one process be a writer in several tests, since its start costs more than its lines.
const fs = require('node:fs');

/** For the writer. A job is over when the event loop is empty, which is when a process of its own would have ended. */
function takeJobs(work) {
  const bytes = Buffer.alloc(4096);
  const length = fs.readSync(0, bytes);
  if (length === 0) return;
  const { dir, ...job } = JSON.parse(bytes.subarray(0, length));
  process.chdir(dir);
  process.once('beforeExit', () => {
    fs.writeSync(1, 'done\n');
    takeJobs(work);
  });
  work(job);
}

/** For the test. `work` settles when the job is over or the writer has died, and `end` when it has exited. */
function startWriter(script) {
  const assert = require('node:assert/strict');
  const { once } = require('node:events');
  const { start } = require('../../support/child');
  const { child, out, done } = start(process.execPath, [script], { input: null, timeout: 600_000 });
  return {
    child,
    async work(place, job) {
      child.stdin.write(JSON.stringify({ dir: place.dir, ...job }));
      await Promise.race([once(child.stdout, 'data'), done]);
      assert.deepEqual([child.exitCode, out.stderr], [null, '']);
    },
    async end() {
      child.stdin.end();
      const { status, stderr } = await done;
      assert.deepEqual([status, stderr], [0, '']);
    },
  };
}

module.exports = { startWriter, takeJobs };
