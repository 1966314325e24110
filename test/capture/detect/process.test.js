const assert = require('node:assert/strict');
const { describe, test } = require('node:test');
const { ASK, app, startApp, until } = require('../../support/child');
const { linesOf } = require('../../support/folder');

describe('in a process', { concurrency: true }, () => {
  test('long lines that nearly fit are read to the end', async () => {
    const { stdout, status } =
      await app(`let count = 0; wrapConsole({ screen: false, detect: true, json: 'flat', forward: () => { count++; } });
      for (const start of ['', '2026-12-21 11:25:35 ', '{"a":', 'Error: a\\n    at '])
        for (const piece of [' ', '[a] ', '1 ', 'a.b ', 'a=b ', '1:1', '[', '(', 'a - ', '"', 'a'])
          process.stdout.write(start + piece.repeat(1e5) + '\\n');
      process.on('exit', () => require('fs').writeSync(1, String(count >= 44)));`);
    assert.deepEqual([stdout, status], ['true', 0]);
  });

  for (const ending of ['', 'process.exit()', 'throw 1', "setImmediate(() => process.kill(process.pid, 'SIGKILL'))"]) {
    test(`a line that waits is written before the end by ${ending || 'itself'}`, async () => {
      const { place } = await app(
        `wrapConsole({ detect: true, format: '%L %m', file: 'a.log' }); console.log('ERROR a'); ${ending}`,
      );
      assert.equal(place.lines('a.log')[0], 'ERROR ERROR a');
    });
  }

  test('a waiting error brings out the kept lines of its own request', async () => {
    const { stdout } = await app(`wrapConsole({ json: 'flat', level: 'info', lookBack: 5, requests: true });
      const server = require('http').createServer((req, res) => {
        process.stdout.write('DEBUG ' + req.url + '\\n');
        if (req.url === '/bad') process.stdout.write('ERROR no\\n');
        res.setHeader('connection', 'close').end();
      }).listen(0, '127.0.0.1', async () => {
        ${ASK} for (const id of ['good', 'bad']) await ask(server, '/' + id, id);
        server.close();
      });`);
    const records = linesOf(stdout).map((line) => JSON.parse(line));
    assert.deepEqual(
      records.map(({ requestId, message }) => `${requestId} ${message}`),
      ['bad DEBUG /bad', 'bad ERROR no'],
    );
  });

  test('under %m the bytes pass as they are, unless the level leaves some lines out', async () => {
    const code = "process.stdout.write('DEBUG a\\nERROR b\\nc');";
    const all = await app(
      `wrapConsole({ detect: true, format: '%m', file: { filename: 'a.log', level: 'error' } }); ${code}`,
    );
    assert.deepEqual([all.stdout, all.place.read('a.log')], ['DEBUG a\nERROR b\nc', 'ERROR b\n']);
    const some = await app(`wrapConsole({ detect: true, format: '%m', level: 'info' }); ${code}`);
    assert.equal(some.stdout, 'ERROR b\nc\n');
  });

  test('a prompt still arrives, after the line that was waiting', async () => {
    const { child, out, done } = startApp(
      "wrapConsole({ detect: true, format: '%L %m', level: 'info' }); process.stdout.write('ERROR a\\nWARN again? '); process.stdin.resume();",
      { input: null },
    );
    await until(() => out.stdout.includes('?'));
    child.stdin.end();
    assert.equal((await done).stdout, 'ERROR ERROR a\nWARNING WARN again? \n');
  });

  test('a host that has replaced the console gets the detected lines, the first too', async () => {
    const { stdout } = await app(`console.log = (text) => require('fs').writeSync(1, 'host ' + text + '\\n');
      wrapConsole({ detect: true, format: '%L %m', level: 'warning' });
      console.log('WARN a'); console.log('b'); console.log('ERROR c');`);
    assert.equal(stdout, 'host WARNING WARN a\nhost ERROR ERROR c\n');
  });
});
