const assert = require('node:assert/strict');
const { spawnSync } = require('node:child_process');
const { test } = require('node:test');
const { LockedFile } = require('tielog/locked-file');
const { app, sleep, startApp, until } = require('../support/child');
const { folder } = require('../support/folder');
const { needs } = require('../support/needs');

const canLock = (path, kind = '-x') => spawnSync('flock', ['-n', kind, path, 'true']).status === 0;
const fileWith = (text) => folder().write('a', text);
const IMPORT = "const { LockedFile } = require('tielog/locked-file');";

test('the lock is shared for reading, exclusive for writing, and freed by close and dispose', needs('flock'), () => {
  const path = fileWith('');
  const readers = [new LockedFile(`<${path}`), new LockedFile(path)];
  assert.deepEqual([canLock(path, '-s'), canLock(path)], [true, false]);
  for (const reader of readers) reader.close();
  const writer = new LockedFile(path, 'a');
  assert.deepEqual([writer.haveLock(), canLock(path, '-s')], [true, false]);
  writer[Symbol.dispose]();
  assert.deepEqual([writer.haveLock(), canLock(path)], [false, true]);
  assert.throws(() => writer.print('a'), { code: 'ECLOSED' });
});

test('it reads, seeks, prints and truncates', () => {
  const file = new LockedFile(fileWith(`é\r\n${'x'.repeat(999)}\n\nend`), '+<');
  assert.deepEqual(
    [file.readLine(), file.readLine().length, file.readLine(), file.read(1), file.readLine(), file.readLine()],
    ['é', 999, '', 'e', 'nd', null],
  );
  file.truncate(2);
  file.seek(0, 2);
  file.print('a', 1);
  assert.deepEqual([file.seek(0), file.read(), file.read(), typeof file.fd], [0, 'éa1', '', 'number']);
  assert.throws(() => new LockedFile(file.path, 'q'), { code: 'EOPTION' });
  assert.throws(() => new LockedFile(`${file.path}.none`), { code: 'EOUTPUT', message: /ENOENT/ });
});

test('a refused lock truncates nothing, and open() waits without blocking', async () => {
  const path = fileWith('kept');
  const first = new LockedFile(path);
  assert.throws(() => new LockedFile(`> ${path}`, { block: false }), { code: 'ELOCKED' });
  assert.throws(() => new LockedFile(path, 'w'), { code: 'EDEADLK' });
  await assert.rejects(LockedFile.open(path, '>', { block: false }), { code: 'ELOCKED' });
  const opening = LockedFile.open(path, 'w+');
  await sleep(30);
  assert.equal(first.read(), 'kept');
  first.close();
  assert.equal((await opening).read(), '');
});

test('lock: false locks only around each write', needs('flock'), () => {
  const path = fileWith('old');
  const file = new LockedFile(path, '>', { lock: false });
  file.print('a');
  assert.deepEqual(
    [canLock(path), file.lock(), canLock(path), file.unlock(), canLock(path), new LockedFile(path).read()],
    [true, true, false, true, true, 'a'],
  );
});

test('options are set on the class or an object, and a scheme can be added', (t) => {
  const calls = [];
  LockedFile.schemes.set('Noting', {
    lock: (file, how) => calls.push([file.path, how]) > 0,
    unlock: () => calls.push('unlock'),
  });
  LockedFile.setOption('scheme', 'noting');
  t.after(() => LockedFile.setOption({ scheme: 'Flock' }));
  const file = new LockedFile(fileWith(''));
  file.setOption('block', 0);
  file.close();
  assert.deepEqual(
    [calls, file.getOption('block'), LockedFile.getOption('block')],
    [[[file.path, { shared: true, block: true }], 'unlock'], false, true],
  );
  assert.throws(() => file.setOption('scheme', 'none'), { code: 'EOPTION' });
});

test('a constructor waits for another process, whose crash frees the lock', async () => {
  const place = folder({ a: 'kept' });
  const holder = startApp(
    `${IMPORT} globalThis.file = new LockedFile('>>a'); console.log('held'); setTimeout(() => {}, 60000)`,
    { place },
  );
  await until(() => holder.out.stdout === 'held\n');
  const waiter = startApp(`${IMPORT} console.log('ready'); new LockedFile('>a').print('new')`, { place });
  await until(() => waiter.out.stdout === 'ready\n');
  await sleep(200);
  assert.equal(place.read('a'), 'kept');
  holder.child.kill('SIGKILL');
  await waiter.done;
  assert.equal(place.read('a'), 'new');
});

test('collection frees the lock', async () => {
  const { stdout } = await app(
    `${IMPORT} (() => { new LockedFile('>a'); })(); const timer = setInterval(gc, 5);
    LockedFile.open('>a').then((file) => { clearInterval(timer); console.log(file.haveLock()); })`,
    { flags: ['--expose-gc'] },
  );
  assert.equal(stdout, 'true\n');
});

test('read cuts no character in half, and print writes bytes as they are', () => {
  const file = new LockedFile(fileWith('é😀\nb'), '+<');
  assert.deepEqual([file.read(1), file.read(3), file.read(1), file.read(9), file.read(1)], ['é', '😀', '\n', 'b', '']);
  file.print(Buffer.of(0xff), Uint8Array.of(1));
  file.close();
  assert.deepEqual([...require('node:fs').readFileSync(file.path).subarray(-2)], [0xff, 1]);
});

test('a worker that waits for the lock does not hold up process.exit', async () => {
  const { status } = await app(`${IMPORT} const { Worker, isMainThread, parentPort } = require('worker_threads');
    parentPort?.postMessage('about to wait'); globalThis.file = new LockedFile('>a');
    if (isMainThread) new Worker(__filename).on('message', () => setTimeout(() => process.exit(4), 300));`);
  assert.equal(status, 4);
});
