const { spawn } = require('node:child_process');
const { setTimeout: sleep } = require('node:timers/promises');
const { folder } = require('./folder');

const UNWANTED = /^(?:NODE_TEST_CONTEXT|NODE_OPTIONS|FORCE_COLOR|NO_COLOR|CI|TIELOG_.*|npm_.*)$/;
const ENV = Object.fromEntries(Object.entries(process.env).filter(([name]) => !UNWANTED.test(name)));

/** Starts a program. `out` grows as it prints, and `done` gives `out` with the status and the signal. */
function start(command, args, { cwd, env, input, timeout = 60_000, encoding = 'utf8' } = {}) {
  const child = spawn(command, args, { cwd, env: { ...ENV, ...env }, timeout, killSignal: 'SIGKILL' });
  const out = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name].setEncoding(encoding).on('data', (text) => {
      out[name] += text;
    });
  }
  child.stdin.on('error', () => {});
  if (input !== null) child.stdin.end(input);
  const done = new Promise((resolve, reject) => {
    child.on('error', reject).on('close', (status, signal) => resolve({ ...out, status, signal }));
  });
  return { child, out, done };
}

const run = (command, args, options) => start(command, args, options).done;

/** Runs a line of bash in a folder, with `node` being this Node. */
function shell(line, place, options) {
  const PATH = `${require('node:path').dirname(process.execPath)}:${process.env.PATH}`;
  return run('bash', ['-c', line], { cwd: place.dir, ...options, env: { PATH, ...options?.env } });
}

const PRELUDE = "const { wrapConsole, tie, Logger, formats, withContext } = require('tielog');";

/** Code for `ask(server, path, id)`, which waits for the answer to a GET. Loading `fetch` costs as much as two starts. */
const ASK = `const ask = (server, path, id) => new Promise((resolve) => require('http').get({ host: '127.0.0.1', port: server.address().port, path, agent: false, headers: id && { 'x-request-id': id } }, (response) => response.resume().on('end', resolve)));`;

/** Starts the code as `app.js`, with tielog's names in scope and its first line as line 1. */
function startApp(code, { place = folder(), flags = [], args = [], ...options } = {}) {
  place.write('app.js', `${PRELUDE} ${code}`);
  const started = start(process.execPath, [...flags, 'app.js', ...args], { cwd: place.dir, ...options });
  return { ...started, place, done: started.done.then((result) => ({ ...result, place })) };
}

const app = (code, options) => startApp(code, options).done;

/**
 * Waits until the condition holds. The limit only ends a test that has failed. The pauses grow, since asking may cost
 * a connection or a process, and would slow what is being waited for.
 */
async function until(condition, what = String(condition)) {
  const began = performance.now();
  for (let waited = 0; waited < 30_000; waited = performance.now() - began) {
    if (await condition()) return;
    await sleep(Math.min(10 + waited / 10, 100));
  }
  throw new Error(`gave up waiting for ${what}`);
}

module.exports = { ASK, PRELUDE, app, run, shell, sleep, start, startApp, until };
