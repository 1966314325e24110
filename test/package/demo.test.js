const assert = require('node:assert/strict');
const { join } = require('node:path');
const { test } = require('node:test');
const { run } = require('../support/child');
const { ROOT } = require('../support/folder');

// With nothing on the PATH, a step that needed a shell or its tools would fail.
const demo = (...steps) => run(process.execPath, [join(ROOT, 'demo/run.js'), ...steps], { env: { PATH: ROOT } });

test('each step of the demo shows what it is there for', async () => {
  const { stdout, stderr, status } = await demo();
  assert.equal(status, 0, stderr);
  for (const shown of [
    /^\n== .*\n\$ TIELOG_PRETTY=on .*\n[\d:.]{12} INFO {5}shop is up\n/,
    /^[\d:.]{12} INFO {5}\[req-3\] sold {2}item=pears left=2$/m,
    /^DEBUG req-2 looking up plums\nDEBUG req-2 asking the warehouse for shelf C9$/m,
    /"severity":"INFO","message":"sold","requestId":"req-3","item":"pears","left":2\}$/m,
    /^ 3 \[.+\] INFO {4}├─/m,
    /^ 7 \[.+\] INFO {4}saving 100%$/m,
    /^\[.+\] order 2 was declined \(recipes\/caller\.ts, line 13\)$/m,
    /^received: \d+ <11>1 .* shop \d+ - - out of disk space, giving up$/m,
    /^\[req-2\] found pears\n\[req-1\] found apples$/m,
    /"message":"imported 42 rows","context":\{"job":7\}/,
    /^GET \/pay\?token=\[redacted\]&card=\[redacted\]$/m,
    /^\{ count: 2, level: 'INFO', message: 'disk {4}93\.3%' \}$/m,
    /"level":"ERROR","message":"no compiler"/,
  ]) {
    assert.match(stdout, shown);
  }
  assert.doesNotMatch(stdout, /hunter2|DEBUG req-[13]|\r/);
  assert.match(stderr, /^ERROR req-2 order failed/m);
});

test('an unknown step is refused with the list of steps', async () => {
  const { stderr, status } = await demo('nothing');
  assert.deepEqual([status, stderr.includes('plain, wrapped')], [2, true]);
});
